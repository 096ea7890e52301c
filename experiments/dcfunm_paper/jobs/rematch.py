"""The job that times the deciding cells of close races again, in turns, so that drift hits both."""

import json
import sys

from dcfunm.runtime.machine import available_cores
from dcfunm.runtime.parallel import pool
from dcfunm_paper.comparison.pairs import deciding, pairs
from dcfunm_paper.comparison.rematches import write_rematches
from dcfunm_paper.measuring.cell import Cell
from dcfunm_paper.measuring.records import read_records
from dcfunm_paper.measuring.timing import prepared, repeat

_ROUNDS = 3


def in_turns(cells: list[Cell], seed: int) -> list[list[float]]:
    """The times of each cell; they share their problem."""
    assert cells[0].problem
    problem = cells[0].problem(cells[0].source or cells[0].size, seed, **cells[0].problem_options)
    runs = [prepared(cell, problem, seed) for cell in cells]
    rounds = [[repeat(run, 0, 1)[1][0] for run in runs] for _ in range(_ROUNDS)]
    return [list(times) for times in zip(*rounds, strict=True)]


def main() -> None:
    """The arguments are `Plan.rematch`, the file to write and the number of threads."""
    job, output, threads = json.loads(sys.argv[1]), sys.argv[2], int(sys.argv[3])
    cells = {name: Cell.from_json(terms) for name, terms in job["cells"].items()}
    records = read_records(cells.values())
    close = {pair for race in job["races"] for pair in deciding(pairs(records, *race))}
    with pool(min(threads, available_cores())):
        times = {
            pair.name: in_turns([cells[pair.winner], cells[pair.rival]], job["seed"])
            for pair in sorted(close)
        }
    write_rematches(output, times)


if __name__ == "__main__":
    main()
