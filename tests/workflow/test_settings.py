"""The configuration, and what a plan makes of it."""

import csv
import json

import pytest
import yaml
from snakemake.utils import update_config

from dcfunm_paper.locations import DEFAULT_CONFIG, PUBLISHED
from dcfunm_paper.planning.plan import Plan
from dcfunm_paper.planning.settings import ConfigError


def plan(**changes):
    config = yaml.safe_load(DEFAULT_CONFIG.read_text())
    update_config(config, changes)
    return Plan(config)


@pytest.mark.parametrize("number", range(1, 8))
def test_the_default_tables_have_the_published_rows_and_columns(number):
    with (PUBLISHED / f"table{number}.csv").open() as file:
        header, *rows = csv.reader(file)
    table = plan().experiments[f"table{number}"]
    assert [column.name for column in table.columns][: len(header)] == header
    assert [str(row.keys[header[0]]) for row in table.rows] == [row[0] for row in rows]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"scael": "quick"}, "scael: unknown key; did you mean scale"),
        ({"scale": "huge"}, "scale: 'huge'"),
        ({"offline": "maybe"}, "offline: 'maybe'"),
        ({"seed": -1}, "seed: -1"),
        ({"paper": {"table9": {}}}, "paper.table9: unknown key"),
        ({"paper": {"table2": {"tol": 0}}}, "paper.table2.tol"),
        ({"paper": {"table2": {"tol": "nan"}}}, "paper.table2.tol"),
        ({"quick": {"table7": {"lag": 2}}}, "quick.table7.lag: unknown key"),
        ({"quick": {"table1": {"sizes": [512, 1.5]}}}, "quick.table1.sizes.1"),
        ({"quick": {"table5": {"graphs": ["paris"]}}}, "paris"),
    ],
)
def test_a_wrong_key_or_value_is_refused_by_name(changes, message):
    with pytest.raises(ConfigError, match=message):
        plan(**changes)


def test_values_from_the_command_line_are_text():
    own = plan(scale="quick", offline="true", quick={"table2": {"tol": "1e-6", "sizes": ["64"]}})
    assert own.settings["offline"] is True
    assert json.loads(own.job("table2/64/dac"))["parameters"]["tol"] == 1e-6


def test_a_parameter_changes_only_the_jobs_that_use_it():
    before, after = plan(), plan(paper={"table2": {"lag": 2}})
    changed = {name for name in before.cells if before.job(name) != after.job(name)}
    assert changed == {f"table2/{2**k}/dac" for k in range(9, 19)}


def test_one_setting_caps_all_dense_baselines():
    def sizes(own):
        return {c.size for c in own.cells.values() if c.runner.__name__.startswith("dense")}

    assert max(sizes(plan())) == 20055
    capped = plan(dense_up_to="1024", matrices={"m": {"path": __file__, "function": "exp"}})
    assert sizes(capped) == {256, 512, 1024}
    assert capped.cells["table_m/dense"].parameters["dense_up_to"] == 1024
    assert "table1/32768/dac" in capped.cells
