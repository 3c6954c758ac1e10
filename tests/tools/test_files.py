"""No command costs the user a file, or opens a private one to others."""

import json
import os
import stat
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from running import RESULT_FILES, refusal, run

READ = ("in.csv", "--value", "n")
CLASSICAL = (*READ, "--null", "poisson", "--replicates", 0)
LEARNED = (*READ, "--replicates", 0)
WRITTEN = (*RESULT_FILES, "area_wide.csv", "clusters.geojson", "summary.json", "checkpoint.jsonl")


@pytest.fixture(autouse=True)
def table(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> pd.DataFrame:
    monkeypatch.chdir(tmp_path)
    random, site = np.random.default_rng(1), np.repeat(np.arange(6), 20)
    columns = {
        "site": [f"s{i}" for i in site],
        "lat": 40 + random.random(6)[site] / 10,
        "lon": -75 + random.random(6)[site] / 10,
        "date": np.tile(pd.date_range("2024-01-01", periods=20), 6),
        "n": random.poisson(20, site.size),
        "temp": random.normal(size=site.size),
    }
    frame = pd.DataFrame(columns)
    frame.to_csv("in.csv", index=False)
    Path("out").mkdir()
    return frame


def contents() -> dict[str, bytes]:
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", WRITTEN)
def test_a_users_file_is_replaced_only_when_told(name: str) -> None:
    Path("out", name).write_text("mine")
    before = contents()
    message = refusal("scan", *LEARNED, "--out", "out")
    assert name in message and "--overwrite" in message
    assert contents() == before
    run("scan", *LEARNED, "--out", "out", "--overwrite")
    assert Path("out", name).read_bytes() != b"mine"
    run("scan", *LEARNED, "--out", "out")


@pytest.mark.parametrize("name", ["clusters.csv", "report.html", "model.json"])
def test_a_result_with_the_users_notes_is_the_users(name: str) -> None:
    run("scan", *LEARNED, "--out", "out")
    with open(Path("out", name), "a") as file:
        file.write("called the clinic\n")
    assert name in refusal("scan", *LEARNED, "--out", "out")


def test_results_without_checksums_are_known_by_their_content() -> None:
    run("scan", *LEARNED, "--out", "out")
    summary = json.loads(Path("out/summary.json").read_text())
    del summary["checksums"]
    Path("out/summary.json").write_text(json.dumps(summary))
    run("scan", *CLASSICAL, "--out", "out")
    assert not Path("out/model.json").exists()
    Path("out/summary.json").unlink()
    run("scan", *CLASSICAL, "--out", "out")


def test_hidden_files_of_the_user_survive() -> None:
    mine = [Path("out", name) for name in (".staging/a", ".previous/report.html", ".lock")]
    for path in mine:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    run("scan", *CLASSICAL, "--out", "out")
    assert [path.read_text() for path in mine] == ["mine"] * 3


def test_a_model_that_fit_saved_outlasts_scans() -> None:
    run("fit", *READ, "--out", "out/model.json")
    saved = Path("out/model.json").stat()
    run("scan", *LEARNED, "--model", "out/model.json", "--out", "out")
    run("scan", *CLASSICAL, "--out", "out", "--overwrite")
    assert "model.json" in refusal("scan", *LEARNED, "--out", "out")
    assert Path("out/model.json").stat().st_ino == saved.st_ino


def test_a_scans_own_model_stays_its_own_after_it_is_reused() -> None:
    run("scan", *LEARNED, "--out", "out")
    run("scan", *LEARNED, "--model", "out/model.json", "--out", "out")
    run("scan", *LEARNED, "--out", "out")


@pytest.mark.parametrize("flag", ["--places", "--config", "--boundary"])
def test_no_input_is_replaced_even_when_told(table: pd.DataFrame, flag: str) -> None:
    texts = {
        "--places": table[["site", "lat", "lon"]].drop_duplicates().to_csv(index=False),
        "--config": "seed = 2\n",
        "--boundary": '{"type": "LineString", "coordinates": [[-75, 40], [-74.9, 40.1]]}',
    }
    Path("out/members.csv").write_text(texts[flag])
    os.link("out/members.csv", "alias")
    before = contents()
    assert "is an input" in refusal(
        "scan", *CLASSICAL, flag, "alias", "--out", "out", "--overwrite"
    )
    assert contents() == before


def test_a_single_output_is_never_an_input() -> None:
    Path("job.toml").write_text("seed = 2\n")
    Path("at.csv").write_text("lat,lon,date\n40,-75,2024-01-02\n")
    Path("x.cas").write_text("a 1 2024-01-01\n")
    Path("x.geo").write_text("a 40 -75\n")
    before = contents()
    for words in (
        ("fit", *READ, "--config", "job.toml", "--out", "job.toml"),
        ("simulate", "--city", "--config", "job.toml", "--out", "./job.toml"),
        ("predict", *READ, "--at", "at.csv", "--out", "at.csv"),
        ("grid", "x.cas", "--out", "x.geo"),
    ):
        assert "is an input" in refusal(*words)
    with open("in.csv") as source:
        run("fit", "-", "--value", "n", "--out", "in.csv", stdin=source, status=2)
    assert contents() == before


def test_a_rerun_keeps_each_files_permissions() -> None:
    commands = [("scan", *LEARNED, "--out", "out"), ("fit", *READ, "--out", "model.json")]
    for words in commands:
        run(*words)
    files = [Path("model.json"), *(Path("out", name) for name in WRITTEN)]
    modes = [0o640 if i % 2 else 0o600 for i in range(len(files))]
    for path, mode in zip(files, modes, strict=True):
        path.chmod(mode)
    for words in commands:
        run(*words, umask=0o022)
    assert [stat.S_IMODE(path.stat().st_mode) for path in files] == modes


def test_a_shard_leaves_no_results_of_another_run() -> None:
    run("scan", *CLASSICAL, "--out", "out")
    Path("out/members.csv").write_text("mine")
    run("scan", *CLASSICAL, "--replicates", 32, "--shard", "1/2", "--out", "out")
    assert sorted(os.listdir("out")) == ["checkpoint.jsonl", "members.csv"]


def test_flags_without_effect_are_named() -> None:
    run("fit", *READ, "--out", "plain.json")
    run("fit", *READ, "--covariates", "temp", "--out", "adjusted.json")
    scan = ("scan", *LEARNED, "--covariates", "temp", "--quiet", "--out", "out", "--model")
    assert "no term for 'temp'" in run(*scan, "plain.json").stderr
    assert "no term" not in run(*scan, "adjusted.json").stderr
    assert "--log" in run("scan", *CLASSICAL, "--log", "--quiet", "--out", "out").stderr
