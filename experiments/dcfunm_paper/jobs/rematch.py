"""The job that times the rivals of undecided races in turns, so that drift hits both."""

import sys
from collections.abc import Iterable
from time import perf_counter

from dcfunm.runtime.machine import available_cores
from dcfunm.runtime.parallel import pool
from dcfunm_paper.comparison.both_ways import twin_pairs
from dcfunm_paper.comparison.heats import Pair
from dcfunm_paper.comparison.rematches import write_rematches
from dcfunm_paper.comparison.turns import Turns
from dcfunm_paper.measuring.cell import Cell, Timed
from dcfunm_paper.measuring.problem import Problem
from dcfunm_paper.measuring.timing import problem_of
from dcfunm_paper.planning.catalogue import races
from dcfunm_paper.planning.declaration import from_argument


class Track:
    """Runs pairs of an experiment's cells, each cell after a warm-up."""

    def __init__(self, cells: Iterable[Cell]) -> None:
        self._cells = {cell.name: cell for cell in cells}
        self._warm: set[str] = set()

    def in_turns(self, pair: Pair, rounds: int) -> tuple[list[float], list[float]]:
        """The times of both cells. They take turns in going first, too."""
        problem = problem_of(self._cells[pair.own])
        runs = {name: self._ready(self._cells[name], problem) for name in pair}
        times: dict[str, list[float]] = {name: [] for name in pair}
        for k in range(rounds):
            for name in pair.reversed() if k % 2 else pair:
                began = perf_counter()
                runs[name]()
                times[name].append(perf_counter() - began)
        return times[pair.own], times[pair.rival]

    def _ready(self, cell: Cell, problem: Problem) -> Timed:
        run: Timed = cell.runner(problem, **cell.parameters)
        if cell.name not in self._warm:
            run()
            self._warm.add(cell.name)
        return run


def main() -> None:
    """The arguments are `Plan.declaration`, the file to write, the seconds and the threads."""
    argument, output, seconds, threads = sys.argv[1:]
    (declaration,) = from_argument(argument)
    records, claimed = declaration.assessed(declaration.cells), races(declaration.name)
    both_ways = [[pair] for pairs in twin_pairs(claimed, records).items() for pair in pairs]
    turns = Turns([*(race.pairs(records) for race in claimed), *both_ways], records)
    with pool(min(int(threads), available_cores())):
        turns.run(Track(declaration.cells).in_turns, float(seconds))
    write_rematches(output, turns.rematches)


if __name__ == "__main__":
    main()
