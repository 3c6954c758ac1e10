"""Loads the compiled module."""

import importlib
import os
from typing import Any

import numpy  # noqa: F401  First, so that its own BLAS keeps its threads.


def _load() -> Any:
    # OpenBLAS starts a thread for each core as it is loaded, and gpscan uses none of them.
    name = "OPENBLAS_NUM_THREADS"
    unset = name not in os.environ
    os.environ.setdefault(name, "1")
    try:
        return importlib.import_module("gpscan._native")
    finally:
        if unset:
            del os.environ[name]


native = _load()
