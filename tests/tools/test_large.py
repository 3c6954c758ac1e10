"""The paper's scan where its large-data paths run, and every command under a memory limit."""

import csv
import json
import resource
import subprocess
from functools import reduce
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator, cg

from running import GAUSSIAN, command, run, summary_of

LENGTHS = (2.0, 2.5, 3.0)
NOISE = 0.25
FIXED = ("--lengthscale", "2,2.5,3", "--signal-variance", 1, "--noise-variance", NOISE)


def along_axes(factors: list[np.ndarray], values: np.ndarray) -> np.ndarray:
    return reduce(lambda v, factor: np.tensordot(v, factor, axes=(0, 1)), factors, values)


def full_score(kernels: list[np.ndarray], values: np.ndarray, cells: list[int]) -> float:
    """By plain conjugate gradients on K + noise."""
    present = ~np.isnan(values)

    def product(v: np.ndarray) -> np.ndarray:
        return (present * along_axes(kernels, v.reshape(values.shape))).ravel() + NOISE * v

    w = np.zeros(values.size)
    w[cells] = 1
    solved, status = cg(LinearOperator((w.size, w.size), product, dtype=float), w, rtol=1e-4)
    assert status == 0
    return (solved @ np.nan_to_num(values).ravel()) ** 2 / (2 * solved @ w)


# With over 400,000 values, factors are rounded and shared, a batch is searched in ranges, and the
# listed subsets are solved in single precision.
@pytest.mark.parametrize(("side", "missing"), [(74, 0), (77, 0.1)])
def test_scores_of_a_large_lattice_match_full_solves(
    tmp_path: Path, side: int, missing: float
) -> None:
    rng = np.random.default_rng(1)
    steps = np.subtract.outer(np.arange(side), np.arange(side))
    kernels = [np.exp(-((steps / length) ** 2) / 2) for length in LENGTHS]
    roots = [v * np.sqrt(np.maximum(d, 0)) for d, v in map(np.linalg.eigh, kernels)]
    values = along_axes(roots, rng.standard_normal((side,) * 3))
    values += rng.normal(0, NOISE**0.5, values.shape)
    values[60:62, 20:22, 70:72] += 3
    values[rng.random(values.shape) < missing] = np.nan
    with h5py.File(tmp_path / "y.h5", "w") as file:
        file["value"] = values

    out = tmp_path / "out"
    model = (*GAUSSIAN, *FIXED, "--mean", "zero")
    search = ("--method", "exact", "--replicates", 19, "--top", 2)
    run("scan", tmp_path / "y.h5", "--value", "value", *model, *search, "--out", out)
    summary = summary_of(out)
    with (out / "members.csv").open(encoding="utf-8-sig") as table:
        cells = [int(row["row"]) for row in csv.DictReader(table) if row["cluster"] == "1"]
    first, second = summary["clusters"]
    assert first["llr"] == pytest.approx(full_score(kernels, values, cells), rel=2e-3)
    assert np.abs(np.array(np.unravel_index(cells, values.shape)).T - (60.5, 20.5, 70.5)).max() < 2
    assert first["significant"]
    # The best of the background is one more draw of a replicate's best.
    with h5py.File(out / "result.h5") as result:
        assert second["llr"] == pytest.approx(np.median(result["null_maxima"]), abs=4)
    assert summary["streams"][0]["precision_error"] == 0


def test_a_sample_of_a_huge_lattice_gives_its_hyperparameters(tmp_path: Path) -> None:
    rng = np.random.default_rng(2)
    steps = np.subtract.outer(np.arange(128), np.arange(128))
    spectra = [np.linalg.eigh(np.exp(-((steps / length) ** 2) / 2)) for length in LENGTHS]
    roots = [v * np.sqrt(np.maximum(d, 0)) for d, v in spectra]
    values = along_axes(roots, rng.standard_normal((128,) * 3))
    values += rng.normal(0, NOISE**0.5, values.shape)
    with h5py.File(tmp_path / "y.h5", "w") as file:
        file["value"] = values
    out = tmp_path / "model.json"
    run("fit", tmp_path / "y.h5", "--value", "value", *GAUSSIAN, "--mean", "zero", "--out", out)
    (stream,) = json.loads(out.read_text())["streams"]
    (component,) = stream["covariance"]["components"]
    noise, signal = stream["covariance"]["noise"], component["variance"]
    lengths = [length for factor in component["factors"] for length in factor["lengthscales"]]
    assert (noise, signal, *lengths) == pytest.approx((NOISE, 1, *LENGTHS), rel=0.03)

    # The likelihood is still that of every value.
    spectra = [np.linalg.eigh(np.exp(-((steps / length) ** 2) / 2)) for length in lengths]
    variances = noise + signal * reduce(np.multiply.outer, [d for d, _ in spectra])
    squares = along_axes([v.T for _, v in spectra], values) ** 2
    whole = -np.sum(squares / variances + np.log(2 * np.pi * variances)) / 2
    assert stream["log_likelihood"] == pytest.approx(whole, rel=1e-6)


@pytest.fixture(scope="module")
def small_job(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("limited")
    run("simulate", "--shape", "6,6,12", "--out", folder / "y.csv")
    scan = ("scan", folder / "y.csv", "--value", "value", "--replicates", 32)
    for shard in (1, 2):
        run(*scan, "--shard", f"{shard}/2", "--out", folder / str(shard))
    return folder


@pytest.mark.parametrize("kilobytes", [300_000, 1_000_000])
@pytest.mark.parametrize("name", ["scan", "fit", "predict", "grid", "simulate", "inspect", "merge"])
def test_commands_run_or_refuse_under_a_limit_on_addresses(
    small_job: Path, tmp_path: Path, name: str, kilobytes: int
) -> None:
    data = (small_job / "y.csv", "--value", "value")
    words = {
        "scan": (*data, "--replicates", 19, "--out", tmp_path),
        "fit": (*data, *GAUSSIAN, "--out", tmp_path / "model.json"),
        "predict": (*data, *GAUSSIAN, "--at", data[0], "--out", tmp_path / "at.csv"),
        "grid": (*data, "--out", tmp_path / "grid.h5"),
        "simulate": ("--shape", "6,6,12", "--out", tmp_path / "y.csv"),
        "inspect": data,
        "merge": (small_job / "1", small_job / "2", "--out", tmp_path),
    }[name]
    done = subprocess.run(
        command(name, *words),
        capture_output=True,
        text=True,
        timeout=60,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1024 * kilobytes,) * 2),
    )
    refused = done.returncode == 2 and "memory" in done.stderr
    assert done.returncode == 0 or (refused and kilobytes < 1_000_000), done.stderr
