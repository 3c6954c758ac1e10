"""Tables through the command: what `inspect` says of them, and projected places."""

import shlex
import shutil
from pathlib import Path

import pytest

from running import refusal, run, summary_of

TOWNS = {"007": (50.31, -4.27), "012": (50.43, -4.18), "113": (50.55, -4.09)}


def write_town_files(folder: Path) -> None:
    places = "".join(f"{code},{lat},{lon}\n" for code, (lat, lon) in TOWNS.items())
    (folder / "the towns.csv").write_text("code,lat,lon\n" + places)
    rows = [
        f"2021-02-{day:02},{code},{(day * 7 + code) % 5},x\n"
        for day in range(1, 21)
        for code in (7, 12, 113, 999)
    ]
    (folder / "counts.csv").write_text("date,town,new cases,\x1b[2Jnote\n" + "".join(rows))


def test_inspect_tells_what_was_read_and_gives_a_command_that_runs(tmp_path: Path) -> None:
    write_town_files(tmp_path)
    flags = ("--value", "new cases", "--places", "the towns.csv", "--replicates", 0)
    text = run("inspect", "counts.csv", *flags, cwd=tmp_path).stdout
    words = " ".join(text.split())
    for part in (
        "60 of 80 records",
        "site 'town'",
        "3 sites, such as '007'",
        "20, from 2021-02-01 to 2021-02-20",
        "total 120",
        "20 the site is not in --places",
        "'999'",
    ):
        assert part in words
    assert "\x1b" not in text
    assert len(list(tmp_path.iterdir())) == 2

    run(*shlex.split(text.splitlines()[-1])[1:], cwd=tmp_path)
    assert summary_of(tmp_path / "results")["observations"] == 60


@pytest.mark.skipif(not shutil.which("ogr2ogr"), reason="GDAL is not installed")
def test_projected_events_are_counted_by_areas_in_degrees(tmp_path: Path) -> None:
    areas, events = tmp_path / "areas.csv", tmp_path / "events.csv"
    areas.write_text(
        'name,shape\nWest,"POLYGON ((0 0, 1 0, 1 1, 0 1))"\nEast,"POLYGON ((1 0, 2 0, 2 1, 1 1))"\n'
    )
    # On the web's Mercator map, a degree of longitude is 111,319 m.
    events.write_text("x,y\n111200,50000\n111400,50000\n200000,9000\n230000,9000\n")
    assert "--crs" in refusal("inspect", events, "--places", areas)
    words = " ".join(run("inspect", events, "--places", areas, "--crs", "EPSG:3857").stdout.split())
    assert "2 values from 1 to 2, total 3" in words
    assert "1 in no area" in words
