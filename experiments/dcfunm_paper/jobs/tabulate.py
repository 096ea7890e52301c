"""The job that writes a table's three files, a figure's numbers, or all cells."""

import sys
from collections.abc import Mapping, Sequence

import pandas as pd

from dcfunm.files.atomic import write_text
from dcfunm_paper.comparison.deviations import comparison_of
from dcfunm_paper.measuring.frame import cell_frame
from dcfunm_paper.measuring.records import Record, read_records
from dcfunm_paper.outputs.entries import Comparison, fill
from dcfunm_paper.outputs.formats import as_csv, as_latex, as_markdown, csv_text
from dcfunm_paper.outputs.table import Table
from dcfunm_paper.planning.declaration import Declaration, from_argument


def table_texts(
    table: Table, records: Mapping[str, Record], comparison: Comparison | None = None
) -> list[str]:
    """As CSV, Markdown and LaTeX."""
    filled = fill(table, records)
    return [as_csv(filled), as_markdown(filled, comparison), as_latex(filled)]


def _all_cells(declarations: Sequence[Declaration]) -> list[str]:
    records: dict[str, Record] = {}
    for declaration in declarations:
        twins = [twin for twin in declaration.twins if twin.has_record]
        records |= declaration.assessed([*declaration.shown.cells, *twins])
    references = (
        other for own in declarations for cell in own.layout.cells for other in cell.references
    )
    records |= read_records(cell for cell in references if cell.name not in records)
    return [cell_frame(records).to_csv(lineterminator="\n")]


def _one_experiment(declaration: Declaration) -> list[str]:
    layout, evidence = declaration.shown, declaration.evidence()
    if isinstance(layout, Table):
        return table_texts(layout, declaration.assessed(layout.cells), comparison_of(evidence))
    points = list(layout.points(evidence.records))
    if evidence.not_comparable:
        note = f"Not comparable with the paper, since {evidence.not_comparable}."
        points.append({"panel": "summary", "series": "note", "text": note})
    return [csv_text(pd.DataFrame(points, dtype=object))]


def main() -> None:
    """The arguments are "cells" or "experiment", `Plan.declaration` and the paths to write."""
    kind, argument, *paths = sys.argv[1:]
    declarations = from_argument(argument)
    texts = _all_cells(declarations) if kind == "cells" else _one_experiment(*declarations)
    for path, text in zip(paths, texts, strict=True):
        write_text(path, text)


if __name__ == "__main__":
    main()
