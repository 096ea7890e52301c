"""The job that writes the comparison, the claims and the report."""

import json
import sys

import pandas as pd

from dcfunm.files.atomic import write_text
from dcfunm_paper.comparison.claims import honest_estimates
from dcfunm_paper.comparison.evidence import Evidence
from dcfunm_paper.comparison.report import report
from dcfunm_paper.comparison.verdicts import verdicts
from dcfunm_paper.measuring.records import read_records
from dcfunm_paper.outputs.figure import Figure
from dcfunm_paper.outputs.formats import csv_text
from dcfunm_paper.planning.catalogue import declared, module


def main() -> None:
    """The arguments are `Plan.declaration` and the paths of the three files."""
    experiments, claims, captions = {}, [], {}
    for name, settings in json.loads(sys.argv[1]).items():
        layout = declared(name, settings)
        experiments[name] = Evidence(name, layout, settings, read_records(layout.cells))
        if hasattr(module(name), "claims"):
            claims += module(name).claims(experiments[name])
        if isinstance(layout, Figure) and layout.drawn:
            captions[name] = str(module(name).__doc__)
    claims.append(honest_estimates(pd.concat(own.cells for own in experiments.values())))
    numbers = verdicts(experiments)
    page = report(experiments, captions, numbers, claims)
    texts = csv_text(numbers), csv_text(pd.DataFrame(claims)), page
    for path, text in zip(sys.argv[2:], texts, strict=True):
        write_text(path, text)


if __name__ == "__main__":
    main()
