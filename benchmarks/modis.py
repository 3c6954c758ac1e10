"""The MODIS land temperature contest of Heaton et al. (2019): predict the cells behind the clouds.

gpscan gets a copy of `train` alone, and no model options.
"""

import time
from pathlib import Path

import h5py
import numpy as np
import pandas as pd

import harness

TARGET_RMSE = 1.64
TARGET_COVERAGE = (0.92, 0.98)


def main() -> None:
    options = harness.parser(__doc__)
    options.add_argument("--data", type=Path, default=harness.SHARED_DATA, help="the real files")
    options.add_argument(
        "--stride", type=int, default=1, help="keep every so many rows and columns"
    )
    args = options.parse_args()

    every = slice(None, None, args.stride)
    with h5py.File(args.data / "modis_temperature.h5") as file:
        lat, lon = np.meshgrid(file["lat"][every], file["lon"][every], indexing="ij")
        train, truth = file["train"][every, every], file["truth"][every, every]
    known = ~np.isnan(train)
    hidden = ~known & ~np.isnan(truth)

    with harness.scratch() as folder:
        table = pd.DataFrame({"x": lon[known], "y": lat[known], "train": train[known]})
        table.to_csv(folder / "train.csv", index=False)
        points = pd.DataFrame({"x": lon[hidden], "y": lat[hidden]})
        start = time.perf_counter()
        predicted = harness.Tool(args.build, args.flags).predict(
            folder / "train.csv", points, "--coords", "x,y", "--value", "train"
        )
        seconds = time.perf_counter() - start

    rmse, coverage = harness.prediction_error(predicted, truth[hidden])
    caption = f"{known.sum():,} values given, {hidden.sum():,} predicted, in {seconds:.0f} s."
    harness.print_header(caption, "Figure", "Measured", "Target", "Met")
    low, high = TARGET_COVERAGE
    for name, value, target, met in (
        ("RMSE", rmse, f"at most {TARGET_RMSE}", rmse <= TARGET_RMSE),
        ("Coverage of 95% intervals", coverage, f"{low} to {high}", low <= coverage <= high),
    ):
        harness.print_row(
            name, f"{value:.3f}", target, harness.verdict(met) if args.stride == 1 else ""
        )


if __name__ == "__main__":
    main()
