"""How time and memory grow with the cells, k, the threads and the share of cells missing.

Each experiment varies one setting of a 3-D lattice, once complete for `kronecker` and once with 20%
missing for `ski`. Runs are whole, fit included. Writes scaling.md and scaling.png to --out.
A run that fails, or is refused for its memory, is reported and left out.
"""

import argparse
import contextlib
import os
import sys
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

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


Curves = dict[tuple[str, str], dict[float, Scan]]  # [experiment, engine][value of the setting]

ENGINES = {"kronecker": 0.0, "ski": 0.2}
LABELS = {"cells": "cells", "k": "k", "threads": "threads", "missing": "share of cells missing"}
MEASURES = {
    "one replicate (ms)": lambda scan: 1000 * scan.replicate_seconds,
    "whole run (s)": lambda scan: scan.cost.seconds,
    "peak memory (GB)": lambda scan: scan.cost.gigabytes,
}


def settings(args: argparse.Namespace, experiment: str, engine: str) -> list[Setting]:
    base = Setting(engine, ENGINES[engine], args.base_cells)
    if experiment == "missing" and engine == "kronecker":
        return [base]
    return [replace(base, **{experiment: value}) for value in getattr(args, experiment)]


def run(args: argparse.Namespace, setting: Setting) -> Scan:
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
    columns = ["Varied", "Engine", "Cells", "Missing", "k", "Threads"]
    harness.print_header(caption, *columns, *harness.STAGES, *MEASURES)


def row(experiment: str, setting: Setting, scan: Scan) -> list[object]:
    size = [f"{setting.cells:,.0f}", f"{setting.missing:.0%}", setting.k, setting.threads]
    figures = [*scan.stage_seconds(), *(measure(scan) for measure in MEASURES.values())]
    return [experiment, setting.engine, *size, *(f"{figure:.2f}" for figure in figures)]


def plot(curves: Curves, experiments: list[str], path: Path) -> None:
    figure = Figure(figsize=(3.4 * len(experiments), 7.5), layout="constrained")
    panels = figure.subplots(len(MEASURES), len(experiments), sharex="col", squeeze=False)
    for (experiment, engine), scans in curves.items():
        column = panels[:, experiments.index(experiment)]
        style = {"kronecker": "o-C0", "ski": "s--C1"}[engine]
        for panel, (name, measure) in zip(column, MEASURES.items(), strict=True):
            panel.plot(list(scans), [measure(s) for s in scans.values()], style, label=engine)
            panel.set(yscale="log", ylabel=name)
            panel.grid(visible=True, alpha=0.3)
        column[-1].set_xlabel(LABELS[experiment])
        if experiment == "cells":
            column[-1].set_xscale("log")
        elif experiment != "missing":
            column[-1].xaxis.get_major_locator().set_params(integer=True)
    panels[0, 0].legend()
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
            for engine in args.engines:
                for setting in settings(args, experiment, engine):
                    try:
                        scan = run_once(setting)
                    except harness.RunError as error:  # Most often too little memory.
                        print(f"Left out: {error}", file=sys.stderr)
                        failures += 1
                        continue
                    curves.setdefault((experiment, engine), {})[getattr(setting, experiment)] = scan
                    rows.append(row(experiment, setting, scan))
                    harness.print_row(*rows[-1])
    finally:  # An interrupted study leaves its finished runs on record.
        with (args.out / "scaling.md").open("w") as file, contextlib.redirect_stdout(file):
            print_header(args, pair)
            for cells in rows:
                harness.print_row(*cells)
        plot(curves, args.only, args.out / "scaling.png")
    sys.exit(1 if failures else 0)


if __name__ == "__main__":
    main()
