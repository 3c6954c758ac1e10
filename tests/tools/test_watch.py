"""`gpscan watch`: what it signals, what it remembers, and what its page gives away."""

import html
import json
import re
import resource
import signal
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.typing import NDArray

from running import refusal, run

SIDE = 5
DATES = pd.date_range("2023-01-02", periods=500).strftime("%F")
CORNER = [0, 1, SIDE, SIDE + 1]
SEEDS = range(6)
COLUMNS = ("--value", "n", "--coords", "x,y", "--site", "site", "--time", "date")
QUICK = (*COLUMNS, "--threads", 1, "--history", 56, "--replicates", 199, "--top", 3, "--quiet")


def counts(seed: int, days: int, mean: float = 20) -> NDArray[np.float64]:
    """Sites x days, with a weekly cycle."""
    rng = np.random.default_rng(seed)
    rates = (
        mean * rng.uniform(0.7, 1.4, (SIDE**2, 1)) * (1 + 0.2 * np.sin(np.arange(days) * 0.8976))
    )
    return rng.poisson(rates).astype(float)


def table_of(values: NDArray[np.float64]) -> pd.DataFrame:
    site, day = np.nonzero(np.isfinite(values))
    names = [f"s{s}" for s in site]
    columns = {"site": names, "x": site // SIDE, "y": site % SIDE, "date": DATES[day]}
    return pd.DataFrame({**columns, "n": values[site, day]})


class Watch:
    """A folder, and the input beside it."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        self.input, self.out = folder / "in.csv", folder / "out"
        self.line = ""

    def words(self, *flags: object) -> tuple[object, ...]:
        return ("watch", self.input, *QUICK, "--out", self.out, *flags)

    def __call__(self, data: NDArray[np.float64] | pd.DataFrame, *flags: object) -> pd.DataFrame:
        (data if isinstance(data, pd.DataFrame) else table_of(data)).to_csv(self.input, index=False)
        self.line = run(*self.words(*flags)).stdout
        return self.signals()

    def signals(self) -> pd.DataFrame:
        return pd.read_csv(self.out / "signals.csv", dtype={"site_names": str, "problem": str})

    def page(self) -> str:
        return (self.out / "report.html").read_text()

    def files(self) -> dict[str, bytes]:
        return {path.name: path.read_bytes() for path in self.out.glob("[!.]*")}


@pytest.fixture
def watch(tmp_path: Path) -> Watch:
    return Watch(tmp_path)


def since(day: int) -> tuple[str, str]:
    return ("--since", DATES[day])


def alarms(signals: pd.DataFrame, kind: str = "cluster", site: int | None = None) -> pd.DataFrame:
    rows = signals[signals.alarm & (signals.kind == kind)]
    if site is None:
        return rows
    return rows[np.array([f"s{site}" in names.split("|") for names in rows.site_names], bool)]


def outbreak(seed: int, days: int, first: int, end: int) -> NDArray[np.float64]:
    values = counts(seed, days)
    values[CORNER, first:end] += np.random.default_rng([seed, 1]).poisson(30, (4, end - first))
    return values


def test_false_alarms_come_at_about_the_rate_asked_for(tmp_path: Path) -> None:
    shares = []
    for seed in range(4):
        watch = Watch(tmp_path / str(seed))
        signals = watch(counts(seed, 256, (0.5, 20)[seed % 2]), *since(56), "--alpha", 0.1)
        shares.append(signals.groupby("as_of").alarm.any().mean())
        days = signals[signals.kind != "feed"].groupby("as_of").alarm.any()
        assert f"Alarms in {days.sum()} of 200 days" in watch.line
    assert 0.04 < np.mean(shares) < 0.16


def test_an_outbreak_is_one_event_that_stays_on_and_then_ends(tmp_path: Path) -> None:
    on, after, whole = [], [], []
    for seed in SEEDS:
        signals = Watch(tmp_path / str(seed))(outbreak(seed, 95, 60, 80), *since(60))
        rows = alarms(signals, site=0)
        on.append(rows.as_of[rows.as_of < DATES[80]].nunique())
        after.append(rows.as_of[rows.as_of >= DATES[80]].nunique())
        own = signals[signals.event == rows.event.iloc[0]].drop_duplicates(["as_of", "status"])
        whole.append(list(own.status) == ["new", *["ongoing"] * (len(own) - 2), "ended"])
        whole[-1] &= rows.event.nunique() == 1
    assert np.mean(on) > 19
    assert np.mean(after) < 1.5
    assert sum(whole) >= len(SEEDS) - 2


def test_a_lasting_change_becomes_the_new_normal(tmp_path: Path) -> None:
    said, later = [], []
    for seed in SEEDS:
        watch = Watch(tmp_path / str(seed))
        signals = watch(outbreak(seed, 110, 60, 110), *since(60))
        settled = signals[signals.new_normal]
        said.append(len(settled) == 1 and DATES[80] < settled.as_of.iloc[0] <= DATES[88])
        assert ("new normal" in watch.line) == (len(settled) > 0)
        later.append((alarms(signals, site=0).as_of > DATES[88]).sum())
    assert sum(said) >= len(SEEDS) - 1
    assert np.median(later) <= 1


def test_a_rise_everywhere_is_area_wide_but_on_a_holiday(tmp_path: Path) -> None:
    holidays = tmp_path / "holidays.txt"
    holidays.write_text(f"{DATES[20]}\n{DATES[60]}\n")
    found, excused = [], []
    for seed in SEEDS:
        values = counts(seed, 62)
        values[:, 60] += counts(seed + 100, 1)[:, 0]
        found.append(len(alarms(Watch(tmp_path / f"a{seed}")(values, *since(60)), "area_wide")))
        signals = Watch(tmp_path / f"b{seed}")(values, *since(60), "--holidays", holidays)
        excused.append(len(alarms(signals, "area_wide")))
    assert np.count_nonzero(found) >= len(SEEDS) - 1
    assert sum(excused) <= 1


@pytest.mark.parametrize("fault", ["silent", "absent", "new_site", "joins", "backlog", "stuck"])
def test_a_broken_feed_is_a_signal_and_no_outbreak(tmp_path: Path, fault: str) -> None:
    problem = {"absent": "silent", "joins": "new_site"}.get(fault, fault)
    said, taken = 0, 0
    for seed in SEEDS:
        values = counts(seed, 48, 40)
        own = values[7]
        owed = own[38:].sum()
        if problem == "new_site":
            own[:42] = 0 if fault == problem else np.nan
        else:
            own[38:] = {"absent": np.nan, "stuck": 80}.get(fault, 0)
        if fault == "backlog":
            own[-1] = owed
        signals = Watch(tmp_path / str(seed))(values, *since(46))
        said += problem in set(alarms(signals, "feed", 7).problem)
        taken += len(alarms(signals, site=7)) > 0
    assert said >= len(SEEDS) - 1
    assert taken <= 1


def test_a_file_that_lacks_a_due_period_is_stale(watch: Watch) -> None:
    values = counts(1, 42)
    assert alarms(watch(values[:, :40], "--to", DATES[39]), "feed").empty
    stale = alarms(watch(values[:, :40], "--to", DATES[40]), "feed")
    assert list(zip(stale.as_of, stale.problem, strict=True)) == [(DATES[40], "stale")]
    assert watch.line.startswith("NEW")
    assert "Stale file" in watch.page()
    mended = watch(values, "--to", DATES[41]).query("problem == 'stale'")
    assert list(mended.status) == ["new", "ended"]


def test_without_a_date_the_clock_tells_that_a_file_is_stale(watch: Watch) -> None:
    values = counts(1, 40)
    first = watch(values)
    assert watch(values).equals(first)
    path = watch.out / "watch.json"
    saved = json.loads(path.read_text())
    memory = path.read_text().partition('"memory":')[2].rpartition(',"report.html"')[0]
    earlier = f'"last_news":{int(saved["memory"]["last_news"]) - 2 * 86400}.0'
    aged = re.sub(r'"last_news":[^,]+', earlier, memory)
    text = path.read_text().replace(memory, aged)
    path.write_text(text.replace(str(saved["checksum"]), str(zlib.crc32(aged.encode())), 1))
    assert list(alarms(watch(values), "feed").problem) == ["stale"]


def with_delays(values: NDArray[np.float64], seed: int, least: int = 0) -> pd.DataFrame:
    """The corner reports sooner than the rest."""
    rng, table = np.random.default_rng(seed), table_of(values)
    soon = table.site.isin([f"s{s}" for s in CORNER]).to_numpy()[:, None]
    cases = table.n.to_numpy(int)
    parts = np.where(soon, *(rng.multinomial(cases, p) for p in ([0.8, 0.2, 0], [0.2, 0.4, 0.4])))
    dates = pd.to_datetime(table.date)
    reports = pd.concat(
        table.assign(n=n, known=(dates + pd.Timedelta(days=lag)).dt.strftime("%F"))
        for lag, n in enumerate(parts.T, least)
    )
    return reports[reports.n > 0]


def test_a_region_that_reports_sooner_has_no_outbreak_until_it_has_one(tmp_path: Path) -> None:
    false, found = 0, 0
    for seed in SEEDS:
        reports = with_delays(outbreak(seed, 70, 67, 70), seed)
        rows = alarms(Watch(tmp_path / str(seed))(reports, *since(56), "--reported", "known"))
        false += rows.as_of[rows.as_of < DATES[67]].nunique()
        found += rows.as_of[rows.as_of >= DATES[67]].nunique()
    assert false <= 5  # Of 66 days.
    assert found >= 3 * len(SEEDS) - 3


@pytest.mark.parametrize("least_delay", [None, 0, 1])
def test_a_run_each_morning_gives_what_one_replay_does(
    tmp_path: Path, least_delay: int | None
) -> None:
    values = outbreak(1, 66, 52, 56)
    values[12, 58:61] = 0
    late = least_delay is not None
    table = table_of(values) if least_delay is None else with_delays(values, 1, least_delay)
    flags = (*since(50), *(("--reported", "known") if late else ()))
    replay, daily = Watch(tmp_path / "replay"), Watch(tmp_path / "daily")
    assert replay(table, *flags, "--to", DATES[65], "--threads", 2).alarm.any()
    before = b""
    for day in DATES[50:66]:
        daily(table[table["known" if late else "date"] <= day], *flags, "--to", day)
        assert daily.files()["signals.csv"].startswith(before)
        before = daily.files()["signals.csv"]
    assert before == replay.files()["signals.csv"]


@pytest.mark.parametrize("search", ["--method exact -k 6", "--method cylinder", "--ellipses"])
def test_it_takes_the_searches_of_a_scan(watch: Watch, search: str) -> None:
    values = counts(1, 30)
    values[0, -1] += 100
    assert len(alarms(watch(values, *search.split()), site=0)) == 1


def test_a_revised_past_changes_no_signal(watch: Watch) -> None:
    first = watch(outbreak(1, 45, 42, 45), *since(40))
    assert watch(counts(2, 46)).iloc[: len(first)].to_csv() == first.to_csv()


def test_a_run_that_dies_while_it_writes_loses_nothing(tmp_path: Path) -> None:
    values = outbreak(1, 50, 44, 50)
    whole, broken = Watch(tmp_path / "whole"), Watch(tmp_path / "broken")
    whole(values, *since(40))
    broken(values[:, :43], *since(40))
    before = broken.files()
    table_of(values).to_csv(broken.input, index=False)

    def limit_files() -> None:
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    run(*broken.words(), status=1, preexec_fn=limit_files)
    assert broken.files() == before
    # As a kill leaves it between two renames.
    for name, source in ((".gpscan-previous", broken.out), (".gpscan-staging", whole.out)):
        (broken.out / name).mkdir()
        for file in before:
            (broken.out / name / file).write_bytes((source / file).read_bytes())
    (broken.out / "watch.json").unlink()
    assert broken(values).equals(whole.signals())


def test_the_line_and_the_status_tell_new_from_ongoing(watch: Watch) -> None:
    values = outbreak(1, 42, 40, 42)
    strict = ("--alpha", 1e-4, "--alarm-status", 10)
    for days, word, status in ((40, "QUIET", 0), (41, "NEW", 10), (41, "ONGOING", 0)):
        values[CORNER, 40] += 100
        table_of(values[:, :days]).to_csv(watch.input, index=False)
        line = run(*watch.words(*strict), status=status).stdout
        assert line.startswith(f"{word} {DATES[days - 1]}: ")
        assert line.count("\n") == 1


def test_a_folder_takes_only_its_own_watch(watch: Watch) -> None:
    watch(counts(1, 42), *since(40))
    before = watch.files()
    assert "--alpha" in refusal(*watch.words("--alpha", 0.2))
    assert "never rewritten" in refusal(*watch.words(*since(30)))
    assert "no scan wrote" in refusal("scan", watch.input, "--value", "n", "--out", watch.out)
    assert watch.files() == before
    memory = watch.out / "watch.json"
    for old, new, cause in (('"format_version":1', '"format_version":2', "format 2"),
                            ('"rank":1', '"rank":2', "has changed")):  # fmt: skip
        memory.write_text(before["watch.json"].decode().replace(old, new))
        assert cause in refusal(*watch.words("--overwrite"))


@pytest.mark.parametrize("name", ["signals.csv", "report.html", "watch.json"])
def test_it_replaces_only_what_it_wrote(watch: Watch, name: str) -> None:
    table_of(counts(1, 30)).to_csv(watch.input, index=False)
    watch.out.mkdir()
    (watch.out / name).write_text("2023-01-05\n")
    assert "--overwrite" in refusal(*watch.words())
    refusal(*watch.words("--overwrite", "--holidays", watch.out / name))
    assert watch.files() == {name: b"2023-01-05\n"}
    run(*watch.words("--overwrite"))
    (watch.out / name).write_text("my notes")
    assert name in refusal(*watch.words())


def test_what_cannot_be_watched_is_refused(watch: Watch) -> None:
    table = table_of(counts(1, 40))
    mistyped = pd.concat([table, table.tail(1).assign(date="2023-11-02")])
    for data, flags, cause in (
        (table, ("--null", "poisson"), "classical"),
        (table, ("--since", "2030-01-01"), "the last period"),
        (table, ("--reported", "x"), "both be dates"),
        (table[table.date < DATES[5]], (), "8 periods"),
        (pd.concat([table, table.tail(1)]), (), "two rows"),
        (mistyped, (), "2023-11-02"),
    ):
        data.to_csv(watch.input, index=False)
        assert cause in refusal(*watch.words(*flags))


def test_users_text_stays_text(watch: Watch) -> None:
    table = table_of(outbreak(1, 42, 40, 42))
    table = table.assign(site="=" + table.site, label="<b onclick=x>{{map}}" + table.site)
    signals = watch(table, "--title", "</title><script>", "--site-label", "label")
    assert alarms(signals).site_names.str.startswith("'=").all()
    assert "<b onclick=x>{{map}}s0" in html.unescape(watch.page())
    assert "</title><script>" in html.unescape(watch.page())
    assert not re.search("<script|<b onclick", watch.page())


def test_the_page_gives_no_small_count_and_no_home(tmp_path: Path) -> None:
    """Cases are listed by household, and twelve households have three each on the last day."""
    rng = np.random.default_rng(1)
    homes = pd.DataFrame(rng.uniform(0, 10, (150, 2)), columns=["x", "y"])
    homes["site"] = [f"home{n}" for n in range(150)]
    sick = (homes.x + homes.y).nsmallest(12).index
    cases = pd.concat(
        [homes.drop(sick).sample(300, replace=True, random_state=1), homes.loc[sick.repeat(3)]]
    )
    cases["date"] = [*DATES[rng.integers(0, 60, 300)], *[DATES[60]] * 36]
    cases.to_csv(tmp_path / "in.csv", index=False)
    rare = set(cases.site.value_counts().loc[lambda n: n < 5].index)
    for detail in ("safe", "full"):
        out = tmp_path / detail
        flags = ("--coords", "x,y", "--site", "site", "--alpha", 0.05, "--report-detail", detail)
        assert run("watch", tmp_path / "in.csv", *flags, "--out", out).stdout.startswith("NEW")
        page = (out / "report.html").read_text()
        assert rare.isdisjoint(re.findall(r"home\d+", page)) == (detail == "safe")
        shown = [int(n) for n in re.findall(r"(\d+) observed", page)]
        assert all(n % 5 == 0 for n in shown) if detail == "safe" else shown
