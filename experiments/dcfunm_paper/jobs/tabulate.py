"""The job that writes a table's three files, a figure's numbers, or all cells."""

import json
import sys

import pandas as pd

from dcfunm.files.atomic import write_text
from dcfunm_paper.measuring.frame import cell_frame
from dcfunm_paper.measuring.records import read_records
from dcfunm_paper.outputs.entries import fill
from dcfunm_paper.outputs.formats import as_csv, as_latex, as_markdown, csv_text
from dcfunm_paper.outputs.table import Table
from dcfunm_paper.planning.catalogue import declared


def main() -> None:
    """The arguments are the kind of output, `Plan.declaration` and the paths to write."""
    kind, declaration, *paths = sys.argv[1:]
    layouts = [declared(name, settings) for name, settings in json.loads(declaration).items()]
    records = read_records(cell for layout in layouts for cell in layout.cells)
    if kind == "cells":
        references = (other for own in layouts for cell in own.cells for other in cell.references)
        cells = cell_frame(records | read_records(references))
        texts = [cells.to_csv(lineterminator="\n")]
    elif isinstance(layout := layouts[0], Table):
        filled = fill(layout, cell_frame(records))
        texts = [as_csv(filled), as_markdown(filled), as_latex(filled)]
    else:
        texts = [csv_text(pd.DataFrame(list(layout.points(records)), dtype=object))]
    for path, text in zip(paths, texts, strict=True):
        write_text(path, text)


if __name__ == "__main__":
    main()
