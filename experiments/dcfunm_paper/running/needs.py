"""The memory and the time that a cell needs."""

from importlib import import_module

from dcfunm_paper.cells import Cell


def bytes_needed(cell: Cell) -> int:
    """What the runner declares; 0 if its needs are small."""
    runner = import_module(f"dcfunm_paper.{cell.modules[-1]}")
    return int(runner.memory(cell.size)) if hasattr(runner, "memory") else 0


def minutes_needed(cell: Cell) -> int:
    """A generous limit: thirty dense products at 10 Gflop/s, or a second for each 100 rows."""
    dense = cell.runner.startswith("dense")
    return 15 + int((6e-9 * cell.size**3 if dense else 1e-2 * cell.size) / 60)
