"""What the Snakefile asks of a configuration: experiments, their cells, and each job's terms."""

import json
import os
import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from math import inf
from pathlib import Path
from typing import Literal

from dcfunm_paper.graphs.sources import graph_request
from dcfunm_paper.measuring.cell import Cell, Facts
from dcfunm_paper.measuring.code_digest import code_digest
from dcfunm_paper.outputs.figure import Figure
from dcfunm_paper.outputs.table import Table
from dcfunm_paper.planning import resources
from dcfunm_paper.planning.catalogue import experiment_names, module_name, races
from dcfunm_paper.planning.declaration import TWIN_RACES, Declaration, as_argument
from dcfunm_paper.planning.file_names import as_input
from dcfunm_paper.planning.other_run import declarations_in
from dcfunm_paper.planning.scales import declarations_of
from dcfunm_paper.planning.scaling import scaling_table, thread_counts
from dcfunm_paper.planning.settings import ConfigError, defaults, resolved
from dcfunm_paper.planning.staleness import is_inherited, is_outdated


class Plan:
    """Snakemake reruns a job when one of the strings that these methods return changes.

    `cells` are those that this run may measure, by their key. There are none if it only shows the
    records of an `other_run`.
    """

    def __init__(self, config: Facts, cores: int = 1) -> None:
        self.settings, self._cores = resolved(config), cores
        other = self.settings["records_from"]
        self.other_run: str | None = other and os.path.normpath(Path(other).expanduser())
        if self.other_run:
            self.declarations = declarations_in(self.other_run)
        else:
            self.declarations = declarations_of(config)
        self.experiments = {name: own.shown for name, own in self.declarations.items()}
        self.compared = [name for name in experiment_names() if name in self.declarations]
        cells = [cell for own in self.declarations.values() for cell in own.cells]
        cells = [] if self.other_run else cells + self.scaling.cells
        self._references = {other.key: other for cell in cells for other in cell.references}
        self.cells: dict[str, Cell] = self._references | {cell.key: cell for cell in cells}
        self._folder = self.settings["suitesparse_dir"] or os.environ.get("DCFUNM_SUITESPARSE_DIR")
        self._requests: dict[str, str] = {}
        if self._folder and Path(self._folder).is_file():
            raise ConfigError(f"suitesparse_dir must be a folder, but {self._folder} is a file")

    def outputs(self, name: str) -> list[str]:
        """The files that the target of this name builds."""
        return self.experiments[name].outputs(name)

    def target_files(self, name: str) -> list[str]:
        """Its outputs and records. Snakemake remakes a deleted file only if a target names it."""
        return self.outputs(name) + self.layout_records(name)

    def records(self, cells: Iterable[Cell]) -> list[str]:
        """The files of these cells' records."""
        return self._at_hand(cell.record_file for cell in cells)

    def sources(self, key: str) -> list[str]:
        """The matrix file that a cell reads, if any."""
        return [as_input(file) for file in self.cells[key].source_files]

    def declaration(self, *names: str) -> str:
        """All that another process needs to declare these experiments again."""
        return as_argument(self.declarations[name] for name in names)

    def papers_declaration(self, *names: str) -> str:
        """The same without the user's methods, whose edits are no reason to judge anew."""
        return as_argument(replace(self.declarations[name], methods={}) for name in names)

    def maker(self, family: str) -> str:
        """The user's function that builds the matrices of this name."""
        return str(self.settings["matrices"][family]["make"])

    def layout_records(self, *names: str) -> list[str]:
        """The records that the tables and figures of these experiments show."""
        return self.records(cell for name in names for cell in self.experiments[name].cells)

    def compared_files(self) -> list[str]:
        """What the comparison with the paper reads."""
        outputs = [file for name in self.compared for file in self.outputs(name)]
        rematches = (self.declarations[name].rematch_file for name in self.compared if races(name))
        return outputs + self.layout_records(*self.compared) + self._at_hand(rematches)

    def twinned_files(self) -> list[str]:
        """What the races with and without shortcuts read."""
        twinned = [own for own in self.declarations.values() if own.twins]
        records = self.records(cell for own in twinned for cell in own.twinned_row)
        return records + self._at_hand(own.twin_rematch_file for own in twinned)

    def raced(self, key: str) -> str:
        """The experiment whose rematches have this path."""
        return key.rpartition("/")[2]

    def raced_records(self, key: str) -> list[str]:
        """The records of the cells that these rematches may run."""
        declaration = self.declarations[self.raced(key)]
        is_of_twins = TWIN_RACES in key.split("/")
        return self.records(declaration.twinned_row if is_of_twins else declaration.layout.cells)

    def race_pattern(self) -> str:
        """A regular expression for the paths of rematches."""
        if self.other_run:
            return _any_of([])
        return f"(quick/)?({TWIN_RACES}/)?({_any_of(self.compared)})"

    def race_terms(self, name: str) -> str:
        """What, beside the records, decides the rounds that an experiment's races run."""
        terms = [(list(race.methods), race.since, race.until) for race in races(name)]
        return repr(terms)

    def ran(self, files: Iterable[str]) -> list[Declaration]:
        """The experiments that have a record among these files."""
        needed = set(files)
        return [own for own in self.declarations.values() if needed & {*self.records(own.cells)}]

    @cached_property
    def scaling_terms(self) -> tuple[dict[str, int], list[int]]:
        """The size for each table, and the numbers of threads."""
        sizes, counts = self.settings["scaling"], thread_counts(self._cores)
        if self.other_run:
            files = list(Path(self.other_run, "records").glob("**/scaling/**/*.json"))
            counts = sorted({int(file.stem) for file in files}) or counts
            scales = {name: own.scale for name, own in self.declarations.items()}
            sizes = {
                name: defaults(scales[name])["scaling"][name] for name in sizes if name in scales
            }
        return sizes, counts

    @cached_property
    def scaling(self) -> Table:
        """The table of that target."""
        sizes, counts = self.scaling_terms
        return scaling_table([self.declarations[name] for name in sizes], sizes, counts)

    def experiment_pattern(self, kind: Literal["table", "figure"]) -> str:
        """A regular expression for the names of the tables, or of the figures."""
        layout = Table if kind == "table" else Figure
        return _any_of(name for name, own in self.experiments.items() if isinstance(own, layout))

    def cell_pattern(self, rule: Literal["cell", "reference", "study"]) -> str:
        """A regular expression for the cells of a rule. Other cells need a reference's result."""
        rules = {key: "cell" if cell.timed else "study" for key, cell in self.cells.items()}
        for key, cell in self._references.items():
            rules[key] = "none" if is_inherited(cell) else "reference"
        return _any_of(key for key, own in rules.items() if own == rule)

    @cached_property
    def outdated(self) -> set[str]:
        """The cells whose records do not answer to the settings."""
        timing = self.settings["timing"]
        return {key for key, cell in self.cells.items() if is_outdated(cell, timing)}

    @property
    def timing(self) -> str:
        """The option of `measuring.measure`. Records with enough runs need none again."""
        return json.dumps({key: self.settings["timing"][key] for key in ("seconds", "repeats")})

    def job(self, key: str) -> str:
        """The argument of `measuring.measure` for this cell."""
        return self.job_of(self.cells[key])

    def job_of(self, cell: Cell) -> str:
        """The same for any cell."""
        limit = self.settings["memory_limit_gb"]
        job = cell.as_json() | {"references": cell.reference_files}
        if limit and cell.bytes_needed > 1e9 * limit:
            job["memory_limit"] = 1e9 * limit
        return json.dumps(job)

    def code_of_cell(self, key: str) -> str:
        """A digest of the code behind a cell. That which measures it changes no reference."""
        cell = self.cells[key]
        measuring = [] if key in self._references else ["dcfunm_paper.measuring.measure"]
        return code_digest(*measuring, *cell.modules, without=cell.unused)

    def code_of_job(self, job: str, *names: str, part: str = "experiment") -> str:
        """A digest of a module in `jobs`, and of the code that it takes from these experiments."""
        return code_digest(f"dcfunm_paper.jobs.{job}", *(module_name(name, part) for name in names))

    def memory_mb(self, key: str) -> int:
        """What a cell asks of a cluster."""
        return self.mebibytes(resources.bytes_for(self.cells[key]))

    def mebibytes(self, needed: float) -> int:
        """Slurm's unit. No job asks for more than a node has."""
        return int(min(needed, 1e9 * (self.settings["memory_limit_gb"] or inf)) / 2**20)

    def minutes(self, key: str) -> int:
        """The same for its time."""
        return resources.minutes_for(self.cells[key], self.settings["timing"]["repeats"])

    def graph_request(self, graph: str) -> str:
        """The argument of `graphs.fetch`. It reads the job's last output, so it is asked once."""
        if graph not in self._requests:
            request = graph_request(
                graph, self._folder, self.settings["offline"], self.settings["suitesparse_mirror"]
            )
            self._requests[graph] = json.dumps(request)
        return self._requests[graph]

    def _at_hand(self, files: Iterable[str]) -> list[str]:
        """Another run's files cannot be made, so only those that it has count."""
        return [as_input(file) for file in files if not self.other_run or Path(file).exists()]


def _any_of(names: Iterable[str]) -> str:
    return "|".join(map(re.escape, names)) or "(?!)"
