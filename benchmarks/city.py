"""Anomaly-free data for a simulated city, written without reference to gpscan's own null model.

Every kind is an array of sites x days, driven by a correlated Gaussian field. The field's spatial
covariance is isotropic and its smoothness in time is chosen apart from that in space, so it is
generally not among the kernels that gpscan fits.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Rng = np.random.Generator

FIRST_DAY = np.datetime64("2023-03-01")
LATITUDE, LONGITUDE = 41.85, -87.65
KM_PER_DEGREE = 111.2

# Correlation at a distance of r ranges, from smooth to rough.
CORRELATIONS: dict[str, Callable[[Array], Array]] = {
    "squared exponential": lambda r: np.exp(-(r**2) / 2),
    "matern": lambda r: (1 + math.sqrt(3) * r) * np.exp(-math.sqrt(3) * r),
    "exponential": lambda r: np.exp(-r),
}


@dataclass(frozen=True)
class City:
    """Sites about 1 km apart, observed daily."""

    places: Array  # sites x 2, in km east and north
    days: int
    lattice: bool

    @staticmethod
    def irregular(rng: Rng, sites: int, days: int) -> "City":
        """Sites that crowd towards the centre."""
        return City(rng.beta(2, 2, (sites, 2)) * 1.2 * math.sqrt(sites), days, lattice=False)

    @staticmethod
    def square(sites: int, days: int) -> "City":
        """The square lattice with the nearest number of sites."""
        side = round(math.sqrt(sites))
        return City(np.indices((side, side), dtype=float).reshape(2, -1).T, days, lattice=True)

    @property
    def sites(self) -> int:
        return len(self.places)

    @property
    def shape(self) -> tuple[int, int]:
        return self.sites, self.days

    def distances(self) -> Array:
        return np.asarray(np.linalg.norm(self.places[:, None] - self.places, axis=2))

    def write(self, values: Array, path: Path) -> list[str]:
        """Writes a table whose rows are `values` in C order, and returns the flags that read it."""
        if self.lattice:
            names, places, flags = "x,y", self.places, ["--coords", "x,y"]
        else:
            east, north = self.places.T / KM_PER_DEGREE
            longitude = LONGITUDE + east / math.cos(math.radians(LATITUDE))
            places = np.column_stack([LATITUDE + north, longitude])
            names, flags = "lat,lon", ["--lat", "lat", "--lon", "lon"]
        dates = np.datetime_as_string(FIRST_DAY + np.arange(self.days)).tolist()
        with path.open("w") as table:
            table.write(f"{names},date,value\n")
            for (a, b), series in zip(places.tolist(), values.tolist(), strict=True):
                rows = zip(dates, series, strict=True)
                table.writelines(f"{a:.9g},{b:.9g},{date},{value:.8g}\n" for date, value in rows)
        return [*flags, "--time", "date", "--value", "value"]


def square_root(covariance: Array) -> Array:
    """A factor F with F F' = covariance. Eigenvalues below zero are rounding errors."""
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)))


@dataclass(frozen=True)
class Weather:
    """A field of unit variance: local fluctuations plus ones that the whole city shares."""

    in_space: str
    range_km: float
    in_time: str
    range_days: float
    shared: float  # the city-wide share of the variance

    @staticmethod
    def random(rng: Rng) -> "Weather":
        return Weather(
            in_space=str(rng.choice(list(CORRELATIONS))),
            range_km=rng.uniform(1, 3),
            in_time=str(rng.choice(["exponential", "squared exponential"])),
            range_days=rng.uniform(1, 4),
            shared=rng.choice([0, 0.25]),
        )

    def draw(self, rng: Rng, city: City) -> Array:
        lags = np.abs(np.subtract.outer(np.arange(city.days), np.arange(city.days)))
        space = square_root(CORRELATIONS[self.in_space](city.distances() / self.range_km))
        time = square_root(CORRELATIONS[self.in_time](lags / self.range_days))
        local = space @ rng.standard_normal(city.shape) @ time.T
        city_wide = square_root(0.5**lags) @ rng.standard_normal(city.days)
        return np.asarray(math.sqrt(1 - self.shared) * local + math.sqrt(self.shared) * city_wide)


def unit_lognormal(normal: Array, spread: float) -> Array:
    """Positive factors of mean 1 whose logarithm has the standard deviation `spread`."""
    return np.exp(spread * normal - spread**2 / 2)


def site_rates(rng: Rng, city: City, mean: float) -> Array:
    """A column of rates; the busiest tenth of sites has about eight times those of the quietest."""
    rates = np.exp(0.6 * rng.standard_normal((city.sites, 1)))
    return np.asarray(mean * rates / rates.mean())


def _field(rng: Rng, city: City) -> Array:
    return Weather.random(rng).draw(rng, city)


def _levels(rng: Rng, city: City) -> Array:
    return rng.normal(50, 2, (city.sites, 1))


def _intensity(rng: Rng, city: City, mean: float) -> Array:
    return site_rates(rng, city, mean) * unit_lognormal(_field(rng, city), rng.uniform(0.2, 0.5))


def gaussian(rng: Rng, city: City) -> Array:
    return _levels(rng, city) + _field(rng, city) + rng.normal(0, rng.uniform(0.4, 1), city.shape)


def unequal_variances(rng: Rng, city: City) -> Array:
    """A site's scale applies to its noise, and in half of the data sets to its signal too."""
    scale = np.exp(0.5 * rng.standard_normal((city.sites, 1)))
    signal = _field(rng, city) * (scale if rng.random() < 0.5 else 1)
    noise = scale * rng.normal(0, rng.uniform(0.4, 1), city.shape)
    return np.asarray(_levels(rng, city) + signal + noise)


def student_t(rng: Rng, city: City) -> Array:
    noise = rng.uniform(0.4, 1) * rng.standard_t(4, city.shape)
    return _levels(rng, city) + _field(rng, city) + noise


def poisson(rng: Rng, city: City) -> Array:
    return rng.poisson(_intensity(rng, city, rng.uniform(2, 10))).astype(float)


def sparse(rng: Rng, city: City) -> Array:
    return rng.poisson(_intensity(rng, city, 0.03)).astype(float)


def overdispersed(rng: Rng, city: City) -> Array:
    """Negative binomial counts with quiet weekends, and a rise or fall of 20 to 80%."""
    week = np.roll([1.3, 1.15, 1.1, 1.05, 1.1, 0.7, 0.6], rng.integers(7))
    trend = rng.uniform(1.2, 1.8) ** (rng.choice([-1, 1]) * np.linspace(-0.5, 0.5, city.days))
    mean = _intensity(rng, city, rng.uniform(3, 12)) * np.resize(week, city.days) * trend
    size = rng.uniform(2, 8)
    return rng.negative_binomial(size, size / (size + mean)).astype(float)


def excess_zeros(rng: Rng, city: City) -> Array:
    """Correlated Poisson counts, of which 15 to 40% are replaced by zero."""
    counts = rng.poisson(_intensity(rng, city, rng.uniform(3, 10)))
    return np.where(rng.random(city.shape) < rng.uniform(0.15, 0.4), 0.0, counts)


def rare(rng: Rng, city: City) -> Array:
    """A mean count of 0.06, with site levels that are smooth in space, and quiet weekends."""
    smooth = square_root(CORRELATIONS["squared exponential"](city.distances() / 3))
    levels = np.exp(0.8 * smooth @ rng.standard_normal((city.sites, 1)))
    week = np.resize(np.roll([1.1, 1.1, 1.1, 1.1, 1.1, 0.75, 0.75], rng.integers(7)), city.days)
    rates = levels * week * unit_lognormal(_field(rng, city), 0.3)
    return rng.poisson(0.06 * rates / rates.mean()).astype(float)


def one_map(rng: Rng, city: City) -> Array:
    return 50 + _field(rng, city) + rng.normal(0, rng.uniform(0.4, 1), city.shape)


NULL_KINDS: dict[str, Callable[[Rng, City], Array]] = {
    "gaussian": gaussian,
    "unequal-variances": unequal_variances,
    "student-t": student_t,
    "poisson": poisson,
    "sparse": sparse,
    "overdispersed": overdispersed,
    "excess-zeros": excess_zeros,
    "rare": rare,
    "map": one_map,
    "last": poisson,
}
