"""Scores on a lattice with gaps from full solves in numpy, to check the tool's local precision."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from city import Array
from workloads import axis_kernel, kronecker_product


def scores(values: Array, fit: dict[str, Any], subsets: Sequence[Sequence[int]]) -> list[float]:
    """(w'P r)^2 / (2 w'P w) for each set w of cells, with r the values less their average.

    `fit` is a stream of summary.json. CG is preconditioned by the complete lattice's inverse.
    """
    kernels = [axis_kernel(*axis) for axis in zip(values.shape, fit["lengthscale"], strict=True)]
    signal, noise = fit["signal_variance"], fit["noise_variance"]
    eigenvalues, bases = zip(*(np.linalg.eigh(kernel) for kernel in kernels), strict=True)
    spectrum = signal * reduce(np.multiply.outer, eigenvalues) + noise
    present = ~np.isnan(values)

    def covariance(v: Array) -> Array:
        product = signal * kronecker_product(kernels, v.reshape(values.shape))
        return np.asarray((present * product).ravel() + noise * v)

    def preconditioner(v: Array) -> Array:
        rotated = kronecker_product([basis.T for basis in bases], v.reshape(values.shape))
        return np.ravel(present * kronecker_product(bases, rotated / spectrum))

    shape = (values.size, values.size)
    system, inverse = (LinearOperator(shape, f, dtype=float) for f in (covariance, preconditioner))
    residual = np.nan_to_num(values - np.nanmean(values)).ravel()

    def score(cells: Sequence[int]) -> float:
        w = np.zeros(values.size)
        w[list(cells)] = 1
        solved, status = cg(system, w, rtol=1e-4, M=inverse)
        if status != 0:
            raise ArithmeticError("the reference solve did not converge")
        return float((solved @ residual) ** 2 / (2 * solved @ w))

    return [score(cells) for cells in subsets]
