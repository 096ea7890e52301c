"""Time against size and against error on a user's matrices, and the convergence of D&C."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from dcfunm_paper.experiments.own_figure.study import DENSE_ROWS, top_update
from dcfunm_paper.experiments.own_matrix import experiment as table
from dcfunm_paper.experiments.own_matrix.experiment import Family, Member
from dcfunm_paper.measuring.cell import Cell, with_poles
from dcfunm_paper.measuring.points import Point
from dcfunm_paper.measuring.records import Record
from dcfunm_paper.measuring.tolerance import error_of, repeats_its_reference
from dcfunm_paper.outputs.figure import Figure
from dcfunm_paper.outputs.wording import listed

Records = Mapping[str, Record]


def declare(**settings: Any) -> Figure:
    """From the cells of the table with the same settings, and one study of the top update."""
    family = Family(**settings)
    cells = {cell.name: cell for cell in table.declare(**settings).cells}
    study = None if family.wanted == "multiply" else _study_cell(family)
    everything = [*cells.values(), study] if study else list(cells.values())
    return Figure(everything, partial(_points, family, study), family.subject)


def _study_cell(family: Family) -> Cell:
    """The cell of panel (c): on the first file, or the largest size that dense arithmetic fits."""
    small = [member for member in family.members if member.size <= DENSE_ROWS]
    member = max(small, key=_size) if small else min(family.members, key=_size)
    return replace(
        family.describing_cell(member),
        name=f"figure_{family.name}/top_update",
        runner=top_update,
        parameters=with_poles({}, family.poles),
        time_limit=family.untimed_limit,
    )


def _size(member: Member) -> int:
    return member.size


def _points(family: Family, study: Cell | None, records: Records) -> Iterator[Point]:
    facts = {m: records[family.describing_cell(m).name]["details"] for m in family.members}
    members = sorted(facts, key=lambda member: facts[member]["rows"])
    tightest = min(family.tolerances)
    for member in members:
        for method, record in _finished(family, member, tightest, records).items():
            yield _timed_point("time", method, facts[member]["rows"], record) | {"tol": tightest}
    shown = max(reversed(members), key=lambda member: _count_of_errors(family, member, records))
    for tol in sorted(family.tolerances, reverse=True):
        for method, record in _finished(family, shown, tol, records).items():
            point = _timed_point("precision", method, _known_error(record), record)
            yield point | {"tol": tol, "size": facts[shown]["rows"]}
    structures = list(dict.fromkeys(facts[member]["structure"] for member in members))
    sizes = listed([str(facts[member]["rows"]) for member in members])
    tolerances = listed([f"{tol:g}" for tol in family.tolerances])
    sentences = [
        f"Computing {family.subject}: {'; '.join(structures)}.",
        f"(a) Time at tol = {tightest:g}, for n = {sizes}.",
        f"(b) Time against the measured error at n = {facts[shown]['rows']}, for tol = "
        f"{tolerances}. A method without a measured error is a level line.",
    ]
    if study:
        yield from records[study.name].get("details", {}).get("points", ())
        sentences.append(_on_the_study(records[study.name]))
    if lacking := _methods_with_gaps(family, records):
        sentences.append(f"table_{family.name} says why points are missing for {listed(lacking)}.")
    yield {"panel": "summary", "series": "caption", "text": " ".join(sentences)}


def _finished(family: Family, member: Member, tol: float, records: Records) -> dict[str, Record]:
    """The records of the methods that have a time."""
    found = {name: records[family.cell(member, name, tol).name] for name in family.method_names}
    return {method: record for method, record in found.items() if record["status"] == "ok"}


def _timed_point(panel: str, method: str, x: float | None, record: Record) -> Point:
    spread = {"low": min(record["times"]), "high": max(record["times"])}
    return {"panel": panel, "series": method, "x": x, "y": record["time"], **spread}


def _known_error(record: Record) -> float | None:
    return None if repeats_its_reference(record) else error_of(record)


def _count_of_errors(family: Family, member: Member, records: Records) -> int:
    """The number of methods that have an error on this matrix, at any tolerance."""
    cases = [_finished(family, member, tol, records) for tol in family.tolerances]
    return len({name for case in cases for name in case if _known_error(case[name]) is not None})


def _methods_with_gaps(family: Family, records: Records) -> list[str]:
    cases = [
        _finished(family, m, tol, records) for m in family.members for tol in family.tolerances
    ]
    return [name for name in family.method_names if not all(name in case for case in cases)]


def _on_the_study(record: Record) -> str:
    if record["status"] != "ok":
        return f"D&C's top update is not drawn: {record['reason']}."
    details = record["details"]
    return (
        f"(c) The error of D&C's top update at n = {details['rows']}, against "
        f"{details['against']} and relative to the update's norm, with the poles "
        f"{details['cycle']}."
    )
