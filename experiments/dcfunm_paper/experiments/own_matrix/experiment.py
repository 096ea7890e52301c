"""A table of all methods that apply to a user's matrix."""

from pathlib import Path

from dcfunm.plan.methods import METHODS
from dcfunm_paper.experiments.own_matrix.matrix import own_matrix
from dcfunm_paper.experiments.own_matrix.methods import by_name
from dcfunm_paper.measuring.cell import Cell
from dcfunm_paper.measuring.code_digest import imported
from dcfunm_paper.outputs.table import Column, Row, Table

# Seconds for one call. The dense cell is bounded by its size instead.
_TIME_LIMIT = 30.0


def declare(
    *,
    name: str,
    path: str,
    function: str,
    wanted: str = "matrix",
    tol: float = 1e-8,
    dense_up_to: int = 8192,
    time_limit: float | None = None,
    directed: bool | None = None,
) -> Table:
    """One row a method. Errors are taken against dense arithmetic where that runs."""
    methods = ["auto", "dac", "telescopic", "splitting", "chebyshev"]
    methods += ["selinv"] * (wanted != "matrix") + ["mmq"] * (wanted in ("diagonal", "trace"))
    methods += ["hss_expm"] * (function == "exp")
    methods += ["denman_beavers"] * (function in ("sqrt", "invsqrt"))
    caption = f"the {wanted} of {function}(A)"
    if wanted == "multiply":
        methods, caption = ["auto", "chebyshev", "krylov", "selinv"], f"{function}(A) b"

    options: dict[str, object] = {"function": function}
    if directed is not None:
        options["directed"] = directed

    def cell(method: str, *references: Cell) -> Cell:
        parameters = {"method": method, "wanted": wanted, "tol": tol, "dense_up_to": dense_up_to}
        source = str(Path(path).expanduser())
        label = f"table_{name}/{method}"
        return Cell(
            label,
            own_matrix,
            0,
            by_name,
            parameters,
            references,
            source,
            problem_options=options,
            time_limit=time_limit or (None if method == "dense" else _TIME_LIMIT),
            unused=_other_methods(method),
        )

    dense = cell("dense")
    rows = [Row({"method": method}, {"run": cell(method, dense)}) for method in methods]
    columns = [
        Column("method", "", "Method", "text"),
        Column("time", "", "Time", "time", "run", "time", race="column"),
        Column("err", "", "Err", "error", "run", "error", unless_repeated=True),
        Column("own_estimate", "", "Own estimate", "error", "run", "own_estimate"),
        Column("chosen", "", "Runs", "text", "run", "chosen"),
    ]
    rows.append(Row({"method": "dense"}, {"run": dense}))
    return Table(f"Table {name}", f"{caption} for {Path(path).name}", columns, rows)


def _other_methods(name: str) -> tuple[str, ...]:
    """The modules of the methods that a call by this name does not reach."""
    modules = {type(method).__module__: method.name for method in METHODS}
    used = imported(*(module for module, own in modules.items() if name in (own, "auto")))
    if name != "dense":
        used |= imported("dcfunm.check.estimate")
    return tuple(sorted(set(modules) - used))
