"""Runs `gpscan grid` in the current folder, and reads the grid that it wrote."""

import os
import resource
import subprocess
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

GPSCAN = os.environ.get("GPSCAN", str(Path(__file__).resolve().parents[3] / "build/bin/gpscan"))


def attempt(*words: str, piped: bytes = b"") -> tuple[int, str]:
    command = [GPSCAN, "grid", *words, "--out", "grid.h5"]
    done = subprocess.run(command, capture_output=True, input=piped, check=False)
    return done.returncode, done.stderr.decode()


def grid(*words: str, piped: bytes = b"") -> xr.Dataset:
    status, said = attempt(*words, piped=piped)
    assert status == 0, said
    return xr.load_dataset("grid.h5", engine="netcdf4").assign_attrs(said=said)


def refusal(*words: str) -> str:
    status, said = attempt(*words)
    assert status == 2, said
    return said


def weather(times: Any = None) -> xr.Dataset:
    """With descending latitudes, and longitudes in single precision beyond 180."""
    times = pd.date_range("2016-01-04", periods=21) if times is None else times
    values = np.random.default_rng(1).uniform(270, 300, (len(times), 4, 5))
    values[:, 0, 0] = np.nan
    lat = ("lat", [50.3, 50.2, 50.1, 50.0], {"units": "degrees_north"})
    lon = ("lon", (350 + 0.1 * np.arange(5)).astype("f4"), {"units": "degrees_east"})
    coords = {"time": times, "lat": lat, "lon": lon}
    return xr.Dataset({"t": (("time", "lat", "lon"), values)}, coords)


def refusal_under_cap(name: str) -> str:
    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))

    command = [GPSCAN, "grid", name, "--out", "grid.h5"]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap, check=False)
    assert done.returncode == 2, done.stderr
    return done.stderr


def archive(name: str, members: dict[str, Any]) -> None:
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as file:
        for member, content in members.items():
            file.writestr(member, content)
