"""Frames and arrays whose types or attributes could be misread."""

from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import pyarrow
import pytest
import shapely
import xarray as xr
from numpy.testing import assert_array_equal

import gpscan

pytestmark = pytest.mark.filterwarnings("ignore::gpscan.GpscanWarning")
DAYS = pd.date_range("2024-03-01", periods=12)
NIGHT = pd.date_range("2024-11-02 12:00", periods=30, freq="h", tz="America/New_York")


def read(data: Any, **keywords: Any) -> pd.DataFrame:
    return gpscan.scan(data, replicates=0, threads=1, quiet=True, **keywords).observations


def table(times: Any = DAYS) -> pd.DataFrame:
    rows = [(time, 40 + i // 2 * 0.1, -74 + i % 2 * 0.1) for time in times for i in range(4)]
    counts = np.random.default_rng(1).poisson(50, len(rows))
    return pd.DataFrame(rows, columns=["date", "lat", "lon"]).assign(n=counts)


def cube(times: Any = DAYS) -> xr.DataArray:
    values = np.random.default_rng(1).normal(10, 1, (len(times), 3, 3))
    return xr.DataArray(values, {"time": times, "y": [0, 1, 2], "x": [0, 1, 2]}, name="v")


def test_limits_hold_only_for_numbers_as_they_were_stored(tmp_path: Path) -> None:
    daily = cube().assign_attrs(valid_range=[0.0, 20.0])
    with pytest.warns(gpscan.GpscanWarning, match="36 values of 'v' lie outside its valid_range"):
        assert len(read(daily.resample(time="3D").sum(keep_attrs=True))) == 36
    daily[0, 0, 0] = 9999
    daily.to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    assert len(read(xr.load_dataarray(tmp_path / "a.nc", engine="h5netcdf"))) == daily.size - 1


@pytest.mark.parametrize("period", ["1h", None])
def test_the_hour_that_comes_twice_is_two_periods(period: str | None) -> None:
    frame = table(NIGHT)
    got = read(frame, value="n", period=period)
    assert got.time.nunique() == len(NIGHT)
    assert sorted(got.observed) == sorted(frame.n)


def test_times_in_a_zone_follow_its_clock() -> None:
    days = pd.date_range("2024-03-25", periods=12)
    for data, keywords in ((cube, {}), (table, {"value": "n"})):
        got = read(data(days.tz_localize("Europe/Berlin")), **keywords)
        assert_array_equal(np.unique(got.time), days)
    assert read(cube(NIGHT)).time.nunique() == len(NIGHT)


@pytest.mark.parametrize("kind", ["float32", "Float32", "float32[pyarrow]"])
@pytest.mark.parametrize("mark", [-99.9, 0.1, -9.99e33])
def test_single_precision_matches_what_is_typed(kind: str, mark: float) -> None:
    frame = table().assign(n=lambda f: f.n.mask(f.index % 5 == 0, mark) + 0.0).astype({"n": kind})
    assert len(read(frame, value="n", missing=mark)) == 38
    assert len(read(frame, value="n", where=f"n!={mark}")) == 38


def test_dates_of_arrow_and_durations() -> None:
    frame = table()
    right = read(frame, value="n")
    arrow = frame.astype({"date": pd.ArrowDtype(pyarrow.date32())})
    assert_array_equal(read(arrow, value="n").time, right.time)
    waits = frame.assign(n=pd.to_timedelta(frame.n, unit="s"))
    assert_array_equal(read(waits, value="n").observed, right.observed)
    clocks = frame.assign(time=pd.Timedelta(minutes=30))
    assert_array_equal(read(clocks, value="n").time, right.time + pd.Timedelta(minutes=30))


def test_texts_that_may_group_thousands_stop_the_run() -> None:
    with pytest.raises(gpscan.InputError, match="decimal="):
        read(table().assign(n=["1.204", "950"] * 24), value="n")


def test_the_origin_of_a_projection_is_no_place() -> None:
    x, y = np.random.default_rng(1).uniform([980e3, 190e3], [990e3, 200e3], (240, 2)).T
    x[:40] = y[:40] = 0
    events = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy(x, y), crs=2263)
    assert read(events, cell="1km").observed.sum() == 200


def test_a_collection_is_its_area() -> None:
    areas = [shapely.box(i % 2, i // 2, i % 2 + 1, i // 2 + 1) for i in range(4)]
    areas[0] = shapely.GeometryCollection([areas[0], shapely.LineString([(0, 0), (0, -1)])])
    places = geopandas.GeoDataFrame({"name": list("abcd")}, geometry=areas, crs=4326)
    events = pd.DataFrame(np.random.default_rng(1).uniform(0, 2, (200, 2)), columns=["lat", "lon"])
    assert read(events, places=places).observed.sum() == 200
