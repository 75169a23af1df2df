"""Print the calibration of each statistic, which docs/statistics.md sums up."""

from argparse import ArgumentParser
from itertools import groupby

from . import clinical, genes
from .rows import Row

PARTS = (clinical, genes)


def line(rows: list[Row]) -> str:
    """The rates of one statistic on one kind of data, at each of its nominal levels."""
    first = rows[0]
    nominal = ", ".join(str(row.nominal) for row in rows)
    measured = ", ".join(f"{row.rate:.2g}" for row in rows)
    return f"| {first.statistic} | {first.data} | {nominal} | {measured} | {first.trials:,} |"


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=5000, help="fewer for slow statistics")
    trials = parser.parse_args().trials
    print("| Statistic | Data | Nominal | Measured | Trials |\n|---|---|---|---|---|")
    for part in PARTS:
        for _, rows in groupby(part.rows(trials), lambda row: (row.statistic, row.data)):
            print(line(list(rows)), flush=True)


if __name__ == "__main__":
    main()
