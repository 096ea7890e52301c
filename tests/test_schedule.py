"""The prediction of `make bench CASES=cores`, on work whose durations are given."""

import pytest
from benchmarks import schedule

from dcfunm.runtime.parallel import Fork, fork_map


@pytest.mark.parametrize(("workers", "expected"), [(1, 22), (2, 12), (8, 9)])
def test_forks_and_joins(monkeypatch, workers, expected):
    spent = []
    monkeypatch.setattr(schedule, "perf_counter", lambda: sum(spent))

    def run():
        spent.append(1)
        below = Fork(lambda: fork_map(spent.append, [3] * 4))
        spent.append(6)
        below.result()
        fork_map(spent.append, [1, 2])

    assert schedule.makespan(schedule.recorded(run, 8), workers) == pytest.approx(expected, abs=0)
