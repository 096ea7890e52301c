"""The job that writes one table's three files."""

import sys

from dcfunm.files import write_text
from dcfunm_paper.declarations import declared
from dcfunm_paper.running.records import read_records
from dcfunm_paper.tables.entries import fill
from dcfunm_paper.tables.formats import as_csv, as_latex, as_markdown


def main() -> None:
    """The arguments are `Plan.declaration` and the paths for CSV, Markdown and LaTeX."""
    table = declared(sys.argv[1])
    filled = fill(table, read_records(table.cells))
    for path, render in zip(sys.argv[2:], (as_csv, as_markdown, as_latex), strict=True):
        write_text(path, render(filled))


if __name__ == "__main__":
    main()
