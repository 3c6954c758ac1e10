"""Times `gpscan grid` on a large export of events, beside pandas reading the same file."""

import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd

import harness

TARGET_GIGABYTES = 0.5
ROWS_AT_ONCE = 500_000
TYPES = np.array(["Pothole", "Street Light", "Tree Emergencies", '"Noise, Residential"'])
WARDS = np.array([f"Ward {number}" for number in range(1, 23)])


def write_export(path: Path, events: int) -> None:
    """Three years of calls in a city 30 km wide, in the columns and dates of a 311 export."""
    random = np.random.default_rng(1)
    days = pd.date_range("2013-01-01", "2015-12-31").strftime("%m/%d/%Y ").to_numpy(str)
    clocks = pd.date_range("2013-01-01", periods=86400, freq="s")
    times = clocks.strftime("%I:%M:%S %p").to_numpy(str)
    with path.open("w") as file:
        file.write("case_id,opened,type,ward,latitude,longitude\n")
        for first in range(0, events, ROWS_AT_ONCE):
            size = min(ROWS_AT_ONCE, events - first)
            columns = [random.choice(texts, size).tolist() for texts in (days, times, TYPES, WARDS)]
            places = random.triangular(-1, 0, 1, (2, size)).T * [0.135, 0.18] + [42.3, -71.1]
            rows = enumerate(zip(*columns, places.tolist(), strict=True), 10**11 + first)
            file.writelines(
                f"{case},{day}{time},{kind},{ward},{lat:.6f},{lon:.6f}\n"
                for case, (day, time, kind, ward, (lat, lon)) in rows
            )


def main() -> None:
    options = harness.parser(__doc__)
    options.add_argument("--events", type=int, default=10_000_000, help="rows of the file")
    options.add_argument("--repeats", type=int, default=3, help="runs, of which the best counts")
    args = options.parse_args()

    with harness.scratch() as folder:
        export, grid = folder / "events.csv", folder / "grid.h5"
        write_export(export, args.events)
        binning = harness.Tool(args.build, args.flags).command(
            "grid", export, "--cell", "1km", "--period", "1d", "--out", grid
        )
        reading = [sys.executable, "-c", "import pandas, sys; pandas.read_csv(sys.argv[1])", export]
        runs = [(harness.measure(binning), harness.measure(reading)) for _ in range(args.repeats)]
        with h5py.File(grid) as file:
            binned = int(np.nansum(file["count"]))
        megabytes = export.stat().st_size / 1e6
    if binned != args.events:
        sys.exit(f"the grid holds {binned} of {args.events} events")

    ours, theirs = (min(costs, key=lambda cost: cost.seconds) for costs in zip(*runs, strict=True))
    caption = f"{args.events:,} events, {megabytes:.0f} MB; the best of {args.repeats} runs."
    harness.print_header(caption, "Program", "Seconds", "Peak MB")
    for name, cost in (("`gpscan grid`", ours), (f"`read_csv`, pandas {pd.__version__}", theirs)):
        harness.print_row(name, f"{cost.seconds:.1f}", f"{1000 * cost.gigabytes:.0f}")
    print(f"\nFaster than pandas: {harness.verdict(ours.seconds < theirs.seconds)}.", end=" ")
    print(f"Under {TARGET_GIGABYTES} GB: {harness.verdict(ours.gigabytes < TARGET_GIGABYTES)}.")


if __name__ == "__main__":
    main()
