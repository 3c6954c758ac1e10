"""Surveillance, period by period."""

import dataclasses
import html
from typing import Any

import pandas as pd

from ._frames import frame_of_table
from ._library import native
from ._options import with_keywords
from ._result import REPORT_HEIGHT
from ._running import run
from ._sources import DataLike, source_and_settings


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Watch:
    """What a watch has to say. A notebook shows it as the page, and `print` as the command does.

    Attributes:
        status: "new", "ongoing" or "quiet".
        text: The line that the command prints.
        signals: The rows of signals.csv, with those of earlier runs in the same folder.
        report: The text of report.html, which needs no other file.
    """

    status: str
    text: str
    signals: pd.DataFrame
    report: str

    def __repr__(self) -> str:
        return self.text.rstrip()

    def _repr_html_(self) -> str:
        return (
            f'<iframe title="gpscan watch" sandbox="" srcdoc="{html.escape(self.report)}" '
            f'style="width: 100%; height: {REPORT_HEIGHT}; border: 0"></iframe>'
        )


@with_keywords("watch", but=("alarm_status",))
def watch(data: DataLike, **options: Any) -> Watch:
    """Judges each period by what was known at its end.

    Args:
        data: Whatever `scan` takes, with a series at each site.
        **options: The command's flags, which follow. `since=` makes a back-test. With `out=` that
            folder is the memory, and a later call adds only the new periods.

    Raises:
        InputError: The data, the options or the folder cannot be used.
    """
    source, settings = source_and_settings("watch", data, options)
    status, text, table, dated, report = run(native.watch, source, settings).parts()
    signals = frame_of_table(table)
    for name in ("as_of", "start"):
        times = signals[name]
        signals[name] = pd.to_datetime(times, format="ISO8601") if dated else pd.to_numeric(times)
    return Watch(status, text, signals, report)
