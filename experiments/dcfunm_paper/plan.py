"""What the Snakefile asks of a configuration: experiments, their cells, and each job's terms."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from dcfunm_paper.cells import Cell
from dcfunm_paper.comparison.evidence import BOUNDS
from dcfunm_paper.declarations import OWN_PREFIX, declaring_function, experiment_names
from dcfunm_paper.graphs.sources import graph_request
from dcfunm_paper.running.code_digest import code_digest
from dcfunm_paper.running.needs import bytes_needed, minutes_needed
from dcfunm_paper.settings import ConfigError, resolved


class Plan:
    """Snakemake reruns a job when one of the strings that these methods return changes."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        self.settings = resolved(config)
        names = experiment_names() + [OWN_PREFIX + name for name in self.settings["matrices"]]
        self.experiments = {name: declaring_function(name)(**self.settings[name]) for name in names}
        declared = [cell for own in self.experiments.values() for cell in own.cells]
        declared.append(BOUNDS)
        self._references = {other.name: other for cell in declared for other in cell.references}
        self.cells: dict[str, Cell] = self._references | {cell.name: cell for cell in declared}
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

    def declaration(self, name: str) -> str:
        """All that another process needs to declare the experiment again."""
        return json.dumps({"name": name, "settings": self.settings[name]})

    def compared_files(self) -> list[str]:
        """What the comparison with the paper reads."""
        files = [
            file for name in experiment_names() for file in self.outputs(name) + self.records(name)
        ]
        return [*files, BOUNDS.record_file]

    def compared_settings(self) -> str:
        """The argument of `comparison.write`."""
        return json.dumps({name: self.settings[name] for name in experiment_names()})

    def cell_pattern(self, needed: Literal["nothing", "matrix", "vector"]) -> str:
        """A regular expression for the cells of whose result other cells need this much."""
        kinds = {
            name: "matrix" if own.gives_matrix else "vector"
            for name, own in self._references.items()
        }
        names = [name for name in self.cells if kinds.get(name, "nothing") == needed]
        return "|".join(map(re.escape, names)) or "(?!)"

    def job(self, name: str) -> str:
        """The argument of `running.measure` for the cell of this name."""
        return self.job_of(self.cells[name])

    def job_of(self, cell: Cell) -> str:
        """The same for any cell."""
        limit = self.settings["memory_limit_gb"]
        job = {key: value for key, value in vars(cell).items() if key != "references"}
        job |= {"seed": self.settings["seed"], "references": cell.reference_files}
        if cell.problem:
            job["timing"] = self.settings["timing"]
        if limit and bytes_needed(cell) > 1e9 * limit:
            job["memory_limit"] = 1e9 * limit
        return json.dumps(job)

    def code_of_cell(self, name: str) -> list[str]:
        """Digests of the code behind a cell, and of its references' code and terms."""
        cell = self.cells[name]
        digests = [code_digest("running.measure", *cell.modules)]
        for other in cell.references:
            digests += [code_digest(*other.modules), str("memory_limit" in self.job(other.name))]
        return digests

    def code_of_output(self, name: str, writer: str) -> str:
        """A digest of the code that turns an experiment's records into files."""
        return code_digest(writer, declaring_function(name).__module__.partition(".")[2])

    def memory_mb(self, name: str) -> int:
        """What a cell asks of a cluster."""
        limit = 1e9 * (self.settings["memory_limit_gb"] or float("inf"))
        cell = self.cells[name]
        # Comparing with a dense reference takes two arrays of its size.
        comparison = 32 * cell.size**2 if cell.references and not cell.source else 0
        needed = max(bytes_needed(cell), comparison, 40_000 * cell.size)
        return 1000 + int(min(needed, limit) / 1e6)

    def minutes(self, name: str) -> int:
        """The time that a cell asks of a cluster."""
        return minutes_needed(self.cells[name])

    def graph_request(self, graph: str) -> str:
        """The argument of `graphs.fetch`. It reads the job's last output, so it is asked once."""
        if graph not in self._requests:
            request = graph_request(graph, self._folder, self.settings["offline"])
            self._requests[graph] = json.dumps(request)
        return self._requests[graph]
