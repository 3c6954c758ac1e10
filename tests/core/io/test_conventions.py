"""The CF conventions and HDF5's own rules, on files that netCDF4 and h5py wrote."""

from pathlib import Path
from typing import Any

import cftime
import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from gridding import grid, refusal, weather
from numpy.testing import assert_allclose, assert_array_equal

FORMATS = ("NETCDF4", "NETCDF3_64BIT_DATA")
DAYS = {"units": "days since 2016-01-04"}
NORTH = {"units": "degrees_north"}
EAST = {"units": "degrees_east"}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


def times_read(counts: Any, **attributes: str) -> tuple[list[str], str]:
    data = weather(np.array(counts, float))
    data.time.attrs.update(attributes)
    data.to_netcdf("in.nc")
    said = grid("in.nc").said
    with netCDF4.Dataset("grid.h5") as file:
        dates = cftime.num2date(file["time"][:], file["time"].units, "proleptic_gregorian")
    return [date.isoformat() for date in dates], said


@pytest.mark.parametrize(
    ("units", "step"),
    [
        ("msec since 2016-01-04", 86400e3),
        ("Minute since 2016-1-4 0:0:0 0:00", 1440),
        ("d after 2016-01-04", 1),
        ("3 hours from 2016-01-04T00:00Z", 8),
        ("fortnights @ 2016-01-04", 1 / 14),
        ("kiloseconds since 2016-01-04 05:30:00 530", 86.4),
        ("years since 2016-01-04", 1 / 365.242198781),
    ],
)
def test_spellings_of_time(units: str, step: float) -> None:
    dates, _ = times_read(step * np.arange(3), units=units)
    assert dates == [f"2016-01-0{day}T00:00:00" for day in (4, 5, 6)]


@pytest.mark.parametrize(
    ("units", "calendar", "first"),
    [
        ("days since 1979-01-01", "julian", 4000),
        ("days since 1-1-1", "standard", 400_000),
        ("days since 1300-02-29", "gregorian", 260_000),
        ("days since -4713-01-01", "standard", 2_457_000),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_old_calendars_agree_with_cftime(units: str, calendar: str, first: int) -> None:
    counts = first + np.arange(40)
    dates, _ = times_read(counts, units=units, calendar=calendar)
    assert dates == [date.isoformat() for date in cftime.num2date(counts, units, calendar)]


def test_days_across_the_reform_stay_consecutive() -> None:
    dates, said = times_read([0, 1, 2], units="days since 1582-10-03")
    assert [date[:10] for date in dates] == ["1582-10-13", "1582-10-14", "1582-10-15"]
    assert "Julian" in said


def test_a_zone_moves_hours_but_not_days_or_months() -> None:
    units = "days since 2001-01-01 00:00 +09:00"
    assert times_read([0, 31, 59], units=units)[0][1] == "2001-02-01T00:00:00"
    assert times_read([0, 1, 2], units=units)[0][1] == "2001-01-02T00:00:00"
    assert times_read([0, 0.25, 0.5], units=units)[0][1] == "2000-12-31T21:00:00"


def test_a_forecast_is_dated_when_it_is_valid() -> None:
    data = weather()
    data.time.attrs["standard_name"] = "forecast_reference_time"
    data.to_netcdf("in.nc")
    assert "issued" in grid("in.nc").said
    valid = data.time.to_numpy() + np.timedelta64(3, "D")
    data.assign_coords(valid_time=("time", valid, {"standard_name": "time"})).to_netcdf("in.nc")
    assert_array_equal(grid("in.nc").time, valid)
    period = ((), 72, {"standard_name": "forecast_period", "units": "hr"})
    data.assign_coords(step=period).to_netcdf("in.nc")
    assert_array_equal(grid("in.nc").time, valid)
    weather().assign_coords(valid_time=("time", valid)).to_netcdf("in.nc")
    assert_array_equal(grid("in.nc").time, valid)


def test_the_absolute_times_of_cdo() -> None:
    dates, _ = times_read([20160131.5, 20160201.5], units="day as %Y%m%d.%f")
    assert dates == ["2016-01-31T12:00:00", "2016-02-01T12:00:00"]


@pytest.mark.parametrize(
    ("north", "east", "scales"),
    [
        ("radians", "rad", (np.pi / 180, np.pi / 180)),
        ("degrees_south", "degreeW", (-1, -1)),
        ("Decimal Degrees South", "°W", (-1, -1)),
        ("arc_minute", "Degrees East", (60, 1)),
    ],
)
def test_angles_in_any_unit(north: str, east: str, scales: tuple[float, float]) -> None:
    data = weather()
    lon = data.lon.to_numpy().astype(float) - 360
    data.assign_coords(
        lat=("lat", scales[0] * data.lat.to_numpy(), {"units": north}),
        lon=("lon", scales[1] * lon, {"units": east}),
    ).to_netcdf("in.nc")
    read = grid("in.nc")
    assert_allclose(read.lat, data.lat)
    assert_allclose(read.lon, lon)


def test_the_coordinates_attribute_outranks_names() -> None:
    lat, lon = np.meshgrid([10.0, 10.1, 10.5], [20.0, 20.2], indexing="ij")
    on = ("j", "i")
    places = {"lat": (on, lat, NORTH), "lon": (on, lon, EAST)}
    places |= {"a": (on, lat + 1, NORTH), "b": (on, lon + 1, EAST)}
    xr.Dataset({"v": (on, lat * lon, {"coordinates": "b a"}), **places}).to_netcdf("in.nc")
    assert_allclose(grid("in.nc").lat.max(), 11.5)


def stations(**more: Any) -> xr.Dataset:
    """Three of them, with six samples."""
    return xr.Dataset(
        {
            "name": ("station", ["a", "b", "c"], {"cf_role": "timeseries_id"}),
            "lat": ("station", [1.0, 2.0, 3.0], NORTH),
            "lon": ("station", [5.0, 6.0, 8.0], EAST),
            "v": ("obs", np.arange(6.0) + 0.5),
            "time": ("obs", np.arange(6.0), DAYS),
            **more,
        }
    )


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize(
    ("layout", "latitudes"),
    [
        ({"n": ("station", [4, 0, 2], {"sample_dimension": "obs"})}, [1, 1, 1, 1, 3, 3]),
        ({"i": ("obs", [2, 0, 1, 1, 0, 2], {"instance_dimension": "station"})}, [3, 1, 2, 2, 1, 3]),
        (
            {
                "i": ("profile", [2, 0], {"instance_dimension": "station"}),
                "n": ("profile", [2, 4], {"sample_dimension": "obs"}),
            },
            [3, 3, 1, 1, 1, 1],
        ),
    ],
)
def test_ragged_arrays(form: Any, layout: Any, latitudes: list[int]) -> None:
    stations(**layout).to_netcdf("in.nc", format=form, engine="netcdf4")
    read = grid("in.nc")
    assert_array_equal(read.lat, latitudes)
    assert [name for name in read.site_name.values] == [" abc"[lat] for lat in latitudes]


def test_ragged_arrays_that_do_not_add_up_are_refused() -> None:
    stations(n=("station", [4, 1, 2], {"sample_dimension": "obs"})).to_netcdf("in.nc")
    assert "does not count the 6 samples" in refusal("in.nc")
    stations(i=("obs", [0, 1, 2, 3, 0, 0], {"instance_dimension": "station"})).to_netcdf("in.nc")
    assert "holds 3, outside the 3 places" in refusal("in.nc")


def test_places_that_do_not_fit_are_not_dropped_in_silence() -> None:
    data = stations()
    data.v.attrs["coordinates"] = "time lat lon"
    data.to_netcdf("in.nc")
    assert "the places are not used" in grid("in.nc").said


@pytest.mark.parametrize("form", FORMATS)
def test_gathered_points_find_their_cells(form: Any) -> None:
    data = weather()
    land = np.array([1, 2, 7, 8, 13, 19])
    values = data.t.to_numpy().reshape(21, -1)[:, land]
    gathered = data.drop_vars("t").assign_coords(land=("land", land, {"compress": "lat lon"}))
    gathered.assign(t=(("time", "land"), values)).to_netcdf("in.nc", format=form, engine="netcdf4")
    read = grid("in.nc")
    assert_array_equal(read.t, values)
    assert_allclose(read.lat, data.lat[land // 5])
    assert_allclose(read.lon, data.lon[land % 5] - 360, atol=1e-4)


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("kind", ["i2", "u2", "i4", "u4", "i8", "u8", "f4"])
def test_records_never_written_are_gaps(form: Any, kind: str) -> None:
    with netCDF4.Dataset("in.nc", "w", format=form) as file:
        file.createDimension("time", None)
        file.createVariable("time", "f8", "time").setncatts(DAYS)
        file["time"][:] = np.arange(5)
        file.createVariable("v", kind, "time")[:3] = np.ma.array(
            [4, 5, 6], mask=[False, True, False]
        )
    read = grid("in.nc")
    assert_array_equal(read.v, [4, np.nan, 6, np.nan, np.nan])
    assert_array_equal(read.time, pd.date_range("2016-01-04", periods=5))


def test_a_creation_fill_marks_only_what_was_never_written() -> None:
    with h5py.File("in.h5", "w") as file:
        file.create_dataset("v", (3, 4), "i4", chunks=(1, 2), fillvalue=2)[1] = [1, 2, 2, 3]
        file.create_dataset("w", (4,), "i4", fillvalue=-999)[:2] = [7, 8]
    assert_array_equal(grid("in.h5", "--value", "v").v, [[np.nan] * 4, [1, 2, 2, 3], [np.nan] * 4])
    read = grid("in.h5", "--value", "w")
    assert_array_equal(read.w, [7, 8, np.nan, np.nan])
    assert "fill value -999" in read.said


@pytest.mark.parametrize(("kind", "mark"), [("f2", np.float64(-9999)), ("f8", np.float32(1e30))])
def test_marks_are_compared_at_the_coarser_precision(kind: str, mark: Any) -> None:
    with h5py.File("in.h5", "w") as file:
        file["v"] = np.array([1, float(str(mark)), 3], kind)
        file["v"].attrs["missing_value"] = mark
    assert_array_equal(grid("in.h5").v, [1, np.nan, 3])


def test_elements_that_are_arrays() -> None:
    values = np.arange(24.0).reshape(4, 2, 3)
    with h5py.File("in.h5", "w") as file:
        file.create_dataset("v", (4,), np.dtype(("f4", (2, 3))))[:] = values
    assert_array_equal(grid("in.h5").v, values)
    part = grid("in.h5", "--where", "0=2", "--where", "2=1")
    assert_array_equal(part.v[2, :, 1], values[2, :, 1])


def test_a_file_that_a_writer_has_open() -> None:
    with h5py.File("in.h5", "w", libver="latest") as file:
        file.create_dataset("v", data=np.arange(4.0), maxshape=(None,))
        file.flush()
        assert "open for writing" in refusal("in.h5")
        file.swmr_mode = True
        read = grid("in.h5")
    assert_array_equal(read.v, np.arange(4))
    assert "A writer has the file open" in read.said


def test_places_around_a_pole_are_mapped_about_it() -> None:
    lon = np.arange(-180.0, 180, 30)
    places = {"lat": ("n", np.full(12, -88.0), NORTH), "lon": ("n", lon, EAST)}
    xr.Dataset({"v": ("n", lon)}, places).to_netcdf("in.nc")
    read = grid("in.nc")
    assert_allclose(np.hypot(read.east, read.north), 223.4, atol=0.1)


def test_values_outside_the_valid_range_are_counted() -> None:
    sums = xr.DataArray([1.0, 400, 2, 500], {"x": [0, 1, 2, 3]}, attrs={"valid_max": 300.0})
    sums.to_dataset(name="rain").to_netcdf("a.nc")
    read = grid("a.nc", "--where", "x<3")
    assert_array_equal(read.rain, [1, np.nan, 2, np.nan])
    assert "1 values of 'rain' are outside its valid range" in read.said


def test_names_follow_the_encoding_and_a_grid_keeps_its_numbers() -> None:
    with h5py.File("a.h5", "w") as file:
        file["site"] = np.array(["Liège".encode("cp850"), b"Gent"])
        file["v"] = [1.0, 2.0]
    assert "--encoding" in refusal("a.h5")
    assert list(grid("a.h5", "--encoding", "cp850").site_name.values) == ["Liège", "Gent"]
    Path("a.csv").write_text("t,v\n202027,5\n202028,6\n")
    grid("a.csv", "--value", "v", "--period", "1")
    Path("grid.h5").rename("b.h5")
    assert_array_equal(grid("b.h5").t, [202027, 202028])
