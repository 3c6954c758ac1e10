"""Runs a task on a thread of its own, so that the caller's can show progress and take Ctrl-C."""

import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ._errors import GpscanWarning
from ._library import native

SECONDS_BETWEEN_LOOKS = 0.05
SECONDS_BEFORE_BAR = 1.0
# After Ctrl-C the caller waits no longer for work to reach a point where it can stop.
SECONDS_TO_STOP = 0.7


class _Bar(tqdm):
    """Without the helper thread and the lock between processes that tqdm otherwise makes."""

    monitor_interval = 0


_Bar.set_lock(threading.RLock())


class _Display:
    """Notes, and a bar for the current stage, on standard error."""

    def __init__(self, listener: Any) -> None:
        self.warnings: list[str] = []
        self._listener = listener
        self._start = time.monotonic()
        self._stage = ("", 0)
        self._bar: Any = None

    def show_messages(self) -> None:
        for is_warning, text in self._listener.take_messages():
            if is_warning:
                self.warnings.append(text)
            else:
                _Bar.write("".join(c if c.isprintable() else " " for c in text), file=sys.stderr)

    def show_progress(self) -> None:
        stage, done, total = self._listener.progress()
        if not stage or time.monotonic() - self._start < SECONDS_BEFORE_BAR:
            return
        if (stage, total) != self._stage:
            self.close()
            self._stage = (stage, total)
            self._bar = _Bar(desc=stage, total=total or None, initial=done, leave=False, miniters=0)
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _warn_in_callers_name(text: str) -> None:
    package = Path(__file__).parent
    frames = (Path(frame.f_code.co_filename) for frame, _ in traceback.walk_stack(sys._getframe()))
    level = next((n for n, file in enumerate(frames, 1) if file.parent != package), 1)
    warnings.warn(text, GpscanWarning, stacklevel=level)


def run(task: Callable[..., Any], *arguments: Any) -> Any:
    """Calls a function of the compiled module, whose last argument is a listener."""
    listener = native.Listener()
    outcome: Future[Any] = Future()
    finished = threading.Event()

    def work() -> None:
        try:
            outcome.set_result(task(*arguments, listener))
        except BaseException as error:
            outcome.set_exception(error.with_traceback(None))
        finally:
            finished.set()

    display = _Display(listener)
    try:
        threading.Thread(target=work, name="gpscan").start()
        while not finished.wait(SECONDS_BETWEEN_LOOKS):
            display.show_messages()
            display.show_progress()
    except BaseException:
        listener.stop()
        finished.wait(SECONDS_TO_STOP)
        raise
    finally:
        display.close()
    display.show_messages()
    for text in display.warnings:
        _warn_in_callers_name(text)
    if error := outcome.exception():
        raise error
    return outcome.result()
