"""Runs the built tool as a user does, and reads what it wrote."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

import h5py
import pytest

ROOT = Path(__file__).resolve().parents[2]
GPSCAN = os.environ.get("GPSCAN", str(ROOT / "build/bin/gpscan"))
GAUSSIAN = ("--family", "gaussian", "--kernel", "rbf")
FINDINGS = (
    *("clusters", "area_wide", "detectable", "if_independent"),
    *("threshold", "streams", "warnings"),
)
RESULT_FILES = ("clusters.csv", "members.csv", "model.json", "report.html", "result.h5")


def command(*words: object) -> list[str]:
    return [GPSCAN, *map(str, words)]


def run(*words: object, status: int = 0, **options: Any) -> subprocess.CompletedProcess[str]:
    done = subprocess.run(command(*words), capture_output=True, text=True, **options)
    assert done.returncode == status, done.stderr
    return done


def refusal(*words: object) -> str:
    """The message of a run that must end as bad input, with no result."""
    done = run(*words, status=2)
    assert done.stdout == ""
    return done.stderr


def summary_of(folder: Path) -> dict[str, Any]:
    return dict(json.loads((folder / "summary.json").read_text()))


def findings_of(folder: Path) -> dict[str, Any]:
    """All that must be the same to the bit however a scan was run."""
    summary = summary_of(folder)
    with h5py.File(folder / "result.h5") as result:
        maxima = result["null_maxima"][:].tolist()
    return {
        "null_maxima": maxima,
        **{key: summary.get(key) for key in FINDINGS},
        **{name: (folder / name).read_text() for name in ("clusters.csv", "members.csv")},
    }


def shared_file(name: str) -> Path:
    path = Path(os.environ.get("GPSCAN_SHARED_DIR", ROOT.parent / "shared")) / name
    if not path.exists():
        pytest.skip(f"{name} is not on this machine")
    return path
