"""The independent Poisson cylinder scan (Kulldorff's statistic), as a baseline for counts.

A cylinder is a site's nearest sites times an interval of days. With c cases in it where e are
expected, out of C in all, its score is c log(c / e) + (C - c) log((C - c) / (C - e)) if c > e.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from city import Array, City


@dataclass(frozen=True)
class Finding:
    """The best cluster of a scan. Cells are indices into sites x days, in C order."""

    score: float
    cells: frozenset[int]


def expected_by_site(counts: Array) -> Array:
    """Each site has its own constant rate."""
    return np.broadcast_to(counts.mean(axis=1, keepdims=True), counts.shape)


def expected_by_site_and_day(counts: Array) -> Array:
    """Both margins are kept, as in the space-time permutation model."""
    return np.asarray(np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum())


def scan(city: City, counts: Array, expected: Array, max_sites: int, max_days: int) -> Finding:
    nearest = np.argsort(city.distances(), axis=1, kind="stable")[:, :max_sites]

    def running_sums(values: Array) -> Array:
        """[centre, s, t] sums the s + 1 nearest sites over the days before t."""
        return np.pad(values.cumsum(axis=1), ((0, 0), (1, 0)))[nearest].cumsum(axis=1)

    cases, means, total = running_sums(counts), running_sums(expected), counts.sum()
    best = Finding(0.0, frozenset())
    for days in range(1, min(max_days, city.days) + 1):
        c = cases[..., days:] - cases[..., :-days]
        e = means[..., days:] - means[..., :-days]
        # The score is at most (c - e)^2 C / (e (C - e)), which spares most of the logarithms.
        hopeful = np.nonzero((c > e) & ((c - e) ** 2 * total > best.score * e * (total - e)))
        c, e = c[hopeful], e[hopeful]
        scores = xlogy(c, c / e) + xlogy(total - c, (total - c) / (total - e))
        if scores.size and scores.max() > best.score:
            centre, last_site, start = (int(index[scores.argmax()]) for index in hopeful)
            sites = nearest[centre, : last_site + 1, None]
            cells = sites * city.days + np.arange(start, start + days)
            best = Finding(float(scores.max()), frozenset(cells.ravel().tolist()))
    return best
