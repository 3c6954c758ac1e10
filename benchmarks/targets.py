"""The speed and memory targets, each measured on whole runs of the tool.

Times are also given in FFT pairs (see fft_pair.cpp), timed in the same run. Run it on an idle
machine. A virtual one is never quite idle: there, --rounds gives medians and ranges.
"""

import argparse
import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

import harness
import reference_scores
import workloads
from city import Array, City
from harness import Scan

SEARCH = ["-k", "15", "--method", "exact"]
MISSING = 0.2
CHECKED_CLUSTERS = 3
LAST_PERIODS = 3


@dataclass(frozen=True)
class Figure:
    """A measured value and its limit."""

    name: str
    value: float
    limit: float
    at_least: bool = False

    @property
    def met(self) -> bool:
        return self.value >= self.limit if self.at_least else self.value <= self.limit


class Bench:
    """Runs each workload once, however many targets use it, and keeps the runs by name."""

    def __init__(self, tool: harness.Tool, size: float) -> None:
        self.tool = tool
        self.size = size
        self.pair = tool.fft_pair_seconds()
        self.runs: dict[str, Scan] = {}
        self.figures: dict[str, list[Figure]] = {}
        self.lattice = cache(self._lattice)
        self.outline = cache(self._outline)

    def values(self, cells: float, missing: float) -> Array:
        return workloads.lattice(workloads.cube(cells * self.size), missing)

    def _lattice(self, cells: float, missing: float, replicates: int, threads: int = 2) -> Scan:
        name = f"{missing:.0%} missing, {replicates} replicates, --threads {threads}"
        flags = [*workloads.GAUSSIAN_FLAGS, *SEARCH, "--threads", threads]
        return self.array(name, self.values(cells, missing), *flags, replicates=replicates)

    def _outline(self, threads: int) -> Scan:
        city = workloads.outline(max(round(100 * math.sqrt(self.size)), 6), 180)
        name = f"in an outline, --threads {threads}"
        return self.table(name, city, workloads.city_counts(city), "--threads", threads)

    def array(self, name: str, values: Array, *flags: object, replicates: int) -> Scan:
        with harness.scratch() as folder:
            columns = workloads.write_array(values, folder / "y.h5")
            scan = self.tool.scan(folder / "y.h5", *columns, "--replicates", replicates, *flags)
        self.runs[f"{' x '.join(map(str, values.shape))}, {name}"] = scan
        return scan

    def table(
        self, name: str, city: City, values: Array, *flags: object, replicates: int = 999
    ) -> Scan:
        with harness.scratch() as folder:
            columns = city.write(values, folder / "y.csv")
            scan = self.tool.scan(folder / "y.csv", *columns, "--replicates", replicates, *flags)
        self.runs[f"{city.sites:,} sites x {city.days} days, {name}"] = scan
        return scan

    def time(self, scan: Scan, pairs: float) -> Figure:
        return Figure("whole run, FFT pairs", scan.cost.seconds / self.pair, pairs)

    def whole_run(self, scan: Scan, pairs: float, gigabytes: float) -> list[Figure]:
        return [self.time(scan, pairs), Figure("peak memory, GB", scan.cost.gigabytes, gigabytes)]

    def accuracy(self, scan: Scan, values: Array) -> Figure:
        clusters = scan.clusters[:CHECKED_CLUSTERS]
        subsets = [scan.rows_of(cluster["rank"]) for cluster in clusters]
        exact = reference_scores.scores(values, scan.summary["streams"][0], subsets)
        error = max(abs(c["llr"] / score - 1) for c, score in zip(clusters, exact, strict=True))
        name = f"error of the top {len(clusters)} scores against full solves, %"
        return Figure(name, 100 * error, 1)


def differences(one: Scan, other: Scan) -> Figure:
    pairs = zip(one.null_maxima + one.clusters, other.null_maxima + other.clusters, strict=True)
    return Figure("null maxima and clusters that differ", sum(a != b for a, b in pairs), 0)


def outline(bench: Bench) -> list[Figure]:
    """Counts in an outline of 6,800 cells x 180 days, default, 999 replicates"""
    return bench.whole_run(bench.outline(2), 5000, 1.5)


def serial(bench: Bench) -> list[Figure]:
    """The outline on two threads against one"""
    one, two = bench.outline(1), bench.outline(2)
    # By Amdahl's law, two threads take (1 + share) / 2 of one thread's time.
    share = 2 * two.cost.seconds / one.cost.seconds - 1
    return [Figure("serial share, %", 100 * share, 10), differences(one, two)]


def crowded(bench: Bench) -> list[Figure]:
    """Counts at 20,000 irregular sites x 120 days, default, 99 replicates"""

    def scan(count: int) -> Scan:
        city = workloads.crowded_sites(max(round(count * bench.size), 16), 120)
        values = workloads.city_counts(city)
        return bench.table("crowded", city, values, "--threads", 2, replicates=99)

    few, many = scan(2000), scan(20000)
    slowdown = Figure("times the time of 2,000 sites", many.cost.seconds / few.cost.seconds, 13)
    return [*bench.whole_run(many, 8000, 3), slowdown]


def coast(bench: Bench) -> list[Figure]:
    """A map of 600 x 1,400 measurements, 40% masked, default, 99 replicates"""
    values = workloads.coastal_map(*(round(side * math.sqrt(bench.size)) for side in (600, 1400)))
    return [bench.time(bench.array("a coast", values, "--threads", 2, replicates=99), 5000)]


def complete(bench: Bench) -> list[Figure]:
    """100^3 complete, 999 replicates"""
    scan = bench.lattice(1e6, 0, 999)
    replicate = Figure("one replicate, FFT pairs", scan.replicate_seconds / bench.pair, 3)
    return [*bench.whole_run(scan, 1200, 0.5), replicate]


def gaps(bench: Bench) -> list[Figure]:
    """100^3 with 20% missing, 999 replicates"""
    scan = bench.lattice(1e6, MISSING, 999)
    return [*bench.whole_run(scan, 3000, 1.5), bench.accuracy(scan, bench.values(1e6, MISSING))]


def half(bench: Bench) -> list[Figure]:
    """100^3 with 50% missing, 999 replicates"""
    scan = bench.lattice(1e6, 0.5, 999)
    return [bench.time(scan, 6000), bench.accuracy(scan, bench.values(1e6, 0.5))]


def large(bench: Bench) -> list[Figure]:
    """10^7 cells, 64 replicates"""
    figures = []
    for name, missing, gigabytes in (("complete", 0, 4), ("20% missing", MISSING, 6)):
        small, big = (bench.lattice(cells, missing, 64).cost for cells in (1e6, 1e7))
        figures += [
            Figure(f"{name}: peak memory, GB", big.gigabytes, gigabytes),
            Figure(f"{name}: times the time of 10^6", big.seconds / small.seconds, 12),
        ]
    return figures


def daily(bench: Bench) -> list[Figure]:
    """A rerun with --model and --last 3, 999 replicates"""
    city = workloads.outline(max(round(50 * math.sqrt(bench.size)), 6), 365)
    values = workloads.city_counts(city)
    figures = []
    for name, model, search in (("default", [], []), ("exact", workloads.GAUSSIAN_FLAGS, SEARCH)):
        with harness.scratch() as folder:
            kept = folder / "model.json"
            columns = city.write(values, folder / "y.csv")
            fit = bench.tool.command("fit", folder / "y.csv", *columns, *model, "--out", kept)
            harness.run(fit)
            full = bench.table(name, city, values, *model, *search, "--threads", 2)
            recent = ["--model", kept, "--last", LAST_PERIODS, "--threads", 2]
            rerun = bench.table(f"{name}, rerun", city, values, *search, *recent)
        share = rerun.cost.seconds / full.cost.seconds
        figures.append(Figure(f"{name}: share of the full run's time", share, 0.1))
    return figures


def sites(bench: Bench) -> list[Figure]:
    """2,000 irregular sites x 365 days, 999 replicates"""
    city, values = workloads.site_series(max(round(2000 * bench.size), 16), 365)
    flags = [*workloads.GAUSSIAN_FLAGS, *SEARCH, "--threads", 2]
    return bench.whole_run(bench.table("Gaussian", city, values, *flags), 10000, 3)


def growth(bench: Bench) -> list[Figure]:
    """Ten times the cells, 10^5 to 10^6"""
    figures = []
    for missing in (0, MISSING):
        small, big = (bench.lattice(cells, missing, 999) for cells in (1e5, 1e6))
        engine = " to ".join(dict.fromkeys(scan.summary["engine"] for scan in (small, big)))
        slowdown = big.replicate_seconds / small.replicate_seconds
        figures += [
            Figure(f"{engine}: times the time of a replicate", slowdown, 13),
            Figure(f"{engine}: times the memory", big.cost.gigabytes / small.cost.gigabytes, 11),
        ]
    return figures


def threads(bench: Bench) -> list[Figure]:
    """Two threads against one, 100^3 complete"""
    one, two = bench.lattice(1e6, 0, 999, threads=1), bench.lattice(1e6, 0, 999)
    speedup = one.replicate_seconds / two.replicate_seconds
    return [Figure("times as fast, replicates", speedup, 1.8, at_least=True), differences(one, two)]


def counts(bench: Bench) -> list[Figure]:
    """Counts at 400 irregular sites x 365 days, 999 replicates"""
    city = City.irregular(np.random.default_rng(1), max(round(400 * bench.size), 16), 365)
    values = workloads.counts(city)
    plain = bench.table(
        "counts as Gaussian", city, values, *workloads.GAUSSIAN_FLAGS, "--threads", 2
    )
    default = bench.table("counts", city, values, "--threads", 2)
    return [
        Figure("default model, times the Gaussian", default.cost.seconds / plain.cost.seconds, 5)
    ]


def cylinder(bench: Bench) -> list[Figure]:
    """Cylinders on 32 x 32 x 60 counts, 999 replicates, one thread"""
    city = City.square(max(round(1024 * bench.size), 36), 60)
    flags = ["--method", "cylinder", "--max-sites", 29, "--max-periods", 7, "--threads", 1]
    scan = bench.table("cylinder", city, workloads.counts(city), *flags)
    return [bench.time(scan, 600)]


PARTS: dict[str, Callable[[Bench], list[Figure]]] = {
    part.__name__: part
    for parts in (
        (outline, crowded, coast, complete, gaps, half, large),
        (serial, daily, sites, growth, threads, counts, cylinder),
    )
    for part in parts
}


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def median_and_range(values: list[float]) -> str:
    least, median, most = (number(f(values)) for f in (min, statistics.median, max))
    return median if least == most else f"{median} ({least} to {most})"


def print_targets(rounds: list[Bench], args: argparse.Namespace) -> None:
    full_size = args.size == 1
    caption = f"An FFT pair took {median_and_range([1000 * bench.pair for bench in rounds])} ms."
    if not full_size:
        caption += f" Workloads have {args.size:g} times their size, so no target applies."
    harness.print_header(caption, "Workload", "Figure", "Measured", "Target", "Ratio", "Met")
    for name in args.only:
        for row, repeats in enumerate(zip(*(b.figures[name] for b in rounds), strict=True)):
            values = [figure.value for figure in repeats]
            # A limit of zero is a promise of exactness, which every round must keep.
            judged = statistics.median(values) if repeats[0].limit else max(values)
            figure = replace(repeats[0], value=judged)
            harness.print_row(
                "" if row else PARTS[name].__doc__,
                figure.name,
                median_and_range(values),
                f"{'at least' if figure.at_least else 'at most'} {number(figure.limit)}",
                f"{figure.value / figure.limit:.2f}" if figure.limit and full_size else "",
                harness.verdict(figure.met) if full_size else "",
            )


def print_stages(rounds: list[Bench]) -> None:
    caption = "Where the time goes, in seconds."
    harness.print_header(caption, "Run", "Engine", "R", *harness.STAGES, "whole", "processor", "GB")
    for name, first in rounds[0].runs.items():
        scans = [bench.runs[name] for bench in rounds]
        costs = [
            [*s.stage_seconds(), s.cost.seconds, s.cost.processor_seconds, s.cost.gigabytes]
            for s in scans
        ]
        medians = (f"{cost:.2f}" for cost in np.median(costs, axis=0))
        harness.print_row(name, first.summary["engine"], len(first.null_maxima), *medians)


def run_round(args: argparse.Namespace) -> Bench:
    bench = Bench(harness.Tool(args.build, args.flags, args.binary), args.size)
    for name in args.only:
        bench.figures[name] = PARTS[name](bench)
    return bench


def main() -> None:
    options = harness.parser(__doc__, PARTS)
    options.add_argument("--binary", type=Path, help="a gpscan to time in place of the tree's")
    options.add_argument("--size", type=float, default=1, help="a share of each workload's cells")
    options.add_argument("--rounds", type=int, default=1, help="how often to run everything")
    args = options.parse_args()
    if args.rounds < 1:
        options.error("--rounds must be at least 1")
    rounds = [run_round(args) for _ in range(args.rounds)]
    print_targets(rounds, args)
    print_stages(rounds)


if __name__ == "__main__":
    main()
