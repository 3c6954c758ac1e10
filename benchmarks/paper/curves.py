"""Means with their standard errors, as plots and as Markdown tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import harness

STYLES = {
    "exact": ("black", "o"),
    "beta-max": ("#d55e00", "s"),
    "grq": ("#0072b2", "^"),
    "stepwise": ("#009e73", "v"),
    "gpns": ("#cc79a7", "D"),
    "independent": ("#e69f00", "P"),
    "pointwise": ("#56b4e9", "X"),
    "one-class SVM": ("#777777", "<"),
    "robust covariance": ("#bbbbbb", ">"),
}


@dataclass
class Panel:
    """One measure of several methods, against one setting."""

    measure: str
    setting: str
    logarithmic: bool = False
    points: dict[str, dict[float, tuple[float, float]]] = field(default_factory=dict)

    def add(self, method: str, at: float, samples: Sequence[float]) -> None:
        error = np.std(samples, ddof=1) / np.sqrt(len(samples))
        self.points.setdefault(method, {})[at] = (float(np.mean(samples)), float(error))

    def print(self) -> None:
        settings = sorted({at for curve in self.points.values() for at in curve})
        caption = f"{self.measure} against {self.setting.lower()}: mean ± standard error."
        harness.print_header(caption, "Method", *(f"{at:.3g}" for at in settings))
        digits = ".3g" if self.logarithmic else ".3f"
        for method, curve in self.points.items():
            cells = {at: f"{m:{digits}} ± {error:{digits}}" for at, (m, error) in curve.items()}
            harness.print_row(method, *(cells.get(at, "") for at in settings))


def report(path: Path, panels: Sequence[Panel]) -> None:
    """Prints the panels, and draws them side by side."""
    figure = Figure(figsize=(2 + 3.6 * len(panels), 3.4), layout="constrained")
    for panel, axes in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        panel.print()
        for method, curve in panel.points.items():
            color, marker = STYLES.get(method, (None, "o"))
            means, errors = zip(*curve.values(), strict=True)
            axes.errorbar(
                list(curve), means, errors, color=color, marker=marker, ms=4, lw=1, label=method
            )
        axes.set(xlabel=panel.setting, ylabel=panel.measure)
        axes.set_yscale("log" if panel.logarithmic else "linear")
        axes.grid(alpha=0.25)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right center")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)
