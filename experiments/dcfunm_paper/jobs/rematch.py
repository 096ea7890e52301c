"""The job that times the rivals of undecided races in turns, so that drift hits both."""

import sys
from collections.abc import Iterable

from dcfunm.runtime.parallel import pool, worker_count
from dcfunm_paper.comparison.both_ways import twin_pairs
from dcfunm_paper.comparison.heats import Pair
from dcfunm_paper.comparison.rematches import write_rematches
from dcfunm_paper.comparison.turns import Turns
from dcfunm_paper.measuring.cell import Cell, Timed
from dcfunm_paper.measuring.environment import granted_threads
from dcfunm_paper.measuring.load import Usage, is_disturbed, metered
from dcfunm_paper.measuring.problem import Problem
from dcfunm_paper.measuring.timing import call_of, problem_of
from dcfunm_paper.planning.catalogue import races
from dcfunm_paper.planning.declaration import from_argument


class Track:
    """Runs pairs of an experiment's cells, each cell after a warm-up."""

    def __init__(self, cells: Iterable[Cell]) -> None:
        self._cells = {cell.name: cell for cell in cells}
        self._warm: set[str] = set()

    def in_turns(self, pair: Pair, rounds: int) -> tuple[list[float], list[float]] | None:
        """The times of both cells, unless they were disturbed. Each goes first in turn."""
        problem = problem_of(self._cells[pair.own])
        calls = {name: self._ready(self._cells[name], problem) for name in pair}
        runs: dict[str, list[Usage]] = {name: [] for name in pair}
        for k in range(rounds):
            for name in pair.reversed() if k % 2 else pair:
                runs[name].append(metered(calls[name])[1])
        if is_disturbed(runs[pair.own] + runs[pair.rival], worker_count()):
            return None
        return [run.wall for run in runs[pair.own]], [run.wall for run in runs[pair.rival]]

    def _ready(self, cell: Cell, problem: Problem) -> Timed:
        run = call_of(cell, problem).run
        if cell.name not in self._warm:
            run()
            self._warm.add(cell.name)
        return run


def main() -> None:
    """The arguments are `Plan.declaration`, the file to write, the seconds and the threads."""
    argument, output, seconds, threads = sys.argv[1:]
    (declaration,) = from_argument(argument)
    claimed = races(declaration.name)
    if output == declaration.twin_rematch_file:
        records = declaration.assessed(declaration.twinned_row)
        both_ways = twin_pairs(claimed, records).items()
        turns = Turns([[pair] for pairs in both_ways for pair in pairs], records)
    else:
        records = declaration.assessed(declaration.layout.cells)
        turns = Turns([race.pairs(records) for race in claimed], records)
    with pool(granted_threads(int(threads))):
        turns.run(Track(declaration.cells).in_turns, float(seconds))
    write_rematches(output, turns.rematches)


if __name__ == "__main__":
    main()
