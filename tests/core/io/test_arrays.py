"""Gives `gpscan grid` files that h5py, netCDF4 and xarray wrote, and reads its grids with them."""

import gzip
from pathlib import Path
from typing import Any

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from gridding import attempt, grid, refusal, weather
from numpy.testing import assert_allclose, assert_array_equal

FORMATS = ("NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


def save(**arrays: Any) -> None:
    with h5py.File("in.h5", "w") as file:
        file.update(arrays)


@pytest.mark.parametrize("shape", [(70001,), (2, 70001), (3, 130, 257), (7, 100, 101)])
def test_grids_of_several_chunks_read_back(shape: tuple[int, ...]) -> None:
    values = np.random.default_rng(2).normal(size=shape)
    save(v=values)
    assert_array_equal(grid("in.h5").v, values)


@pytest.mark.parametrize("form", FORMATS)
def test_packed_values_in_any_axis_order(form: Any) -> None:
    packing = {"dtype": "i2", "scale_factor": 0.01, "add_offset": 280.0, "_FillValue": -99}
    turned = weather().transpose("lon", "time", "lat")
    turned.to_netcdf("in.nc", format=form, engine="netcdf4", encoding={"t": packing})
    read = grid("in.nc")
    assert read.t.dims == ("lon", "time", "lat")
    assert_array_equal(read.t, xr.load_dataset("in.nc").t)
    assert_array_equal(read.time, turned.time)
    # A tenth of a degree is 7.15 km of longitude and 11.12 km of latitude there.
    assert_allclose(np.diff(read.east), 7.147, atol=0.01)
    assert_allclose(np.diff(read.east, 2), 0, atol=1e-9)
    assert_allclose(np.diff(read.north), -11.12, atol=0.01)


@pytest.mark.parametrize(
    ("kind", "stored", "attributes", "expected"),
    [
        ("i1", [1, -2, -1], {"_Unsigned": "true", "missing_value": np.int8(-1)}, [1, 254, np.nan]),
        ("f4", [1, 1e20, -9], {"missing_value": [1e20, -9.0]}, [1, np.nan, np.nan]),
        ("f4", [1, 9.969209968386869e36, np.inf], {}, [1, np.nan, np.nan]),
        ("i2", [1, 5, 9], {"valid_range": [2, 8], "scale_factor": 2.0}, [np.nan, 10, np.nan]),
        ("i2", [1, 5, 9], {"valid_max": 10.0, "scale_factor": 2.0}, [2, 10, np.nan]),
        (">f2", [1, 2, 3], {}, [1, 2, 3]),
        ("?", [True, False, True], {}, [1, 0, 1]),
    ],
)
def test_attributes(kind: str, stored: Any, attributes: Any, expected: Any) -> None:
    with h5py.File("in.h5", "w") as file:
        file.create_dataset("group/v", data=np.array(stored, kind)).attrs.update(attributes)
    assert_array_equal(grid("in.h5").v, expected)


def test_months_of_a_model_calendar_start_at_their_bounds() -> None:
    model = weather(np.arange(1.0, 7.0) * 30)
    model.time.attrs.update(units="days since 2000-1-1", calendar="360_day", bounds="edges")
    model["edges"] = (("time", "side"), np.stack([model.time - 30, model.time], 1))
    model.to_netcdf("in.nc")
    assert_array_equal(grid("in.nc").time, pd.date_range("2000-01", periods=6, freq="MS"))


def test_selection_and_periods_keep_the_lattice() -> None:
    weather().to_netcdf("in.nc")
    read = grid("in.nc", "--period", "1w", "--from", "2016-01-11", "--bbox=-9.95,50.05,-9,51")
    expected = weather().t[7:].coarsen(time=7).reduce(np.mean).to_numpy()
    expected[:, 3, :] = expected[:, :, 0] = np.nan
    assert_allclose(read.t, expected)
    assert "outside --bbox" in read.said


def test_a_level_is_chosen_or_made_streams() -> None:
    levels = xr.concat([weather(), weather() + 1], pd.Index([500, 850], name="level"))
    levels.to_netcdf("in.nc")
    assert_array_equal(grid("in.nc", "--stream-axis", "level")["t 850"], levels.t[1])
    assert "500" not in grid("in.nc", "--stream-axis", "0", "--where", "level=850").gpscan_streams


@pytest.mark.parametrize("form", FORMATS[:2])
def test_stations(form: Any) -> None:
    places = {"lat": ("n", [1.0, 1.5]), "lon": ("n", [3.0, 3.25]), "station": ("n", ["é", "b"])}
    hours = pd.date_range("2016-01-01", periods=30, freq="h")
    values = {"v": (("n", "time"), np.arange(60.0).reshape(2, 30))}
    xr.Dataset(values, {"time": hours, **places}).to_netcdf("in.nc", format=form)
    read = grid("in.nc")
    assert list(read.site_name.values) == ["é", "b"]
    assert_array_equal(read.lon, [3, 3.25])
    assert_array_equal(read.time, hours)


def test_uneven_and_curved_axes() -> None:
    lat, lon = np.meshgrid([10.0, 10.1, 10.5], [20.0, 20.2], indexing="ij")
    save(v=lat * lon, lat=lat + lon / 100, lon=lon)
    assert_array_equal(grid("in.h5").lat, lat + lon / 100)
    save(v=np.ones((3, 3)), a=[0, 1, 5], b=[9, 4, 2])
    assert_array_equal(grid("in.h5", "--value", "v", "--coords", "a,b").b, [9, 4, 2])


def test_a_date_array_with_repeats_and_a_stream_axis() -> None:
    counts = np.arange(24).reshape(4, 2, 3)
    save(trips=counts, when=np.array(["2012010201", "2012010200", "2012010201", "2012010202"], "S"))
    read = grid("in.h5", "--time", "when", "--stream-axis", "1")
    assert_array_equal(read["trips 1"][0], counts[0, 1] + counts[2, 1])
    assert np.isnan(read["trips 1"][2]).all()
    assert read.time[1] == np.datetime64("2012-01-02T00")
    assert "more than once" in read.said


def test_candidates_are_listed() -> None:
    save(first=np.ones((3, 4)), second=np.ones((3, 5)), lat=np.arange(3))
    assert "--value; it has 'first' (3 x 4), 'second' (3 x 5)" in refusal("in.h5")
    assert "does not fit" in refusal("in.h5", "--value", "first,second")


def test_no_other_file_is_read() -> None:
    with h5py.File("other.h5", "w") as other:
        other["v"] = np.ones(4)
    np.ones(4).tofile("raw")
    layout = h5py.VirtualLayout((4,), "f8")
    layout[:] = h5py.VirtualSource("other.h5", "v", (4,))
    with h5py.File("in.h5", "w") as file:
        file["link"] = h5py.ExternalLink("other.h5", "v")
        file["soft"] = h5py.SoftLink("/link")
        file.create_virtual_dataset("virtual", layout)
        file.create_dataset("stored", (4,), "f8", external="raw")
    for name in ("link", "soft", "virtual", "stored"):
        assert "another file" in refusal("in.h5", "--value", name)


def test_a_huge_array_is_refused_but_a_part_of_it_is_read() -> None:
    with netCDF4.Dataset("in.nc", "w") as file:
        for name, size in (("time", 1_000_000), ("y", 40), ("x", 50)):
            file.createDimension(name, size)
        file.createVariable("v", "f4", ("time", "y", "x"), chunksizes=(1, 40, 50))[7] = 5
    assert "limit is 200 million" in refusal("in.nc")
    assert grid("in.nc", "--from", "7", "--to", "8").v.sum() == 5 * 40 * 50


@pytest.mark.parametrize("form", FORMATS[:2])
def test_damage_is_an_error_and_never_a_crash(form: Any) -> None:
    weather().to_netcdf("in.nc", format=form, unlimited_dims=["time"])
    whole = Path("in.nc").read_bytes()
    for size in (10, 300, len(whole) // 2, len(whole) - 1):
        Path("in.nc").write_bytes(whole[:size])
        assert "in.nc" in refusal("in.nc")
    random = np.random.default_rng(2)
    statuses = set()
    for _ in range(12):
        damaged = np.frombuffer(whole, np.uint8).copy()
        damaged[random.integers(8, len(whole) // 6, 4)] ^= 0x11
        damaged.tofile("in.nc")
        statuses.add(attempt("in.nc")[0])
    assert 2 in statuses and statuses <= {0, 2}


def test_events_from_standard_input_make_a_grid_that_every_reader_opens() -> None:
    rows = [f"2016-01-01 {hour:02}:10,42.3{hour % 3},-71.1\n" for hour in range(24)]
    piped = gzip.compress(("date,lat,lon\n" + "".join(rows)).encode())
    read = grid("-", "--cell", "1km", "--period", "1h", piped=piped)
    assert_array_equal(read["count"].sum(["north", "east"]), np.ones(24))
    assert_array_equal(read.time, pd.date_range("2016-01-01", periods=24, freq="h"))
    assert {"lat", "lon"} <= set(read.coords)
    assert xr.load_dataset("grid.h5", engine="h5netcdf")["count"].equals(read["count"])
    with h5py.File("grid.h5") as file:
        assert_array_equal(file["count"], read["count"])
        assert file.attrs["gpscan_grid_version"] == 1


def test_a_newer_grid_is_refused() -> None:
    weather().assign_attrs(gpscan_grid_version=2).to_netcdf("in.nc")
    assert "format version 2" in refusal("in.nc")
