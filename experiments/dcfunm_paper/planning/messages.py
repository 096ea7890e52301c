"""What the workflow tells its user: its targets and settings, and how a run ended."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

from dcfunm_paper.comparison.deviations import comparison_of
from dcfunm_paper.graphs.store import load_graph
from dcfunm_paper.locations import DEFAULT_CONFIG, RESULTS, VERDICT
from dcfunm_paper.measuring.problem import UnavailableError
from dcfunm_paper.measuring.records import read_records
from dcfunm_paper.outputs.wording import counted
from dcfunm_paper.planning.catalogue import experiment_names, module
from dcfunm_paper.planning.plan import Plan

_OTHER_TARGETS = {
    "table_NAME": "All methods on the matrix or family NAME under the setting `matrices`.",
    "figure_NAME": "Their times against size and against error, and D&C's top update.",
    "compare": "The comparison with the paper, its claims, and results/report.html.",
    "cells": "results/cells.csv, with one row for each cell.",
    "shortcuts": "Whether a race's winner depends on our shortcuts; not a part of `all`.",
    "scaling": "Each table's methods on 1, 2, 4, … of the cores; not a part of `all`.",
    "all": "Everything; this is the default.",
}


def overview() -> str:
    """The targets, and the general settings as `config.yaml` explains them."""
    targets = {name: str(module(name).__doc__) for name in experiment_names()} | _OTHER_TARGETS
    paragraphs = DEFAULT_CONFIG.read_text(encoding="utf-8").split("\n\n")
    settings, examples = (paragraph.splitlines() for paragraph in paragraphs[1:3])
    return "\n".join(
        [
            "Targets:",
            *(f"  {name:<11} {words}" for name, words in targets.items()),
            "\nSettings, in config.yaml or as in --config scale=quick seed=3:",
            *(f"  {line}" for line in settings),
            "  methods, matrices: your own, as in the lines below",
            "  paper, quick: each experiment's sizes, tolerances and poles\n",
            *(line.removeprefix("#") for line in examples if line.startswith("#  ")),
        ]
    )


def unknown_target(target: str, known: Iterable[str]) -> str:
    """The message for a target that nothing builds."""
    if target in experiment_names():
        return f"The folder of records_from lacks the records for {target}."
    guess = "".join(
        f" Did you mean {own}?" for own in get_close_matches(target, [*known, *_OTHER_TARGETS], 1)
    )
    return f"There is no target {target}.{guess}\n\n{overview()}"


def closing_lines(plan: Plan, files: Iterable[str]) -> list[str]:
    """Missing graphs, and how the results compare, from the files that a run needed."""
    paths = set(map(Path, files))
    lines = _on_missing_graphs(sorted(path for path in paths if path.parent.name == "graphs"))
    lines += _on_failures(plan, paths)
    if VERDICT in paths:
        verdict = VERDICT.read_text(encoding="utf-8").splitlines()
        return [*lines, *verdict, f"The report is {VERDICT.with_name('report.html')}."]
    for name, declaration in plan.declarations.items():
        if (page := Path(RESULTS, f"{name}.md")) in paths:
            comparison = comparison_of(declaration.evidence())
            summary = f" {comparison.notes[0]}" if comparison else ""
            lines.append(f"{page} is ready.{summary}")
        if (image := Path("figures", f"{name}.png")) in paths:
            lines.append(f"{image} is ready.")
    return lines


def _on_failures(plan: Plan, paths: set[Path]) -> list[str]:
    """One line for each method and reason why its cells failed or were stopped."""
    limited = [c for c in plan.cells.values() if c.time_limit and Path(c.record_file) in paths]
    cells: dict[tuple[str, str], list[str]] = {}
    for cell, record in zip(limited, read_records(limited).values(), strict=True):
        if record["status"] == "failed" or (cell.user_code and record["status"] == "stopped"):
            cells.setdefault((cell.label, record["reason"]), []).append(cell.key)
    return [
        f"{label}: {counted(len(keys), 'cell has', 'cells have')} no result: {reason}. "
        f"See {RESULTS}/logs/{keys[0]}.log"
        for (label, reason), keys in cells.items()
    ]


def _on_missing_graphs(paths: Iterable[Path]) -> list[str]:
    lines, missing = [], []
    for path in filter(Path.exists, paths):
        try:
            load_graph(path)
        except UnavailableError as error:
            lines.append(f"{path.stem}: {error}.")
            missing.append(path.stem)
    if missing:
        lines.append(f"This run lacks {', '.join(missing)}, so its tables of graphs have gaps.")
    return lines
