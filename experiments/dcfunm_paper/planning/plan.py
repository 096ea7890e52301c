"""What the Snakefile asks of a configuration: experiments, their cells, and each job's terms."""

import json
import os
import re
from pathlib import Path
from typing import Literal

from dcfunm_paper.comparison.rematches import rematch_file
from dcfunm_paper.graphs.sources import graph_request
from dcfunm_paper.measuring.cell import Cell, Facts
from dcfunm_paper.measuring.code_digest import code_digest
from dcfunm_paper.outputs.figure import Figure
from dcfunm_paper.outputs.table import Table
from dcfunm_paper.planning.catalogue import (
    OWN_PREFIX,
    declared,
    experiment_names,
    module_name,
    races,
)
from dcfunm_paper.planning.settings import ConfigError, resolved


class Plan:
    """Snakemake reruns a job when one of the strings that these methods return changes."""

    def __init__(self, config: Facts) -> None:
        self.settings = resolved(config)
        names = experiment_names() + [OWN_PREFIX + name for name in self.settings["matrices"]]
        self.experiments = {name: declared(name, self.settings.get(name, {})) for name in names}
        cells = [cell for own in self.experiments.values() for cell in own.cells]
        self._references = {other.name: other for cell in cells for other in cell.references}
        self.cells: dict[str, Cell] = self._references | {cell.name: cell for cell in cells}
        self._folder = self.settings["suitesparse_dir"] or os.environ.get("DCFUNM_SUITESPARSE_DIR")
        self._requests: dict[str, str] = {}
        if self._folder and Path(self._folder).is_file():
            raise ConfigError(f"suitesparse_dir must be a folder, but {self._folder} is a file")

    def outputs(self, name: str) -> list[str]:
        """The files that the target of this name builds."""
        return self.experiments[name].outputs(name)

    def records(self, name: str) -> list[str]:
        """The records that an experiment reads."""
        return [cell.record_file for cell in self.experiments[name].cells]

    def declaration(self, *names: str) -> str:
        """All that another process needs to declare these experiments again."""
        return json.dumps({name: self.settings.get(name, {}) for name in names})

    def compared_files(self) -> list[str]:
        """What the comparison with the paper reads."""
        files = [f for name in experiment_names() for f in self.outputs(name) + self.records(name)]
        return files + [rematch_file(name) for name in experiment_names() if races(name)]

    def rematch(self, name: str) -> str:
        """The argument of `jobs.rematch`: an experiment's races, and the job of each cell."""
        cells = {cell.name: cell.as_json() for cell in self.experiments[name].cells}
        terms = [race.terms for race in races(name)]
        return json.dumps({"seed": self.settings["seed"], "races": terms, "cells": cells})

    def experiment_pattern(self, kind: Literal["table", "figure"]) -> str:
        """A regular expression for the names of the tables, or of the figures."""
        layout = Table if kind == "table" else Figure
        return "|".join(name for name, own in self.experiments.items() if isinstance(own, layout))

    def cell_pattern(self, rule: Literal["cell", "reference", "study"]) -> str:
        """A regular expression for the cells of a rule. Other cells need a reference's result."""
        rules = {name: "cell" if cell.timed else "study" for name, cell in self.cells.items()}
        rules |= dict.fromkeys(self._references, "reference")
        names = [name for name, own in rules.items() if own == rule]
        return "|".join(map(re.escape, names)) or "(?!)"

    def job(self, name: str) -> str:
        """The argument of `measuring.measure` for the cell of this name."""
        return self.job_of(self.cells[name])

    def job_of(self, cell: Cell) -> str:
        """The same for any cell."""
        limit = self.settings["memory_limit_gb"]
        job = cell.as_json() | {"seed": self.settings["seed"], "references": cell.reference_files}
        if cell.timed:
            job["timing"] = self.settings["timing"]
        if limit and cell.bytes_needed > 1e9 * limit:
            job["memory_limit"] = 1e9 * limit
        return json.dumps(job)

    def code_of_cell(self, name: str) -> str:
        """A digest of the code behind a cell."""
        cell = self.cells[name]
        return code_digest("dcfunm_paper.measuring.measure", *cell.modules, without=cell.unused)

    def code_of_job(self, job: str, *names: str, part: str = "experiment") -> str:
        """A digest of a module in `jobs`, and of the code that it takes from these experiments."""
        return code_digest(f"dcfunm_paper.jobs.{job}", *(module_name(name, part) for name in names))

    def memory_mb(self, name: str) -> int:
        """What a cell asks of a cluster."""
        limit = 1e9 * (self.settings["memory_limit_gb"] or float("inf"))
        cell = self.cells[name]
        # Comparing with a dense reference takes two arrays of its size.
        comparison = 32 * cell.size**2 if cell.references and not cell.source else 0
        needed = max(cell.bytes_needed, comparison, 40_000 * cell.size)
        return 1000 + int(min(needed, limit) / 1e6)

    def minutes(self, name: str) -> int:
        """A generous limit: thirty dense products at 10 Gflop/s, or a second for each 100 rows."""
        cell = self.cells[name]
        dense = cell.runner.__name__.startswith("dense")
        return 15 + int((6e-9 * cell.size**3 if dense else 1e-2 * cell.size) / 60)

    def graph_request(self, graph: str) -> str:
        """The argument of `graphs.fetch`. It reads the job's last output, so it is asked once."""
        if graph not in self._requests:
            request = graph_request(
                graph, self._folder, self.settings["offline"], self.settings["suitesparse_mirror"]
            )
            self._requests[graph] = json.dumps(request)
        return self._requests[graph]
