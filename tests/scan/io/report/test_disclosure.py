"""Decodes the default report and GeoJSON of real scans, and looks for individuals in them."""

import base64
import html
import json
import os
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest

KM = np.array([111.1, 82.5])  # To a degree north and east, at the town.
TOWN = np.array([42.3, -71.1])
OUTBREAK = TOWN + np.array([2.5, -1.5]) / KM
DAYS = pd.date_range("2024-01-01", periods=180)


def homes(random: np.random.Generator, count: int, spread: float, at: np.ndarray) -> pd.DataFrame:
    places = at + random.normal(0, spread, (count, 2)) / KM
    return pd.DataFrame(places.round(6), columns=["lat", "lon"])


def patients() -> pd.DataFrame:
    random = np.random.default_rng(1)
    return homes(random, 150, 3, TOWN).assign(
        site=[f"patient-{i}" for i in range(150)],
        lead=random.normal(30, 4, 150).round(2),
        visits=random.poisson(12, 150),
        seen=random.choice(DAYS, 150),
    )


def rare_disease() -> pd.DataFrame:
    """A row for each case: 240 over half a year, and 14 close together within a week."""
    random = np.random.default_rng(2)
    usual = homes(random, 240, 3, TOWN).assign(date=random.choice(DAYS, 240))
    outbreak = homes(random, 14, 0.3, OUTBREAK).assign(date=random.choice(DAYS[150:157], 14))
    return pd.concat([usual, outbreak])


def clinics() -> pd.DataFrame:
    random = np.random.default_rng(3)
    sites = homes(random, 20, 3, TOWN).assign(site=[f"Clinic {i}" for i in range(20)])
    table = sites.merge(pd.DataFrame({"date": DAYS[:60]}), how="cross")
    raised = (table.site == "Clinic 7") & table.date.isin(DAYS[40:45])
    return table.assign(n=random.poisson(np.where(raised, 4, 0.3)))


def unpacked(packed: dict[str, Any]) -> np.ndarray:
    codes = np.frombuffer(base64.b64decode(packed["codes"]), f"<u{packed['bytes']}")
    gaps = codes == 256 ** packed["bytes"] - 1
    return np.where(gaps, np.nan, packed["low"] + packed["step"] * codes)


def positions(geometry: Any) -> Iterator[list[float]]:
    if isinstance(geometry, dict):
        yield from positions(geometry.get("coordinates", geometry.get("geometries")))
    elif geometry and isinstance(geometry[0], float):
        yield geometry[::-1]
    else:
        for part in geometry:
            yield from positions(part)


class Forwarded:
    """All that a reader of the two files has."""

    def __init__(self, folder: Path, table: pd.DataFrame, *flags: str) -> None:
        table.to_csv(folder / "in.csv", index=False)
        command = [os.environ["GPSCAN"], "scan", "in.csv", "--replicates", "39", "--out", "out"]
        subprocess.run([*command, *flags], cwd=folder, check=True)
        self.out = folder / "out"
        self.page = (self.out / "report.html").read_text()
        self.geojson = (self.out / "clusters.geojson").read_text()
        body, data = re.split(r'<script type="application/json" id="data">', self.page)
        self.text = html.unescape(re.sub("<[^>]*>", "|", body.partition("<body>")[2]))
        self.data = json.loads(data.partition("</script>")[0])
        self.features = json.loads(self.geojson)["features"]

    def homes_found(self, table: pd.DataFrame) -> int:
        """Those within 5 m of a point of the GeoJSON, or of the map moved to fit them best."""
        truth = table[["lat", "lon"]].to_numpy()
        atlas = self.data["atlas"]
        on_map = np.column_stack([unpacked(atlas["y"]), unpacked(atlas["x"])])
        points = [point for feature in self.features for point in positions(feature["geometry"])]

        def near(places: np.ndarray) -> int:
            gaps = np.linalg.norm(truth[:, None] * KM - places[None], axis=2)
            return int((gaps.min(axis=1, initial=1) < 0.005).sum())

        fitted = max(near(on_map - on_map[0] + home * KM) for home in truth) - 1
        return near(np.reshape(points, (-1, 2)) * KM) + fitted

    def counts(self) -> np.ndarray:
        """Every observed count, and the differences between the timeline and the map."""
        layer = unpacked(self.data["streams"][0]["layers"]["observed"])
        charts = self.data["timelines"] + [s for c in self.data["clusters"] for s in c["series"]]
        in_text = re.findall(r"([\d,]+) observed", self.text)
        in_tables = re.findall(r'<td class="number">(?:at least )?([\d,]+)<td', self.page)
        whole = sum(self.data["timelines"][0]["observed"])
        return np.array(
            [
                *layer[~np.isnan(layer)],
                *(count for chart in charts for count in chart["observed"]),
                *(float(text.replace(",", "")) for text in in_text + in_tables),
                *(feature["properties"]["observed"] or 0 for feature in self.features),
                whole - np.nansum(layer),
            ]
        )


@pytest.mark.parametrize("flags", ["--value lead", "--value visits", "--value lead --time seen"])
def test_no_patient_is_placed_or_named(tmp_path: Path, flags: str) -> None:
    table = patients().drop(columns=[] if "seen" in flags else ["seen"])
    files = Forwarded(tmp_path, table, *flags.split())
    assert files.homes_found(table) <= 1  # One may meet a corner by chance.
    assert "patient-" not in files.page + files.geojson
    assert 5 <= len(unpacked(files.data["atlas"]["x"])) <= len(table) / 5
    assert "merged into cells" in files.text
    assert "patient-" in (files.out / "members.csv").read_text()


def test_full_detail_has_every_patient_and_says_so(tmp_path: Path) -> None:
    table = patients().drop(columns="seen")
    files = Forwarded(tmp_path, table, "--value", "lead", "--report-detail", "full")
    assert files.homes_found(table) >= len(pd.read_csv(files.out / "members.csv")) >= 10
    assert set(files.data["atlas"]["names"]) == set(table.site)
    assert "the position and value of single records" in files.text


@pytest.mark.parametrize("flags", ["--cell 1km", "--cell 500m --null permutation"])
def test_a_rare_disease_shows_its_outbreak_and_no_case(tmp_path: Path, flags: str) -> None:
    table = rare_disease()
    files = Forwarded(tmp_path, table, "--period", "1d", *flags.split())
    counts = files.counts()
    assert not ((counts > 0) & (counts < 5)).any()
    assert files.homes_found(table) <= 1
    assert np.nansum(unpacked(files.data["streams"][0]["layers"]["observed"])) > len(table) / 4
    corners = np.array(list(positions(files.features[0]["geometry"])))
    assert (corners.min(axis=0) < OUTBREAK).all() and (corners.max(axis=0) > OUTBREAK).all()
    assert (np.ptp(corners, axis=0) * KM < 8).all()
    assert pd.read_csv(files.out / "members.csv").observed.eq(1).any()


@pytest.mark.parametrize("flags", ["", "--null poisson", "--family gaussian --kernel none"])
def test_clinics_keep_their_names_and_lose_their_small_counts(tmp_path: Path, flags: str) -> None:
    files = Forwarded(tmp_path, clinics(), "--value", "n", *flags.split())
    counts = files.counts()
    assert counts.max() >= 15 and not ((counts > 0) & (counts < 5)).any()
    assert "Clinic 7" in files.features[0]["properties"]["sites"]
    assert "Clinic 7" in files.text


def test_warnings_quote_no_record(tmp_path: Path) -> None:
    pile = pd.DataFrame({"lat": 42.311111, "lon": -71.122222, "date": DAYS[::9]})
    files = Forwarded(
        tmp_path, pd.concat([rare_disease(), pile]), "--cell", "2km", "--period", "1w"
    )
    summary = (files.out / "summary.json").read_text()
    for secret in ("42.3111", "71.1222"):
        assert secret in summary and secret not in files.page + files.geojson
    assert "default geocode" in files.text


def test_a_remote_home_is_in_no_warning_and_leaves_the_map_fine(tmp_path: Path) -> None:
    table = patients().drop(columns="seen")
    table.loc[0, "lat"] = 58.123456
    files = Forwarded(tmp_path, table, "--value", "lead")
    assert "far from all others" in files.text and "58.123" not in files.page + files.geojson
    assert files.data["atlas"]["cell"][0] < 6
