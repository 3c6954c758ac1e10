"""The installed tree serves a program of someone else's. tests/package/check.sh does the rest."""

import os
import subprocess
from pathlib import Path

from running import ROOT, findings_of, run

BUILD = Path(os.environ.get("GPSCAN_BUILD_DIR", ROOT / "build"))
CONSUMER = ROOT / "tests/package"


def output_of(*words: object) -> str:
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_examples_build_against_the_installed_library(tmp_path: Path) -> None:
    prefix, build = tmp_path / "prefix", tmp_path / "build"
    output_of("cmake", "--install", BUILD, "--prefix", prefix)
    assert output_of(prefix / "bin/gpscan", "--version").startswith("gpscan ")

    options = ["-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}"]
    if "GPSCAN_SANITIZE:BOOL=ON" in (BUILD / "CMakeCache.txt").read_text():
        options.append("-DCMAKE_CXX_FLAGS=-fsanitize=address,undefined")
    output_of("cmake", "-S", CONSUMER, "-B", build, *options)
    output_of("cmake", "--build", build)
    assert output_of(build / "example") == (CONSUMER / "expected.txt").read_text()

    city, ours, commands = tmp_path / "city.csv", tmp_path / "ours", tmp_path / "commands"
    run("simulate", "--city", "--plant", 4, "--out", city)
    assert "significant event" in output_of(build / "report", city, "calls", ours)
    run("scan", city, "--value", "calls", "--replicates", 99, "--out", commands)
    assert findings_of(ours) == findings_of(commands)
    assert "city.csv" in (ours / "report.html").read_text()


def test_the_manual_shows_those_examples() -> None:
    for name in ("example.cpp", "report.cpp"):
        assert (CONSUMER / name).read_text() in (ROOT / "docs/library.md").read_text()
