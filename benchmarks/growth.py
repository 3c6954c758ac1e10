"""Whether an event is still found as it grows, and so does not teach the null.

One event is added to one anomaly-free data set at ever greater heights, in standard deviations of
the background. It is found if a significant cluster holds part of its upper half. An event that
lifts most sites may instead be a significant area-wide period that holds its peak. A reversal is
an event that is found in either way at one height, and in neither at a greater one.
"""

import argparse
from collections.abc import Callable
from functools import partial

import numpy as np

import harness
from city import FIRST_DAY, NULL_KINDS, Array, City, Rng

HEIGHTS = (4, 12, 40, 150)
KINDS = ("gaussian", "student-t", "poisson", "sparse", "overdispersed", "excess-zeros", "rare")
COUNTS = set(KINDS) - {"gaussian", "student-t"}


def box(sites: int, days: int, rng: Rng, city: City) -> Array:
    event = np.zeros(city.shape)
    first = rng.integers(city.days - days + 1)
    event[np.argsort(city.distances()[rng.integers(city.sites)])[:sites], first : first + days] = 1
    return event


def bell(km: float, days: float, rng: Rng, city: City) -> Array:
    away = city.distances()[rng.integers(city.sites)][:, None] / km
    since = (np.arange(city.days) - rng.integers(city.days)) / days
    return np.asarray(np.exp(-(away**2 + since**2) / 2))


def spread(rng: Rng, city: City) -> Array:
    """Doubles every three days up to the record's end, and reaches a kilometer further in each."""
    away = city.distances()[rng.integers(city.sites)][:, None]
    return np.asarray(2 ** ((np.arange(city.days) + 1 - city.days) / 3 - away))


SHAPES: dict[str, Callable[[Rng, City], Array]] = {
    "compact": partial(box, 3, 2),
    "lasting": partial(box, 3, 33),
    "wide": partial(box, 20, 14),
    "small bell": partial(bell, 0.7, 6),
    "wide bell": partial(bell, 2, 4),
    "spreading": spread,
}


def run_trial(
    args: argparse.Namespace, kind: str, shape: str, seed: int
) -> list[tuple[bool, bool]]:
    """For each height, whether the event is a cluster, and whether it is found in either way."""
    rng = np.random.default_rng([KINDS.index(kind), list(SHAPES).index(shape), seed])
    city = City.irregular(rng, 49, 70)
    background = NULL_KINDS[kind](rng, city)
    event = SHAPES[shape](rng, city)
    deviation = np.sqrt(background.var(axis=1).mean())
    peak = str(FIRST_DAY + int(event.sum(axis=0).argmax()))
    found = []
    for height in HEIGHTS:
        added = height * deviation * event
        values = background + (rng.poisson(added) if kind in COUNTS else added)
        with harness.scratch() as folder:
            data = folder / "data.csv"
            flags = [*city.write(values, data), "--replicates", 99, "--threads", 1, "--top", 3]
            scan = harness.Tool(args.build, args.flags).scan(data, *flags, "--no-if-independent")
        rises = [c for c in scan.clusters if c["significant"] and c["shift"] > 0]
        local = any(event.flat[scan.rows_of(c["rank"])].max() > 0.5 for c in rises)
        area_wide = any(
            p["significant"] and p["observed"] > p["expected"] and p["start"] <= peak <= p["end"]
            for p in scan.summary["area_wide"]
        )
        found.append((local, local or area_wide))
    return found


def main() -> None:
    options = harness.parser(__doc__, KINDS)
    options.add_argument("--sets", type=int, default=10, help="data sets of each kind and shape")
    options.add_argument("--seed", type=int, default=1, help="that of the first data set")
    options.add_argument("--jobs", type=int, default=2, help="runs at a time, one thread each")
    args = options.parse_args()
    seeds = range(args.seed, args.seed + args.sets)
    harness.print_header(
        f"The share found as a cluster / in either way, in {args.sets} data sets of each of: "
        f"{', '.join(args.only)}.",
        "Event",
        *(f"{height} sd" for height in HEIGHTS),
        "Reversals",
    )
    for shape in SHAPES:
        found = np.array(
            [
                harness.parallel_map(partial(run_trial, args, kind, shape), seeds, args.jobs)
                for kind in args.only
            ]
        )
        either = found[..., 1]
        reversals = (either < np.maximum.accumulate(either, axis=2)).any(axis=2)
        shares = (f"{local:.2f} / {any_way:.2f}" for local, any_way in found.mean(axis=(0, 1)))
        harness.print_row(shape, *shares, f"{reversals.sum()} of {reversals.size}")


if __name__ == "__main__":
    main()
