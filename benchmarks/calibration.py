"""How often gpscan raises an alarm on data that hold no anomaly, with the fit included.

Each data set has its own sites, field and parameters. Were p-values exact, the share at or below
any level would equal that level.
"""

import argparse
import sys
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

import harness
from city import NULL_KINDS, City

ALPHA = 0.05
ACCEPTED_RATES = (0.02, 0.08)
# Kinds that have a lattice of their own, as sites and days, or flags of their own.
LATTICES = {"rare": (144, 42), "map": (400, 1)}
FLAGS = {"rare": ["--direction", "high"], "last": ["--last", "3"]}


@dataclass(frozen=True)
class Trial:
    p_value: float
    area_wide: bool
    warned: bool


def run_trial(args: argparse.Namespace, kind: str, seed: int) -> Trial | None:
    """Scans one null data set. A failed run is reported and gives None."""
    rng = np.random.default_rng([list(NULL_KINDS).index(kind), seed])
    if kind in LATTICES:
        city = City.square(*LATTICES[kind])
    elif args.lattice:
        city = City.square(args.sites, args.days)
    else:
        city = City.irregular(rng, args.sites, args.days)
    with harness.scratch() as folder:
        data = (args.keep or folder) / f"{kind}-{seed}.csv"
        flags = city.write(NULL_KINDS[kind](rng, city), data)
        test = ["--replicates", args.replicates, "--seed", seed, "--threads", 1]
        test += ["--no-if-independent", *FLAGS.get(kind, [])]
        try:
            summary = harness.Tool(args.build, args.flags).scan(data, *flags, *test).summary
        except harness.RunError as error:
            print(error, file=sys.stderr)
            return None
    best = summary["clusters"][0] if summary["clusters"] else {"p_value": 1.0, "llr": 0.0}
    if args.verbose:
        found = f"score {best['llr']:.2f}, threshold {summary['threshold']}, p {best['p_value']}"
        print(f"{data.name}: {found} {summary['warnings'] or ''}", file=sys.stderr)
    area_wide = any(period["significant"] for period in summary["area_wide"])
    p_value = min(finding["p_value"] for finding in [best, *summary["area_wide"]])
    return Trial(p_value, area_wide, bool(summary["warnings"]))


def study(args: argparse.Namespace, kind: str) -> bool:
    """Prints the row of one kind, and returns whether every run ended well."""
    start = time.perf_counter()
    seeds = range(args.seed, args.seed + args.sets)
    outcomes = harness.parallel_map(partial(run_trial, args, kind), seeds, args.jobs)
    trials = [trial for trial in outcomes if trial is not None]
    if not trials:
        sys.exit(f"every run on {kind} data failed")
    p_values = np.array([trial.p_value for trial in trials])
    alarms = int(np.sum(p_values <= ALPHA))
    harness.print_row(
        kind,
        harness.share_with_interval(alarms, len(trials)),
        harness.verdict(ACCEPTED_RATES[0] <= alarms / len(trials) <= ACCEPTED_RATES[1]),
        f"{np.mean(p_values <= 0.2):.2f}",
        f"{np.mean(p_values <= 0.5):.2f}",
        f"{np.mean([trial.area_wide for trial in trials]):.3f}",
        sum(trial.warned for trial in trials),
        len(outcomes) - len(trials),
        f"{time.perf_counter() - start:.0f}",
    )
    return len(trials) == len(outcomes)


def main() -> None:
    options = harness.parser(__doc__, NULL_KINDS)
    options.add_argument("--sets", type=int, default=300, help="data sets of each kind")
    options.add_argument("--sites", type=int, default=49)
    options.add_argument("--days", type=int, default=70)
    options.add_argument("--lattice", action="store_true", help="put the sites on a square grid")
    options.add_argument("--replicates", type=int, default=99)
    options.add_argument("--seed", type=int, default=1, help="that of the first data set")
    options.add_argument("--jobs", type=int, default=2, help="runs at a time, one thread each")
    options.add_argument("--keep", type=Path, help="a folder in which to keep the data sets")
    options.add_argument("--verbose", action="store_true", help="log each run")
    args = options.parse_args()
    if args.keep:
        args.keep.mkdir(parents=True, exist_ok=True)

    layout = "lattice" if args.lattice else "irregular"
    harness.print_header(
        f"{args.sets} null data sets of each kind, {args.sites} {layout} sites x {args.days} days, "
        f"{args.replicates} replicates, options: {' '.join(args.flags) or 'default'}.",
        "Data",
        f"Alarms at {ALPHA} (95% interval)",
        f"From {ACCEPTED_RATES[0]} to {ACCEPTED_RATES[1]}",
        "p <= 0.2",
        "p <= 0.5",
        "Area-wide alarms",
        "Runs that warned",
        "Runs that failed",
        "Seconds",
    )
    complete = [study(args, kind) for kind in args.only]
    sys.exit(0 if all(complete) else 1)


if __name__ == "__main__":
    main()
