"""The paper's four simulation studies, and one of two streams. Each returns its panels.

Every method has the threshold that 5% of its own top scores pass on anomaly-free data, so the
baselines, which have no test, are held to the same false-alarm rate as the searches.
"""

import time
from collections.abc import Sequence

import numpy as np

import harness
from paper import detectors, trials
from paper.curves import Panel
from paper.detectors import GPSS, Finding
from paper.trials import Rng, Trial

ALPHA = 0.05
NULLS_PER_TRIAL = 6
FACTORS = (1.0, 1.2, 1.4, 1.6, 1.8, 2.0)
DENSITY_FACTOR = 1.6
TIMED_REPLICATES = 160


def threshold(null_scores: Sequence[float]) -> float:
    return float(np.quantile(null_scores, 1 - ALPHA))


def add_accuracy(
    panels: Sequence[Panel], method: str, at: float, found: Sequence[Finding], data: Sequence[Trial]
) -> None:
    pairs = list(zip(found, data, strict=True))
    panels[0].add(method, at, [finding.precision(trial) for finding, trial in pairs])
    panels[1].add(method, at, [finding.recall(trial) for finding, trial in pairs])


def accuracy(tool: harness.Tool, rng: Rng, count: int) -> list[Panel]:
    nulls = detectors.every_method(tool, [trials.null(rng) for _ in range(NULLS_PER_TRIAL * count)])
    panels = [Panel(measure, "Factor") for measure in ("Precision", "Recall", "Power")]
    for factor in FACTORS:
        data = [trials.planted(rng, factor) for _ in range(count)]
        for method, found in detectors.every_method(tool, data).items():
            add_accuracy(panels, method, factor, found, data)
            passing = threshold([finding.score for finding in nulls[method]])
            panels[2].add(method, factor, [finding.score > passing for finding in found])
    return panels


def optimum(tool: harness.Tool, rng: Rng, count: int) -> list[Panel]:
    panel = Panel("Score as a share of the optimum", "Factor")
    for factor in FACTORS:
        data = [trials.planted(rng, factor) for _ in range(count)]
        found = detectors.search(tool, data, [*GPSS, "gpns"])
        for method, findings in found.items():
            pairs = zip(findings, found["exact"], strict=True)
            panel.add(method, factor, [own.score / best.score for own, best in pairs])
    return [panel]


def run_time(tool: harness.Tool, rng: Rng, count: int) -> list[Panel]:
    panel = Panel("CPU milliseconds for a data set", "Neighborhood size", logarithmic=True)
    data = [trials.null(rng) for _ in range(max(2, count // 10))]
    for k in (5, 10, 15, 20, 25, 30):
        found = detectors.search(tool, data, [*GPSS, "gpns"], k, TIMED_REPLICATES)
        untested = detectors.search(tool, data, list(found), k)
        for method, findings in found.items():
            pairs = zip(findings, untested[method], strict=True)
            extra = [whole.seconds - part.seconds for whole, part in pairs]
            panel.add(method, k, [1e3 * seconds / TIMED_REPLICATES for seconds in extra])
    precision = np.asarray(np.linalg.inv(trials.covariance()), dtype=float)
    for k in (5, 10, 15, 18):
        times = []
        for trial in data[:2]:
            start = time.process_time()
            detectors.exhaustive(precision @ (trial.values[0] - trials.MEAN), precision, k)
            times.append(1e3 * (time.process_time() - start))
        panel.add("exhaustive, in NumPy", k, times)
    return [panel]


def density(tool: harness.Tool, rng: Rng, count: int) -> list[Panel]:
    panels = [Panel(measure, "Share of the neighborhood") for measure in ("Precision", "Recall")]
    for size in (2, 5, 8, 11, 13, 15):
        data = [trials.planted(rng, DENSITY_FACTOR, size) for _ in range(count)]
        for method, found in detectors.search(tool, data, [*GPSS, "gpns"]).items():
            add_accuracy(panels, method, size / trials.K, found, data)
    return panels


def stream_scores(tool: harness.Tool, data: Sequence[Trial]) -> dict[str, list[float]]:
    def scores(streams: slice) -> list[float]:
        parts = [Trial(trial.values[streams]) for trial in data]
        return [finding.score for finding in detectors.search(tool, parts, ["exact"])["exact"]]

    first, second = scores(slice(0, 1)), scores(slice(1, 2))
    return {
        "joint scan": scores(slice(0, 2)),
        "first stream": first,
        "second stream": second,
        "the higher of the two": np.maximum(first, second).tolist(),
    }


def two_streams(tool: harness.Tool, rng: Rng, count: int) -> list[Panel]:
    """The same cells rise in both streams. Differences are smaller, so trials are doubled."""
    nulls = stream_scores(tool, [trials.null(rng, 2) for _ in range(NULLS_PER_TRIAL * count)])
    panel = Panel("Power", "Factor")
    for factor in (1.0, 1.2, 1.3, 1.4, 1.5):
        data = [trials.planted(rng, factor, streams=2) for _ in range(2 * count)]
        for method, scores in stream_scores(tool, data).items():
            panel.add(method, factor, [score > threshold(nulls[method]) for score in scores])
    return [panel]
