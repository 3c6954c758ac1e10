"""Where known events rank when gpscan scans real files with no model options.

A cluster stands for an event if at least half of its excess lies in the event's dates and places.
"""

import shlex
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import harness
from city import KM_PER_DEGREE


@dataclass(frozen=True)
class KnownEvent:
    name: str
    first: str  # the start of the first and of the last period
    last: str
    places: tuple[tuple[float, float], ...]  # latitude and longitude
    radius_km: float

    def holds(self, member: dict[str, str]) -> bool:
        lat, lon = np.transpose(self.places)
        north = float(member["lat"]) - lat
        east = (float(member["lon"]) - lon) * np.cos(np.radians(lat))
        near = KM_PER_DEGREE * np.hypot(north, east).min() <= self.radius_km
        return bool(near) and self.first <= member["time"][:10] <= self.last


@dataclass(frozen=True)
class Case:
    event: KnownEvent
    arguments: str  # the file, then flags
    worst_rank: int
    must_be_significant: bool = False


BLIZZARD = KnownEvent("West Side blizzard", "2016-01-25", "2016-02-01", ((40.77, -73.99),), 1.5)
STORM = KnownEvent("West Roxbury storm", "2015-08-04", "2015-08-04", ((42.283, -71.156),), 3)
FLOOD = KnownEvent(
    "Flood in wards 7, 8 and 9",
    "2006-09-13",
    "2006-09-13",
    ((41.738, -87.562), (41.737, -87.589), (41.685, -87.611)),
    1,
)
CARFENTANIL = KnownEvent("Price Hill overdoses", "2016-08-22", "2016-08-29", ((39.11, -84.57),), 5)
COVID = KnownEvent(
    "COVID-19 in Paris or Haut-Rhin", "2020-03-01", "2020-04-30", ((48.86, 2.34), (47.86, 7.27)), 60
)

BOSTON = "boston_311_2015.csv --time OPEN_DT --where 'TYPE=Tree Emergencies' --cell 1km --period 1d"
CHICAGO = "chicago_flooding_calls.csv --site ward --from 2006-01-01 --to 2006-12-31"
CASES = {
    "schools": Case(
        BLIZZARD,
        "manhattan_schools_weekly.csv --lat lat --lon lon --time week --site dbn "
        "--value attendance_pct -k 10 --direction low",
        10,
    ),
    "boston-high": Case(STORM, f"{BOSTON} --direction high", 1),
    "boston": Case(STORM, BOSTON, 2, must_be_significant=True),
    "chicago-two-streams": Case(FLOOD, f"{CHICAGO} --value basement,street --direction high", 1),
    "chicago": Case(FLOOD, f"{CHICAGO} --value basement", 2, must_be_significant=True),
    "cincinnati": Case(
        CARFENTANIL,
        "cincinnati_overdose_calls.csv --time CREATE_TIME_INCIDENT --lat LATITUDE_X "
        "--lon LONGITUDE_X --cell 2km --period 1w",
        2,
        must_be_significant=True,
    ),
    "france": Case(
        COVID,
        "france_deaths_daily.csv --site dept --value deaths --period 1w",
        2,
        must_be_significant=True,
    ),
}


def describe(members: list[dict[str, str]]) -> str:
    dates = sorted(member["time"][:10] for member in members)
    lat, lon = np.mean([[float(member["lat"]), float(member["lon"])] for member in members], axis=0)
    return f"{len(members)} near {lat:.3f}, {lon:.3f}, {dates[0]} to {dates[-1]}"


def report(name: str, case: Case, scan: harness.Scan) -> bool:
    """Prints the row of a case, and returns whether it meets its target."""
    target = f"top {case.worst_rank}" + (", significant" if case.must_be_significant else "")
    found: list[object] = [f"not in the top {len(scan.clusters)}", "", ""]
    met = False
    for cluster in scan.clusters:
        members = scan.members_of(cluster["rank"])
        excess = np.array([abs(float(m["observed"]) - float(m["expected"])) for m in members])
        if 2 * excess[list(map(case.event.holds, members))].sum() >= excess.sum():
            found = [cluster["rank"], cluster["p_value"], describe(members)]
            significant_enough = cluster["significant"] or not case.must_be_significant
            met = cluster["rank"] <= case.worst_rank and significant_enough
            break
    for period in scan.summary["area_wide"]:
        overlaps = period["start"] <= case.event.last and period["end"] >= case.event.first
        if overlaps and period["significant"] and not met:
            found[2] = f"area-wide, {period['start']} to {period['end']}, p {period['p_value']}"
    seconds = f"{scan.cost.seconds:.1f}"
    harness.print_row(name, case.event.name, *found, target, harness.verdict(met), seconds)
    return met


def main() -> None:
    options = harness.parser(__doc__, CASES)
    options.add_argument("--data", type=Path, default=harness.SHARED_DATA, help="the real files")
    options.add_argument("--verbose", action="store_true", help="log every listed cluster")
    args = options.parse_args()
    tool = harness.Tool(args.build, args.flags)

    columns = ["Case", "Event", "Rank", "p", "Members", "Target", "Met", "Seconds"]
    harness.print_header("Known events in real files.", *columns)
    met = []
    for name in args.only:
        file, *flags = shlex.split(CASES[name].arguments)
        scan = tool.scan(args.data / file, *flags)
        met.append(report(name, CASES[name], scan))
        for cluster in scan.clusters if args.verbose else []:
            score = f"score {cluster['llr']:.1f}, p {cluster['p_value']}"
            where = describe(scan.members_of(cluster["rank"]))
            print(f"  {cluster['rank']}: {score}, {where}", file=sys.stderr)
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
