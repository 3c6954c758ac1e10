"""How time and memory grow with the size and shape of a job.

`sites`, `periods`, `gaps` and `streams` sweep the default scan of counts at irregular sites. The
others vary one setting of the paper's scan of a 3-D lattice, once complete for `kronecker` and once
with 20% missing for `ski`. Runs are whole, fit included. Writes scaling.md and scaling.png to
--out. A run that fails, or is refused for its memory, is reported and left out.
"""

import argparse
import contextlib
import math
import os
import sys
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import harness
import workloads
from harness import Scan


@dataclass(frozen=True)
class Setting:
    engine: str
    missing: float
    cells: float
    k: int = 15
    threads: int = 2
    sites: int = 0
    periods: int = 0
    streams: int = 1


Curves = dict[tuple[str, str], dict[float, Scan]]  # [experiment, engine][value of the setting]

ENGINES = {"kronecker": 0.0, "ski": 0.2}
DEFAULT = "default"
# For each sweep of the default scan, the member of Setting that it varies.
SWEEPS = {"sites": "sites", "periods": "periods", "gaps": "missing", "streams": "streams"}
LABELS = {
    "sites": "sites",
    "periods": "periods",
    "gaps": "share of cells missing",
    "streams": "streams",
    "cells": "cells",
    "k": "k",
    "threads": "threads",
    "missing": "share of cells missing",
}
SIZES = ("sites", "periods", "streams", "cells")
MEASURES = {
    "one replicate (ms)": lambda scan: 1000 * scan.replicate_seconds,
    "whole run (s)": lambda scan: scan.cost.seconds,
    "peak memory (GB)": lambda scan: scan.cost.gigabytes,
}


def settings(args: argparse.Namespace, experiment: str, engine: str) -> list[Setting]:
    if experiment in SWEEPS:
        base = Setting(DEFAULT, 0, 0, sites=args.base_sites, periods=args.base_periods)
        swept = [replace(base, **{SWEEPS[experiment]: x}) for x in getattr(args, experiment)]
        return [replace(one, cells=one.sites * one.periods) for one in swept]
    base = Setting(engine, ENGINES[engine], args.base_cells)
    if experiment == "missing" and engine == "kronecker":
        return [base]
    return [replace(base, **{experiment: value}) for value in getattr(args, experiment)]


def run_default(args: argparse.Namespace, setting: Setting) -> Scan:
    city = workloads.crowded_sites(setting.sites, setting.periods)
    counts = workloads.city_counts(city)
    rng = np.random.default_rng(9)
    x, y = np.repeat(city.places, city.days, axis=0).T
    table = pd.DataFrame({"x": x, "y": y, "time": np.tile(np.arange(city.days), city.sites)})
    names = [f"stream{number}" for number in range(setting.streams)]
    for number, name in enumerate(names):
        table[name] = np.roll(counts, 7 * number, axis=1).ravel()
        table.loc[rng.random(len(table)) < setting.missing, name] = np.nan
    with harness.scratch() as folder:
        table.to_csv(folder / "y.csv", index=False, float_format="%.6g", na_rep="NA")
        flags = ["--coords", "x,y", "--time", "time", "--value", ",".join(names)]
        test = ["--replicates", args.replicates, "--threads", setting.threads]
        return harness.Tool(args.build, args.flags).scan(folder / "y.csv", *flags, *test)


def run(args: argparse.Namespace, setting: Setting) -> Scan:
    if setting.engine == DEFAULT:
        return run_default(args, setting)
    with harness.scratch() as folder:
        values = workloads.lattice(workloads.cube(setting.cells), setting.missing)
        flags = [*workloads.write_array(values, folder / "y.h5"), *workloads.GAUSSIAN_FLAGS]
        search = ["--engine", setting.engine, "--method", "exact", "-k", setting.k]
        test = ["--replicates", args.replicates, "--threads", setting.threads]
        return harness.Tool(args.build, args.flags).scan(folder / "y.h5", *flags, *search, *test)


def print_header(args: argparse.Namespace, pair: float) -> None:
    caption = (
        f"{args.replicates} replicates; stages in seconds; an FFT pair took {1e3 * pair:.1f} ms."
    )
    columns = ["Varied", "Engine", "Cells", "Missing", "Streams", "k", "Threads"]
    harness.print_header(caption, *columns, *harness.STAGES, *MEASURES)


def row(experiment: str, setting: Setting, scan: Scan) -> list[object]:
    size = [f"{setting.cells:,.0f}", f"{setting.missing:.0%}"]
    size += [str(number) for number in (setting.streams, setting.k, setting.threads)]
    figures = [*scan.stage_seconds(), *(measure(scan) for measure in MEASURES.values())]
    return [experiment, setting.engine, *size, *(f"{figure:.2f}" for figure in figures)]


def print_steps(curves: Curves) -> None:
    """A cliff would show as a step far above 2."""
    harness.print_header("The dearest step, for twice the size.", "Varied", "Engine", "Times")
    for (experiment, engine), scans in curves.items():
        steps = [
            (scans[large].cost.seconds / scans[small].cost.seconds)
            ** (1 / math.log2(large / small))
            for small, large in pairwise(sorted(size for size in scans if size > 0))
        ]
        if steps and experiment in (*SIZES, "gaps", "missing"):
            harness.print_row(experiment, engine, f"{max(steps):.2f}")


def plot(curves: Curves, experiments: list[str], path: Path) -> None:
    figure = Figure(figsize=(3.4 * len(experiments), 7.5), layout="constrained")
    panels = figure.subplots(len(MEASURES), len(experiments), sharex="col", squeeze=False)
    for (experiment, engine), scans in curves.items():
        column = panels[:, experiments.index(experiment)]
        style = {"kronecker": "o-C0", "ski": "s--C1", DEFAULT: "o-C2"}[engine]
        for panel, (name, measure) in zip(column, MEASURES.items(), strict=True):
            panel.plot(list(scans), [measure(s) for s in scans.values()], style, label=engine)
            panel.set(yscale="log", ylabel=name)
            panel.grid(visible=True, alpha=0.3)
        column[-1].set_xlabel(LABELS[experiment])
        if experiment in SIZES:
            column[-1].set_xscale("log")
        elif experiment in ("k", "threads"):
            column[-1].xaxis.get_major_locator().set_params(integer=True)
    panels[0, -1].legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    cores = len(os.sched_getaffinity(0))
    doublings = [2**power for power in range(cores.bit_length())]
    options = harness.parser(__doc__, LABELS)
    options.add_argument("--engines", nargs="+", choices=ENGINES, default=list(ENGINES))
    options.add_argument("--cells", nargs="+", type=float, default=[1e4, 1e5, 1e6, 1e7])
    options.add_argument("-k", nargs="+", type=int, default=[5, 10, 15, 20, 25, 30])
    options.add_argument("--threads", nargs="+", type=int, default=doublings)
    options.add_argument("--missing", nargs="+", type=float, default=[0.01, 0.05, 0.2, 0.5])
    options.add_argument("--base-cells", type=float, default=1e5, help="where cells do not vary")
    sites = [500, 1000, 2000, 4000, 8000, 16000, 50000]
    options.add_argument("--sites", nargs="+", type=int, default=sites)
    periods = [10, 20, 40, 80, 160, 320, 640, 1280, 5000]
    options.add_argument("--periods", nargs="+", type=int, default=periods)
    options.add_argument("--gaps", nargs="+", type=float, default=[0.05, 0.1, 0.2, 0.4, 0.75])
    options.add_argument("--streams", nargs="+", type=int, default=[1, 2, 4, 8, 16])
    options.add_argument("--base-sites", type=int, default=500, help="where sites do not vary")
    options.add_argument("--base-periods", type=int, default=40, help="and periods")
    options.add_argument("--replicates", type=int, default=64)
    options.add_argument("--out", type=Path, default=Path("out-scaling"))
    args = options.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)

    pair = harness.Tool(args.build).fft_pair_seconds()
    run_once = cache(partial(run, args))
    curves: Curves = {}
    rows = []
    failures = 0
    print_header(args, pair)
    try:
        for experiment in args.only:
            for engine in [DEFAULT] if experiment in SWEEPS else args.engines:
                for setting in settings(args, experiment, engine):
                    try:
                        scan = run_once(setting)
                    except harness.RunError as error:  # Most often too little memory.
                        print(f"Left out: {error}", file=sys.stderr)
                        failures += 1
                        continue
                    size = getattr(setting, SWEEPS.get(experiment, experiment))
                    curves.setdefault((experiment, engine), {})[size] = scan
                    rows.append(row(experiment, setting, scan))
                    harness.print_row(*rows[-1])
    finally:  # An interrupted study leaves its finished runs on record.
        with (args.out / "scaling.md").open("w") as file, contextlib.redirect_stdout(file):
            print_header(args, pair)
            for cells in rows:
                harness.print_row(*cells)
            print_steps(curves)
        print_steps(curves)
        plot(curves, args.only, args.out / "scaling.png")
    sys.exit(1 if failures else 0)


if __name__ == "__main__":
    main()
