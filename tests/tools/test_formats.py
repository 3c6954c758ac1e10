"""The files that earlier releases wrote still open. Add to formats/, and never change it."""

import json
import shutil
from pathlib import Path
from typing import Any

import h5py
import pytest
import xarray as xr

from running import findings_of, refusal, run, summary_of

KEPT = Path(__file__).parent / "formats/1"
FLAGS = ("--replicates", 32)


@pytest.fixture(scope="module")
def resumed(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("resumed")
    shutil.copy(KEPT / "checkpoint.jsonl", folder)
    done = run("scan", KEPT / "grid.h5", *FLAGS, "--resume", "--out", folder)
    assert "the model and 32 replicates" in done.stderr
    return folder


def fields(value: Any, path: str = "") -> set[str]:
    if isinstance(value, list):
        return {field for item in value for field in fields(item, path)}
    if isinstance(value, dict):
        return {path}.union(*(fields(item, f"{path}/{key}") for key, item in value.items()))
    return {path}


def test_the_grid_gives_the_values_and_coordinates_of_the_kept_result(resumed: Path) -> None:
    with xr.open_dataset(KEPT / "result.h5") as kept, xr.open_dataset(resumed / "result.h5") as now:
        assert kept.observed.sum() > 0
        xr.testing.assert_allclose(now.observed, kept.observed)


def test_the_checkpoint_keeps_its_replicates(resumed: Path) -> None:
    with h5py.File(KEPT / "result.h5") as kept:
        assert findings_of(resumed)["null_maxima"] == kept["null_maxima"][:].tolist()


def test_the_model_keeps_its_hyperparameters(tmp_path: Path) -> None:
    run("scan", KEPT / "grid.h5", *FLAGS, "--model", KEPT / "model.json", "--out", tmp_path)
    kept, now = (summary_of(folder)["streams"][0] for folder in (KEPT, tmp_path))
    for field in ("family", "lengthscale", "signal_variance", "noise_variance", "terms"):
        assert now[field] == kept[field]


def test_results_have_every_field_that_they_had(resumed: Path) -> None:
    assert fields(summary_of(KEPT)) <= fields(summary_of(resumed))
    with h5py.File(KEPT / "result.h5") as kept, h5py.File(resumed / "result.h5") as now:
        assert set(kept.attrs) <= set(now.attrs)
        for name, array in kept.items():
            assert (now[name].shape, now[name].dtype) == (array.shape, array.dtype)
            assert set(array.attrs) <= set(now[name].attrs)


def test_a_newer_version_is_refused(tmp_path: Path) -> None:
    for name in ("model.json", "checkpoint.jsonl"):
        text = (KEPT / name).read_text()
        document, _ = json.JSONDecoder().raw_decode(text)
        (tmp_path / name).write_text(json.dumps({**document, "format_version": 99}))
    with h5py.File(shutil.copy(KEPT / "grid.h5", tmp_path), "r+") as grid:
        grid.attrs["gpscan_grid_version"] = 99
    for words in (
        (tmp_path / "grid.h5",),
        (KEPT / "grid.h5", "--model", tmp_path / "model.json"),
        (KEPT / "grid.h5", "--resume"),
    ):
        message = refusal("scan", *words, *FLAGS, "--out", tmp_path)
        assert "version 99" in message and "use a newer gpscan" in message
