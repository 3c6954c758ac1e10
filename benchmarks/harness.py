"""What the studies share: running the tool, common options, and printing tables."""

import argparse
import csv
import json
import math
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import h5py
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

ROOT = Path(__file__).resolve().parent.parent
SHARED_DATA = ROOT.parent / "shared" / "data"
STAGES = ("read", "fit", "precision", "scan", "replicates", "rest")

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class RunError(RuntimeError):
    """A program ended with an error."""


@dataclass(frozen=True)
class Cost:
    """The wall time, peak resident memory and processor time of a whole process."""

    seconds: float
    gigabytes: float
    processor_seconds: float


def run(command: Sequence[object]) -> str:
    """Runs a command and returns its standard output."""
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        cause = done.stderr.strip()[-2000:]
        raise RunError(f"{shlex.join(words)} ended with status {done.returncode}: {cause}")
    return done.stdout


def measure(command: Sequence[object]) -> Cost:
    """Runs a command under GNU time, as a child of Python inherits Python's own peak memory."""
    with scratch() as folder:
        start = time.perf_counter()
        run(["time", "--format=%M %U %S", f"--output={folder / 'cost'}", *command])
        seconds = time.perf_counter() - start
        kibibytes, user, system = map(float, (folder / "cost").read_text().split())
        return Cost(seconds, kibibytes * 1024 / 1e9, user + system)


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="gpscan-study-") as name:
        yield Path(name)


@dataclass(frozen=True)
class Scan:
    """What one run of `gpscan scan` wrote and cost."""

    summary: dict[str, Any]
    members: list[dict[str, str]]
    null_maxima: list[float]
    cost: Cost

    @property
    def clusters(self) -> list[dict[str, Any]]:
        return list(self.summary["clusters"])

    @property
    def replicate_seconds(self) -> float:
        return float(self.summary["seconds"]["replicates"]) / len(self.null_maxima)

    def members_of(self, rank: int) -> list[dict[str, str]]:
        return [member for member in self.members if int(member["cluster"]) == rank]

    def rows_of(self, rank: int) -> list[int]:
        return [int(member["row"]) for member in self.members_of(rank)]

    def stage_seconds(self) -> list[float]:
        """The time of each of STAGES. The rest is start-up, clusters and writing."""
        timed = [self.summary["seconds"][stage] for stage in STAGES[:-1]]
        return [*timed, self.cost.seconds - sum(timed)]


@dataclass(frozen=True)
class Tool:
    """The programs of a build tree, and flags to add to each gpscan command."""

    build: Path
    flags: Sequence[str] = ()
    binary: Path | None = None  # another gpscan than the tree's

    def program(self, name: str) -> Path:
        path = self.build / "bin" / name
        if not path.is_file():
            sys.exit(f"{path} is missing: build it, or name the build tree with --build")
        return path

    def command(self, *words: object) -> list[object]:
        return [self.binary or self.program("gpscan"), *words, *self.flags]

    def scan(self, data: Path, *flags: object) -> Scan:
        with scratch() as out:
            cost = measure(self.command("scan", data, "--out", out, *flags))
            summary = json.loads((out / "summary.json").read_text())
            with (out / "members.csv").open(newline="", encoding="utf-8-sig") as table:
                members = list(csv.DictReader(table))
            with h5py.File(out / "result.h5") as result:
                maxima = result["null_maxima"][:].tolist() if "null_maxima" in result else []
        return Scan(summary, members, maxima, cost)

    def predict(self, data: Path, at: pd.DataFrame, *flags: object) -> pd.DataFrame:
        """Returns `at` with the columns `mean` and `sd`."""
        with scratch() as folder:
            points, out = folder / "points.csv", folder / "predicted.csv"
            at.to_csv(points, index=False)
            run(self.command("predict", data, "--at", points, "--out", out, *flags))
            return pd.read_csv(out)

    def fft_pair_seconds(self) -> float:
        """The yardstick that makes times comparable between machines."""
        return float(run([self.program("fft_pair")]))


def parser(description: str | None, parts: Iterable[str] = ()) -> argparse.ArgumentParser:
    """The options that every study has. `--only` picks among `parts`."""
    options = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    options.add_argument("--build", type=Path, default=ROOT / "build", help="the build tree")
    options.add_argument(
        "--flags", type=shlex.split, default=[], help="more for gpscan, as --flags='-k 10'"
    )
    if names := list(parts):
        options.add_argument("--only", nargs="+", choices=names, default=names, help="parts to run")
    return options


def parallel_map(
    work: Callable[[Item], Outcome], items: Iterable[Item], jobs: int
) -> list[Outcome]:
    """Threads suffice, as children do the work. BLAS gets one, or its idle ones would spin."""
    with threadpool_limits(1), ThreadPoolExecutor(jobs) as pool:
        return list(pool.map(work, items))


def share_with_interval(hits: int, trials: int) -> str:
    """A share and its 95% Wilson score interval."""
    z = 1.96
    centre = (hits + z * z / 2) / (trials + z * z)
    half = z * math.sqrt(hits * (trials - hits) / trials + z * z / 4) / (trials + z * z)
    return f"{hits / trials:.3f} ({max(centre - half, 0):.3f} to {centre + half:.3f})"


def prediction_error(predicted: pd.DataFrame, truth: ArrayLike) -> tuple[float, float]:
    """The root mean squared error, and the share of the truth inside the 95% intervals."""
    error = predicted["mean"].to_numpy() - np.asarray(truth)
    covered = np.abs(error) <= 1.96 * predicted["sd"].to_numpy()
    return math.sqrt(np.mean(error**2)), float(np.mean(covered))


def verdict(met: bool) -> str:
    return "yes" if met else "**no**"


def print_row(*cells: object) -> None:
    """Prints a row of a Markdown table at once, so that a long study can be watched."""
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)


def print_header(caption: str, *columns: object) -> None:
    print(f"\n{caption}\n")
    print_row(*columns)
    print("|" + "---|" * len(columns), flush=True)
