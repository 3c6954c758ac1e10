"""Runs clang-tidy on the unity units of a build that hold the given source files."""

import argparse
import functools
import json
import re
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# The first version that does not also search the libraries' headers, which is most of the work.
CLANG_TIDY = "clang-tidy-22"


def units_by_source(build: Path) -> dict[Path, Path]:
    units = {}
    for command in json.loads((build / "compile_commands.json").read_text()):
        unit = Path(command["file"])
        if unit.parent.name == "Unity":
            for source in re.findall(r'#include "(.+)"', unit.read_text()):
                units[Path(source).resolve()] = unit
    return units


def passes(build: Path, unit: Path, headers: list[Path]) -> bool:
    """A source that no unity unit holds is its own unit; clang-tidy infers flags where needed."""
    start = time.monotonic()
    command = [CLANG_TIDY, "--quiet", f"--config-file={ROOT / '.clang-tidy'}", f"-p={build}"]
    command += [f"--extra-arg=-idirafter{folder}" for folder in headers]
    run = subprocess.run([*command, "--extra-arg=-w", unit], capture_output=True, text=True)
    print(f"{time.monotonic() - start:4.0f} s  {unit.relative_to(ROOT)}", flush=True)
    if run.returncode != 0:
        print(run.stdout, run.stderr, flush=True)
    return run.returncode == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument(
        "--headers", type=Path, action="append", default=[], help="a folder to search last"
    )
    parser.add_argument("build", type=Path)
    parser.add_argument("sources", type=lambda name: Path(name).resolve(), nargs="+")
    arguments = parser.parse_args()
    unit_of = units_by_source(arguments.build)
    sizes = Counter[Path]()
    for source in arguments.sources:
        sizes[unit_of.get(source, source)] += source.stat().st_size
    # The largest first, so that no job is left alone with one at the end.
    units = [unit for unit, _ in sizes.most_common()]
    with ThreadPoolExecutor(arguments.jobs) as pool:
        check = functools.partial(passes, arguments.build, headers=arguments.headers)
        outcomes = list(pool.map(check, units))
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
