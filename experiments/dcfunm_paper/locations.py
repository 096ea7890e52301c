"""Where the workflow's own files are, in a checkout and in an installed package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent

ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parents[1]
SNAKEFILE = ROOT / "Snakefile"
DEFAULT_CONFIG = ROOT / "config.yaml"
SCHEMA = ROOT / "workflow" / "config.schema.yaml"
PUBLISHED = ROOT / "data" / "published"
PUBLISHED_SETTINGS = PUBLISHED / "settings.yaml"
CAUSES = ROOT / "data" / "causes.yaml"
PAPER_DATA = [*sorted(PUBLISHED.glob("*.*")), CAUSES]
REPORT_TEMPLATE = ROOT / "workflow" / "report.html.j2"
EXPERIMENTS_PAGE = ROOT / "docs" / "experiments.md"
REFERENCE_RUN = ROOT / "results" / "reference"
REFERENCE_CELLS = REFERENCE_RUN / "cells.csv"
# In the folder of a run.
RESULTS = "results"
VERDICT = Path(RESULTS, "verdict.txt")


def built_matrix_file(family: str, size: int | str, digest: str) -> str:
    """Where the matrix is kept that a user's function, with this digest, has built."""
    return f"{RESULTS}/matrices/{family}/{size}/{digest}.npz"
