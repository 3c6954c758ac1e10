"""However a scan is split up or interrupted, it gives the bits of one unbroken run."""

import json
import os
import random
import resource
import shutil
import signal
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
import pytest

from running import GAUSSIAN, RESULT_FILES, command, findings_of, refusal, run, summary_of

BATCHES = 125
REPLICATES = 16 * BATCHES - 1


@dataclass(frozen=True)
class Job:
    data: Path
    flags: tuple[object, ...]
    findings: dict[str, Any]

    def scan(self, out: Path, *more: object) -> tuple[object, ...]:
        return ("scan", self.data, *self.flags, "--out", out, *more)


def make_job(folder: Path, simulation: tuple[object, ...], *flags: object) -> Job:
    run("simulate", *simulation, "--out", folder / "data.h5")
    run("scan", folder / "data.h5", *flags, "--out", folder)
    return Job(folder / "data.h5", flags, findings_of(folder))


@pytest.fixture(scope="module")
def job(tmp_path_factory: pytest.TempPathFactory) -> Job:
    simulation = ("--shape", "12,10,9", "--missing", 0.1, "--plant", 2)
    flags = (*GAUSSIAN, "--engine", "ski", "--replicates", REPLICATES)
    return make_job(tmp_path_factory.mktemp("job"), simulation, *flags)


@pytest.fixture(scope="module")
def quiet_job(tmp_path_factory: pytest.TempPathFactory) -> Job:
    """Null data, on which the test stops early."""
    simulation = ("--shape", "12,10,9")
    job = make_job(tmp_path_factory.mktemp("quiet"), simulation, *GAUSSIAN, "--early-stop")
    assert 0 < len(job.findings["null_maxima"]) < 999
    return job


@pytest.fixture(scope="module")
def shards(job: Job, tmp_path_factory: pytest.TempPathFactory) -> list[Path]:
    """One fits for itself, one is given the model, and one has a path from another folder."""
    folders = [tmp_path_factory.mktemp("shard") for _ in range(3)]
    run("scan", "data.h5", *job.flags, "--out", folders[0], "--shard", "1/3", cwd=job.data.parent)
    run(*job.scan(folders[1], "--shard", "2/3", "--model", job.data.parent / "model.json"))
    run(*job.scan(folders[2], "--shard", "3/3", "--threads", 1))
    return folders


def batches_in(folder: Path) -> int:
    path = folder / "checkpoint.jsonl"
    return path.read_bytes().count(b"\n") - 1 if path.exists() else -1


def start(*words: object) -> subprocess.Popen[bytes]:
    return subprocess.Popen(command(*words), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def wait_for_batches(process: subprocess.Popen[bytes], folder: Path, count: int) -> None:
    while process.poll() is None and batches_in(folder) < count:
        time.sleep(0.001)


def test_three_shards_merge_into_one_run(job: Job, shards: list[Path], tmp_path: Path) -> None:
    assert sum(map(batches_in, shards)) == BATCHES
    run("merge", shards[0], shards[2], shards[1], "--out", tmp_path)
    assert findings_of(tmp_path) == job.findings


def test_merge_refuses_a_wrong_set_of_shards(job: Job, shards: list[Path], tmp_path: Path) -> None:
    def merge(*words: object) -> str:
        return refusal("merge", *words, "--out", tmp_path / "out")

    assert "missing 1 shard: 2/3" in merge(shards[0], shards[2])
    assert "1/3 is repeated" in merge(*shards, shards[0])
    assert "holds no shard" in merge(*shards, tmp_path)
    assert "a whole scan" in merge(*shards, job.data.parent)

    run(*job.scan(tmp_path / "foreign", "--shard", "3/3", "--seed", 2, "--replicates", 16))
    assert "the default there, --seed 2 here" in merge(*shards[:2], tmp_path / "foreign")

    cut = shutil.copytree(shards[2], tmp_path / "cut") / "checkpoint.jsonl"
    cut.write_bytes(cut.read_bytes()[:-10])
    assert "unfinished" in merge(*shards[:2], cut.parent)

    run("simulate", "--shape", "12,10,9", "--out", tmp_path / "other.h5")
    assert "not what the shards scanned" in merge(*shards, "--input", tmp_path / "other.h5")
    assert not (tmp_path / "out").exists()


def test_shards_stop_early_where_one_run_does(quiet_job: Job, tmp_path: Path) -> None:
    for number in "12":
        run(*quiet_job.scan(tmp_path / number, "--shard", f"{number}/2"))
    run("merge", tmp_path / "1", tmp_path / "2", "--out", tmp_path)
    assert findings_of(tmp_path) == quiet_job.findings


@pytest.fixture(scope="module")
def default_job(tmp_path_factory: pytest.TempPathFactory) -> Job:
    """Counts with a local event and a rise over the whole area, and no option of the model."""
    folder = tmp_path_factory.mktemp("default")
    cells = pd.MultiIndex.from_product([range(6), range(6), range(40)], names=["x", "y", "day"])
    table = cells.to_frame(index=False)
    local = (table.x < 2) & (table.y < 2) & table.day.between(8, 11)
    table["n"] = np.random.default_rng(1).poisson(5 + 10 * local + 5 * table.day.between(30, 32))
    table.to_csv(folder / "data.csv", index=False)
    flags = ("--coords", "x,y", "--time", "day", "--value", "n", "--replicates", 79)
    run("scan", folder / "data.csv", *flags, "--out", folder)
    job = Job(folder / "data.csv", flags, findings_of(folder))
    assert job.findings["area_wide"][0]["significant"] and job.findings["detectable"]
    return job


def test_the_default_scan_survives_shards(default_job: Job, tmp_path: Path) -> None:
    for number in "12":
        run(*default_job.scan(tmp_path / number, "--shard", f"{number}/2", "--threads", number))
    run("merge", tmp_path / "2", tmp_path / "1", "--out", tmp_path)
    assert findings_of(tmp_path) == default_job.findings


def test_the_default_scan_survives_resuming(default_job: Job, tmp_path: Path) -> None:
    lines = (default_job.data.parent / "checkpoint.jsonl").read_text().splitlines(keepends=True)
    (tmp_path / "checkpoint.jsonl").write_text("".join(lines[:3]))
    assert "and 32 replicates" in run(*default_job.scan(tmp_path, "--resume")).stderr
    assert findings_of(tmp_path) == default_job.findings


def test_every_output_has_the_area_wide_period(default_job: Job, tmp_path: Path) -> None:
    text = run(*default_job.scan(tmp_path)).stdout
    period = summary_of(tmp_path)["area_wide"][0]
    table = pd.read_csv(default_job.data)
    assert (period["start"], period["end"]) == ("30", "32")
    assert period["observed"] == table.n[table.day.between(30, 32)].sum()
    assert period["expected"] == pytest.approx(5 * 36 * 3, rel=0.1)
    assert pd.read_csv(tmp_path / "area_wide.csv").observed[0] == period["observed"]
    with h5py.File(tmp_path / "result.h5") as result:
        for name in ("area_wide", "detectable"):
            assert json.loads(result.attrs[name]) == default_job.findings[name]
    assert "The whole area is unusually high" in text


@pytest.mark.parametrize(
    "variables",
    [{"PMI_SIZE": "4", "PMI_RANK": "3"}, {"SLURM_STEP_NUM_TASKS": "4", "PMIX_RANK": "3"}],
    ids=["PMI", "Slurm"],
)
def test_a_scheduler_leaves_a_shard_alone(
    default_job: Job, tmp_path: Path, variables: dict[str, str]
) -> None:
    run(*default_job.scan(tmp_path / "1", "--shard", "1/1"), env={**os.environ, **variables})
    run("merge", tmp_path / "1", "--out", tmp_path, env={**os.environ, **variables})
    assert findings_of(tmp_path) == default_job.findings


def mpirun(*words: object) -> subprocess.CompletedProcess[str]:
    if shutil.which("mpirun") is None:
        pytest.skip("Open MPI is not installed")
    launch = ["mpirun", "-n", "2", "--oversubscribe", "--allow-run-as-root", "--bind-to", "none"]
    # Open MPI does not free all that it allocates.
    environment = {**os.environ, "ASAN_OPTIONS": "detect_leaks=0"}
    done = subprocess.run(
        [*launch, *command(*words)], capture_output=True, text=True, env=environment, timeout=900
    )
    if "built without MPI" in done.stderr:
        pytest.skip("gpscan was built without MPI")
    return done


@pytest.mark.parametrize("name", ["job", "quiet_job"])
def test_two_mpi_ranks_give_one_run(
    name: str, request: pytest.FixtureRequest, tmp_path: Path
) -> None:
    job = request.getfixturevalue(name)
    done = mpirun(*job.scan(tmp_path))
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("Model of") == 1
    assert findings_of(tmp_path) == job.findings


def test_mpi_ranks_may_have_a_shard_each(default_job: Job, tmp_path: Path) -> None:
    trial = ("scan", tmp_path / "absent.csv", "--out", tmp_path / "trial")
    if mpirun(*trial, ":", "-n", 1, *command(*trial)).returncode < 0:
        pytest.skip("mpirun itself crashes when given two programs, as Debian 13's does")
    first, second = (default_job.scan(tmp_path / n, "--shard", f"{n}/2") for n in "12")
    done = mpirun(*first, ":", "-n", 1, *command(*second))
    assert done.returncode == 0, done.stderr
    run("merge", tmp_path / "1", tmp_path / "2", "--out", tmp_path)
    assert findings_of(tmp_path) == default_job.findings


def test_bad_input_ends_every_mpi_rank(tmp_path: Path) -> None:
    done = mpirun("scan", tmp_path / "absent.csv", "--out", tmp_path)
    assert done.returncode == 2
    assert done.stderr.count("gpscan: error") == 1


def test_a_run_killed_twenty_times_loses_nothing(job: Job, tmp_path: Path) -> None:
    chance = random.Random(1)
    kills = 0
    while kills < 20:
        before = batches_in(tmp_path)
        process = start(*job.scan(tmp_path, "--resume", "--threads", chance.randint(1, 3)))
        # While it reads, fits or prepares; among the replicates; and, last, while it writes.
        if kills % 3 > 0:
            goal = BATCHES if kills == 19 else min(before + chance.randint(1, 12), BATCHES)
            wait_for_batches(process, tmp_path, goal)
        time.sleep(chance.uniform(0, 0.005 if kills % 3 > 0 else 0.15))
        sent = chance.choice([signal.SIGKILL, signal.SIGTERM])
        process.send_signal(sent)
        assert process.wait() in (0, -sent)
        kills += process.returncode != 0
        assert batches_in(tmp_path) >= before
        if (tmp_path / "summary.json").exists():
            assert findings_of(tmp_path) == job.findings
    assert "Resuming" in run(*job.scan(tmp_path, "--resume")).stderr
    assert findings_of(tmp_path) == job.findings
    assert batches_in(tmp_path) == BATCHES
    assert not list(tmp_path.glob(".*"))


def test_a_full_disk_spoils_neither_old_results_nor_the_run(job: Job, tmp_path: Path) -> None:
    run(*job.scan(tmp_path, "--replicates", 0, "--top", 1))
    earlier = {name: (tmp_path / name).read_bytes() for name in (*RESULT_FILES, "summary.json")}
    whole = (job.data.parent / "checkpoint.jsonl").stat().st_size

    def run_with_room(size: int, *more: object) -> str:
        def limit() -> None:
            resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

        return run(*job.scan(tmp_path, *more), status=1, preexec_fn=limit).stderr

    assert "checkpoint.jsonl: File too large" in run_with_room(whole // 2)
    assert 0 < batches_in(tmp_path) < BATCHES
    assert "File too large" in run_with_room(whole + 2000, "--resume")
    assert batches_in(tmp_path) == BATCHES
    assert {name: (tmp_path / name).read_bytes() for name in earlier} == earlier
    run(*job.scan(tmp_path, "--resume"))
    assert findings_of(tmp_path) == job.findings


def test_resume_says_what_differs(job: Job, shards: list[Path], tmp_path: Path) -> None:
    saved = Path(shutil.copy(shards[0] / "checkpoint.jsonl", tmp_path))
    before = saved.read_bytes()
    message = refusal(*job.scan(tmp_path, "--resume", "-k", 9))
    assert "the default there, -k 9 here" in message
    assert "--shard 1/3 there, no --shard here" in message

    run("simulate", "--shape", "12,10,9", "--missing", 0.1, "--out", tmp_path / "other.h5")
    words = ("scan", tmp_path / "other.h5", *job.flags, "--shard", "1/3", "--out", tmp_path)
    assert "the data differ in their values" in refusal(*words, "--resume")
    assert saved.read_bytes() == before

    assert "--resume was not given" in run(*job.scan(tmp_path, "--replicates", 0)).stderr
    assert (tmp_path / "checkpoint.jsonl.old").read_bytes() == before
    assert summary_of(tmp_path)["replicates"] == 0


def test_two_runs_cannot_share_a_folder(job: Job, tmp_path: Path) -> None:
    first = start(*job.scan(tmp_path, "--replicates", 10**7, "--threads", 1))
    try:
        wait_for_batches(first, tmp_path, 0)
        assert "in use by another run" in refusal(*job.scan(tmp_path))
    finally:
        first.kill()
        first.wait()
