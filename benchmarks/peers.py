"""gpscan beside GPyTorch's KISS-GP, GPBoost and celerite2: a fit and a prediction together.

Each program is told the true shape of the kernel. A peer tries its settings from the cheapest on,
and is charged for the first that predicts held-out points as well as gpscan does (RMSE within 1%,
coverage within 0.01). Times are processor seconds. gpscan's is that of a whole process, with its
reading and writing; a peer's leaves those out.
"""

import argparse
import json
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import ndimage

import harness
import workloads

# GPyTorch 1.15.2 needs torch.jit.script, which torch 2.16 no longer has.
PACKAGES = {
    "gpytorch": ["gpytorch==1.15.2", "torch==2.9.1"],
    "gpboost": ["gpboost==1.8.0"],
    "celerite2": ["celerite2==0.3.3", "scipy"],
}
HELD_OUT = 5000
NOISE_SD = 0.3


@dataclass(frozen=True)
class Field:
    """A field of variance 1 on the unit interval, square or cube."""

    kernel: str
    axes: int
    nodes: int = 0  # on each axis of the lattice that a Matern field is drawn on
    lengthscale: float = 0  # in those nodes

    def table(self, points: int) -> pd.DataFrame:
        if self.kernel == "rbf":
            return workloads.scattered(points)
        rng = np.random.default_rng(9)
        nodes = self.nodes or 2 * points
        nu = {"matern12": 0.5, "matern32": 1.5}[self.kernel]
        field = workloads.matern_field(rng, [nodes] * self.axes, [self.lengthscale] * self.axes, nu)
        places = rng.random((points, self.axes))
        values = ndimage.map_coordinates(field, (nodes - 1) * places.T, order=1)
        table = pd.DataFrame(places, columns=list("xyz"[: self.axes]))
        return table.assign(value=values + rng.normal(0, NOISE_SD, points))


FIELDS = {
    "smooth": Field("rbf", 2),
    "rough": Field("matern12", 2, 2500, 125),
    "volume": Field("matern32", 3, 150, 12),
    "series": Field("matern32", 1, lengthscale=40),
}


@dataclass(frozen=True)
class Attempt:
    settings: str
    seconds: float
    rmse: float
    coverage: float

    def matches(self, other: "Attempt") -> bool:
        return self.rmse <= 1.01 * other.rmse and abs(self.coverage - other.coverage) <= 0.01


def run_gpscan(args: argparse.Namespace, field: Field, folder: Path) -> Attempt:
    tool = harness.Tool(args.build, [*args.flags, "--threads", str(args.threads)])
    axes = "--coords" if field.axes > 1 else "--time"
    columns = [axes, ",".join("xyz"[: field.axes]), "--value", "value"]
    model = ["--family", "gaussian", "--kernel", field.kernel, "--mean", "zero"]
    files = [folder / "train.csv", "--at", folder / "test.csv", "--out", folder / "predicted.csv"]
    cost = harness.measure(tool.command("predict", *files, *columns, *model))
    predicted = pd.read_csv(folder / "predicted.csv")
    error = harness.prediction_error(predicted, predicted["value"])
    return Attempt("gpscan", cost.processor_seconds, *error)


def peer_python(args: argparse.Namespace, peer: str) -> Path:
    """An environment that was named is used as it is; otherwise one is made in --out."""
    venv: Path = args.venv or args.out / f"venv-{peer}"
    python = venv / "bin" / "python"
    if not args.venv and not (venv / "ready").exists():
        print(f"Installing {peer} into {venv}", file=sys.stderr)
        harness.run([sys.executable, "-m", "venv", venv])
        harness.run([python, "-m", "pip", "install", "--no-compile", "pandas", *PACKAGES[peer]])
        (venv / "ready").touch()
    return python


def run_peer(
    args: argparse.Namespace, peer: str, field: Field, folder: Path, ours: Attempt
) -> Attempt | None:
    """The first attempt that matches ours, or else the last that ended within the limit."""
    worker = Path(__file__).with_name("peer_worker.py")
    words = [peer_python(args, peer), worker, peer, folder, field.kernel, args.threads, args.limit]
    attempt = None
    with subprocess.Popen(list(map(str, words)), stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout or []:
            if line.startswith("{") and (attempt := Attempt(**json.loads(line))).matches(ours):
                process.kill()
                return attempt
    if process.returncode not in (0, -signal.SIGPROF):
        raise harness.RunError(f"{peer} ended with status {process.returncode}")
    return attempt


def print_attempt(name: str, attempt: Attempt, ours: Attempt) -> None:
    bound = "" if attempt.matches(ours) else "more than "
    harness.print_row(
        name,
        attempt.settings,
        f"{bound}{attempt.seconds:.2f}",
        f"{bound}{attempt.seconds / max(ours.seconds, 0.01):.1f}",
        f"{attempt.rmse:.4f}",
        f"{attempt.coverage:.3f}",
    )


def main() -> None:
    options = harness.parser(__doc__, FIELDS)
    options.add_argument("--peers", nargs="*", choices=PACKAGES, default=list(PACKAGES))
    options.add_argument("--points", type=int, default=100_000)
    options.add_argument("--threads", type=int, default=1)
    options.add_argument("--limit", type=int, default=300, help="seconds for a peer on a field")
    options.add_argument("--venv", type=Path, help="an environment that already has the peers")
    options.add_argument("--out", type=Path, default=Path("out-peers"), help="for environments")
    args = options.parse_args()
    caption = f"{args.points:,} points, {HELD_OUT:,} held out, --threads {args.threads}."
    columns = ("Field", "Program", "Seconds", "Times gpscan's", "RMSE", "Coverage")
    harness.print_header(caption, *columns)
    for name in args.only:
        field = FIELDS[name]
        table = field.table(args.points + HELD_OUT)
        with harness.scratch() as folder:
            table[HELD_OUT:].sort_values("x").to_csv(folder / "train.csv", index=False)
            table[:HELD_OUT].sort_values("x").to_csv(folder / "test.csv", index=False)
            ours = run_gpscan(args, field, folder)
            print_attempt(name, ours, ours)
            for peer in args.peers:
                if peer == "celerite2" and field.axes > 1:
                    continue
                if attempt := run_peer(args, peer, field, folder, ours):
                    print_attempt(name, attempt, ours)
                else:
                    harness.print_row(name, peer, f"stopped at {args.limit}", "", "", "")


if __name__ == "__main__":
    main()
