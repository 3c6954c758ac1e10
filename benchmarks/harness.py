"""What the studies share: running the tool, common options, and printing tables."""

import argparse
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

from threadpoolctl import threadpool_limits

ROOT = Path(__file__).resolve().parent.parent

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class RunError(RuntimeError):
    """A program ended with an error."""


@dataclass(frozen=True)
class Cost:
    """The wall time and peak resident memory of a whole process."""

    seconds: float
    gigabytes: float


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
        run(["time", "--format=%M", f"--output={folder / 'peak'}", *command])
        seconds = time.perf_counter() - start
        return Cost(seconds, int((folder / "peak").read_text()) * 1024 / 1e9)


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="gpscan-study-") as name:
        yield Path(name)


@dataclass(frozen=True)
class Tool:
    """The programs of a build tree, and flags to add to each gpscan command."""

    build: Path
    flags: Sequence[str] = ()

    def program(self, name: str) -> Path:
        path = self.build / "bin" / name
        if not path.is_file():
            sys.exit(f"{path} is missing: build it, or name the build tree with --build")
        return path

    def command(self, *words: object) -> list[object]:
        return [self.program("gpscan"), *words, *self.flags]

    def scan(self, data: Path, out: Path, *flags: object) -> dict[str, Any]:
        """Scans a file and returns the summary."""
        run(self.command("scan", data, "--out", out, *flags))
        return read_summary(out)

    def timed_scan(self, data: Path, *flags: object) -> tuple[dict[str, Any], Cost]:
        with scratch() as folder:
            cost = measure(self.command("scan", data, "--out", folder / "out", *flags))
            return read_summary(folder / "out"), cost


def read_summary(out: Path) -> dict[str, Any]:
    summary: dict[str, Any] = json.loads((out / "summary.json").read_text())
    return summary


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


def verdict(met: bool) -> str:
    return "yes" if met else "**no**"


def print_row(*cells: object) -> None:
    """Prints a row of a Markdown table at once, so that a long study can be watched."""
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)


def print_header(caption: str, *columns: object) -> None:
    print(f"\n{caption}\n")
    print_row(*columns)
    print("|" + "---|" * len(columns), flush=True)
