"""The files and flags of earlier releases still work. Add to formats/, and never change it.

formats/1 is from release 1.0. formats/2 has the model and the checkpoint of the same scan in 1.1,
and formats/3 to formats/5 its checkpoints in 1.2 to 1.4.
"""

import json
import re
import shutil
import zlib
from pathlib import Path
from typing import Any

import h5py
import pytest
import xarray as xr

from running import GAUSSIAN, findings_of, refusal, run, summary_of

FIRST, SECOND, THIRD, FOURTH, FIFTH = (Path(__file__).parent / "formats" / n for n in "12345")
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


@pytest.mark.parametrize("old", [FIRST, SECOND, THIRD, FOURTH], ids=list("1234"))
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


@pytest.mark.parametrize(
    ("options", "holds"),
    [
        ({"method": "grq"}, True),
        ({"kernel": "rbf"}, True),
        ({"lengthscale": [1.0, 1.5, 2.0]}, True),
        ({"window": 2, "k": 4}, True),
        ({}, False),
    ],
    ids=["method", "kernel", "lengthscale", "window", "default"],
)
def test_only_the_papers_searches_keep_old_replicates(
    tmp_path: Path, options: dict[str, Any], holds: bool
) -> None:
    """Under the Gaussian family. The old maxima are those of the kept file, to be recognized."""
    options = {"family": "gaussian", **options}
    flags = [
        f"-k{value}" if name == "k" else f"--{name}={str(value).strip('[]').replace(' ', '')}"
        for name, value in options.items()
    ]
    model = tmp_path / "model.json"
    run("fit", FIRST / "grid.h5", "--method", "exact", *flags, "--out", model)
    changes = {"model": model.read_text(), "options": {**options, "replicates": 32}}
    shards = [old_shard(tmp_path, number, **changes) for number in (1, 2)]
    run("merge", *shards, "--out", tmp_path / "merged")
    header, batch = lines_of(shards[0])
    write_checkpoint(tmp_path / "resumed", header | {"shard": None}, batch)
    run(*SCAN, *flags, "--resume", "--out", tmp_path / "resumed")
    for name in ("merged", "resumed"):
        assert (findings_of(tmp_path / name)["null_maxima"][:16] == batch["maxima"]) == holds


@pytest.mark.parametrize("search", [("--null", "permutation"), (*GAUSSIAN, "--method", "exact")])
@pytest.mark.parametrize("version", [2, 3, 4])
def test_older_formats_keep_the_replicates_of_unchanged_nulls(
    tmp_path: Path, search: tuple[str, ...], version: int
) -> None:
    run(*SCAN, *search, "--out", tmp_path)
    header, *batches = lines_of(tmp_path)
    write_checkpoint(tmp_path, header | {"format_version": version}, *batches)
    assert "32 replicates." in run(*SCAN, *search, "--resume", "--out", tmp_path).stderr


@pytest.mark.parametrize("version", [3, 4])
def test_a_named_method_on_counts_keeps_its_replicates_from_format_4(
    tmp_path: Path, version: int
) -> None:
    scan = (*SCAN, "--family", "counts", "--method", "exact", "--out", tmp_path)
    run(*scan)
    header, *batches = lines_of(tmp_path)
    write_checkpoint(tmp_path, header | {"format_version": version}, *batches)
    assert ("drawn again" in run(*scan, "--resume").stderr) == (version < 4)


def test_a_checkpoint_of_format_5_keeps_its_replicates(tmp_path: Path) -> None:
    shutil.copy(FIFTH / CHECKPOINT, tmp_path)
    assert "the model and 32 replicates" in run(*SCAN, "--resume", "--out", tmp_path).stderr
    batches = sorted(lines_of(FIFTH)[1:], key=lambda batch: batch["batch"])
    assert findings_of(tmp_path)["null_maxima"] == batches[0]["maxima"] + batches[1]["maxima"]


def test_a_model_of_format_1_keeps_its_kernel_and_serves_the_default_scan(tmp_path: Path) -> None:
    given = (*SCAN, "--model", FIRST / "model.json", "--out", tmp_path)
    run(*given, "--method", "exact")
    kept, now = (summary_of(folder)["streams"][0] for folder in (FIRST, tmp_path))
    for field in ("family", "lengthscale", "signal_variance", "noise_variance", "terms"):
        assert now[field] == kept[field]
    assert "fitted now" in run(*given).stderr
    assert summary_of(tmp_path)["clusters"][0]["significant"]


def test_a_model_of_format_2_keeps_its_field(tmp_path: Path) -> None:
    done = run(*SCAN, "--model", SECOND / "model.json", "--out", tmp_path)
    assert "fitted now" not in done.stderr
    kept, now = (json.loads((folder / "model.json").read_text()) for folder in (SECOND, tmp_path))
    assert kept["format_version"] == 2
    assert now["streams"][0]["field"] == kept["streams"][0]["field"]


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
