"""Starts the `gpscan` program in the package, without the time that importing it would take."""

import os
import signal
import sys
from pathlib import Path


def main() -> None:
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and that would be inherited.
    os.execv(Path(__file__).parent.parent / "gpscan/bin/gpscan", sys.argv)
