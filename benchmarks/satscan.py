"""Compares gpscan with SaTScan's batch program, which you name with --peer.

agreement  Runs both on small random jobs, and compares every field of their .col, .sci, .gis and
           .rr tables but the p-values. For the jobs with replicates, it also compares the two
           samples of null maxima by a Kolmogorov-Smirnov test.
speed      Times a health department's daily job, and a retrospective Poisson job, on one thread.
           It needs no peer, but gives the ratios only with one.
both       Times default scans of counts with and without the classical scan beside them.
"""

import math
import shutil
import struct
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import ks_2samp

import harness
from satscan_jobs import RandomJob, Sections, parameter_text

Row = dict[str, str]
RANDOM_FIELDS = ("P_VALUE", "RECURR_INT", "GBL_PVALUE")
CLUSTER_FIELDS = ("LOC_ID", "START_DATE", "END_DATE", "OBSERVED", "LLR", "TEST_STAT")
DAILY_JOB = harness.SHARED_DATA.parent / "cases" / "satscan" / "city-routine"
MOST_PAIRS, MOST_MEGABYTES, LEAST_RATIO, MOST_ADDED = 550, 150, 20, 0.25
# Among a few hundred jobs, chance alone seldom gives a lower p-value.
LEAST_KS_P = 1e-4


def read_dbase(path: Path) -> list[Row]:
    data = path.read_bytes()
    count, header, width = struct.unpack("<IHH", data[4:12])
    fields = [
        (data[at : at + 11].split(b"\0")[0].decode(), data[at + 16])
        for at in range(32, header - 32, 32)
    ]
    rows = []
    for start in range(header + 1, header + count * width, width):
        ends = np.cumsum([start] + [size for _, size in fields])
        rows.append(
            {
                name: data[ends[i] : ends[i + 1]].decode().strip(" *")
                for i, (name, _) in enumerate(fields)
            }
        )
    return rows


def same_field(ours: str, theirs: str) -> bool:
    try:
        printed = 10.0 ** -len(theirs.partition(".")[2]) if "." in theirs else 0
        return math.isclose(float(ours), float(theirs), rel_tol=1e-5, abs_tol=max(printed, 1e-6))
    except ValueError:
        return ours == theirs


def table_difference(name: str, ours: list[Row], theirs: list[Row], fields: Sequence[str]) -> str:
    """In `fields`, or in all but those of the test if there are none."""
    if not fields and ours and theirs and list(ours[0]) != list(theirs[0]):
        return f"{name} has the columns {list(ours[0])}, not {list(theirs[0])}"
    for number, (row, other) in enumerate(zip(ours, theirs, strict=False), 1):
        for key, value in row.items():
            compared = key in fields if fields else key not in RANDOM_FIELDS
            if compared and not same_field(value, other.get(key, "")):
                return f"{name} row {number}: {key} is {value}, not {other.get(key)}"
    return "" if len(ours) == len(theirs) else f"{name} has {len(ours)} rows, not {len(theirs)}"


def results_outcome(ours: Path, theirs: Path, replicates: int) -> tuple[str, str]:
    """How far two folders of results agree, and the first difference."""
    tables = {
        name: [read_dbase(folder / f"results.{name}.dbf") for folder in (ours, theirs)]
        for name in ("col", "gis", "sci", "rr")
    }
    # A cluster is listed if it beats some replicate, so chance decides where the list ends.
    listed = max(1, min(map(len, tables["col"]))) if replicates else math.inf
    for outcome, clusters, fields in (
        ("another first cluster", 1, CLUSTER_FIELDS),
        ("another later cluster", listed, CLUSTER_FIELDS),
        ("the same clusters, but not in every field", listed, ()),
    ):
        for name, pair in tables.items():
            first, second = (
                sorted(
                    (row for row in rows if float(row.get("CLUSTER", 0)) <= clusters),
                    key=lambda row: (int(row.get("CLUSTER", 0)), row.get("LOC_ID")),
                )
                for rows in pair
            )
            if difference := table_difference(name, first, second, fields):
                return outcome, difference
    return "the same in every field", ""


def maxima_p_value(ours: Path, theirs: Path) -> float:
    first, second = (
        [round(float(*row.values()), 5) for row in read_dbase(folder / "results.llr.dbf")]
        for folder in (ours, theirs)
    )
    return float(ks_2samp(first, second, method="asymp").pvalue)


def compare_job(tool: harness.Tool, peer: Path, job: RandomJob, folder: Path) -> tuple[str, str]:
    """The outcome, and what differs."""
    ours, theirs = folder / "gpscan", folder / "peer"
    ours.mkdir(parents=True)
    theirs.mkdir()
    try:
        harness.run([peer, job.write(theirs)])
        found = read_dbase(theirs / "results.col.dbf")
    except (harness.RunError, FileNotFoundError) as error:
        return "refused by the peer", " ".join(str(error).split())[-150:]
    try:
        harness.run(tool.command("scan", job.write(ours)))
    except harness.RunError as error:
        return "refused by gpscan", str(error)[-300:]
    if job.replicates and found and (p := maxima_p_value(ours, theirs)) < LEAST_KS_P:
        return "other null maxima", f"p = {p:.1g}"
    return results_outcome(ours, theirs, job.replicates)


def agreement(tool: harness.Tool, peer: Path, seeds: range, keep: Path | None) -> None:
    outcomes: Counter[str] = Counter()
    for seed in seeds:
        job = RandomJob(seed, replicates=999 if seed % 5 == 0 else 0)
        with harness.scratch() as folder:
            outcome, detail = compare_job(tool, peer, job, folder)
            if detail and keep:
                shutil.copytree(folder, keep / str(seed), dirs_exist_ok=True)
        outcomes[outcome] += 1
        if detail:
            print(f"seed {seed}: {outcome}: {detail}", flush=True)
    harness.print_header(f"{len(seeds)} random jobs", "Outcome", "Jobs")
    for outcome, count in outcomes.most_common():
        harness.print_row(outcome, count)


def write_retrospective(folder: Path, sites: int, replicates: int) -> Path:
    """100 periods of Poisson counts with a mean of 2, and windows of up to half of each."""
    random = np.random.default_rng(1)
    people = random.integers(1000, 9000, sites)
    counts = random.poisson(people[:, None] / 2500, (sites, 100))
    lines = {
        "x.geo": [
            f"s{i} {x:.3f} {y:.3f}" for i, (x, y) in enumerate(random.uniform(0, 99, (sites, 2)))
        ],
        "x.pop": [f"s{i} 1 {count}" for i, count in enumerate(people)],
        "x.cas": [f"s{i} {count} {t + 1}" for (i, t), count in np.ndenumerate(counts) if count],
    }
    for name, text in lines.items():
        (folder / name).write_text("\n".join(text) + "\n")
    files = {"CaseFile": "x.cas", "PopulationFile": "x.pop", "CoordinatesFile": "x.geo"}
    study = {"CoordinatesType": 0, "PrecisionCaseTimes": 4, "StartDate": 1, "EndDate": 100}
    sections: Sections = {
        "Input": {**files, **study},
        "Analysis": {"AnalysisType": 3, "TimeAggregationUnits": 4, "TimeAggregationLength": 1},
        "Output": {"ResultsFile": "results.txt"},
        "Inference": {"PValueReportType": 1, "MonteCarloReps": replicates},
        "Run Options": {"NumberParallelProcesses": 1},
        "System": {"Version": "10.3.2"},
    }
    (folder / "job.prm").write_text(parameter_text(sections))
    return folder / "job.prm"


def speed(tool: harness.Tool, peer: Path | None, sites: int, replicates: int) -> None:
    pair = tool.fft_pair_seconds()
    columns = ("Job", "Seconds", "FFT pairs", "MB", "SaTScan's time over it", "Met")
    harness.print_header(f"One thread; an FFT pair takes {1000 * pair:.1f} ms", *columns)

    def row(name: str, job: Path, daily: bool) -> None:
        cost = harness.measure(tool.command("scan", job, "--out", job.parent / "out"))
        seconds = cost.processor_seconds
        ratio = harness.measure([peer, job]).processor_seconds / seconds if peer else math.nan
        pairs, megabytes = seconds / pair, 1000 * cost.gigabytes
        met = pairs <= MOST_PAIRS and megabytes <= MOST_MEGABYTES if daily else ratio >= LEAST_RATIO
        figures = (f"{seconds:.1f}", f"{pairs:.0f}", f"{megabytes:.0f}")
        shown = harness.verdict(met) if daily or peer else ""
        harness.print_row(name, *figures, f"{ratio:.0f}" if peer else "", shown)

    if DAILY_JOB.is_dir():
        with harness.scratch() as folder:
            for path in DAILY_JOB.iterdir():
                shutil.copyfile(path, folder / path.name)
            row("2,216 tracts x 365 days, prospective, 999 replicates", folder / "job.prm", True)
    with harness.scratch() as folder:
        name = f"{sites:,} sites x 100 periods, retrospective, {replicates} replicates"
        row(name, write_retrospective(folder, sites, replicates), False)


def both_answers(tool: harness.Tool, largest: int) -> None:
    columns = ("Sites x days", "Without, s", "Added", "Classical replicates", "Met")
    harness.print_header("The cost of if_independent in a default scan, on one thread", *columns)
    for sites, days in ((1, 365), (245, 1), (32, 20), (400, 100), (6800, 180)):
        if sites > largest:
            continue
        random = np.random.default_rng(1)
        x, y = random.uniform(0, math.sqrt(sites), (2, sites))
        day, site = np.divmod(np.arange(sites * days), sites)
        rates = 3 * random.lognormal(0, 0.5, sites)[site] * np.exp(0.3 * np.sin(x[site] + day / 5))
        table = pd.DataFrame({"x": x[site], "y": y[site], "day": day, "n": random.poisson(rates)})
        flags = ("--value", "n", "--coords", "x,y", "--time", "day", "--threads", 1)
        with harness.scratch() as folder:
            table.to_csv(folder / "counts.csv", index=False)
            without, both = (
                min(
                    (
                        tool.scan(folder / "counts.csv", *flags, switch)
                        for _ in range(1 if len(table) > 1e4 else 5)
                    ),
                    key=lambda scan: scan.cost.processor_seconds,
                )
                for switch in ("--no-if-independent", "--if-independent")
            )
        seconds = without.cost.processor_seconds
        added = both.cost.processor_seconds / seconds - 1
        replicates = both.summary["if_independent_test"]["replicates"]
        harness.print_row(
            f"{sites:,} x {days}",
            f"{seconds:.2f}",
            f"{added:.0%}",
            replicates,
            harness.verdict(added <= MOST_ADDED),
        )


def main() -> None:
    parser = harness.parser(__doc__, ["agreement", "speed", "both"])
    parser.add_argument("--peer", type=Path, help="SaTScan's batch program")
    parser.add_argument("--jobs", type=int, default=500, help="random jobs to compare")
    parser.add_argument("--seed", type=int, default=0, help="of the first job")
    parser.add_argument("--keep", type=Path, help="a folder for the jobs that differ")
    parser.add_argument("--sites", type=int, default=1000, help="of the retrospective job")
    parser.add_argument("--replicates", type=int, default=99, help="of the retrospective job")
    parser.add_argument("--largest", type=int, default=6800, help="sites, for both answers")
    options = parser.parse_args()
    tool = harness.Tool(options.build, options.flags)
    if "agreement" in options.only:
        if options.peer is None:
            sys.exit("the comparison needs --peer; or use --only speed both")
        agreement(
            tool, options.peer, range(options.seed, options.seed + options.jobs), options.keep
        )
    if "speed" in options.only:
        speed(tool, options.peer, options.sites, options.replicates)
    if "both" in options.only:
        both_answers(tool, options.largest)


if __name__ == "__main__":
    main()
