"""What the normal pattern learns from, and what a run says of its estimates."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest

from running import findings_of, refusal, run, summary_of

WAVE = "2024-01-21..2024-02-19"
QUICK = ("--value", "n", "--replicates", 32)


def panel(folder: Path, counts: Any, times: Any = None, **columns: Any) -> Path:
    """`counts` has a row for each period, and a column for each of 25 sites a kilometre apart."""
    periods = len(counts)
    site = np.tile(np.arange(25), periods)
    times = pd.date_range("2024-01-01", periods=periods) if times is None else times
    table = pd.DataFrame(
        {
            "site": [f"s{number}" for number in site],
            "lat": 40 + site // 5 * 0.009,
            "lon": -75 + site % 5 * 0.012,
            "time": np.repeat(times, 25),
            "n": np.ravel(counts),
            **{name: np.ravel(values) for name, values in columns.items()},
        }
    )
    table.to_csv(folder / "in.csv", index=False)
    return folder / "in.csv"


def poisson(rates: Any) -> Any:
    return np.random.default_rng(1).poisson(rates * np.ones((60, 25)))


def outbreak(usual: float) -> Any:
    """Thirty times the usual rate, at two sites for three days, but for one count."""
    rates = np.full((60, 25), usual, dtype=float)
    rates[30:33, 11:13] *= 30
    rates[31, 12] = usual
    return poisson(rates)


@pytest.fixture
def wave(tmp_path: Path) -> Path:
    """For half of the record, one site has 200 cases a day where 20 are usual."""
    rates = np.full((60, 25), 20.0)
    rates[20:50, 12] = 200
    return panel(tmp_path, poisson(rates))


def excluded(table: Path, *flags: object) -> list[tuple[float, float]]:
    run("fit", table, "--value", "n", *flags, "--out", table.parent / "model.json")
    stream = json.loads((table.parent / "model.json").read_text())["streams"][0]
    return [(span["from"], span["end"]) for span in stream["exclude"]]


def day(date: str) -> int:
    return int(np.datetime64(date, "D").astype(int))


def test_spans_are_on_the_axis_of_the_data(wave: Path, tmp_path: Path) -> None:
    assert excluded(wave, "--exclude", WAVE) == [(day("2024-01-21"), day("2024-02-20"))]
    early, late = excluded(wave, "--exclude", "..2024-01-05", "--exclude", "2024-02-25..")
    assert early[0] < -1e300 and early[1] == day("2024-01-06")
    assert late[0] == day("2024-02-25") and late[1] > 1e300
    assert excluded(wave, "--exclude", "2024-02..2024-02") == [
        (day("2024-02-01"), day("2024-03-01"))
    ]
    # The week from Monday the 15th holds the 21st.
    assert excluded(wave, "--exclude", WAVE, "--period", "1w")[0][0] == day("2024-01-15")

    months = panel(tmp_path, poisson(20), pd.date_range("2019-01-01", periods=60, freq="MS"))
    assert excluded(months, "--exclude", "2020-03-15..2020-05-02") == [(602, 605)]
    numbers = panel(tmp_path, poisson(20), np.arange(60))
    ((start, end),) = excluded(numbers, "--time", "time", "--exclude", "2.5..7")
    assert start == 2.5 and 7 < end < 7.001


def test_bad_spans_are_refused_and_idle_ones_named(wave: Path, tmp_path: Path) -> None:
    scan = ("scan", wave, *QUICK, "--out", tmp_path / "out")
    for span, cause in (
        ("2024-01-21", "FROM..TO"),
        ("..", "FROM..TO"),
        ("2024-02-01..2024-01-01", "ends before it starts"),
        ("soon..", "YYYY-MM-DD"),
    ):
        message = refusal(*scan, "--exclude", span)
        assert "--exclude" in message and cause in message
    assert "--exclude cannot apply" in refusal(*scan, "--exclude", WAVE, "--null", "permutation")
    assert "none of the data's periods" in run(*scan, "--exclude", "1999..2000").stderr


@pytest.mark.parametrize("saved", [False, True], ids=["fitted", "saved model"])
def test_an_excluded_wave_is_no_part_of_the_level(wave: Path, tmp_path: Path, saved: bool) -> None:
    excluded(wave)
    flags = ("--exclude", WAVE, *(("--model", tmp_path / "model.json") if saved else ()))
    done = run("scan", wave, *QUICK, *flags, "--out", tmp_path / "out")
    assert "overrides" not in done.stderr
    top = summary_of(tmp_path / "out")["clusters"][0]
    assert top["significant"] and top["ratio"] == pytest.approx(10, rel=0.3)

    (tmp_path / "at.csv").write_text("lat,lon,time\n40.018,-74.976,2024-06-01\n")
    at = ("--at", tmp_path / "at.csv", "--out", tmp_path / "predicted.csv")
    run("predict", wave, "--value", "n", *flags, *at)
    assert pd.read_csv(tmp_path / "predicted.csv")["mean"][0] == pytest.approx(20, rel=0.3)


def test_spans_hold_in_config_files_shards_and_resumed_runs(wave: Path, tmp_path: Path) -> None:
    excluded(wave)
    scan = ("scan", wave, *QUICK, "--model", tmp_path / "model.json")
    run(*scan, "--exclude", WAVE, "--exclude", "..2024-01-02", "--out", tmp_path / "whole")
    (tmp_path / "job.toml").write_text(f'exclude = ["{WAVE}", "..2024-01-02"]\n')
    job = (*scan, "--config", tmp_path / "job.toml")
    for number in (1, 2):
        run(*job, "--shard", f"{number}/2", "--out", tmp_path / str(number))
    run("merge", tmp_path / "1", tmp_path / "2", "--out", tmp_path / "merged")
    assert "32 replicates" in run(*job, "--resume", "--out", tmp_path / "whole").stderr
    assert findings_of(tmp_path / "merged") == findings_of(tmp_path / "whole")
    assert "--exclude" in refusal(*scan, "--resume", "--out", tmp_path / "whole")


def test_a_point_is_predicted_as_its_cell_and_period(tmp_path: Path) -> None:
    table = panel(tmp_path, poisson(np.linspace(5, 53, 25)))
    (tmp_path / "at.csv").write_text(
        "site,lat,lon,time\ns0,40,-75,2024-01-15\nother,40.00001,-74.99999,2024-01-21\n"
        "s24,40.036,-74.952,2024-01-17\n"
    )
    at = ("--at", tmp_path / "at.csv", "--out", tmp_path / "predicted.csv")
    done = run("predict", table, "--value", "n", "--cell", "300m", "--period", "1w", *at)
    assert "at no site" not in done.stderr
    low, same, high = pd.read_csv(tmp_path / "predicted.csv")["mean"]
    assert (low, high) == pytest.approx((7 * 5, 7 * 53), rel=0.3) and same == pytest.approx(low)


@pytest.mark.parametrize(
    ("usual", "detail", "shown"), [(40, "safe", True), (1, "safe", False), (1, "full", True)]
)
def test_estimates_are_shown_where_the_counts_are(
    tmp_path: Path, usual: float, detail: str, shown: bool
) -> None:
    heat = np.random.default_rng(2).normal(size=(60, 25))
    table = panel(tmp_path, outbreak(usual), **{"<heat>": heat})
    out = tmp_path / "out"
    flags = ("--covariates", "<heat>", "--report-detail", detail, "--out", out)
    console = run("scan", table, *QUICK, *flags).stdout
    assert "Cluster 1: ratio" in console and "Effect of <heat> on n: each unit" in console
    top = summary_of(out)["clusters"][0]
    assert 1 < top["ratio_low"] < top["ratio"] < top["ratio_high"]

    page = (out / "report.html").read_text()
    card = page.partition('class="card finding')[2].partition("</li>")[0]
    assert ("Estimated ratio" in card) == ("Effect of &#60;heat&#62;" in page) == shown
    feature = json.loads((out / "clusters.geojson").read_text())["features"][0]["properties"]
    for name in ("ratio_low", "ratio_high", "shift_low", "shift_high", "usual"):
        assert feature[name] == (top[name] if shown else None)


def test_the_second_answer_has_no_side_lobe_but_keeps_a_true_drop(tmp_path: Path) -> None:
    def classical(rates: Any, *flags: str) -> list[dict[str, Any]]:
        scan = ("scan", panel(tmp_path, poisson(rates)), "--value", "n", "--replicates", 99)
        run(*scan, "--alpha", 0.01, *flags, "--out", tmp_path / "out")
        listed = summary_of(tmp_path / "out")["if_independent" if not flags else "clusters"]
        return [cluster for cluster in listed if cluster["significant"]]

    rates = np.full((60, 25), 20.0)
    rates[30:36, 12] *= 30
    assert any(cluster["shift"] < 0 for cluster in classical(rates, "--null", "permutation"))
    assert [cluster["sites"] for cluster in classical(rates)] == [["s12"]]
    rates[5:20, 0] = 0.5
    assert [cluster["sites"] for cluster in classical(rates)] == [["s12"], ["s0"]]


def test_a_cluster_is_named_by_sites_of_its_own_sign(tmp_path: Path) -> None:
    """On one map, the circle of a drop takes in the site at its center, which is high."""
    counts = np.full((1, 25), 100)
    counts[0, [6, 7, 8, 11, 13, 16, 17, 18]], counts[0, 12] = 20, 190
    flags = ("--null", "poisson", "--direction", "low", "--top", 1, "--out", tmp_path / "out")
    console = run("scan", panel(tmp_path, counts), *QUICK, *flags).stdout
    assert "s12" in set(pd.read_csv(tmp_path / "out/members.csv").site)
    assert "s12" not in console


def test_whole_degrees_are_measurements_and_weekend_dips_are_counts(tmp_path: Path) -> None:
    days = np.arange(150)[:, None] * np.ones(25)
    random = np.random.default_rng(3)
    degrees = np.round(random.normal(40 + 0.3 * days, 4)).astype(int)
    dips = random.poisson(np.where(days % 7 > 4, 30, 100))
    for values, family in ((degrees, "measurements"), (dips, "counts")):
        run("fit", panel(tmp_path, values), "--value", "n", "--out", tmp_path / "model.json")
        assert json.loads((tmp_path / "model.json").read_text())["streams"][0]["family"] == family


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (("-k", 5), True),
        (("-k", 5, "--null", "permutation"), True),
        (("-k", 5, "--method", "grq"), False),
        (("--sheet", "first"), True),
        (("--layer", "first"), True),
    ],
)
def test_a_flag_without_effect_is_named(
    wave: Path, tmp_path: Path, flags: tuple[object, ...], named: bool
) -> None:
    done = run("scan", wave, "--value", "n", "--replicates", 0, *flags, "--out", tmp_path / "out")
    assert (f"{flags[0]} has no effect" in done.stderr) == named


def test_a_merge_leaves_no_checkpoint_of_another_scan(wave: Path, tmp_path: Path) -> None:
    scan = ("scan", wave, *QUICK, "--null", "permutation")
    shards = [tmp_path / "1", tmp_path / "2"]
    for shard in shards:
        run(*scan, "--shard", f"{shard.name}/2", "--out", shard)
    run(*scan, "--seed", 2, "--out", tmp_path / "finished")
    run(*scan, "--seed", 2, "--shard", "1/2", "--out", tmp_path / "unfinished")
    for folder, left in (
        ("finished", []),
        ("unfinished", ["checkpoint.jsonl.old"]),
        ("1", ["checkpoint.jsonl"]),
    ):
        run("merge", *shards, "--out", tmp_path / folder)
        assert [path.name for path in (tmp_path / folder).glob("checkpoint*")] == left
