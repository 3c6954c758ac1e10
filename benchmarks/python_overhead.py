"""What a scan of a large array costs through Python, beside the command.

Both scan the same simulated cube and write the same files. The command reads HDF5, and the package
is given the array. It also times how long Ctrl-C takes to stop the package, at several moments.
"""

import importlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable

import h5py

import harness

OPTIONS = {"family": "gaussian", "kernel": "rbf", "method": "exact"}


def processor_seconds(work: Callable[[], object]) -> float:
    before = sum(os.times()[:4])
    work()
    return sum(os.times()[:4]) - before


def seconds_to_stop(work: Callable[[], object], delay: float) -> tuple[float, float]:
    """From a signal after `delay` until the caller goes on, and until the work has ended."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(delay, signal.raise_signal, [signal.SIGINT])
    sent = time.monotonic() + delay
    timer.start()
    try:
        work()
    except KeyboardInterrupt:
        returned = time.monotonic()
        for thread in threading.enumerate():
            if thread.name == "gpscan":
                thread.join()
        return returned - sent, time.monotonic() - sent
    raise RuntimeError("the scan ended before the signal")


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--side", type=int, default=100, help="of the cube")
    parser.add_argument("--replicates", type=int, default=999)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--delays", type=float, nargs="*", default=[0.3, 2, 6], help="of Ctrl-C")
    given = parser.parse_args()
    sys.path.insert(0, str(given.build / "python"))
    gpscan = importlib.import_module("gpscan")
    tool = harness.Tool(given.build)
    options = {**OPTIONS, "replicates": given.replicates, "threads": given.threads}
    flags = [f"--{name}={value}" for name, value in options.items()]

    with harness.scratch() as folder:
        cube, shape = folder / "cube.h5", ",".join([str(given.side)] * 3)
        harness.run(tool.command("simulate", "--shape", shape, "--out", cube))
        with h5py.File(cube) as file:
            values = file["value"][:]
        words = tool.command("scan", cube, *flags, "--out", folder / "command")
        command = processor_seconds(lambda: harness.run(words))
        package = processor_seconds(
            lambda: gpscan.scan(values, **options, quiet=True, out=folder / "package").clusters
        )
    harness.print_header(
        f"Processor seconds for {values.size:,} cells", "Command", "Python", "Ratio"
    )
    harness.print_row(f"{command:.1f}", f"{package:.1f}", f"{package / command:.2f}")

    harness.print_header("Seconds after Ctrl-C", "Sent at", "Python goes on", "The work has ended")
    endless = {"replicates": 10**6, "threads": given.threads, "quiet": True}
    for delay in given.delays:
        times = seconds_to_stop(lambda: gpscan.scan(values, time=2, **endless), delay)
        harness.print_row(delay, *(f"{seconds:.2f}" for seconds in times))


if __name__ == "__main__":
    main()
