"""gpscan beside GPyTorch's KISS-GP and GPBoost, on scattered points of the unit square.

Solves are compared at the same true relative residual, in double precision on a 100 x 100 grid.
Fits are compared by their error on held-out points. GPyTorch's optimizer has no stopping rule, so
it is charged only up to the first step whose hyperparameters predict as well as gpscan's (RMSE
within 1%, coverage within 0.01). gpscan's fit is a whole process, reading its file included.

Results are kept in --out, so the parts can be run at different times and still make one table.
"""

import argparse
import json
import signal
import subprocess
import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

import harness
import workloads

# GPyTorch 1.15.2 needs torch.jit.script, which torch 2.16 no longer has.
PEER_PACKAGES = ["gpytorch==1.15.2", "torch==2.9.1", "gpboost==1.8.0", "pandas"]
GRID = 100
TOLERANCE = 1e-4
HELD_OUT = 5000
KERNEL_TOLERANCE = 5e-3
COLUMNS = ["--coords", "x,y", "--value", "value"]
MODEL = [*workloads.GAUSSIAN_FLAGS, "--mean", "zero"]

Record = dict[str, Any]


@dataclass(frozen=True)
class Result:
    task: str
    program: str
    seconds: float
    accuracy: str
    finished: bool = True  # if not, `seconds` is a lower bound
    rmse: float | None = None
    coverage: float | None = None


class Contest:
    """The data, both sides' ways to run on them, and the results so far."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.args = args
        self.tool = harness.Tool(args.build, [*args.flags, "--threads", str(args.threads)])
        self.folder: Path = args.out / f"{args.points}-points-{args.threads}-threads"
        self.folder.mkdir(parents=True, exist_ok=True)
        self.train = self.folder / "train.csv"
        table = workloads.scattered(args.points + HELD_OUT)
        table[HELD_OUT:].to_csv(self.train, index=False)
        self.test = table[:HELD_OUT]
        self.test.to_csv(self.folder / "test.csv", index=False)

    def store(self, part: str, result: Result) -> None:
        (self.folder / f"{part}.json").write_text(json.dumps(asdict(result)))

    def stored(self, part: str) -> Result | None:
        path = self.folder / f"{part}.json"
        return Result(**json.loads(path.read_text())) if path.exists() else None

    def held_out_error(self, *model: object) -> tuple[float, float]:
        predicted = self.tool.predict(self.train, self.test[["x", "y"]], *COLUMNS, *model)
        return harness.prediction_error(predicted, self.test["value"])

    def peer_python(self) -> Path:
        """An environment that was named is used as it is; otherwise one is made in --out."""
        venv: Path = self.args.venv or self.args.out / "venv"
        python = venv / "bin" / "python"
        if not self.args.venv and not (venv / "ready").exists():
            print(f"Installing the peers into {venv}", file=sys.stderr)
            harness.run([sys.executable, "-m", "venv", venv])
            harness.run([python, "-m", "pip", "install", "--no-compile", *PEER_PACKAGES])
            (venv / "ready").touch()
        return python

    def run_peer(self, task: str) -> list[Record]:
        """The records that a task of peer_worker.py printed before it ended or ran out of time."""
        settings = {
            "grid": GRID,
            "threads": self.args.threads,
            "limit": self.args.limit,
            "lengthscale": workloads.SCATTERED_LENGTHSCALE,
            "noise-variance": workloads.SCATTERED_NOISE_VARIANCE,
            "tolerance": TOLERANCE,
        }
        worker = Path(__file__).with_name("peer_worker.py")
        command = [str(word) for word in (self.peer_python(), worker, task, self.folder)]
        command += [f"--{name}={value}" for name, value in settings.items()]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode not in (0, -signal.SIGALRM):
            raise harness.RunError(f"{task} ended with status {done.returncode}: {done.stderr}")
        return [json.loads(line) for line in done.stdout.splitlines() if line.startswith("{")]


def held_out(rmse: float, coverage: float) -> str:
    return f"RMSE {rmse:.4f}, coverage {coverage:.3f}"


def gpscan_solve(contest: Contest) -> Result:
    kernel = [workloads.SCATTERED_LENGTHSCALE, workloads.SCATTERED_NOISE_VARIANCE]
    command = [contest.tool.program("scattered_solve"), contest.train, *kernel, GRID, TOLERANCE]
    record = json.loads(harness.run([*command, contest.args.threads]))
    return Result("solve", "gpscan", record["seconds"], f"residual {record['residual']:.1e}")


def gpscan_fit(contest: Contest) -> Result:
    model = contest.folder / "model"
    fit = contest.tool.command("fit", contest.train, *COLUMNS, *MODEL, "--out", model)
    seconds = harness.measure(fit).seconds
    rmse, coverage = contest.held_out_error("--model", model)
    return Result("fit", "gpscan", seconds, held_out(rmse, coverage), rmse=rmse, coverage=coverage)


def check_gpytorch_kernel(contest: Contest) -> tuple[str, bool]:
    """Returns GPyTorch's name with its version, and whether it exchanges the lengthscales."""
    (errors,) = contest.run_peer("gpytorch_kernel")
    name = f"GPyTorch {errors['version']}"
    print(
        f"{name}'s kernel against a dense one, largest error: {errors['equal']:.1e} with equal "
        f"lengthscales, {errors['unequal']:.1e} with unequal ones, {errors['exchanged']:.1e} "
        "if those are exchanged.",
        flush=True,
    )
    if max(errors["equal"], min(errors["unequal"], errors["exchanged"])) > KERNEL_TOLERANCE:
        sys.exit("That is not the same kernel, so there is nothing to compare.")
    return name, errors["exchanged"] < errors["unequal"]


def gpytorch_solve(contest: Contest) -> Result:
    name, _ = check_gpytorch_kernel(contest)
    records = contest.run_peer("gpytorch_solve")
    if not records:
        return Result("solve", name, contest.args.limit, "stopped at the limit", finished=False)
    seconds, residual = records[0]["seconds"], records[0]["residual"]
    return Result("solve", name, seconds, f"residual {residual:.1e}", residual <= TOLERANCE)


def gpytorch_fit(contest: Contest) -> Result:
    """Each step's hyperparameters are judged by `gpscan predict`, at no cost to GPyTorch's time."""
    ours = contest.stored("gpscan-fit")
    if ours is None or ours.rmse is None or ours.coverage is None:
        sys.exit("Run --only gpscan-fit first: it sets the error to reach.")
    name, exchanged = check_gpytorch_kernel(contest)
    steps = contest.run_peer("gpytorch_fit")
    accuracy = "no step finished"
    for number, step in enumerate(steps, start=1):
        lengthscale = step["lengthscale"][:: -1 if exchanged else 1]
        rmse, coverage = contest.held_out_error(
            *MODEL,
            f"--lengthscale={lengthscale[0]},{lengthscale[1]}",
            f"--signal-variance={step['signal_variance']}",
            f"--noise-variance={step['noise_variance']}",
        )
        accuracy = f"{held_out(rmse, coverage)} after {number} steps"
        if rmse <= 1.01 * ours.rmse and abs(coverage - ours.coverage) <= 0.01:
            return Result("fit", name, step["seconds"], accuracy)
    seconds = steps[-1]["seconds"] if steps else contest.args.limit
    return Result("fit", name, seconds, accuracy, finished=False)


def gpboost_fit(contest: Contest) -> Result:
    about, *fits = contest.run_peer("gpboost_fit")
    name = f"GPBoost {about['version']}, Vecchia"
    if not fits:
        return Result("fit", name, contest.args.limit, "stopped at the limit", finished=False)
    predicted = pd.read_csv(contest.folder / "predicted.csv")
    error = harness.prediction_error(predicted, contest.test["value"])
    return Result("fit", name, fits[0]["seconds"], held_out(*error))


PARTS = {
    part.__name__.replace("_", "-"): part
    for part in (gpscan_solve, gpytorch_solve, gpscan_fit, gpytorch_fit, gpboost_fit)
}


def print_table(contest: Contest) -> None:
    caption = (
        f"{contest.args.points:,} points, {HELD_OUT:,} held out, {contest.args.threads} threads."
    )
    harness.print_header(caption, "Task", "Program", "Seconds", "Times gpscan's", "Accuracy")
    for result in filter(None, map(contest.stored, PARTS)):
        ours = contest.stored(f"gpscan-{result.task}")
        bound = "" if result.finished else "more than "
        ratio = f"{bound}{result.seconds / ours.seconds:.1f}" if ours else ""
        seconds = f"{bound}{result.seconds:.2f}"
        harness.print_row(result.task, result.program, seconds, ratio, result.accuracy)


def main() -> None:
    options = harness.parser(__doc__, PARTS)
    options.add_argument("--points", type=int, default=100_000)
    options.add_argument("--threads", type=int, default=2)
    options.add_argument("--limit", type=int, default=100, help="seconds for each task of a peer")
    options.add_argument("--venv", type=Path, help="an environment that already has the peers")
    options.add_argument("--out", type=Path, default=Path("out-peers"))
    args = options.parse_args()
    contest = Contest(args)
    for part in args.only:
        contest.store(part, PARTS[part](contest))
    print_table(contest)


if __name__ == "__main__":
    main()
