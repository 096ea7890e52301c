"""What the jobs ask of a cluster."""

import yaml

from dcfunm_paper.locations import DEFAULT_CONFIG
from dcfunm_paper.planning.plan import Plan


def plan_with(**settings):
    return Plan(yaml.safe_load(DEFAULT_CONFIG.read_bytes()) | settings)


def test_no_cell_asks_for_more_than_the_node_has():
    plan = plan_with(memory_limit_gb=16)
    assert 15e9 < 2**20 * max(map(plan.memory_mb, plan.cells)) <= 16e9


def test_a_users_cells_ask_by_the_size_of_the_matrix(tmp_path):
    matrices = {}
    for size in (10, 8000, 300000):
        (file := tmp_path / str(size)).write_text("".join(f"{k} {k + 1}\n" for k in range(1, size)))
        matrices[f"n{size}"] = {"path": str(file), "function": "exp"}
    plan = plan_with(matrices=matrices)
    assert plan.memory_mb("table_n10/dense") < 1100
    assert plan.memory_mb("table_n8000/dense") > 48 * 8000**2 / 2**20
    assert 5000 < plan.memory_mb("table_n300000/dac") < 20000
    assert plan.minutes("table_n8000/dense") > 3 * plan.minutes("table_n10/dense")
    assert plan.minutes("table_n300000/dense") < 100  # it is refused at once
