"""The job that writes the comparison, the claims and the report."""

import json
import sys

from dcfunm.files import write_text
from dcfunm_paper.comparison.claims import Claim, claims
from dcfunm_paper.comparison.evidence import Evidence
from dcfunm_paper.comparison.report import report
from dcfunm_paper.comparison.verdicts import Verdict, verdicts
from dcfunm_paper.tables.formats import csv_text


def main() -> None:
    """The arguments are each experiment's settings, as JSON, and the paths of the three files."""
    evidence = Evidence.read(json.loads(sys.argv[1]))
    cells, checked = list(verdicts(evidence)), list(claims(evidence))
    texts = csv_text([Verdict._fields, *cells]), csv_text([Claim._fields, *checked])
    for path, text in zip(sys.argv[2:], (*texts, report(evidence, cells, checked)), strict=True):
        write_text(path, text)


if __name__ == "__main__":
    main()
