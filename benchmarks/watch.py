"""`gpscan watch`: its false alarms, its cost beside a full scan, and replays of real outbreaks."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import harness
from city import FIRST_DAY, NULL_KINDS, City

KINDS = ("gaussian", "student-t", "poisson", "sparse", "overdispersed", "excess-zeros")
HISTORY = 112
# The file, its flags, the span of the replay, and the outbreak's first period.
OUTBREAKS = {
    "Overdoses, Cincinnati": (
        "cincinnati_overdose_calls.csv --time CREATE_TIME_INCIDENT --lat LATITUDE_X"
        " --lon LONGITUDE_X --cell 2km --period 1d --direction high",
        ("2016-06-01", "2016-09-10", "2016-08-23"),
    ),
    "COVID-19, Sydney": (
        "nsw_covid_2020.csv.gz --value n --direction high",
        ("2020-11-15", "2020-12-28", "2020-12-16"),
    ),
    "Flooding, Chicago": (
        "chicago_flooding_calls.csv --value basement --direction high",
        ("2006-08-01", "2006-09-25", "2006-09-13"),
    ),
    "Dengue, Sri Lanka": (
        "sri_lanka_dengue.csv.gz --value n --direction high",
        ("2019-03-01", "2020-01-31", "2019-10-19"),
    ),
}


def signals_of(tool: harness.Tool, *words: object) -> pd.DataFrame:
    with harness.scratch() as out:
        harness.run(tool.command("watch", *words, "--out", out, "--threads", 1))
        return pd.read_csv(out / "signals.csv")


def false_alarms(args: argparse.Namespace, tool: harness.Tool) -> None:
    caption = f"Share of days with any alarm; {args.sets} x {args.days} days of each kind"
    harness.print_header(caption, "Data", *(f"alpha = {alpha}" for alpha in args.alphas))
    totals = np.zeros(len(args.alphas), int)
    for number, kind in enumerate(KINDS):
        hits = np.zeros_like(totals)
        for seed in range(args.seed, args.seed + args.sets):
            rng = np.random.default_rng([number, seed])
            city = City.irregular(rng, args.sites, HISTORY + args.days)
            with harness.scratch() as folder:
                flags = city.write(NULL_KINDS[kind](rng, city), folder / "in.csv")
                flags += ["--since", str(FIRST_DAY + HISTORY)]
                for at, alpha in enumerate(args.alphas):
                    signals = signals_of(tool, folder / "in.csv", *flags, "--alpha", alpha)
                    hits[at] += signals[signals.alarm].as_of.nunique()
        harness.print_row(kind, *(f"{hit / (args.sets * args.days):.3f}" for hit in hits))
        totals += hits
    harness.print_row("all", *(f"{n / (len(KINDS) * args.sets * args.days):.4f}" for n in totals))


def folder_bytes(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.iterdir())


def cost(args: argparse.Namespace, tool: harness.Tool) -> None:
    rng = np.random.default_rng(args.seed)
    city = City.irregular(rng, args.large_sites, args.record)
    caption = f"Processor time on {city.sites} sites x {city.days} days, on one thread"
    harness.print_header(caption, "Run", "Seconds", "Full scans", "Folder, kB")
    with harness.scratch() as folder:
        words: list[object] = [folder / "in.csv", "--threads", 1]
        words += city.write(NULL_KINDS["poisson"](rng, city), folder / "in.csv")
        full = harness.measure(tool.command("scan", *words, "--out", folder / "scan"))
        harness.print_row("A full scan", f"{full.processor_seconds:.1f}", 1, "")
        last = FIRST_DAY + city.days - 1
        for name, flags in (
            (f"A replay of {args.replay} days", ["--since", last - args.replay, "--to", last - 1]),
            ("One more day", []),
        ):
            command = tool.command("watch", *words, *flags, "--out", folder / "watch")
            seconds = harness.measure(command).processor_seconds
            share, size = seconds / full.processor_seconds, folder_bytes(folder / "watch") / 1000
            harness.print_row(name, f"{seconds:.1f}", f"{share:.3f}", f"{size:.0f}")


def outbreaks(_: argparse.Namespace, tool: harness.Tool) -> None:
    columns = ("Outbreak", "Begins", "Alarms before", "First alarm since", "Alarms since")
    harness.print_header("Periods with an alarm for a cluster or the whole area", *columns)
    for name, (words, (since, to, onset)) in OUTBREAKS.items():
        file, *flags = words.split()
        signals = signals_of(tool, harness.SHARED_DATA / file, *flags, "--since", since, "--to", to)
        alarmed = signals[signals.kind != "feed"].groupby("as_of").alarm.any()
        before, after = alarmed[alarmed.index < onset], alarmed[alarmed.index >= onset]
        first = after.idxmax() if after.any() else "none"
        counts = [f"{part.sum()} of {len(part)}" for part in (before, after)]
        harness.print_row(name, onset, counts[0], first, counts[1])


def main() -> None:
    parts = {"alarms": false_alarms, "cost": cost, "outbreaks": outbreaks}
    parser = harness.parser(__doc__, parts)
    parser.add_argument("--sets", type=int, default=4, help="null data sets of each kind")
    parser.add_argument("--sites", type=int, default=25, help="in each of those")
    parser.add_argument("--days", type=int, default=250, help="judged in each of those")
    parser.add_argument("--alphas", type=float, nargs="+", default=[0.05, 0.01])
    parser.add_argument("--large-sites", type=int, default=2000, help="for the cost")
    parser.add_argument("--record", type=int, default=1095, help="its days")
    parser.add_argument("--replay", type=int, default=365, help="the days of its replay")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    for name in args.only:
        parts[name](args, harness.Tool(args.build, args.flags))


if __name__ == "__main__":
    main()
