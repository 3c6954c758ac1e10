"""The files and flags of earlier releases still work. Add to formats/, and never change it.

A folder has the files of one version of their formats, all from the same scan. Checkpoints 1, 5
and 6 are those of releases 1.0, 1.4 and 1.5, and so are models 1, 2 and 3.
"""

import json
import re
import shutil
import zlib
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pytest
import xarray as xr

from running import GAUSSIAN, findings_of, refusal, run, summary_of

FIRST, SECOND, THIRD, FIFTH, SIXTH = (Path(__file__).parent / "formats" / n for n in "12356")
SCAN = ("scan", FIRST / "grid.h5", "--replicates", 32)
CHECKPOINT = "checkpoint.jsonl"


def lines_of(folder: Path) -> list[dict[str, Any]]:
    return [json.loads(line) for line in (folder / CHECKPOINT).read_text().splitlines()]


def write_checkpoint(folder: Path, *lines: dict[str, Any]) -> Path:
    """As docs/output.md describes it."""
    texts = [json.dumps({k: v for k, v in line.items() if k != "crc32"})[:-1] for line in lines]
    folder.mkdir(exist_ok=True)
    (folder / CHECKPOINT).write_text(
        "".join(f'{text},"crc32":{zlib.crc32(text.encode())}}}\n' for text in texts)
    )
    return folder


def old_shard(folder: Path, number: int, **changes: object) -> Path:
    """The kept checkpoint has two batches, and each makes a shard."""
    header, *batches = lines_of(FIRST)
    batch = next(batch for batch in batches if batch["batch"] == number - 1)
    header |= {"shard": f"{number}/2", "directory": str(FIRST), **changes}
    return write_checkpoint(folder / str(number), header, batch)


@pytest.fixture(scope="module")
def new(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("new")
    run(*SCAN, "--out", folder)
    return folder


def fields(value: Any, path: str = "") -> set[str]:
    if isinstance(value, list):
        return {field for item in value for field in fields(item, path)}
    if isinstance(value, dict):
        return {path}.union(*(fields(item, f"{path}/{key}") for key, item in value.items()))
    return {path}


def test_the_grid_gives_the_values_and_coordinates_of_the_kept_result(new: Path) -> None:
    with xr.open_dataset(FIRST / "result.h5") as kept, xr.open_dataset(new / "result.h5") as now:
        assert kept.observed.sum() > 0
        xr.testing.assert_allclose(now.observed, kept.observed)


@pytest.mark.parametrize("old", [FIRST, FIFTH], ids=list("15"))
def test_an_outdated_checkpoint_is_kept_and_drawn_again(
    new: Path, tmp_path: Path, old: Path
) -> None:
    shutil.copy(old / CHECKPOINT, tmp_path)
    (tmp_path / f"{CHECKPOINT}.v{old.name}").write_text("mine")
    assert "drawn again" in run(*SCAN, "--resume", "--out", tmp_path).stderr
    assert findings_of(tmp_path) == findings_of(new)
    assert (tmp_path / f"{CHECKPOINT}.v{old.name}").read_text() == "mine"
    assert (tmp_path / f"{CHECKPOINT}.v{old.name}.2").read_bytes() == (
        old / CHECKPOINT
    ).read_bytes()
    assert "the model and 32 replicates" in run(*SCAN, "--resume", "--out", tmp_path).stderr


def test_an_outdated_checkpoint_of_another_scan_is_left_alone(tmp_path: Path) -> None:
    shutil.copy(FIRST / CHECKPOINT, tmp_path)
    assert "--seed 2 here" in refusal(*SCAN, "--seed", 2, "--resume", "--out", tmp_path)
    assert (tmp_path / CHECKPOINT).read_bytes() == (FIRST / CHECKPOINT).read_bytes()


def test_outdated_shards_merge_into_a_new_run(new: Path, tmp_path: Path) -> None:
    shards = [old_shard(tmp_path, number) for number in (1, 2)]
    before = [lines_of(shard) for shard in shards]
    assert run("merge", *shards, "--out", tmp_path / "old").stderr.count("drawn again") == 2
    assert findings_of(tmp_path / "old") == findings_of(new)
    assert [lines_of(shard) for shard in shards] == before

    run(*SCAN, "--shard", "2/2", "--resume", "--out", shards[1])
    assert run("merge", *shards, "--out", tmp_path / "mixed").stderr.count("drawn again") == 1
    assert findings_of(tmp_path / "mixed") == findings_of(new)


def test_outdated_shards_keep_a_model_that_was_given(tmp_path: Path) -> None:
    options = {"method": "exact", "replicates": 32}
    shards = [old_shard(tmp_path, n, model_file="model.json", options=options) for n in (1, 2)]
    assert "drawn again" in run("merge", *shards, "--out", tmp_path / "merged").stderr
    run(*SCAN, "--method", "exact", "--model", FIRST / "model.json", "--out", tmp_path / "new")
    assert findings_of(tmp_path / "merged") == findings_of(tmp_path / "new")


@pytest.mark.parametrize("search", [(), (*GAUSSIAN, "--method", "exact")], ids=["auto", "exact"])
def test_any_other_learned_null_is_drawn_again(tmp_path: Path, search: tuple[str, ...]) -> None:
    run(*SCAN, *search, "--out", tmp_path)
    unbroken = findings_of(tmp_path)
    header, *batches = lines_of(tmp_path)
    batches = [batch | {"maxima": [1e6] * 16} for batch in batches]
    write_checkpoint(tmp_path, header | {"learned_null": "another"}, *batches)
    assert "drawn again" in run(*SCAN, *search, "--resume", "--out", tmp_path).stderr
    assert findings_of(tmp_path) == unbroken
    assert (tmp_path / f"{CHECKPOINT}.v6").exists()


def test_a_classical_checkpoint_of_format_5_keeps_its_replicates(tmp_path: Path) -> None:
    scan = (*SCAN, "--null", "permutation", "--out", tmp_path)
    run(*scan)
    header, *batches = lines_of(tmp_path)
    del header["learned_null"]
    assert header.keys() == lines_of(FIFTH)[0].keys()
    batches = [batch | {"maxima": [1e6] * 16} for batch in batches]
    write_checkpoint(tmp_path, header | {"format_version": 5}, *batches)
    assert "Resuming with 32 replicates." in run(*scan, "--resume").stderr
    assert findings_of(tmp_path)["null_maxima"] == [1e6] * 32


def test_a_checkpoint_of_format_6_keeps_its_replicates_while_its_null_stands(
    new: Path, tmp_path: Path
) -> None:
    header, *batches = lines_of(SIXTH)
    write_checkpoint(
        tmp_path, header | {"learned_null": lines_of(new)[0]["learned_null"]}, *batches
    )
    assert "the model and 32 replicates" in run(*SCAN, "--resume", "--out", tmp_path).stderr
    batches.sort(key=lambda batch: batch["batch"])
    assert findings_of(tmp_path)["null_maxima"] == batches[0]["maxima"] + batches[1]["maxima"]


def model_in(folder: Path) -> dict[str, Any]:
    return dict(json.loads((folder / "model.json").read_text()))


def opened(model: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The model as a scan writes it back."""
    (folder / "given.json").write_text(json.dumps(model))
    run(*SCAN, "--model", folder / "given.json", "--out", folder / "out")
    return model_in(folder / "out")


def correlation(shape: str, r: float) -> float:
    s3, s5 = np.sqrt(3) * r, np.sqrt(5) * r
    return float(
        {
            "rbf": np.exp(-r * r / 2),
            "matern12": np.exp(-r),
            "matern32": (1 + s3) * np.exp(-s3),
            "matern52": (1 + s5 + s5 * s5 / 3) * np.exp(-s5),
        }[shape]
    )


# East, north and time, from one observation to another.
Lag = tuple[float, float, float]
LAGS: list[Lag] = [(x, y, t) for x in (0, 1, 3) for y in (0, 2) for t in (0, 1, 2, 7)]


def covariance_of_components(covariance: dict[str, Any], lag: Lag) -> float:
    total = 0 if any(lag) else covariance["noise"]
    for component in covariance["components"]:
        term = 0 if component["same_site"] and any(lag[:2]) else component["variance"]
        for factor in component["factors"]:
            steps = zip((lag[axis] for axis in factor["axes"]), factor["lengthscales"], strict=True)
            r = np.linalg.norm([step / max(length, 1e-9) for step, length in steps])
            term *= correlation(factor["shape"], float(r))
        total += term
    return float(total)


def covariance_of_products(covariance: dict[str, Any], lag: Lag) -> float:
    parameters = covariance["parameters"]

    def kernel(component: dict[str, Any], axes: list[int]) -> float:
        value = parameters[component["weight"]] if component["weight"] >= 0 else 1
        for axis, length in zip(axes, component["lengthscales"], strict=True):
            if length >= 0:
                value *= correlation(component["shape"], lag[axis] / parameters[length])
        return float(value)

    total = 0 if any(lag) else parameters[0]
    for product in covariance["products"]:
        term = parameters[product["variance"]]
        for group in covariance["groups"]:
            if product["across_time" if group["axes"] == [2] else "across_space"]:
                term *= sum(kernel(component, group["axes"]) for component in group["components"])
            else:
                term *= not any(lag[axis] for axis in group["axes"])
        total += term
    return float(total)


def covariance_of_field(field: dict[str, Any], lag: Lag) -> float:
    east, north, periods = np.array(lag) / field["unit"]
    total = 0 if any(lag) else 1e-4
    for component in field["dependence"]["components"]:
        length, duration = component["length"], component["duration"]
        in_space = correlation("matern52", np.hypot(east, north) / max(length, 1e-9))
        rate = 1 / max(duration, 1e-9)
        in_time = (1 + periods * np.tanh(rate)) * np.exp(-periods * rate)
        total += component["share"] * in_space * in_time
    return float(total)


@pytest.mark.parametrize("summed", [False, True], ids=["as kept", "a sum of products"])
def test_a_model_of_format_1_keeps_its_covariance(tmp_path: Path, summed: bool) -> None:
    model = model_in(FIRST)
    stored = model["streams"][0]["covariance"]
    if summed:
        stored["parameters"] += [0.3, 0.2, 0.15, 4.0]
        space, time = (group["components"] for group in stored["groups"])
        space.append({"name": "wide", "weight": 5, "shape": "rbf", "lengthscales": [-1, -1]})
        time.append({"name": "slow", "weight": 6, "shape": "matern32", "lengthscales": [8]})
        stored["products"] += [
            {"name": "own", "variance": 7, "across_space": False, "across_time": True},
            {"name": "days", "variance": 6, "across_space": True, "across_time": False},
        ]
    now = opened(model, tmp_path)["streams"][0]
    assert not now["mean"]["period_levels"]
    for lag in LAGS:
        expected = covariance_of_products(stored, lag)
        assert covariance_of_components(now["covariance"], lag) == pytest.approx(expected), lag


@pytest.mark.parametrize("drifting", [False, True], ids=["as kept", "with drift"])
def test_a_model_of_format_2_keeps_its_field(tmp_path: Path, drifting: bool) -> None:
    model = model_in(SECOND)
    stream = model["streams"][0]
    if drifting:
        stream["field"]["unit"] = [0.5, 2.0, 1.0]
        components = stream["field"]["dependence"]["components"]
        for length, duration in ((0, 3), (2, 0), (1, 1e9)):
            components.append(components[0] | {"length": length, "duration": duration})
        stream["description"] = "Measurements with a scale for each period. The mean is zero."
    now = opened(model, tmp_path)["streams"][0]
    assert now["mean"]["period_levels"] == (not drifting)
    for lag in LAGS:
        expected = covariance_of_field(stream["field"], lag)
        assert covariance_of_components(now["covariance"], lag) == pytest.approx(expected), lag


def test_a_model_of_format_3_opens_as_it_is(tmp_path: Path) -> None:
    assert opened(model_in(THIRD), tmp_path) == model_in(THIRD)


def test_a_model_of_format_1_keeps_its_kernel_and_serves_the_default_scan(tmp_path: Path) -> None:
    given = (*SCAN, "--model", FIRST / "model.json", "--out", tmp_path)
    run(*given, "--method", "exact")
    kept, now = (summary_of(folder)["streams"][0] for folder in (FIRST, tmp_path))
    for field in ("family", "lengthscale", "signal_variance", "noise_variance", "terms"):
        assert now[field] == kept[field]
    run(*given)
    assert summary_of(tmp_path)["clusters"][0]["significant"]


def test_results_have_every_field_that_they_had(new: Path, tmp_path: Path) -> None:
    run(*SCAN, "--method", "exact", "--model", FIRST / "model.json", "--out", tmp_path)
    assert fields(summary_of(FIRST)) <= fields(summary_of(tmp_path))
    # A model may find no correlation, and then has no terms.
    missing = fields(summary_of(FIRST)) - fields(summary_of(new))
    assert all(field.startswith(("/streams/terms", "/streams/lengthscale")) for field in missing)
    with h5py.File(FIRST / "result.h5") as kept, h5py.File(new / "result.h5") as now:
        assert set(kept.attrs) <= set(now.attrs)
        for name, array in kept.items():
            assert (now[name].shape, now[name].dtype) == (array.shape, array.dtype)
            assert set(array.attrs) <= set(now[name].attrs)


def test_a_newer_version_is_refused(tmp_path: Path) -> None:
    for name in ("model.json", CHECKPOINT):
        text = (FIRST / name).read_text()
        document, _ = json.JSONDecoder().raw_decode(text)
        (tmp_path / name).write_text(json.dumps({**document, "format_version": 99}))
    with h5py.File(shutil.copy(FIRST / "grid.h5", tmp_path), "r+") as grid:
        grid.attrs["gpscan_grid_version"] = 99
    for words in (
        ("scan", tmp_path / "grid.h5"),
        (*SCAN, "--model", tmp_path / "model.json"),
        (*SCAN, "--resume"),
    ):
        message = refusal(*words, "--out", tmp_path)
        assert "version 99" in message and "use a newer gpscan" in message


READING = """value coords lat lon time site population covariates block stream-by stream-axis where
    from to bbox cell period aggregate date-order decimal delimiter encoding missing time-units geo
    pop"""
MODEL = "family kernel mean log lengthscale signal-variance noise-variance engine seed threads"
SEARCH = """method direction k distance-unit window block-periods max-sites max-periods last
    replicates alpha early-stop top"""
FLAGS_OF_1_0 = {
    "scan": f"{READING} {MODEL} {SEARCH} model boundary shard resume",
    "fit": f"{READING} {MODEL}",
    "predict": f"{READING} {MODEL} at model",
    "grid": READING,
    "simulate": """shape city lengthscale signal-variance noise-variance missing plant plant-size
        seed""",
    "merge": "input boundary threads",
}


@pytest.mark.parametrize("command", FLAGS_OF_1_0)
def test_every_flag_of_the_first_release_is_still_there(command: str) -> None:
    offered = re.findall(r"(?:^  |,)--?([a-z-]+)", run(command, "--help").stdout, re.MULTILINE)
    assert set(f"{FLAGS_OF_1_0[command]} o out config q quiet".split()) <= set(offered)
