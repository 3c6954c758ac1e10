"""Classical nulls and SaTScan's jobs, as a health department runs them."""

import csv
import datetime
import io
import math
import shlex
import subprocess
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pytest

from running import GPSCAN, findings_of, refusal, run, shared_file, summary_of

SIDE, DAYS = 6, 40
OUTBREAK = {"s0_0", "s0_1", "s1_0"}
TABLES = {
    "col": "MostLikelyClusterEachCentroid",
    "gis": "CensusAreasReportedClusters",
    "rr": "IncludeRelativeRisksCensusAreas",
    "llr": "SaveSimLLRs",
}
JOB = {
    "CaseFile": "x.cas",
    "PopulationFile": "x.pop",
    "CoordinatesFile": "x.geo",
    "PrecisionCaseTimes": 3,
    "StartDate": "2024/1/1",
    "EndDate": "2024/2/9",
    "AnalysisType": 4,
    "TimeAggregationUnits": 3,
    "MonteCarloReps": 99,
    "ResultsFile": "result.txt",
}


def write_job(path: Path, **settings: object) -> Path:
    path.write_text("[Input]\n" + "".join(f"{key}={value}\n" for key, value in settings.items()))
    return path


def table(path: Path) -> list[dict[str, str]]:
    header, *rows = (line.split() for line in path.read_text().splitlines())
    return [dict(zip(header, row, strict=True)) for row in rows]


def as_gdal_reads(path: Path, *flags: Any) -> list[dict[str, str]]:
    words = ["ogr2ogr", "-f", "CSV", "/vsistdout/", str(path), *flags]
    return list(csv.DictReader(io.StringIO(subprocess.check_output(words, text=True))))


def top_sites(folder: Path) -> set[str]:
    with (folder / "members.csv").open() as file:
        return {row["site"] for row in csv.DictReader(file) if row["cluster"] == "1"}


def write_counts(folder: Path, rates: np.ndarray, seed: int) -> np.ndarray:
    """As SaTScan's files, and as a table."""
    counts = np.random.default_rng(seed).poisson(rates)
    places = {f"s{i}_{j}": (40 + i / 100, -74 + j / 75) for i, j in np.ndindex(counts.shape[:2])}
    rows = [
        (f"s{i}_{j}", count, datetime.date(2024, 1, 1) + datetime.timedelta(day))
        for (i, j, day), count in np.ndenumerate(counts)
    ]
    (folder / "x.geo").write_text("".join(f"{s} {a} {b}\n" for s, (a, b) in places.items()))
    (folder / "x.pop").write_text("".join(f"{site} 2024 1000\n" for site in places))
    (folder / "x.cas").write_text("".join(f"{s} {n} {day:%Y/%m/%d}\n" for s, n, day in rows if n))
    (folder / "x.ctl").write_text("".join(f"{s} 30 {day:%Y/%m/%d}\n" for s, _, day in rows))
    (folder / "x.csv").write_text(
        "site,n,date,lat,lon,well\n"
        + "".join(f"{s},{n},{day},{places[s][0]},{places[s][1]},30\n" for s, n, day in rows)
    )
    return counts


@pytest.fixture
def counts(tmp_path: Path) -> np.ndarray:
    rates = np.ones((SIDE, SIDE, DAYS))
    rates[[0, 0, 1], [0, 1, 0], -4:] = 9
    return write_counts(tmp_path, rates, 1)


def test_a_script_that_calls_satscan_gets_its_files(tmp_path: Path, counts: np.ndarray) -> None:
    wanted = {name + form: "y" for name in TABLES.values() for form in ("ASCII", "DBase")}
    maps = {"OutputShapefiles": "y", "OutputGoogleEarthKML": "y", "PrintAsciiColumnHeaders": "y"}
    job = write_job(tmp_path / "param.txt", **JOB, **wanted, **maps)
    (tmp_path / "SaTScanBatch").symlink_to(GPSCAN)
    subprocess.run([tmp_path / "SaTScanBatch", job], check=True, capture_output=True)

    assert (tmp_path / "result.txt").read_text().startswith("Written by gpscan")
    top = as_gdal_reads(tmp_path / "result.col.dbf")[0]
    total, cases = counts.sum(), counts[[0, 0, 1], [0, 1, 0], -4:].sum()
    expected = total * 12 / counts.size
    llr = sum(
        c * math.log(c / e) for c, e in ((cases, expected), (total - cases, total - expected))
    )
    assert [float(top[key]) for key in ("OBSERVED", "EXPECTED", "LLR")] == pytest.approx(
        [cases, expected, llr]
    )
    assert (top["LOC_ID"], top["START_DATE"], top["END_DATE"]) == ("s0_0", "2024/2/6", "2024/2/9")
    assert float(top["P_VALUE"]) < 1e-9
    assert float(top["RECURR_INT"]) > 1e9
    sites = table(tmp_path / "result.gis.txt")
    assert {row["LOC_ID"] for row in sites if row["CLUSTER"] == "1"} == OUTBREAK
    for name in TABLES:
        text = table(tmp_path / f"result.{name}.txt")
        dbase = as_gdal_reads(tmp_path / f"result.{name}.dbf")
        assert len(text) == len(dbase) > 0
        assert list(text[0]) == [column for column in dbase[0] if column]
    shapes = as_gdal_reads(tmp_path / "result.col.shp", "-spat", "-74", "40", "-73.999", "40.001")
    assert shapes[0]["CLUSTER"] == "1"
    kml = ElementTree.parse(tmp_path / "result.kml")
    assert {name.text for name in kml.findall(".//{*}Placemark/{*}name")} >= OUTBREAK


def test_a_job_never_overwrites_its_input(tmp_path: Path, counts: np.ndarray) -> None:
    job = write_job(tmp_path / "job.prm", **{**JOB, "ResultsFile": "x.cas"})
    assert "would be overwritten; change ResultsFile" in refusal("scan", job)


def test_the_learned_null_runs_the_same_job_and_can_be_repeated(
    tmp_path: Path, counts: np.ndarray
) -> None:
    job = write_job(tmp_path / "job.prm", **JOB)
    run("scan", job, "--null", "learned", "--out", tmp_path / "first")
    assert top_sites(tmp_path / "first") == OUTBREAK
    assert "Null: learned" in (tmp_path / "result.txt").read_text()
    run(*shlex.split(summary_of(tmp_path / "first")["command"])[1:-1], tmp_path / "again")
    assert findings_of(tmp_path / "again") == findings_of(tmp_path / "first")


@pytest.mark.parametrize("null", ["poisson", "permutation", "bernoulli"])
def test_a_table_and_satscans_files_give_one_answer(
    tmp_path: Path, counts: np.ndarray, null: str
) -> None:
    flags = ("--null", null, "--replicates", 19, "--direction", "high")
    columns = ("--value", "n", "--site", "site", *(["--controls", "well"] * (null == "bernoulli")))
    run("scan", tmp_path / "x.cas", *flags, "--out", tmp_path / "files")
    run("scan", tmp_path / "x.csv", *columns, *flags, "--out", tmp_path / "table")
    first, second = (summary_of(tmp_path / name)["clusters"][0] for name in ("files", "table"))
    assert top_sites(tmp_path / "files") == top_sites(tmp_path / "table") == OUTBREAK
    assert first["llr"] == pytest.approx(second["llr"])
    assert not (tmp_path / "files" / "model.json").exists()


@pytest.mark.parametrize("model", [0, 1, 2])
def test_shards_and_a_resumed_run_equal_one_run(
    tmp_path: Path, counts: np.ndarray, model: Any
) -> None:
    job = write_job(tmp_path / "job.prm", **JOB, ModelType=model, ControlFile="x.ctl")
    run("scan", job, "--out", tmp_path / "whole")
    whole, text = findings_of(tmp_path / "whole"), (tmp_path / "result.txt").read_text()
    (tmp_path / "result.txt").unlink()
    for shard in (1, 2):
        run("scan", job, "--shard", f"{shard}/2", "--out", tmp_path / str(shard))
    run("merge", tmp_path / "1", tmp_path / "2", "--out", tmp_path / "merged")
    assert findings_of(tmp_path / "merged") == whole
    assert (tmp_path / "result.txt").read_text() == text

    checkpoint = tmp_path / "whole" / "checkpoint.jsonl"
    checkpoint.write_text("".join(checkpoint.read_text().splitlines(keepends=True)[:3]))
    assert "32 replicates" in run("scan", job, "--resume", "--out", tmp_path / "whole").stderr
    assert findings_of(tmp_path / "whole") == whole
    job.write_text(job.read_text() + "RiskLimitHighClusters=y\nRiskThresholdHighClusters=2\n")
    assert "another scan" in refusal("scan", job, "--resume", "--out", tmp_path / "whole")


@pytest.mark.parametrize("null", ["learned", "poisson"])
@pytest.mark.parametrize("kind", ["network", "neighbors", "centers", "ellipses"])
def test_every_kind_of_window_serves_both_nulls(tmp_path: Path, kind: str, null: str) -> None:
    """Each event is a zone of its own kind, and no circle around a site."""
    far = [(0, 0), (5, 5), (0, 5)]
    planted, text = {
        "network": (far, "s0_0 s5_5 1\ns5_5 s0_5 1\ns0_5 s3_3 9\n"),
        "neighbors": (far, "s0_0 s5_5 s0_5 s3_3\ns1_1 s1_2\n"),
        "centers": ([(2, 2), (2, 3), (3, 2), (3, 3)], "40.025 -73.96667\n"),
        "ellipses": ([(2, j) for j in range(5)], ""),
    }[kind]
    rates = np.ones((SIDE, SIDE, DAYS))
    for site in planted:
        rates[site][20:26] = 5
    write_counts(tmp_path, rates, 2)
    (tmp_path / "windows").write_text(text)
    flags = (f"--{kind}", *[tmp_path / "windows"] * bool(text), "--null", null, "--replicates", 19)
    run("scan", tmp_path / "x.cas", *flags, "--out", tmp_path / "out")
    assert top_sites(tmp_path / "out") == {f"s{i}_{j}" for i, j in planted}


def test_a_search_that_has_no_such_windows_says_so(tmp_path: Path, counts: np.ndarray) -> None:
    flags = ("--method", "exact", "--max-radius", "2km", "--out", tmp_path / "out")
    assert "need the default search" in refusal("scan", tmp_path / "x.cas", *flags)


def test_both_answers_agree_on_an_outbreak(tmp_path: Path, counts: np.ndarray) -> None:
    done = run("scan", tmp_path / "x.cas", "--replicates", 99, "--out", tmp_path / "out")
    classical = summary_of(tmp_path / "out")["if_independent"][0]
    assert set(classical["sites"]) == OUTBREAK
    assert (classical["start"], classical["p_value"]) == ("2024-02-06", 0.01)
    for text in (done.stdout, (tmp_path / "out" / "report.html").read_text()):
        assert "Unusual, allowing for correlation" in text
    flags = ("--replicates", 99, "--no-if-independent", "--out", tmp_path / "off")
    assert "classical" not in run("scan", tmp_path / "x.cas", *flags).stdout
    assert findings_of(tmp_path / "off") == {**findings_of(tmp_path / "out"), "if_independent": []}


def test_correlation_alone_is_unusual_only_if_places_are_independent(tmp_path: Path) -> None:
    def smoother(size: int) -> np.ndarray:
        return np.exp(-((np.subtract.outer(range(size), range(size + 6)) + 3) ** 2) / 4) / 1.6

    noise = np.random.default_rng(3).normal(size=(SIDE + 6, SIDE + 6, DAYS + 6))
    field = np.einsum("ai,bj,ct,ijt->abc", *map(smoother, (SIDE, SIDE, DAYS)), noise, optimize=True)
    write_counts(tmp_path, 20 * np.exp(0.3 * field), 3)
    flags = ("--replicates", 99, "--alpha", 0.01, "--out", tmp_path / "out")
    done = run("scan", tmp_path / "x.cas", *flags)
    learned = summary_of(tmp_path / "out")["clusters"][0]
    for text in (done.stdout, (tmp_path / "out" / "report.html").read_text()):
        assert "Unusual only if places are independent" in text
        assert ("Unusual, allowing" in text) == learned["significant"]


def test_satscans_samples_give_its_clusters(tmp_path: Path) -> None:
    def first(name: str, *flags: Any) -> Any:
        run("scan", shared_file(name), *flags, "--direction", "high", "--out", tmp_path)
        return summary_of(tmp_path)["clusters"][0]

    cancer = first("data/satscan/nm.cas", "--null", "poisson")
    assert (cancer["sites"], cancer["start"][:4], cancer["end"][:4]) == (9, "1985", "1989")
    assert (cancer["llr"], cancer["significant"]) == (pytest.approx(10.979758), True)
    limits = ("--last", 1, "--max-periods", 7, "--max-radius", "3km")
    fever = first("data/satscan/NYCfever.cas", "--null", "permutation", *limits)
    assert (fever["llr"], fever["significant"]) == (pytest.approx(3.845418), False)
