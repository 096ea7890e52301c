"""The job that writes a figure's numbers."""

import sys

from dcfunm.files import write_text
from dcfunm_paper.declarations import declared
from dcfunm_paper.running.records import read_records
from dcfunm_paper.tables.formats import csv_text


def main() -> None:
    """The arguments are `Plan.declaration` and the path of the CSV file."""
    figure = declared(sys.argv[1])
    points = list(figure.points(read_records(figure.cells)))
    names = list(dict.fromkeys(name for point in points for name in point))
    write_text(
        sys.argv[2], csv_text([names, *([point.get(name) for name in names] for point in points)])
    )


if __name__ == "__main__":
    main()
