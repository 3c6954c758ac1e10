"""The simulated data. The paper gives no hyperparameters: these were fixed before the first run."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Rng = np.random.Generator

SIDE = 20
K = 15
MEAN = 3.0
LENGTHSCALE = 2.5
NOISE_SD = 0.5
PLACES = np.indices((SIDE, SIDE)).reshape(2, -1).T.astype(float)
SQUARED_DISTANCES = ((PLACES[:, None] - PLACES[None]) ** 2).sum(axis=2)


@dataclass(frozen=True)
class Trial:
    values: Array  # a row for each stream
    planted: frozenset[int] = frozenset()


def covariance() -> Array:
    return np.exp(-SQUARED_DISTANCES / (2 * LENGTHSCALE**2)) + NOISE_SD**2 * np.eye(SIDE**2)


@cache
def _root() -> Array:
    return np.asarray(np.linalg.cholesky(covariance()), dtype=float)


def neighborhood(center: int, k: int = K) -> NDArray[np.intp]:
    return np.argsort(SQUARED_DISTANCES[center], kind="stable")[:k]


def null(rng: Rng, streams: int = 1) -> Trial:
    return Trial(MEAN + rng.standard_normal((streams, SIDE**2)) @ _root().T)


def planted(rng: Rng, factor: float, size: int | None = None, streams: int = 1) -> Trial:
    """Multiplies `size` cells of a random neighborhood, or a random number of them, by `factor`."""
    values = null(rng, streams).values
    near = neighborhood(int(rng.integers(SIDE**2)))
    cells = rng.choice(near, size or int(rng.integers(1, K + 1)), replace=False)
    values[:, cells] *= factor
    return Trial(values, frozenset(cells.tolist()))
