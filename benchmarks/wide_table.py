"""Times the reading of a wide table of running totals, with its places in a second file."""

import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd

import harness

DATES = 1100


def write_files(folder: Path, counties: int) -> int:
    """A row for each county and a column for each day. Returns the cases after the first day."""
    random = np.random.default_rng(1)
    codes = np.arange(1001, 1001 + counties)
    cases = random.poisson(random.lognormal(1, 1.5, (counties, 1)), (counties, DATES))
    days = pd.date_range("2020-01-22", periods=DATES).strftime("%m/%d/%y")
    pd.DataFrame(cases.cumsum(axis=1), pd.Index(codes, name="FIPS"), days).to_csv(
        folder / "totals.csv"
    )
    places = {
        "GEOID": [f"{code:05}" for code in codes],
        "lat": random.uniform(26, 48, counties),
        "lon": random.uniform(-124, -68, counties),
    }
    pd.DataFrame(places).to_csv(folder / "places.csv", index=False)
    return int(cases[:, 1:].sum())


def main() -> None:
    options = harness.parser(__doc__)
    options.add_argument("--counties", type=int, nargs="+", default=[320, 3200], help="rows")
    args = options.parse_args()
    tool = harness.Tool(args.build, args.flags)

    harness.print_header(f"{DATES:,} dates.", "Counties", "Processor seconds", "Peak MB")
    for counties in args.counties:
        with harness.scratch() as folder:
            cases = write_files(folder, counties)
            flags = ("--cumulative", "--places", folder / "places.csv", "--out", folder / "grid.h5")
            cost = harness.measure(tool.command("grid", folder / "totals.csv", *flags))
            with h5py.File(folder / "grid.h5") as file:
                read = int(np.nansum(file["value"]))
        if read != cases:
            sys.exit(f"the grid holds {read} of {cases} cases")
        harness.print_row(
            f"{counties:,}", f"{cost.processor_seconds:.1f}", f"{1000 * cost.gigabytes:.0f}"
        )


if __name__ == "__main__":
    main()
