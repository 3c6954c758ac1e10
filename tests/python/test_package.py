"""The Python package gives what the command gives, from whatever an analyst holds."""

import json
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import geopandas
import h5py
import matplotlib
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg

import gpscan
from running import FINDINGS, ROOT, findings_of, refusal, run, summary_of

matplotlib.use("Agg")

QUICK: dict[str, Any] = {"replicates": 19, "seed": 3, "quiet": True}
FLAGS = ("--replicates", 19, "--seed", 3)
TEXTS = {"site": str, "site_names": str}


def findings(result: gpscan.Result) -> dict[str, Any]:
    return {key: result.summary.get(key) for key in FINDINGS}


def of_command(data: Path, *flags: object) -> dict[str, Any]:
    out = data.with_suffix(".out")
    run("scan", data, *flags, *FLAGS, "--out", out)
    summary = summary_of(out)
    assert summary["clusters"][0]["significant"]
    return {key: summary.get(key) for key in FINDINGS}


def as_csv(frame: pd.DataFrame, folder: Path, name: str = "data.csv") -> Path:
    frame.to_csv(folder / name, index=False)
    return folder / name


@pytest.fixture(scope="module")
def calls() -> pd.DataFrame:
    """25 wards by 30 days, with an event at four of them."""
    cells = pd.MultiIndex.from_product([range(5), range(5), range(30)]).to_frame(index=False)
    row, column, day = (cells[axis] for axis in range(3))
    planted = (row < 2) & (column < 2) & day.between(20, 22)
    return pd.DataFrame(
        {
            "site": [f"0{i}{j}" for i, j in zip(row, column, strict=True)],
            "lat": 40 + row / 64,
            "lon": -75 + column / 64,
            "date": pd.Timestamp("2024-03-01") + pd.to_timedelta(day, "D"),
            "calls": np.random.default_rng(1).poisson(6 + 18 * planted),
            "planted": planted,
        }
    )


@pytest.fixture(scope="module")
def result(calls: pd.DataFrame) -> gpscan.Result:
    return gpscan.scan(calls, value="calls", time="date", lat="lat", lon="lon", **QUICK)


@pytest.fixture(scope="module")
def heat() -> xr.DataArray:
    values = np.random.default_rng(2).normal(280, 1, (12, 6, 7))
    values[4:6, 2:4, 3:5] += 6
    values[0, 0, 0] = np.nan
    axes = {
        "time": pd.date_range("2020-02-28", periods=12),
        "lat": np.linspace(50, 49, 6),
        "lon": np.linspace(-3, -2, 7),
    }
    return xr.DataArray(values, axes, name="heat", attrs={"units": "K"})


def test_a_frame_gives_the_files_of_the_command(
    calls: pd.DataFrame, result: gpscan.Result, tmp_path: Path
) -> None:
    path = as_csv(calls, tmp_path)
    assert findings(result) == of_command(path, "--value", "calls")
    result.save(tmp_path / "saved")
    assert findings_of(tmp_path / "saved") == findings_of(tmp_path / "data.out")
    assert findings(gpscan.scan(path, value="calls", **QUICK)) == findings(result)

    for name, dates in (("clusters", ["start", "end"]), ("members", ["time"])):
        written = pd.read_csv(tmp_path / f"data.out/{name}.csv", parse_dates=dates, dtype=TEXTS)
        pd.testing.assert_frame_equal(getattr(result, name), written, check_dtype=False)
    assert calls.planted.iloc[result.members.query("cluster == 1").row].all()
    assert result.observations.observed.sum() == calls.calls.sum()
    assert result.dataset.observed.values.tolist() == calls.calls.tolist()
    assert result.area_wide.p_value.tolist() == [p["p_value"] for p in result.summary["area_wide"]]
    assert result.detectable.to_dict("records") == result.summary["detectable"] != []


FORMS = {
    "categories": lambda f: f.astype({"site": "category"}),
    "nullable": lambda f: f.convert_dtypes(),
    "arrow": lambda f: f.convert_dtypes(dtype_backend="pyarrow"),
    "index": lambda f: f.set_index(["site", "date"]),
    "zone": lambda f: f.assign(date=f.date.dt.tz_localize("America/New_York")),
    "periods": lambda f: f.assign(date=f.date.dt.to_period("D")),
    "date objects": lambda f: f.assign(date=f.date.dt.date),
    "text": lambda f: f.astype(str),
    "lists beside": lambda f: f.assign(tags=[["a"]] * len(f)),
    "dict": lambda f: f.to_dict("list"),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_types_of_columns_change_nothing(
    calls: pd.DataFrame, result: gpscan.Result, form: str
) -> None:
    assert findings(gpscan.scan(FORMS[form](calls), value="calls", **QUICK)) == findings(result)


def test_events_are_selected_and_binned_as_by_the_command(
    calls: pd.DataFrame, tmp_path: Path
) -> None:
    events = calls.loc[calls.index.repeat(calls.calls), ["lat", "lon", "date"]]
    random = np.random.default_rng(4)
    events["date"] += pd.to_timedelta(random.integers(0, 86400, len(events)), "s")
    events[["lat", "lon"]] += random.uniform(0, 1 / 64, (len(events), 2))
    events["kind"] = random.choice(["noise, loud", "trees", "rats"], len(events))
    keywords = {"where": {"kind": ["noise, loud", "rats"]}, "from_": pd.Timestamp("2024-03-03")}
    ours = gpscan.scan(events, cell="2km", period=pd.Timedelta(days=1), **keywords, **QUICK)
    flags = ("--where", "kind=noise, loud", "--where", "kind=rats", "--from", "2024-03-03")
    binned = ("--cell", "2km", "--period", "1d")
    assert findings(ours) == of_command(as_csv(events, tmp_path), *binned, *flags)


def test_xarray_is_read_as_its_file_is(heat: xr.DataArray, tmp_path: Path) -> None:
    heat.to_netcdf(tmp_path / "heat.nc")
    expected = of_command(tmp_path / "heat.nc")
    ours = gpscan.scan(heat, **QUICK)
    assert findings(ours) == expected
    both = xr.Dataset({"heat": heat, "other": -heat})
    assert findings(gpscan.scan(both, value="heat", **QUICK)) == expected
    xr.testing.assert_allclose(ours.dataset.observed, heat)
    assert (ours.dataset.cluster[4:6, 2:4, 3:5] == 1).all()


def test_numpy_is_read_as_its_file_is(heat: xr.DataArray, tmp_path: Path) -> None:
    with h5py.File(tmp_path / "bare.h5", "w") as file:
        file["value"] = heat.values
    expected = of_command(tmp_path / "bare.h5", "--time", 0)
    masked = np.ma.masked_equal(np.nan_to_num(heat.values, nan=-9), -9)
    for array in (heat.values, np.asfortranarray(heat.values), masked):
        assert findings(gpscan.scan(array, time=0, **QUICK)) == expected


def as_points(frame: pd.DataFrame) -> geopandas.GeoDataFrame:
    points = geopandas.points_from_xy(frame.lon, frame.lat, crs=4326)
    return geopandas.GeoDataFrame(frame.drop(columns=["lat", "lon"]), geometry=points)


def test_a_geodataframe_is_placed_by_its_geometry(
    calls: pd.DataFrame, result: gpscan.Result
) -> None:
    assert findings(gpscan.scan(as_points(calls), value="calls", **QUICK)) == findings(result)
    projected = gpscan.scan(as_points(calls).to_crs(32618), value="calls", **QUICK)
    for name in ("lat", "lon", "observed"):
        assert projected.clusters[name][0] == pytest.approx(result.clusters[name][0])


def test_places_may_be_a_frame_of_polygons(calls: pd.DataFrame, tmp_path: Path) -> None:
    wards = calls.drop_duplicates("site")
    boxes = shapely.box(wards.lon, wards.lat, wards.lon + 1 / 64, wards.lat + 1 / 64)
    areas = geopandas.GeoDataFrame(wards[["site"]], geometry=boxes, crs=4326)
    (tmp_path / "areas.geojson").write_text(areas.to_json(drop_id=True))
    counts = calls[["site", "date", "calls"]]
    ours = gpscan.scan(counts, value="calls", site="site", places=areas, **QUICK)
    flags = ("--value", "calls", "--site", "site", "--places", tmp_path / "areas.geojson")
    assert findings(ours) == of_command(as_csv(counts, tmp_path), *flags)
    ours.save(tmp_path)
    features = json.loads((tmp_path / "clusters.geojson").read_text())["features"]
    assert any("Polygon" in feature["geometry"]["type"] for feature in features)


def test_saving_replaces_a_users_file_only_when_told(result: gpscan.Result, tmp_path: Path) -> None:
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(gpscan.InputError, match="report.html.*overwrite="):
        result.save(tmp_path)
    result.save(tmp_path, overwrite=True)
    assert "Made by gpscan" in (tmp_path / "report.html").read_text()


def test_parquet_is_read_here_and_the_command_says_so(
    calls: pd.DataFrame, result: gpscan.Result, tmp_path: Path
) -> None:
    calls.to_parquet(tmp_path / "plain.parquet")
    as_points(calls).to_parquet(tmp_path / "geo.data")
    for name in ("plain.parquet", "geo.data"):
        assert findings(gpscan.scan(tmp_path / name, value="calls", **QUICK)) == findings(result)
    assert "through Python" in refusal("scan", tmp_path / "plain.parquet", "--out", tmp_path)
    (tmp_path / "torn.parquet").write_bytes(b"PAR1 nothing of use PAR1")
    with pytest.raises(gpscan.InputError, match="cannot read .*torn.parquet"):
        gpscan.scan(tmp_path / "torn.parquet")


def test_a_model_predicts_and_scans_as_the_commands_does(
    calls: pd.DataFrame, result: gpscan.Result, tmp_path: Path
) -> None:
    model = gpscan.fit(calls, value="calls", **QUICK)
    model.save(tmp_path / "model.json")
    for given in (model, tmp_path / "model.json"):
        assert findings(gpscan.scan(calls, value="calls", model=given, **QUICK)) == findings(result)

    field = gpscan.simulate(shape=[12, 10], missing=0.2)
    keywords: dict[str, Any] = {"coords": ["x", "y"], "value": "value", "kernel": "rbf"}
    points = pd.DataFrame({"y": [2.5, 11], "x": [3, 0.5]}, index=["near", "far"])
    flags = ("--coords", "x,y", "--value", "value", "--kernel", "rbf", "--out", tmp_path / "p.csv")
    run("predict", as_csv(field, tmp_path), "--at", as_csv(points, tmp_path, "at.csv"), *flags)
    expected = pd.read_csv(tmp_path / "p.csv").set_index(points.index)
    pd.testing.assert_frame_equal(gpscan.predict(field, points, **keywords), expected)
    at_rows = gpscan.fit(field, **keywords).predict(points[["x", "y"]].to_numpy())
    assert at_rows["mean"].tolist() == pytest.approx(expected["mean"].tolist())


def test_shards_of_a_frame_merge(
    calls: pd.DataFrame, result: gpscan.Result, tmp_path: Path
) -> None:
    for number in "12":
        gpscan.scan_shard(calls, f"{number}/2", tmp_path / number, value="calls", **QUICK)
    assert findings(gpscan.merge([tmp_path / "1", tmp_path / "2"], calls)) == findings(result)


def test_a_classical_null_has_clusters_and_no_model(
    calls: pd.DataFrame, result: gpscan.Result, tmp_path: Path
) -> None:
    ours = gpscan.scan(calls, value="calls", null="permutation", **QUICK)
    flags = ("--value", "calls", "--null", "permutation")
    assert findings(ours) == of_command(as_csv(calls, tmp_path), *flags)
    assert ours.plot().axes and ours.dataset.cluster.max() >= 1 and ours.if_independent.empty
    with pytest.raises(gpscan.InputError, match="null= fits no model"):
        ours.model.predict(calls)
    assert set(result.if_independent.sites[0]) == set(calls.site[calls.planted])


def test_spans_are_excluded_and_estimates_have_intervals(
    calls: pd.DataFrame, result: gpscan.Result
) -> None:
    heat = np.random.default_rng(1).normal(size=len(calls))
    warmed = calls.assign(heat=heat, calls=np.random.default_rng(2).poisson(20 * np.exp(heat / 2)))
    dates = sorted(calls.date.astype(str).unique())
    spans = [f"..{dates[2]}", f"{dates[-3]}.."]
    ours = gpscan.scan(warmed, value="calls", covariates="heat", exclude=spans, **QUICK)
    assert ours.summary["options"]["exclude"] == spans
    (effect,) = ours.coefficients.to_dict("records")
    assert (effect["stream"], effect["name"]) == ("calls", "heat")
    assert 0.45 < effect["low"] < effect["estimate"] < effect["high"] < 0.55
    assert result.coefficients.empty
    top = result.clusters.iloc[0]
    assert 1 < top.ratio_low < top.ratio < top.ratio_high and top.usual > 0


def test_the_recorded_call_repeats_the_scan(calls: pd.DataFrame, result: gpscan.Result) -> None:
    again = eval(result.summary["command"], {"gpscan": gpscan, "data": calls})
    assert findings(again) == findings(result)


def test_scans_may_run_side_by_side(calls: pd.DataFrame, result: gpscan.Result) -> None:
    with ThreadPoolExecutor(3) as pool:
        scans = [pool.submit(gpscan.scan, calls, value="calls", **QUICK) for _ in range(3)]
    assert [findings(scan.result()) for scan in scans] == [findings(result)] * 3


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"value": "cals"}, "'cals'.*calls"),
        ({"value": "calls", "replicate": 9}, "did you mean replicates="),
        ({"value": "calls", "direction": "up"}, r"direction= takes both\|high\|low"),
        ({"value": "calls", "from_": "soon"}, "from_="),
        ({"value": "calls", "resume": True}, "resume=.*out="),
        ({"value": "calls", "cell": "wide"}, "cell="),
    ],
)
def test_errors_name_keywords(calls: pd.DataFrame, keywords: dict[str, Any], words: str) -> None:
    with pytest.raises(ValueError, match=words) as caught:
        gpscan.scan(calls[["lat", "lon", "date", "calls"]], **keywords)
    assert isinstance(caught.value, gpscan.InputError)
    assert not re.search("--[a-z]|‹", str(caught.value))


@pytest.mark.parametrize("data", [None, [1, 2], pd.DataFrame(), np.array(["a"]), "absent.csv"])
def test_what_is_not_data_is_refused(data: Any) -> None:
    with pytest.raises(gpscan.InputError):
        gpscan.scan(data)


def test_warnings_are_pythons_and_point_at_the_caller(
    calls: pd.DataFrame, capfd: pytest.CaptureFixture[str]
) -> None:
    with pytest.warns(gpscan.GpscanWarning, match="with 5 replicates nothing") as caught:
        gpscan.scan(calls, value="calls", replicates=5, quiet=True)
    assert caught[0].filename == __file__
    assert capfd.readouterr() == ("", "")


def test_long_work_shows_a_bar_and_stops_at_ctrl_c(calls: pd.DataFrame, tmp_path: Path) -> None:
    """The scan would take hours, and the process can end only once its threads have."""
    script = """if True:
        import sys, gpscan
        try:
            gpscan.scan(sys.argv[1], value="calls", replicates=50_000_000, method="exact")
        except KeyboardInterrupt:
            print(len(gpscan.scan(sys.argv[1], value="calls", replicates=19).clusters) > 0)
    """
    words = [sys.executable, "-c", script, str(as_csv(calls, tmp_path))]
    process = subprocess.Popen(
        words,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    deadline = threading.Timer(300, process.kill)
    deadline.start()
    try:
        assert process.stderr is not None
        shown = b""
        while b"replicates:" not in shown:
            assert (more := os.read(process.stderr.fileno(), 4096)), shown
            shown += more
        process.send_signal(signal.SIGINT)
        assert process.communicate()[0] == b"True\n"
        assert process.returncode == 0
    finally:
        deadline.cancel()
        process.kill()


def test_the_plot_marks_the_cluster_on_a_map_and_in_a_series(result: gpscan.Result) -> None:
    figure = result.plot()
    area, series = figure.axes[:2]
    members = result.members.query("cluster == 1")
    rings = np.asarray(area.collections[1].get_offsets())
    assert {tuple(ring) for ring in rings} == set(zip(members.lon, members.lat, strict=True))
    assert np.sum(series.lines[2].get_ydata()) == members.observed.sum()
    with pytest.raises(gpscan.InputError, match="rank="):
        result.plot(99)


def wards_of(calls: pd.DataFrame) -> geopandas.GeoDataFrame:
    """Squares. The first has a hole, and the last is a point."""
    wards = calls.drop_duplicates("site")
    points = shapely.points(wards.lon, wards.lat)
    shapes = shapely.buffer(points, 1 / 128, cap_style="square")
    hole = shapely.buffer(points[0], 1 / 256, cap_style="square")
    shapes[0], shapes[-1] = shapely.Polygon(shapes[0].exterior, [hole.exterior]), points[-1]
    return geopandas.GeoDataFrame(wards[["site"]], geometry=shapes, crs=4326)


def test_the_plot_colors_areas_by_their_residuals(calls: pd.DataFrame) -> None:
    counts, wards = calls[["site", "date", "calls"]], wards_of(calls)
    result = gpscan.scan(counts, value="calls", site="site", places=wards, **QUICK)
    figure = result.plot()
    axes = figure.axes[0]
    areas, marked, dots, _ = axes.collections
    members = result.members.query("cluster == 1")
    assert (len(areas.get_paths()), len(np.asarray(dots.get_offsets()))) == (24, 1)
    assert len(marked.get_paths()) == members.site.nunique()
    during = result.observations.query("@members.time.min() <= time <= @members.time.max()")
    assert np.allclose(np.asarray(areas.get_array()), during.groupby("site").residual.mean()[:24])

    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]
    hole, rim = axes.transData.transform([(-75, 40), (-75, 40 + 3 / 512)]).astype(int)
    assert pixels[hole[1], hole[0]] / 255 == pytest.approx(axes.get_facecolor(), abs=0.01)
    assert pixels[rim[1], rim[0], 0] > pixels[rim[1], rim[0], 2]


def repickled(thing: Any) -> Any:
    return pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(thing))))


def test_a_result_can_be_pickled(calls: pd.DataFrame, tmp_path: Path) -> None:
    counts, wards = calls[["site", "date", "calls"]], wards_of(calls)
    result = gpscan.scan(counts, value="calls", site="site", places=wards, **QUICK)
    copy = repickled(result)
    for name in ("clusters", "members", "area_wide", "observations", "outlines", "detectable"):
        pd.testing.assert_frame_equal(getattr(copy, name), getattr(result, name))
    assert (repr(copy), copy.summary, copy.report) == (repr(result), result.summary, result.report)
    assert copy.dataset.equals(result.dataset)
    assert len(copy.plot().axes[0].collections[0].get_paths()) == 24
    assert copy.model.predict(calls[-3:]).equals(result.model.predict(calls[-3:]))

    result.save(tmp_path / "first")
    copy.save(tmp_path / "copy")
    assert sorted(os.listdir(tmp_path / "copy")) == sorted(os.listdir(tmp_path / "first"))
    assert findings_of(tmp_path / "copy") == findings_of(tmp_path / "first")
    (tmp_path / "copy/report.html").write_text("mine")
    with pytest.raises(gpscan.InputError, match="overwrite=True"):
        copy.save(tmp_path / "copy")
    (tmp_path / "copy/members.csv").chmod(0o600)
    copy.save(tmp_path / "copy", overwrite=True)
    assert (tmp_path / "copy/members.csv").stat().st_mode & 0o777 == 0o600
    assert (tmp_path / "copy/report.html").read_text() == result.report

    classical = repickled(gpscan.scan(calls, value="calls", null="permutation", **QUICK))
    assert classical.clusters.significant[0]
    with pytest.raises(gpscan.InputError, match="fits no model"):
        classical.model.predict(calls)


def test_a_model_can_be_pickled(calls: pd.DataFrame, heat: xr.DataArray, tmp_path: Path) -> None:
    model = gpscan.fit(heat, quiet=True)
    assert repr(repickled(model)) == repr(model)
    assert repickled(model).predict(heat[:1]).equals(model.predict(heat[:1]))

    path = as_csv(calls, tmp_path)
    options: dict[str, Any] = {"value": "calls", "from_": "2024-03-03", **QUICK}
    for shard in "12":
        gpscan.scan_shard(path, f"{shard}/2", tmp_path / shard, **options)
    merged = gpscan.merge([tmp_path / "1", tmp_path / "2"], quiet=True)
    pickled = pickle.dumps(merged.model)
    assert pickle.loads(pickled).predict(calls[:3]).equals(merged.model.predict(calls[:3]))

    as_csv(calls.assign(calls=calls.calls + 1), tmp_path)
    assert findings(gpscan.scan(calls, model=pickle.loads(pickled), **options)) == findings(merged)
    with pytest.raises(gpscan.InputError, match="no longer gives the data"):
        pickle.loads(pickled).predict(calls[:3])


@pytest.mark.parametrize(("shape", "panels"), [((80,), 1), ((12, 10), 2), ((6, 5, 8), 3)])
def test_any_array_can_be_plotted(shape: tuple[int, ...], panels: int) -> None:
    """A map's scale of colors is a panel too."""
    values = np.random.default_rng(5).normal(size=shape)
    assert len(gpscan.scan(values, **QUICK).plot().axes) == panels


def test_a_notebook_gets_the_report_and_help_lists_the_keywords(result: gpscan.Result) -> None:
    page = result._repr_html_()
    assert page.startswith("<iframe") and "<script" not in page and "&lt;script" in page
    assert "significant" in repr(result)
    assert re.search(r"\bfrom_=DATE.*\bmax_sites=N", gpscan.scan.__doc__ or "", re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/python.md"])
def test_the_examples_of_the_manual_run(
    page: str, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.chdir(tmp_path)
    names: dict[str, Any] = {}
    exec("".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)), names)
    assert names["result"].clusters.significant[0]
    assert (tmp_path / "map.png").stat().st_size > 10_000
