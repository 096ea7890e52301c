"""Whether a cell's result is as accurate as it should be, published or not."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from dcfunm.kernels.arrays import EPS
from dcfunm_paper.measuring.cell import Code, row_of
from dcfunm_paper.measuring.records import Record

# The tolerance is meant for each step in the 2-norm, and the steps' errors add up.
_SLACK = 10
# Two different computations of a result hardly ever come closer.
_IDENTICAL = 1e-15


@dataclass(frozen=True)
class Accuracy:
    """A result may err by 10 (tol + κ δ), where the method changes A by δ of its norm.

    `tol` is for the methods that take none. `condition` gives the relative condition number κ of
    f at the matrix of each size. δ is rounding, or a cell's `matrix_tol`, or its `tol` if its
    runner is among those that work on a `truncated` matrix.
    """

    tol: float = 0.0
    condition: Callable[[int], float] = lambda size: 1.0
    truncated: Sequence[Code] = ()

    def assessed(self, records: Mapping[str, Record]) -> dict[str, Record]:
        """The records, with `accuracy` and `allowed_error` where they have an error."""
        return {
            name: record | self._assessment(record, records) for name, record in records.items()
        }

    def _assessment(self, record: Record, records: Mapping[str, Record]) -> Record:
        error = error_of(record)
        if error is None:
            return {}
        # On a user's matrix, only dense arithmetic knows what rounding does.
        reference = records.get(f"{row_of(record['name'])}/{record.get('reference')}", {})
        rounding = reference.get("details", {}).get("own_estimate") or 0.0
        allowed = _SLACK * (self._expected(record) + rounding)
        return {"allowed_error": allowed, "accuracy": "met" if error <= allowed else "missed"}

    def _expected(self, record: Record) -> float:
        parameters = record["parameters"]
        tol = parameters.get("tol", self.tol)
        truncates = record["runner"] in (runner.__name__ for runner in self.truncated)
        change = tol if truncates else parameters.get("matrix_tol", 0.0)
        return float(tol + self.condition(record["size"]) * max(change, EPS))


def error_of(record: Record) -> float | None:
    """The relative error against a reference, or else its estimate."""
    error = record.get("error")
    return record.get("error_estimate") if error is None else error


def repeats_its_reference(record: Record) -> bool:
    """Whether one of our methods ran the very computation that its error is taken against."""
    error = error_of(record)
    if error is None or "user_code" in record:
        return False
    if record.get("error") is None:
        return error == 0
    return error < _IDENTICAL or record.get("details", {}).get("chosen") == "dense"


def is_wrong(record: Record) -> bool:
    """Whether an assessed record has missed its tolerance."""
    return record.get("accuracy") == "missed"
