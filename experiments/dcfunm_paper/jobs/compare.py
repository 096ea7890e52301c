"""The job that writes the comparison, the claims and the report."""

import json
import sys
from collections.abc import Mapping

import pandas as pd

from dcfunm.files.atomic import write_text
from dcfunm_paper.comparison.claims import Claim, honest_estimates
from dcfunm_paper.comparison.evidence import Evidence
from dcfunm_paper.comparison.reference_run import against_reference
from dcfunm_paper.comparison.rematches import read_rematches, rematch_file
from dcfunm_paper.comparison.report import report
from dcfunm_paper.comparison.summary import summary
from dcfunm_paper.comparison.verdicts import verdicts
from dcfunm_paper.locations import REFERENCE_CELLS
from dcfunm_paper.measuring.records import read_records
from dcfunm_paper.outputs.figure import Figure
from dcfunm_paper.outputs.formats import csv_text
from dcfunm_paper.planning.catalogue import declared, module, races


def claims_of(evidence: Evidence) -> list[Claim]:
    """An experiment's races, and its other claims."""
    others = getattr(module(evidence.name), "claims", lambda evidence: ())
    return [*(race.judged(evidence) for race in races(evidence.name)), *others(evidence)]


def texts(experiments: Mapping[str, Evidence]) -> list[str]:
    """The comparison, the claims, the report, the match with the reference run, and the verdict."""
    cells = pd.concat(own.cells for own in experiments.values())
    claims = [claim for own in experiments.values() for claim in claims_of(own)]
    claims.append(honest_estimates(cells))
    numbers = verdicts(experiments)
    known = pd.read_csv(REFERENCE_CELLS, index_col=0) if REFERENCE_CELLS.exists() else cells[:0]
    reference = against_reference(cells, known)
    captions = {
        name: str(module(name).__doc__)
        for name, own in experiments.items()
        if isinstance(own.layout, Figure) and own.layout.drawn
    }
    page = report(experiments, captions, numbers, claims, reference)
    verdict = "\n".join(summary(numbers, claims, reference)) + "\n"
    return [csv_text(numbers), csv_text(pd.DataFrame(claims)), page, csv_text(reference), verdict]


def main() -> None:
    """The arguments are `Plan.declaration` and the paths of the five files."""
    experiments = {}
    for name, settings in json.loads(sys.argv[1]).items():
        layout, rematches = declared(name, settings), read_rematches(rematch_file(name))
        experiments[name] = Evidence(name, layout, settings, read_records(layout.cells), rematches)
    for path, text in zip(sys.argv[2:], texts(experiments), strict=True):
        write_text(path, text)


if __name__ == "__main__":
    main()
