"""The installed tree serves a program of someone else's. tests/package/check.sh does the rest."""

import os
import subprocess
from pathlib import Path

from running import ROOT

BUILD = Path(os.environ.get("GPSCAN_BUILD_DIR", ROOT / "build"))
CONSUMER = ROOT / "tests/package"


def output_of(*words: object) -> str:
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_example_builds_against_the_installed_library(tmp_path: Path) -> None:
    prefix, build = tmp_path / "prefix", tmp_path / "build"
    output_of("cmake", "--install", BUILD, "--prefix", prefix)
    assert output_of(prefix / "bin/gpscan", "--version").startswith("gpscan ")

    options = ["-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}"]
    if "GPSCAN_SANITIZE:BOOL=ON" in (BUILD / "CMakeCache.txt").read_text():
        options.append("-DCMAKE_CXX_FLAGS=-fsanitize=address,undefined")
    output_of("cmake", "-S", CONSUMER, "-B", build, *options)
    output_of("cmake", "--build", build)
    assert output_of(build / "example") == (CONSUMER / "expected.txt").read_text()


def test_the_manual_shows_that_example() -> None:
    assert (CONSUMER / "example.cpp").read_text() in (ROOT / "docs/library.md").read_text()
