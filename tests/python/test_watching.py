"""`gpscan.watch` gives what the command gives."""

from pathlib import Path

import pandas as pd
import pytest

import gpscan
from running import run


def test_a_frame_is_watched_as_its_file_is(tmp_path: Path) -> None:
    calls = gpscan.simulate(city=True, plant=8)
    end = calls.date[calls.planted == 1].max()
    calls = calls[calls.date <= end]
    calls.to_csv(tmp_path / "calls.csv", index=False)
    since = end - pd.Timedelta(days=2)
    flags = ("--value", "calls", "--replicates", 99, "--history", 28, "--since", since.date())
    line = run("watch", tmp_path / "calls.csv", *flags, "--out", tmp_path / "command").stdout

    options = {"value": "calls", "replicates": 99, "history": 28, "quiet": True}
    gpscan.watch(calls[calls.date < end], since=since, out=tmp_path / "python", **options)
    gpscan.watch(calls, out=tmp_path / "python", **options)
    files = [(tmp_path / name / "signals.csv").read_text() for name in ("command", "python")]
    assert files[0] == files[1]

    watched = gpscan.watch(calls, since=since, **options)
    assert (watched.status, watched.text) == ("new", line)
    assert watched.signals.as_of.max() == end
    assert watched.signals[watched.signals.alarm].event.notna().all()
    assert "<svg" in watched.report
    with pytest.raises(gpscan.InputError, match="since="):
        gpscan.watch(calls, since="2099-01-01", **options)
