"""The public files nearest to the paper's case studies, each scanned with and without the GP."""

import shlex
from collections import Counter
from pathlib import Path

import harness
import known_events

SCHOOLS = known_events.CASES["schools"].arguments
CASES = {
    "Schools": SCHOOLS,
    "Schools, in blocks of two weeks": f"{SCHOOLS} --window 4 --block-periods 2",
    "Cincinnati": f"{known_events.CASES['cincinnati'].arguments} --direction high",
    "Connecticut": "connecticut_drug_deaths_monthly.csv --site county --value deaths "
    "--direction high",
    "Chicago": known_events.CASES["chicago-two-streams"].arguments,
    "Boston": "boston_311_2015.csv --time OPEN_DT --stream-by TYPE --cell 1km --period 1d "
    "--where 'TYPE!=Tree Maintenance Requests' --direction high -k 10",
}


def report(tool: harness.Tool, folder: Path, listed: int) -> None:
    columns = ["Case", "Method", "Significant of 10", "Rank", "Score", "p", "Members", "Streams"]
    harness.print_header("The best clusters of real files.", *columns)
    for name, arguments in CASES.items():
        file, *flags = shlex.split(arguments)
        for method, shown in (("auto", listed), ("independent", 1)):
            scan = tool.scan(folder / file, *flags, "--method", method, "--replicates", 199)
            significant = sum(bool(cluster["significant"]) for cluster in scan.clusters)
            for cluster in scan.clusters[:shown]:
                members = scan.members_of(cluster["rank"])
                streams = Counter(member["stream"] for member in members)
                harness.print_row(
                    name,
                    scan.summary["method"],
                    significant,
                    cluster["rank"],
                    f"{cluster['llr']:.1f}",
                    cluster["p_value"],
                    known_events.describe(members),
                    ", ".join(f"{stream}: {count}" for stream, count in streams.items()),
                )
