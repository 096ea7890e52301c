"""What the workflow tells its user: its targets and settings, and how a run ended."""

import sys
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

from dcfunm_paper.graphs.store import load_graph
from dcfunm_paper.locations import DEFAULT_CONFIG, VERDICT
from dcfunm_paper.measuring.problem import UnavailableError
from dcfunm_paper.planning.catalogue import OWN_PREFIX, experiment_names, module

_OTHER_TARGETS = {
    f"{OWN_PREFIX}NAME": "All methods on the matrix NAME under the setting `matrices`.",
    "compare": "The comparison with the paper, its claims, and results/report.html.",
    "cells": "results/cells.csv, with one row for each cell.",
    "scaling": "Each table's methods on 1, 2, 4, … of the cores; not a part of `all`.",
    "all": "Everything; this is the default.",
}


def overview() -> str:
    """The targets, and the general settings as `config.yaml` explains them."""
    targets = {name: str(module(name).__doc__) for name in experiment_names()} | _OTHER_TARGETS
    settings = DEFAULT_CONFIG.read_text(encoding="utf-8").split("\n\n")[1].splitlines()
    return "\n".join(
        [
            "Targets:",
            *(f"  {name:<11} {words}" for name, words in targets.items()),
            "\nSettings, in config.yaml or as in --config scale=quick seed=3:",
            *(f"  {line}" for line in settings),
            "  matrices, paper, quick: your matrices, and each experiment's sizes and tolerances",
        ]
    )


def requested_targets() -> list[str]:
    """Those on Snakemake's command line; it does not tell a Snakefile."""
    from snakemake.cli import get_argument_parser

    if not any("snakemake" in part for part in Path(sys.argv[0]).parts[-2:]):
        return []
    return list(get_argument_parser().parse_known_args()[0].targets or ())


def unknown_target(target: str, known: Iterable[str]) -> str:
    """The message for a target that nothing builds."""
    if target in experiment_names():
        return f"The folder of records_from lacks the records for {target}."
    guess = "".join(
        f" Did you mean {own}?" for own in get_close_matches(target, [*known, *_OTHER_TARGETS], 1)
    )
    return f"There is no target {target}.{guess}\n\n{overview()}"


def closing_lines(files: Iterable[str]) -> list[str]:
    """The verdict and any missing graph, if they are among the files that a run needed."""
    paths, missing = sorted(map(Path, files)), []
    lines = VERDICT.read_text(encoding="utf-8").splitlines() if VERDICT in paths else []
    for path in (path for path in paths if path.parent.name == "graphs" and path.exists()):
        try:
            load_graph(path)
        except UnavailableError as error:
            lines.append(f"{path.stem}: {error}.")
            missing.append(path.stem)
    if missing:
        lines.append(f"This run lacks {', '.join(missing)}, so its tables of graphs have gaps.")
    return lines
