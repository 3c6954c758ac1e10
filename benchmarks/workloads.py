"""Seeded data for the timed studies, drawn from Gaussian processes in numpy."""

import math
from collections.abc import Sequence
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from scipy import fft, ndimage

from city import Array, City, Rng, Weather, site_rates, square_root, unit_lognormal

# On lattices the signal variance is 1, and lengthscales are in cells.
LENGTHSCALES = (2.0, 2.5, 3.0)
NOISE_VARIANCE = 0.25
GAUSSIAN_FLAGS = ["--family", "gaussian", "--kernel", "rbf"]

SCATTERED_LENGTHSCALE = 0.05
SCATTERED_NOISE_VARIANCE = 0.09


def rbf(a: Array, b: Array, lengthscale: float) -> Array:
    return np.asarray(np.exp(-0.5 * (np.subtract.outer(a, b) / lengthscale) ** 2))


def axis_kernel(size: int, lengthscale: float) -> Array:
    cells = np.arange(size, dtype=float)
    return rbf(cells, cells, lengthscale)


def kronecker_product(factors: Sequence[Array], values: Array) -> Array:
    """Applies each factor along its axis. A step uses up the first axis and appends it last."""
    for factor in factors:
        values = np.tensordot(values, factor, axes=(0, 1))
    return values


def cube(cells: float) -> tuple[int, int, int]:
    """The shape of a near cube with about so many cells."""
    side = round(cells ** (1 / 3))
    return side, side, round(cells / side**2)


def lattice(shape: Sequence[int], missing: float = 0) -> Array:
    """A noisy field, with NaN in a share of its cells chosen at random."""
    rng = np.random.default_rng(1)
    roots = [square_root(axis_kernel(*axis)) for axis in zip(shape, LENGTHSCALES, strict=True)]
    values = kronecker_product(roots, rng.standard_normal(shape))
    values += rng.normal(0, math.sqrt(NOISE_VARIANCE), shape)
    values[rng.random(shape) < missing] = np.nan
    return values


def write_array(values: Array, path: Path) -> list[str]:
    """Writes an HDF5 file, and returns the flags that read it."""
    with h5py.File(path, "w") as file:
        file["value"] = values
    return ["--value", "value"]


def site_series(sites: int, days: int) -> tuple[City, Array]:
    """Uniformly scattered sites, one to a square km, with lengthscales of 2.5 km and 2 days."""
    rng = np.random.default_rng(2)
    city = City(rng.uniform(0, math.sqrt(sites), (sites, 2)), days, lattice=False)
    field = Weather("squared exponential", 2.5, "squared exponential", 2, shared=0).draw(rng, city)
    return city, field + rng.normal(0, math.sqrt(NOISE_VARIANCE), city.shape)


def counts(city: City) -> Array:
    """Correlated Poisson counts of mean 3, with unequal site rates."""
    rng = np.random.default_rng(3)
    field = Weather("squared exponential", 2.5, "squared exponential", 2, shared=0).draw(rng, city)
    return rng.poisson(site_rates(rng, city, 3) * unit_lognormal(field, 0.3)).astype(float)


def matern_field(rng: Rng, shape: Sequence[int], ranges: Sequence[float], nu: float) -> Array:
    """An isotropic Matern field of unit variance on a lattice, cut from a larger torus."""
    axes = list(zip(shape, ranges, strict=True))
    torus = [fft.next_fast_len(size + math.ceil(4 * reach)) for size, reach in axes]
    waves = [2 * math.pi * reach * fft.fftfreq(n) for n, reach in zip(torus, ranges, strict=True)]
    squares = sum(wave**2 for wave in np.meshgrid(*waves, indexing="ij", sparse=True))
    spectrum = np.asarray(2 * nu + squares) ** -(nu + len(shape) / 2)
    gain = np.sqrt(spectrum / spectrum.mean())[..., : torus[-1] // 2 + 1]
    field = fft.irfftn(gain * fft.rfftn(rng.standard_normal(torus)), torus)
    return np.asarray(field[tuple(slice(size) for size in shape)])


def outline(side: int, days: int) -> City:
    """The 68% of a square lattice that lie within a ragged outline."""
    square = City.square(side**2, days)
    roughness = matern_field(np.random.default_rng(5), (side, side), (side / 8, side / 8), 1)
    radius = np.linalg.norm(square.places / (side - 1) - 0.5, axis=1) + 0.06 * roughness.ravel()
    inside = np.sort(np.argsort(radius)[: round(0.68 * side**2)])
    return City(square.places[inside], days, lattice=True)


def crowded_sites(sites: int, days: int) -> City:
    """Normally scattered sites: 2.5 to a square km in the middle, and ever fewer outside."""
    places = np.random.default_rng(6).normal(0, math.sqrt(sites) / 4, (sites, 2))
    return City(places, days, lattice=False)


def city_counts(city: City) -> Array:
    """Counts of mean 3 with unequal site rates, quiet weekends, and rates that correlate over
    3 km and 2 days. Unlike counts(), it takes no matrix of sites x sites."""
    rng = np.random.default_rng(7)
    nodes = city.places - city.places.min(axis=0)
    shape = [*np.ceil(nodes.max(axis=0) + 1).astype(int), city.days]
    days = np.moveaxis(matern_field(rng, shape, (3, 3, 2), 1.5), -1, 0)
    field = np.column_stack([ndimage.map_coordinates(day, nodes.T, mode="mirror") for day in days])
    week = np.resize([1.1, 1.1, 1.1, 0.8, 0.7, 1.1, 1.1], city.days)
    return rng.poisson(site_rates(rng, city, 3) * week * unit_lognormal(field, 0.3)).astype(float)


def coastal_map(rows: int, columns: int) -> Array:
    """Measurements with an exponential covariance and heavy-tailed noise. NaN marks the 40% that
    lie beyond a diagonal coast with bays and islands."""
    rng = np.random.default_rng(8)
    shape = (rows, columns)
    values = 15 + 2 * matern_field(rng, shape, (20, 20), 0.5) + 0.2 * rng.standard_t(5, shape)
    slope = np.add.outer(np.linspace(-3, 3, rows), np.linspace(-3, 3, columns))
    height = slope + matern_field(rng, shape, (rows / 6, rows / 6), 1)
    return np.where(height > np.quantile(height, 0.6), np.nan, values)


def scattered(points: int) -> pd.DataFrame:
    """Noisy values at uniform points of the unit square.

    With (d, V) the eigenpairs of the kernel on a fine line of nodes, f(x) = k(x, nodes) V / sqrt(d)
    has f(x) f(x')' = k(x, x') to about 1e-10. So f(x) Z f(y)' is a draw, for a normal matrix Z.
    """
    rng = np.random.default_rng(4)
    nodes = np.linspace(-0.1, 1.1, 100)
    values, vectors = np.linalg.eigh(rbf(nodes, nodes, SCATTERED_LENGTHSCALE))
    kept = values > 1e-10
    whitening = vectors[:, kept] / np.sqrt(values[kept])
    x, y = rng.random((2, points))
    along_x, along_y = (rbf(axis, nodes, SCATTERED_LENGTHSCALE) @ whitening for axis in (x, y))
    field = np.sum(along_x @ rng.standard_normal((kept.sum(), kept.sum())) * along_y, axis=1)
    noise = rng.normal(0, math.sqrt(SCATTERED_NOISE_VARIANCE), points)
    return pd.DataFrame({"x": x, "y": y, "value": field + noise})
