"""A table of all methods that apply to a user's matrices, at each size and tolerance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from dcfunm_paper.columns.users_method import TIME_LIMIT, UsersMethods, users_cell
from dcfunm_paper.experiments.own_matrix import choice
from dcfunm_paper.experiments.own_matrix.choice import DENSE
from dcfunm_paper.experiments.own_matrix.matrix import description, own_matrix
from dcfunm_paper.experiments.own_matrix.methods import by_name
from dcfunm_paper.experiments.own_matrix.probes import true_probes
from dcfunm_paper.experiments.own_matrix.published import published_steps
from dcfunm_paper.locations import built_matrix_file
from dcfunm_paper.measuring.cell import PUBLISHED_TWIN, Cell, PoleList, with_poles
from dcfunm_paper.measuring.probes import PROBES
from dcfunm_paper.measuring.records import Record
from dcfunm_paper.outputs.table import Column, Row, Table
from dcfunm_paper.outputs.wording import listed

# The label of the cell that describes a matrix.
MATRIX = "matrix"
# An untimed cell, such as that of the probes, may take this many times as long as a method.
_PATIENCE = 10


class Member(NamedTuple):
    """One matrix: its file, the `size` that was asked of `make` or else 0, and its `key`."""

    source: str
    size: int
    key: str


@dataclass(frozen=True)
class Family:
    """An entry under `matrices`. `code` is a digest of `make`, and `methods` are the user's."""

    name: str
    function: str
    path: str | Sequence[str] | None = None
    make: str | None = None
    code: str = ""
    sizes: Sequence[int] = ()
    wanted: str = "matrix"
    t: float | str = 1
    tol: float = 1e-8
    tols: Sequence[float] = ()
    poles: PoleList = None
    only: Sequence[str] | None = None
    dense_up_to: int = 8192
    time_limit: float | None = None
    directed: bool | None = None
    methods: UsersMethods = field(default_factory=dict)

    @property
    def members(self) -> list[Member]:
        """The matrices. A lone file has no key."""
        if self.make:
            return [
                Member(built_matrix_file(self.name, size, self.code), size, str(size))
                for size in self.sizes
            ]
        if isinstance(self.path, str):
            return [Member(str(Path(self.path).expanduser()), 0, "")]
        files = [Path(file).expanduser() for file in self.path or ()]
        return [Member(str(file), 0, key) for file, key in zip(files, _keys(files), strict=True)]

    @property
    def tolerances(self) -> Sequence[float]:
        """`tols`, or else `tol`."""
        return self.tols or [self.tol]

    @property
    def untimed_limit(self) -> float:
        """The seconds after which an untimed cell is stopped."""
        return max(_PATIENCE * (self.time_limit or TIME_LIMIT), TIME_LIMIT)

    @cached_property
    def method_names(self) -> list[str]:
        """In the order of the rows. The user's are left out only if `only` names others of them."""
        applicable = choice.applicable_methods(self.function, self.wanted)
        names_users = set(self.only or ()) & set(self.methods)
        users = choice.chosen(self.methods, self.only if names_users else None)
        return [*choice.chosen(applicable, self.only), *users, *choice.chosen([DENSE], self.only)]

    @property
    def subject(self) -> str:
        """What is computed, for a caption."""
        f = f"{self.function}({'A' if self.t == 1 else 'tA'})"
        files = [Path(member.source).name for member in self.members]
        quantity = f"{f} b" if self.wanted == "multiply" else f"the {self.wanted} of {f}"
        at_time = "" if self.t == 1 else f" at t = {self.t}"
        return f"{quantity}{at_time} for {self.make or listed(files)}"

    def describing_cell(self, member: Member) -> Cell:
        """The cell that finds a matrix's size and structure. All its other cells derive from it."""
        options: dict[str, object] = {"function": self.function}
        if self.directed is not None:
            options["directed"] = self.directed
        if self.t != 1:
            options["t"] = self.t
        return Cell(
            self._cell_name(member, MATRIX),
            own_matrix,
            member.size,
            description,
            source=member.source,
            problem_options=options,
            timed=False,
        )

    def references(self, member: Member) -> tuple[Cell, Cell]:
        """The dense cell, which only its size bounds by default, and the cell of the probes."""
        dense = replace(self._library_cell(member, DENSE, self.tol), time_limit=self.time_limit)
        probes = replace(
            self.describing_cell(member),
            name=self._cell_name(member, PROBES),
            runner=true_probes,
            parameters={"wanted": self.wanted},
            time_limit=self.untimed_limit,
        )
        return dense, probes

    def cell(self, member: Member, method: str, tol: float) -> Cell:
        """One method on one matrix. Dense arithmetic has one cell for all tolerances."""
        references = self.references(member)
        if method == DENSE:
            return references[0]
        name = self._cell_name(member, f"{method}-{tol!r}" if self.tols else method)
        cell = replace(self._library_cell(member, method, tol), name=name, references=references)
        if method in self.methods:
            return users_cell(name, self.methods[method], cell, self.time_limit)
        if method.endswith(PUBLISHED_TWIN):
            algorithm = method.removesuffix(PUBLISHED_TWIN)
            parameters = {"method": algorithm, "wanted": self.wanted, "tol": tol}
            cell = replace(cell, runner=published_steps, parameters=parameters)
        poles = self.poles if choice.takes_poles(method) else None
        return replace(cell, parameters=with_poles(cell.parameters, poles))

    def _library_cell(self, member: Member, method: str, tol: float) -> Cell:
        parameters = {"method": method, "wanted": self.wanted, "tol": tol}
        return replace(
            self.describing_cell(member),
            name=self._cell_name(member, method),
            runner=by_name,
            parameters=parameters | {"dense_up_to": self.dense_up_to},
            timed=True,
            time_limit=self.time_limit or TIME_LIMIT,
            unused=choice.unreached_modules(method),
        )

    def _cell_name(self, member: Member, label: str) -> str:
        return "/".join(filter(None, [f"table_{self.name}", member.key, label]))


def declare(**settings: Any) -> Table:
    """One row for each matrix, tolerance and method. The settings are the fields of `Family`."""
    family = Family(**settings)
    has_several_files = not family.make and not isinstance(family.path, str)
    keys = [Column("method", "", "Method", "text")]
    if has_several_files:
        keys.append(Column("file", "", "File", "text"))
    size = Column("size", "", "Size", "count")
    keys.append(size if family.make else replace(size, label=MATRIX, field="rows"))
    keys.append(Column("tol", "", "Tol", "text"))
    results = [
        Column("time", "", "Time", "time", "run", "time", race="column"),
        Column("err", "", "Err", "error", "run", "error", unless_repeated=True),
        Column("own_estimate", "", "Own estimate", "error", "run", "own_estimate"),
        Column("chosen", "", "Chosen", "text", "run", "chosen"),
    ]
    return Table(
        f"Table {family.name}",
        family.subject,
        keys + results,
        [row for member in family.members for row in _rows(family, member)],
        remark=lambda cells: " ".join(_remarks(family, cells)),
        key_count=len(keys),
    )


def _rows(family: Family, member: Member) -> Iterator[Row]:
    dense, probes = family.references(member)
    shared = {MATRIX: family.describing_cell(member), DENSE: dense, PROBES: probes}
    for tol in family.tolerances:
        case = ", ".join(filter(None, [member.key, repr(tol) if family.tols else ""]))
        for method in family.method_names:
            keys: dict[str, int | str] = {"method": method, "tol": repr(tol)}
            keys |= {"file": member.key, "size": member.size}
            yield Row(keys, {"run": family.cell(member, method, tol), **shared}, case)


def _remarks(family: Family, cells: pd.DataFrame) -> Iterator[str]:
    """For each matrix, its structure, and what its errors are taken against if that is unusual."""
    for member in family.members:
        shared = family.describing_cell(member), *family.references(member)
        matrix, dense, probes = (cells.loc[cell.name].dropna().to_dict() for cell in shared)
        if matrix["status"] != "ok":
            continue
        called = f"Size {member.key}" if family.make else Path(member.source).name
        truth = "" if dense["status"] == "ok" else f"; {_on_the_probes(probes)}"
        yield f"{called}: n = {matrix['rows']}, {matrix['structure']}{truth}."


def _on_the_probes(record: Record) -> str:
    if record["status"] != "ok":
        return f"its errors are unknown, since its probes are lacking ({record['reason']})"
    return (
        f"its errors are against probes by the method {record['chosen']}, "
        f"which err by about {record['own_estimate']:.0e}"
    )


def _keys(files: Sequence[Path]) -> list[str]:
    """A name for each file that is safe in a path, with its position where that is not unique."""
    stems = ["".join(c if c.isalnum() or c in "-_" else "_" for c in file.stem) for file in files]
    return [
        stem if stems.count(stem) == 1 else f"{stem}.{position}"
        for position, stem in enumerate(stems, start=1)
    ]
