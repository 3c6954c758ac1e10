"""Small random jobs in SaTScan's formats, which combine the settings that gpscan supports."""

import datetime
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

POISSON, BERNOULLI, PERMUTATION = range(3)
SPATIAL, RETROSPECTIVE, PROSPECTIVE = 1, 3, 4
YEAR, MONTH, DAY, GENERIC = range(1, 5)
TABLES = (
    "MostLikelyClusterEachCentroid",
    "MostLikelyClusterCaseInfoEachCentroid",
    "CensusAreasReportedClusters",
    "IncludeRelativeRisksCensusAreas",
    "SaveSimLLRs",
)

Choice = TypeVar("Choice")
Sections = dict[str, dict[str, object]]


def parameter_text(sections: Sections) -> str:
    return "".join(
        f"[{name}]\n" + "".join(f"{key}={value}\n" for key, value in settings.items())
        for name, settings in sections.items()
    )


def date_text(day: datetime.date) -> str:
    return f"{day.year}/{day.month}/{day.day}"


@dataclass
class RandomJob:
    """Writes job.prm and its files into a folder."""

    seed: int
    replicates: int
    sections: Sections = field(default_factory=dict)
    files: dict[str, list[str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.random = np.random.default_rng(self.seed)
        self.model = self.pick(POISSON, POISSON, BERNOULLI, PERMUTATION)
        timed = [RETROSPECTIVE, PROSPECTIVE]
        self.analysis = self.pick(*timed, *([] if self.model == PERMUTATION else [SPATIAL]))
        self.names = [f"s{i:02}" for i in range(self.random.integers(12, 30))]
        self.sets = self.pick(1, 1, 1, 2)
        self.areas = self.pick(1, 1, 2, 3)
        self.put("Analysis", AnalysisType=self.analysis, ModelType=self.model, ScanAreas=self.areas)
        self.put("Inference", MonteCarloReps=self.replicates, PValueReportType=1)
        self.put("Output", ResultsFile="results.txt", **{f"{name}DBase": "y" for name in TABLES})
        self.put("Run Options", NumberParallelProcesses=1, LogRunToHistoryFile="n")
        self.put("Spatial Output", LaunchMapViewer="n")
        self.put("System", Version="10.3.2")
        self.choose_places()
        self.choose_times()
        self.choose_limits()
        self.choose_adjustments()
        for number in range(1, self.sets + 1):
            self.add_data_set(number)

    def write(self, folder: Path) -> Path:
        for name, lines in self.files.items():
            (folder / name).write_text("\n".join(lines) + "\n")
        (folder / "job.prm").write_text(parameter_text(self.sections))
        return folder / "job.prm"

    def pick(self, *choices: Choice) -> Choice:
        return choices[self.random.integers(len(choices))]

    def chance(self, share: float) -> bool:
        return bool(self.random.random() < share)

    def put(self, section: str, **settings: object) -> None:
        self.sections.setdefault(section, {}).update(settings)

    def place_lines(self, places: NDArray[np.float64]) -> list[str]:
        shown = places / 100 + [40, -74] if self.geographic else places
        return [" ".join(f"{x:.5f}" for x in place) for place in shown]

    def choose_places(self) -> None:
        self.windows = self.pick(*["circles"] * 3, "ellipses", "grid", "network", "neighbors")
        self.geographic = self.windows != "ellipses" and self.chance(0.5)
        flat = self.geographic or self.windows == "ellipses" or self.chance(0.7)
        self.places = self.random.uniform(0, 100, (len(self.names), 2 if flat else 4))
        if self.windows == "circles" and not self.geographic and self.chance(0.4):
            self.places = np.round(self.places / 20) * 20  # Equal distances, and shared places.
        lines = self.place_lines(self.places)
        self.files["x.geo"] = [
            f"{name} {line}" for name, line in zip(self.names, lines, strict=True)
        ]
        self.put("Input", CoordinatesFile="x.geo", CoordinatesType=int(self.geographic))
        distances = np.linalg.norm(self.places[:, None] - self.places, axis=2)
        if self.windows == "ellipses":
            self.put(
                "Spatial Window", SpatialWindowShapeType=1, NonCompactnessPenalty=self.pick(0, 1, 2)
            )
            self.put("Elliptic Scan", EllipseShapes="2,4", EllipseAngles="3,6")
        elif self.windows == "grid":
            self.files["x.grd"] = self.place_lines(
                self.random.uniform(0, 100, self.places[:9].shape)
            )
            self.put("Input", UseGridFile="y", GridFile="x.grd")
        elif self.windows == "network":  # A tree, in which every path is the shortest.
            self.files["x.nwk"] = [
                f"{self.names[i]} {self.names[int(np.argmin(distances[i, :i]))]} "
                + self.pick("", f"{self.random.uniform(1, 30):.4f}")
                for i in range(1, len(self.names))
            ]
            self.put(
                "Locations Network", UseLocationsNetworkFile="y", LocationsNetworkFilename="x.nwk"
            )
        elif self.windows == "neighbors":
            self.files["x.nbr"] = [
                " ".join(self.names[j] for j in np.argsort(row)[: self.random.integers(1, 9)])
                for row in distances
            ]
            self.put("Spatial Neighbors", UseNeighborsFile="y", NeighborsFilename="x.nbr")

    def choose_times(self) -> None:
        self.unit = self.pick(DAY, DAY, DAY, MONTH, YEAR, GENERIC)
        self.precision = DAY if self.unit != GENERIC and self.chance(0.6) else self.unit
        self.length = self.pick(1, 1, 2, 3)
        units = self.length * int(self.random.integers(10, 24)) + int(
            self.random.integers(self.length)
        )
        if self.unit == DAY and self.length == 1:
            units += 14
        start = datetime.date(1990, 1, 1)
        if self.precision == DAY:
            start += datetime.timedelta(int(self.random.integers(3000)))
            self.days = round(units * {DAY: 1, MONTH: 30.44, YEAR: 365.25}[self.unit])
        elif self.unit == GENERIC:
            self.days = units
        else:
            years, month = divmod(units * (12 if self.unit == YEAR else 1), 12)
            self.days = (datetime.date(1990 + years, month + 1, 1) - start).days
        self.start = start
        self.put("Input", PrecisionCaseTimes=self.precision)
        self.put(
            "Input", StartDate=self.time_text(0, DAY), EndDate=self.time_text(self.days - 1, DAY)
        )
        self.put("Analysis", TimeAggregationUnits=self.unit, TimeAggregationLength=self.length)
        in_units = self.chance(0.5)
        longest = self.pick(3, 4) * self.length if in_units else self.pick(35, 50)
        self.put(
            "Temporal Window", MaxTemporalSizeInterpretation=int(in_units), MaxTemporalSize=longest
        )
        self.put("Temporal Window", MinimumTemporalClusterSize=self.pick(1, 1, 2) * self.length)

    def time_text(self, day: int, precision: int) -> str:
        if self.precision == GENERIC:
            return str(day + 5)
        parts = date_text(self.start + datetime.timedelta(day)).split("/")
        return "/".join(parts[:precision])

    def choose_limits(self) -> None:
        self.put("Spatial Window", MaxSpatialSizeInPopulationAtRisk=self.pick(50, 50, 30, 17))
        if self.windows != "neighbors" and self.chance(0.25):
            self.put("Spatial Window", UseDistanceFromCenterOption="y")
            self.put("Spatial Window", MaxSpatialSizeInDistanceFromCenter=self.pick(25, 40))
        if self.chance(0.1):
            self.files["x.max"] = [f"{name} {self.random.integers(1, 99)}" for name in self.names]
            self.put("Spatial Window", UseMaxCirclePopulationFileOption="y")
            self.put("Spatial Window", MaxCirclePopulationFile="x.max")
            self.put("Spatial Window", MaxSpatialSizeInMaxCirclePopulationFile=25)
        offset = self.sets > 1 and self.chance(0.4)
        self.put("Multiple Data Sets", MultipleDataSetsPurposeType=int(offset))
        self.put("Cluster Restrictions", MinimumCasesInHighRateClusters=self.pick(2, 2, 6))
        self.put("Cluster Restrictions", MinimumCasesInLowRateClusters=self.pick(0, 0, 3))
        if not offset and self.chance(0.25):
            self.put(
                "Cluster Restrictions", RiskLimitHighClusters="y", RiskThresholdHighClusters=1.63
            )
            self.put(
                "Cluster Restrictions", RiskLimitLowClusters="y", RiskThresholdLowClusters=0.57
            )
        self.put(
            "Spatial Output", CriteriaForReportingSecondaryClusters=self.pick(0, 0, 0, *range(6))
        )
        if self.analysis == SPATIAL and self.sets == 1 and self.chance(0.4):
            self.put("Spatial Output", ReportGiniClusters="y")
        if self.chance(0.15):
            self.put("Spatial Output", UseReportOnlySmallerClusters="y")
            self.put("Spatial Output", MaxSpatialSizeInPopulationAtRisk_Reported=15)

    def choose_adjustments(self) -> None:
        section = "Space and Time Adjustments"
        self.strata = 1 if self.model == BERNOULLI else self.pick(1, 1, 3)
        trend = 0
        if self.model == POISSON and self.analysis != SPATIAL:
            trend = self.pick(0, 0, 2, 3, 4, 4, 5)
            levels = self.pick(0, 0, 2 if trend == 4 else 1)
            self.put(section, TimeTrendAdjustmentType=trend, SpatialAdjustmentType=levels)
            self.put(
                section, TimeTrendPercentage=self.pick(-3, 5), TimeStratifiedAdjLength=self.length
            )
        daily = self.unit == DAY and self.length == 1 and self.analysis != SPATIAL
        if daily and self.model != BERNOULLI and trend != 4 and self.chance(0.6):
            self.put(section, AdjustForWeeklyTrends="y")

    def add_data_set(self, number: int) -> None:
        suffix = str(number) if number > 1 else ""
        section = "Multiple Data Sets" if number > 1 else "Input"
        people = self.random.integers(200, 3000, (len(self.names), self.strata))
        rates = people * np.arange(1, self.strata + 1)
        near = np.argsort(np.linalg.norm(self.places - self.places[0], axis=1))[:4]
        total = self.pick(60, 400, 3000)
        cases = self.event_lines(rates, total, 0)
        cases += self.event_lines(
            rates * np.isin(range(len(rates)), near)[:, None], total // 25, 0.8
        )
        self.files[f"{number}.cas"] = cases
        self.put(section, **{f"CaseFile{suffix}": f"{number}.cas"})
        if self.model == BERNOULLI:
            self.files[f"{number}.ctl"] = self.event_lines(people, total * self.pick(1, 3), 0)
            self.put(section, **{f"ControlFile{suffix}": f"{number}.ctl"})
        if self.model != POISSON:
            return
        precision = self.pick(YEAR, MONTH, DAY)
        censuses = {
            self.time_text(int(day), precision)
            for day in self.random.integers(0, int(1.3 * self.days), self.pick(1, 2, 3))
        }
        self.files[f"{number}.pop"] = [
            f"{self.names[site]} {census} {round(count * self.random.uniform(0.8, 1.2))}"
            + self.covariate(stratum)
            for census in sorted(censuses)
            for (site, stratum), count in np.ndenumerate(people)
        ]
        self.put(section, **{f"PopulationFile{suffix}": f"{number}.pop"})

    def covariate(self, stratum: int) -> str:
        return f" age{stratum}" if self.strata > 1 else ""

    def event_lines(self, weights: NDArray[np.int64], count: int, after: float) -> list[str]:
        """Events at sites and strata drawn by weight, from a share of the study on."""
        cells = self.random.choice(weights.size, count, p=weights.ravel() / weights.sum())
        days = self.random.integers(int(after * self.days), self.days, count)
        return [
            f"{self.names[cell // self.strata]} 1 {self.time_text(int(day), self.precision)}"
            + self.covariate(cell % self.strata)
            for cell, day in zip(cells, days, strict=True)
        ]
