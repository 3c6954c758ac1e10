"""The searches and the baselines. Each gives a score and the cells that it flags."""

import json
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.covariance import MinCovDet
from sklearn.svm import OneClassSVM

import harness
from paper import trials
from paper.trials import Array, Trial

GPSS = ["exact", "beta-max", "grq", "stepwise"]
SEARCHES = [*GPSS, "gpns", "independent"]

# A method that judges cells one by one flags as many as the average event has.
FLAGGED = (trials.K + 1) // 2


@dataclass(frozen=True)
class Finding:
    score: float
    cells: frozenset[int]
    seconds: float = 0.0  # of processor time, for the whole scan

    def precision(self, trial: Trial) -> float:
        return len(self.cells & trial.planted) / max(1, len(self.cells))

    def recall(self, trial: Trial) -> float:
        return len(self.cells & trial.planted) / len(trial.planted)


Findings = dict[str, list[Finding]]


def search(
    tool: harness.Tool,
    data: Sequence[Trial],
    methods: Sequence[str],
    k: int = trials.K,
    replicates: int = 0,
) -> Findings:
    """Fits and scans each trial with gpscan."""
    command = [tool.program("paper_scan"), trials.SIDE, k, replicates, FLAGGED, *methods]
    lines = "\n".join(" ".join(map(repr, trial.values.ravel().tolist())) for trial in data)
    output = subprocess.check_output(list(map(str, command)), input=lines, text=True)
    found: Findings = {method: [] for method in methods}
    for line in output.splitlines():
        for method, best in json.loads(line).items():
            found[method].append(Finding(best["score"], frozenset(best["cells"]), best["seconds"]))
    return found


def _outliers(oddness: Array) -> Finding:
    flagged = np.argsort(-oddness)[:FLAGGED]
    return Finding(float(oddness.max()), frozenset(flagged.tolist()))


def _features(trial: Trial) -> Array:
    features = np.column_stack([trials.PLACES, trial.values.T])
    return (features - features.mean(axis=0)) / features.std(axis=0)


def one_class_svm(trial: Trial) -> Finding:
    features = _features(trial)
    return _outliers(-OneClassSVM().fit(features).decision_function(features))


def robust_covariance(trial: Trial) -> Finding:
    return _outliers(MinCovDet(random_state=0).fit(_features(trial)).dist_)


def every_method(tool: harness.Tool, data: Sequence[Trial]) -> Findings:
    found = search(tool, data, [*SEARCHES, "pointwise"])
    found["one-class SVM"] = [one_class_svm(trial) for trial in data]
    found["robust covariance"] = [robust_covariance(trial) for trial in data]
    return found


def exhaustive(weights: Array, precision: Array, k: int) -> float:
    """The best score of all subsets of all neighborhoods, each built from a smaller one."""
    best = 0.0
    for center in range(len(weights)):
        near = trials.neighborhood(center, k)
        block = precision[np.ix_(near, near)]
        sums, forms, couplings = np.zeros(1), np.zeros(1), np.zeros((k, 1))
        for i in range(k):
            sums = np.concatenate([sums, sums + weights[near[i]]])
            forms = np.concatenate([forms, forms + 2 * couplings[0] + block[i, i]])
            couplings = np.hstack([couplings[1:], couplings[1:] + block[i + 1 :, i, None]])
        best = max(best, float(np.max(sums[1:] ** 2 / forms[1:])) / 2)
    return best
