"""Each command from end to end, and the files that it writes."""

import json
import os
import pty
import re
import shlex
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from running import GAUSSIAN, ROOT, command, findings_of, refusal, run, shared_file, summary_of

QUICK = (*GAUSSIAN, "--replicates", 19)
XYZ = ("--coords", "x,y,z", "--value", "value")


@pytest.fixture(scope="module")
def table(tmp_path_factory: pytest.TempPathFactory) -> Path:
    path = tmp_path_factory.mktemp("table") / "lattice.csv"
    run("simulate", "--shape", "9,8,7", "--plant", 6, "--plant-size", 5, "--out", path)
    return path


def test_the_first_example_finds_its_planted_event(tmp_path: Path) -> None:
    run("simulate", "--city", "--plant", 4, "--out", "city.csv", cwd=tmp_path)
    flags = ("--value", "calls", "--replicates", 39)
    done = run("scan", "city.csv", *flags, "--out", "out", cwd=tmp_path)
    city, out = pd.read_csv(tmp_path / "city.csv"), tmp_path / "out"
    members = pd.read_csv(out / "members.csv")
    rows = city.iloc[members.row].reset_index()
    assert rows.planted[members.cluster == 1].mean() > 0.7
    for ours, theirs in {"site": "site", "time": "date", "observed": "calls", "lat": "lat"}.items():
        assert members[ours].tolist() == rows[theirs].tolist()

    best = pd.read_csv(out / "clusters.csv").iloc[0]
    assert (best.significant, best.event, best.p_value) == (True, 1, 1 / 40)
    assert best.observed == members.observed[members.cluster == 1].sum()
    assert "significant event" in done.stdout
    assert best.start in done.stdout
    assert (out / "clusters.geojson").exists()

    with xr.open_dataset(out / "result.h5", engine="h5netcdf") as result:
        assert result.observed.values.tolist() == city.calls.tolist()
        assert (result.time.values == pd.to_datetime(city.date).values).all()
        assert result.lon.values == pytest.approx(city.lon.values)
        assert result.cluster.values[members.row].tolist() == members.cluster.tolist()
        assert result.site_name.values[int(result.site_index[-1])] == city.site.iloc[-1]


@pytest.mark.parametrize("reader", ["h5netcdf", "netcdf4"])
def test_results_keep_the_shape_and_coordinates_of_an_array(tmp_path: Path, reader: str) -> None:
    values = np.random.default_rng(1).normal(280, 1, (10, 5, 6))
    values[4, 2, 3] += 12
    values[0, 0, 0] = np.nan
    axes = {
        "time": pd.date_range("2020-02-28", periods=10, freq="7h"),
        "lat": np.linspace(50, 49, 5),
        "lon": np.linspace(-3, -2, 6),
    }
    array = xr.DataArray(values, axes, name="heat", attrs={"units": "K"})
    array.to_netcdf(tmp_path / "heat.nc")
    run("scan", tmp_path / "heat.nc", *QUICK, "--out", tmp_path)
    with xr.open_dataset(tmp_path / "result.h5", engine=reader) as result:
        assert result.observed.dims == array.dims
        np.testing.assert_array_equal(result.observed, values)
        assert abs(result.time.values - array.time.values).max() < np.timedelta64(1, "ms")
        np.testing.assert_array_equal(result.lat, array.lat)
        assert result.cluster[4, 2, 3] == 1
        assert result.residual[4, 2, 3] > 5
        assert np.isnan(result.expected[0, 0, 0])
        assert result.expected.units == "K"
        assert result.expected.encoding["zlib"]
        assert result.null_maxima.size == 19
        assert result.history == summary_of(tmp_path)["command"]


def test_the_golden_answer_reaches_the_files(tmp_path: Path) -> None:
    golden = json.loads(shared_file("golden/expected.json").read_text())
    flags = (
        *golden["options"].split(),
        "--value",
        "a,b",
        "--method",
        "exact",
        "-k",
        6,
        "--replicates",
        0,
    )
    run("scan", shared_file("golden/scattered.csv"), *flags, "--engine", "dense", "--out", tmp_path)
    answer, best = golden["exact_k6_a_and_b"], summary_of(tmp_path)["clusters"][0]
    assert best["llr"] == pytest.approx(answer["llr"], abs=1e-6)
    assert best["p_value"] is None
    members = pd.read_csv(tmp_path / "members.csv").query("cluster == 1")
    found = sorted(["ab".index(m.stream), m.row] for m in members.itertuples())
    assert found == answer["stream_and_row"]
    with xr.open_dataset(tmp_path / "result.h5", engine="netcdf4") as result:
        assert np.flatnonzero(result.cluster_b == 1).tolist() == [r for s, r in found if s == 1]
        assert result.null_maxima.size == 0


def test_a_saved_model_and_the_recorded_command_repeat_a_scan(table: Path, tmp_path: Path) -> None:
    flags = (table, *XYZ, *QUICK, "--seed", 5, "-k", 8)
    run("scan", *flags, "--out", tmp_path / "once")
    expected = findings_of(tmp_path / "once")
    assert "lengthscales" in run("fit", *flags, "--out", tmp_path / "model").stdout
    run("scan", *flags, "--model", tmp_path / "model", "--out", tmp_path / "saved")
    assert findings_of(tmp_path / "saved") == expected
    run(*shlex.split(summary_of(tmp_path / "once")["command"])[1:], "--out", tmp_path / "again")
    assert findings_of(tmp_path / "again") == expected


def test_predictions_are_those_of_dense_algebra(table: Path, tmp_path: Path) -> None:
    at = pd.DataFrame({"note": ["=1+1", "b"], "z": [2.5, 1], "y": [-1, 3], "x": [4, 7.25]})
    at.to_csv(tmp_path / "at.csv", index=False)
    fixed = ("--lengthscale", 2, "--signal-variance", 1, "--noise-variance", 0.3, "--mean", "zero")
    run("predict", table, *XYZ, *fixed, "--at", tmp_path / "at.csv", "--out", tmp_path / "out.csv")

    data = pd.read_csv(table)
    points = pd.concat([at, data])[["x", "y", "z"]].to_numpy()
    kernel = np.exp(-((points[:, None] - points) ** 2).sum(2) / 8) + 0.3 * np.eye(len(points))
    weights = np.linalg.solve(kernel[2:, 2:], kernel[2:, :2]).T
    predicted = pd.read_csv(tmp_path / "out.csv")
    assert list(predicted) == [*at, "mean", "sd"]
    assert predicted.note[0] == "'=1+1"
    assert predicted["mean"].values == pytest.approx(weights @ data.value, abs=0.01)
    variance = np.diag(kernel[:2, :2] - weights @ kernel[2:, :2])
    assert predicted.sd.values == pytest.approx(np.sqrt(variance), rel=0.01)


def test_a_saved_grid_scans_as_its_events_do(tmp_path: Path) -> None:
    random = np.random.default_rng(2)
    events = pd.DataFrame(random.uniform([42.3, -71.1], [42.34, -71.05], (3000, 2)))
    events["date"] = np.datetime64("2024-03-01") + random.integers(0, 12, len(events))
    events.to_csv(tmp_path / "events.csv", header=["lat", "lon", "date"], index=False)
    binned = (tmp_path / "events.csv", "--cell", "1km", "--period", "1d")
    run("grid", *binned, "--out", tmp_path / "grid.h5")
    run("scan", *binned, *QUICK, "--out", tmp_path / "a")
    run("scan", tmp_path / "grid.h5", *QUICK, "--out", tmp_path / "b")
    assert summary_of(tmp_path / "a")["clusters"] == summary_of(tmp_path / "b")["clusters"]
    assert pd.read_csv(tmp_path / "a/members.csv").row.isna().all()
    with xr.open_dataset(tmp_path / "a/result.h5", engine="netcdf4") as result:
        assert result.observed.sum() == len(events)
        assert result.time[0] == np.datetime64("2024-03-01")
        assert {"lat", "lon"} <= set(result.observed.coords)


def test_simulated_data_are_what_was_asked_for(tmp_path: Path) -> None:
    flags = ("--shape", "300,200", "--lengthscale", "1,2", "--noise-variance", 4, "--missing", 0.2)
    run("simulate", *flags, "--out", tmp_path / "null.h5")
    run("simulate", *flags, "--plant", -3, "--out", tmp_path / "planted.h5")
    with h5py.File(tmp_path / "null.h5") as null, h5py.File(tmp_path / "planted.h5") as planted:
        values, cells = null["value"][:], planted["value"].attrs["planted"].astype(int)
        shift = np.nan_to_num(planted["value"][:] - values).ravel()
    assert np.isnan(values).mean() == pytest.approx(0.2, abs=0.01)
    assert np.nanvar(values) == pytest.approx(5, rel=0.05)
    assert np.nanmean(values[1:] * values[:-1]) == pytest.approx(np.exp(-1 / 2), abs=0.1)
    assert np.nanmean(values[:, 1:] * values[:, :-1]) == pytest.approx(np.exp(-1 / 8), abs=0.1)
    assert np.flatnonzero(shift).tolist() == sorted(cells)
    assert shift[cells] == pytest.approx([-6] * 12, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("", (), "empty"),
        ("x,w\n1,2\n2,3\n", (), "'v'"),
        ("x,v\n" + "".join(f"{x},3.5\n" for x in range(40)), (), "same|constant"),
        (
            "x,v\n" + "".join(f"{x},{x % 7}.5\n" for x in range(40)),
            ("--method", "exact", "-k", 41),
            "41",
        ),
    ],
    ids=["empty", "missing column", "constant", "k above n"],
)
def test_bad_input_is_refused_before_any_work(
    tmp_path: Path, text: str, flags: tuple[object, ...], words: str
) -> None:
    data, out = tmp_path / "in.csv", tmp_path / "out"
    data.write_text(text)
    message = refusal("scan", data, "--coords", "x", "--value", "v", *flags, "--out", out)
    assert re.search(words, message.split("error: ")[1].replace(str(tmp_path), ""))
    assert "] fit" not in message
    assert not out.exists()


def test_a_quiet_scan_says_what_it_would_have_found(tmp_path: Path) -> None:
    cells = pd.MultiIndex.from_product([range(5), range(5), range(30)], names=["x", "y", "day"])
    counts = pd.Series(np.random.default_rng(3).poisson(4, len(cells)), cells, name="n")
    counts.to_csv(tmp_path / "quiet.csv")
    flags = ("--coords", "x,y", "--time", "day", "--value", "n", "--replicates", 99)
    text = run("scan", tmp_path / "quiet.csv", *flags, "--alpha", 0.01, "--out", tmp_path).stdout
    assert "Nothing unusual" in text
    for shown in (text, (tmp_path / "report.html").read_text()):
        assert re.search(r"would probably have found a rise from [34]", " ".join(shown.split()))
    sizes = summary_of(tmp_path)["detectable"]
    assert sizes[0]["shift"] > sizes[-1]["shift"] > 0


def test_a_bad_place_for_output_is_refused_before_reading(table: Path) -> None:
    before = table.read_bytes()
    assert "cannot make the folder" in refusal("scan", "absent.csv", "--out", table / "out")
    assert "cannot write" in refusal("fit", "absent.csv", "--out", table / "model")
    assert "would be overwritten" in refusal("fit", table, *XYZ, "--out", table)
    assert table.read_bytes() == before


def test_progress_is_redrawn_only_on_a_terminal(table: Path, tmp_path: Path) -> None:
    words = ("scan", table, *XYZ, *QUICK, "--out", tmp_path)
    log = subprocess.run(command(*words), capture_output=True, check=True).stderr
    assert b"replicates 19 of 19\n" in log
    assert b"\r" not in log
    assert b"replicates" not in run(*words, "--quiet").stderr.encode()

    screen, terminal = pty.openpty()
    environment = {**os.environ, "TERM": "xterm"}
    subprocess.run(command(*words), stderr=terminal, env=environment, check=True)
    assert b"=] 19 of 19\x1b[K" in os.read(screen, 1 << 16)
    os.close(terminal)
    os.close(screen)


@pytest.mark.parametrize("name", ["scan", "inspect", "fit", "predict", "grid", "simulate", "merge"])
def test_help_has_examples_and_the_manual_has_every_flag(name: str) -> None:
    text = run(name, "--help").stdout
    assert f"  gpscan {name} " in text
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    assert set(re.findall(r"--[a-z][a-z-]+", text)) <= set(re.findall(r"--[a-z][a-z-]+", manual))
