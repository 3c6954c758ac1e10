"""Runs the paper's simulation studies and the nearest real case studies.

Run it in benchmarks/ as `python -m paper`. It prints Markdown tables and plots each study.
"""

from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import harness
from paper import cases, curves, simulations

STUDIES = {
    "accuracy": simulations.accuracy,
    "optimum": simulations.optimum,
    "time": simulations.run_time,
    "density": simulations.density,
    "streams": simulations.two_streams,
}


def main() -> None:
    options = harness.parser(__doc__, [*STUDIES, "cases"])
    options.add_argument("--trials", type=int, default=50, help="data sets for each point")
    options.add_argument("--out", type=Path, help="the plots' folder; by default BUILD/paper")
    options.add_argument("--data", type=Path, default=harness.SHARED_DATA, help="the real files")
    options.add_argument("--listed", type=int, default=3, help="clusters to show for each case")
    args = options.parse_args()
    tool = harness.Tool(args.build, args.flags)
    out = args.out or args.build / "paper"

    for seed, (name, study) in enumerate(STUDIES.items()):
        if name in args.only:
            with threadpool_limits(1):
                panels = study(tool, np.random.default_rng(seed), args.trials)
            curves.report(out / f"{name}.png", panels)
    if "cases" in args.only:
        cases.report(tool, args.data, args.listed)


if __name__ == "__main__":
    main()
