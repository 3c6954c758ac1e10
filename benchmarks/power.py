"""The power of gpscan beside an independent Poisson cylinder scan, on simulated daily counts.

Each method's threshold is the 95% quantile of its own top score on anomaly-free data from the same
generator, so all are held to a true false-alarm rate of 5%. An event counts as found if the top
cluster passes that threshold and overlaps the event. All methods see the same data sets and look
for rises only.

`shapes` plants compact, irregular and wide events. `extent` raises the rate by one fixed ratio over
ever more sites and days, to show where the GP starts to take an event for background.
"""

import argparse
import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

import harness
import poisson_scan
from city import Array, City, Rng, Weather, site_rates, unit_lognormal
from poisson_scan import Finding

ALPHA = 0.05
MEAN_COUNT = 5.0
WEATHER = Weather("matern", 2.0, "exponential", 2.0, shared=0.2)
# The standard deviation of the logarithm of the rate.
BACKGROUNDS = {"correlated": 0.3, "independent": 0.0}
MAX_SITES, MAX_DAYS = 29, 7

SEARCH_FLAGS = ["--direction", "high", "--replicates", 0, "--top", 1, "--threads", 1]
SEARCH_FLAGS += ["--no-if-independent"]
GP_METHODS: dict[str, list[object]] = {
    "gpscan": [],
    "gpscan, cylinder": [
        "--method",
        "cylinder",
        "--max-sites",
        MAX_SITES,
        "--max-periods",
        MAX_DAYS,
    ],
}
POISSON_METHODS = {
    "Poisson scan": poisson_scan.expected_by_site,
    "Poisson scan, day totals fixed": poisson_scan.expected_by_site_and_day,
}
METHODS = [*GP_METHODS, *POISSON_METHODS]


@dataclass(frozen=True)
class Event:
    """A rise in the rate, over a random site's nearest sites and consecutive days."""

    sites: int
    days: int
    cells: int | None = None  # if given, only so many cells of that cylinder, chosen at random
    strength: float | None = None  # the Poisson log-likelihood ratio of the mean counts
    ratio: float = 1.0  # the rise, where no strength is given

    def place(self, rng: Rng, city: City) -> NDArray[np.int64]:
        sites = np.argsort(city.distances()[rng.integers(city.sites)])[: self.sites]
        days = rng.integers(city.days - self.days + 1) + np.arange(self.days)
        cylinder = (sites[:, None] * city.days + days).ravel()
        return np.asarray(rng.permutation(cylinder)[: self.cells])

    def rate_ratio(self, expected: float) -> float:
        """Solves expected * (q log q - q + 1) = strength for q."""
        if self.strength is None:
            return self.ratio
        level = self.strength / expected
        return float(brentq(lambda q: q * math.log(q) - q + 1 - level, 1, 1e6))


# The strengths were fixed without running gpscan. On independent data they put the Poisson scan's
# power in mid-range. On correlated data they give an observer who knows the true covariance about
# the same evidence as in the independent case.
SHAPES = {
    "correlated": {
        "compact": Event(3, 2, strength=16),
        "irregular": Event(5, 3, cells=6, strength=21),
        "wide": Event(20, 5, strength=51),
    },
    "independent": {
        "compact": Event(3, 2, strength=10),
        "irregular": Event(5, 3, cells=6, strength=15),
        "wide": Event(20, 5, strength=10),
    },
}
EXTENT_RATIO = 2.0
EXTENT_SITES = (3, 10, 25, 49)
EXTENT_DAYS = (2, 7, 14, 35)


class Study:
    """Runs methods on data sets that depend only on the seed, the background and the event."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.args = args
        self.tool = harness.Tool(args.build, args.flags)
        self.threshold = cache(self._threshold)

    def power(self, method: str, background: str, event: Event, trials: int) -> float:
        threshold = self.threshold(method, background)
        outcomes = self._trials(method, background, event, trials)
        return sum(score > threshold and overlaps for score, overlaps in outcomes) / trials

    def _threshold(self, method: str, background: str) -> float:
        """A new null score exceeds the j-th largest of n with probability j / (n + 1)."""
        scores = sorted(
            score for score, _ in self._trials(method, background, None, self.args.nulls)
        )
        return scores[-math.floor(ALPHA * (len(scores) + 1))]

    def _trials(
        self, method: str, background: str, event: Event | None, count: int
    ) -> list[tuple[float, bool]]:
        def trial(number: int) -> tuple[float, bool]:
            rng = np.random.default_rng([self.args.seed, event is None, number])
            city, counts, planted = self._draw(rng, background, event)
            finding = self._scan(method, city, counts)
            return finding.score, not finding.cells.isdisjoint(planted)

        return harness.parallel_map(trial, range(count), self.args.jobs)

    def _draw(
        self, rng: Rng, background: str, event: Event | None
    ) -> tuple[City, Array, list[int]]:
        city = City.irregular(rng, self.args.sites, self.args.days)
        baseline = np.repeat(site_rates(rng, city, MEAN_COUNT), city.days, axis=1)
        rates = baseline * unit_lognormal(WEATHER.draw(rng, city), BACKGROUNDS[background])
        planted: list[int] = []
        if event:
            planted = event.place(rng, city).tolist()
            rates.flat[planted] *= event.rate_ratio(baseline.flat[planted].sum())
        return city, rng.poisson(rates).astype(float), planted

    def _scan(self, method: str, city: City, counts: Array) -> Finding:
        if method in POISSON_METHODS:
            expected = POISSON_METHODS[method](counts)
            return poisson_scan.scan(city, counts, expected, MAX_SITES, MAX_DAYS)
        with harness.scratch() as folder:
            flags = city.write(counts, folder / "counts.csv")
            scan = self.tool.scan(folder / "counts.csv", *flags, *SEARCH_FLAGS, *GP_METHODS[method])
        return Finding(
            scan.clusters[0]["llr"] if scan.clusters else 0.0, frozenset(scan.rows_of(1))
        )


def precision_note(trials: int, nulls: int) -> str:
    error = 0.5 / math.sqrt(trials)
    return f"{trials} events each (standard error up to {error:.2f}), thresholds from {nulls} nulls"


def shapes(study: Study, args: argparse.Namespace) -> None:
    caption = f"Power at a true false-alarm rate of 5%; {precision_note(args.events, args.nulls)}."
    harness.print_header(caption, "Background", "Event", *args.methods)
    for background in args.backgrounds:
        for name, event in SHAPES[background].items():
            powers = [study.power(m, background, event, args.events) for m in args.methods]
            extent = f"{event.sites} sites x {event.days} days"
            label = (
                f"{name}: {event.cells} cells of {extent}" if event.cells else f"{name}: {extent}"
            )
            harness.print_row(background, label, *(f"{power:.2f}" for power in powers))
        limits = (f"{study.threshold(method, background):.1f}" for method in args.methods)
        harness.print_row(background, "(threshold)", *limits)


def extent(study: Study, args: argparse.Namespace) -> None:
    methods = [m for m in ("gpscan", "Poisson scan") if m in args.methods] or args.methods
    durations = [days for days in EXTENT_DAYS if days < args.days]
    harness.print_header(
        f"Power ({' / '.join(methods)}) against a rate {EXTENT_RATIO:g} times the usual, among "
        f"{args.sites} sites x {args.days} days of correlated counts whose own range is "
        f"{WEATHER.range_km:g} site spacings and {WEATHER.range_days:g} days; "
        f"{precision_note(args.extent_events, args.nulls)}.",
        "Sites",
        *(f"{days} days" for days in durations),
    )
    for sites in (sites for sites in EXTENT_SITES if sites <= args.sites):
        cells = []
        for days in durations:
            event = Event(sites, days, ratio=EXTENT_RATIO)
            powers = [study.power(m, "correlated", event, args.extent_events) for m in methods]
            cells.append(" / ".join(f"{power:.2f}" for power in powers))
        harness.print_row(sites, *cells)


PARTS = {"shapes": shapes, "extent": extent}


def main() -> None:
    options = harness.parser(__doc__, PARTS)
    options.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    options.add_argument("--backgrounds", nargs="+", choices=BACKGROUNDS, default=list(BACKGROUNDS))
    options.add_argument("--nulls", type=int, default=99, help="data sets behind each threshold")
    options.add_argument("--events", type=int, default=50, help="data sets for each shape")
    options.add_argument("--extent-events", type=int, default=12, help="and for each extent")
    options.add_argument("--sites", type=int, default=49)
    options.add_argument("--days", type=int, default=70)
    options.add_argument("--seed", type=int, default=1)
    options.add_argument("--jobs", type=int, default=2, help="runs at a time, one thread each")
    args = options.parse_args()
    if ALPHA * (args.nulls + 1) < 1:
        options.error("a 5% threshold needs --nulls 19 or more")
    study = Study(args)
    for part in args.only:
        PARTS[part](study, args)


if __name__ == "__main__":
    main()
