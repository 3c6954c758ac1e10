"""The paper's answers, worked out here from its definitions with NumPy and scikit-learn.

Nothing is shared with the product: each neighborhood is deleted, the process is conditioned on the
other rows, and every subset is scored.
"""

import itertools
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.linalg import block_diag
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel

from running import GAUSSIAN, run, summary_of

SIGNAL, LENGTHS, NOISE = 1.5, (2.5, 1.8), 0.15
KERNEL = ConstantKernel(SIGNAL) * RBF(LENGTHS) + WhiteKernel(NOISE)
MODEL = (*GAUSSIAN, "--coords", "x,y", "--mean", "zero", "--distance-unit", 1)
KNOWN = ("--lengthscale", "2.5,1.8", "--signal-variance", SIGNAL, "--noise-variance", NOISE)

RANDOM = np.random.default_rng(7)
POINTS = RANDOM.uniform(0, 10, (150, 2))
COVARIANCE = KERNEL(POINTS)
NEAREST = np.argsort(((POINTS[:, None] - POINTS) ** 2).sum(2), axis=1)
STREAMS = dict(zip("ab", RANDOM.multivariate_normal(np.zeros(150), COVARIANCE, 2), strict=True))
STREAMS["a"][NEAREST[0, [0, 1, 3, 4]]] += 2
STREAMS["b"][NEAREST[0, [0, 2, 3]]] += 2

# Gives the 0/1 vectors to try, from E and r.
Search = Callable[[np.ndarray, np.ndarray], Iterable[np.ndarray]]


def held_out(values: np.ndarray, inside: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """E and r: the precision and the residual of some rows, given all the others."""
    outside = np.setdiff1d(np.arange(len(values)), inside)
    between = COVARIANCE[np.ix_(outside, inside)]
    weights = np.linalg.solve(COVARIANCE[np.ix_(outside, outside)], between).T
    covariance = COVARIANCE[np.ix_(inside, inside)] - weights @ between
    return np.linalg.inv(covariance), values[inside] - weights @ values[outside]


def llr(w: np.ndarray, e: np.ndarray, r: np.ndarray) -> float:
    return float((w @ e @ r) ** 2 / (2 * w @ e @ w))


def every_subset(e: np.ndarray, r: np.ndarray) -> Iterable[np.ndarray]:
    return np.array(list(itertools.product((0, 1), repeat=len(r)))[1:])


def by_residual(e: np.ndarray, r: np.ndarray) -> Iterable[np.ndarray]:
    return [*(r >= r[:, None]).astype(int), *(r <= r[:, None]).astype(int)]


def whole_neighborhood(e: np.ndarray, r: np.ndarray) -> Iterable[np.ndarray]:
    return [np.ones(len(r))]


def best(search: Search, sizes: Iterable[int], streams: str) -> tuple[float, float, set[Any]]:
    """The highest score, its shift, and its members as (stream, row)."""
    found = []
    for size, near in itertools.product(sizes, NEAREST):
        parts = [held_out(STREAMS[stream], near[:size]) for stream in streams]
        e, r = block_diag(*(e for e, _ in parts)), np.concatenate([r for _, r in parts])
        w = max(search(e, r), key=lambda w: llr(w, e, r))
        members = itertools.compress(itertools.product(streams, near[:size].tolist()), w)
        found.append((llr(w, e, r), w @ e @ r / (w @ e @ w), set(members)))
    return max(found, key=lambda answer: answer[0])


def scan(folder: Path, streams: str, *flags: object) -> dict[str, Any]:
    table = pd.DataFrame({"x": POINTS[:, 0], "y": POINTS[:, 1], **STREAMS})
    table.to_csv(folder / "data.csv", index=False)
    run("scan", folder / "data.csv", "--value", ",".join(streams), *MODEL, *flags, "--out", folder)
    return summary_of(folder)


@pytest.mark.parametrize(
    ("method", "search", "sizes", "streams"),
    [
        ("exact", every_subset, [7], "a"),
        ("exact", every_subset, [4], "ab"),
        ("grq", by_residual, [7], "a"),
        ("gpns", whole_neighborhood, range(1, 7), "a"),
    ],
    ids=["exact", "two streams", "grq", "gpns"],
)
def test_the_best_subset(
    tmp_path: Path, method: str, search: Search, sizes: list[int], streams: str
) -> None:
    score, shift, members = best(search, sizes, streams)
    for engine, tolerance in (("dense", 1e-6), ("ski", 0.01)):
        flags = ("--method", method, "-k", max(sizes), "--engine", engine, "--replicates", 0)
        top = scan(tmp_path, streams, *KNOWN, *flags)["clusters"][0]
        assert (top["llr"], top["shift"]) == pytest.approx((score, shift), rel=tolerance)
        rows = pd.read_csv(tmp_path / "members.csv").query("cluster == 1")
        assert set(zip(rows.stream, rows.row, strict=True)) == members


@pytest.mark.parametrize("method", ["beta-max", "stepwise"])
def test_the_greedy_searches_come_near_the_optimum(tmp_path: Path, method: str) -> None:
    optimum = best(every_subset, [7], "a")[0]
    top = scan(tmp_path, "a", *KNOWN, "--method", method, "-k", 7, "--replicates", 0)["clusters"][0]
    assert 0.95 < top["llr"] / optimum < 1 + 1e-6


def test_the_likelihood_and_its_maximum(tmp_path: Path) -> None:
    process = GaussianProcessRegressor(KERNEL).fit(POINTS, STREAMS["a"])
    known = scan(tmp_path, "a", *KNOWN, "--replicates", 0)["streams"][0]
    assert known["log_likelihood"] == pytest.approx(process.log_marginal_likelihood(KERNEL.theta))
    fit = scan(tmp_path, "a", "--replicates", 0)["streams"][0]
    assert fit["log_likelihood"] == pytest.approx(process.log_marginal_likelihood(), abs=0.02)
    found = [fit["signal_variance"], *fit["lengthscale"], fit["noise_variance"]]
    assert found == pytest.approx(np.exp(process.kernel_.theta), rel=0.05)


def test_the_null_maxima_and_the_p_value(tmp_path: Path) -> None:
    summary = scan(tmp_path, "a", *KNOWN, "--method", "pointwise", "--replicates", 999)
    with h5py.File(tmp_path / "result.h5") as result:
        maxima = result["null_maxima"][:]
    for cluster in summary["clusters"]:
        assert cluster["p_value"] == (1 + (maxima >= cluster["llr"]).sum()) / 1000
    assert summary["threshold"] == np.sort(maxima)[-50]

    precision = np.linalg.inv(COVARIANCE)
    draws = np.random.default_rng(8).multivariate_normal(np.zeros(150), COVARIANCE, 20_000)
    plain = ((draws @ precision) ** 2 / (2 * np.diag(precision))).max(axis=1)
    assert maxima.mean() == pytest.approx(plain.mean(), abs=4 * plain.std() / 999**0.5)
