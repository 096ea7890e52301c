"""What runs again after an edit, a changed setting or a new file, and the manual's recipes."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from dcfunm import __file__ as library
from dcfunm_paper import locations
from dcfunm_paper.measuring.code_digest import imported
from dcfunm_paper.planning.plan import Plan


@pytest.fixture
def code(project):
    """A copy of the code, which the project runs."""
    code = project.folder / "code"
    shutil.copytree(Path(library).parent, code / "algorithms/dcfunm")
    shutil.copytree(Path(locations.__file__).parent, code / "experiments/dcfunm_paper")
    for folder in ("workflow", "data/published"):
        shutil.copytree(locations.ROOT / folder, code / folder)
    shutil.copy(locations.CAUSES, code / "data")
    for file in (locations.SNAKEFILE, locations.DEFAULT_CONFIG):
        shutil.copy(file, code)
    project.environment["PYTHONPATH"] = os.pathsep.join(
        [f"{code}/algorithms", f"{code}/experiments"]
    )
    project.starts_afresh = True
    return code


def recipe(heading):
    section = (locations.ROOT / "docs/architecture.md").read_text().split(f"## {heading}\n")[1]
    return re.findall(r"```\w+\n(.*?)```", section.split("\n## ")[0], re.S)


def test_the_recipe_for_a_method(project, code):
    (module,) = recipe("Add a method")
    (code / "algorithms/dcfunm/methods/lu.py").write_text(module)
    table = code / "algorithms/dcfunm/plan/methods.py"
    table.write_text(
        table.read_text()
        .replace("\nAUTOMATIC", "\nfrom dcfunm.methods.lu import Lu\nAUTOMATIC")
        .replace("    Dense(),", "    Dense(), Lu(),")
    )
    call = "import dcfunm; print(dcfunm.funm_trace([[2, 1], [0, 4]], 'inv', method='lu'))"
    assert (
        float(subprocess.check_output([sys.executable, "-c", call], env=project.environment))
        == 0.75
    )


def test_the_recipe_for_an_experiment(project, code):
    matrix, experiment, entry = recipe("Add an experiment")
    (folder := code / "experiments/dcfunm_paper/experiments/table8").mkdir()
    (folder / "matrix.py").write_text(matrix)
    (folder / "experiment.py").write_text(experiment)
    config = code / "config.yaml"
    config.write_text(config.read_text().replace("\npaper:\n", f"\npaper:\n  {entry}"))
    # This run also does without all private parts of Snakemake.
    snakefile = code / "Snakefile"
    snakefile.write_text(
        re.sub(r"(internals\.\w+)\(workflow\)", r"\1(None)", snakefile.read_text())
    )
    project.run("table8")
    assert [0 < float(row["auto_err"]) < 1e-8 for row in project.table("table8")] == [True] * 2


def test_edits_rerun_only_what_depends_on_them(project, code):
    targets = "figure3", "table4", "--config", "quick={table4: {sizes: [600]}}"
    image = project.folder / "figures/figure3.png"

    def edit(file, old, new):
        text = (code / file).read_text()
        assert old in text
        (code / file).write_text(text.replace(old, new))

    project.run(*targets)
    before = image.read_bytes()
    edit("experiments/dcfunm_paper/outputs/style.py", "#666666", "#000000")
    edit("algorithms/dcfunm/published/algorithm3.py", "are shorter", "have fewer rows")
    assert project.rerun(*targets) == set()
    assert image.read_bytes() != before
    edit("algorithms/dcfunm/methods/splitting/adaptive.py", "2**22", "2**21")
    edit("algorithms/dcfunm/published/algorithm3.py", "f_B_minus_f_C", "updates")
    assert project.rerun(*targets) == {"figure3/block_diagram", "table4/600/auto"}


def test_a_changed_setting_reruns_only_the_cells_that_use_it(project):
    project.run("figure3", "table4", "--config", "quick={table4: {sizes: [600]}}")
    lagged = "quick={table4: {sizes: [600], lag: 2}}"
    assert project.rerun("figure3", "table4", "--config", lagged) == {"table4/600/dac"}
    assert project.record("table4/600/dac")["reference"] == "dense"
    assert len(project.rerun("table4", "--config", lagged, "seed=1")) == 3


def test_an_edit_to_a_method_changes_no_dense_cell_and_no_rival():
    config = yaml.safe_load(locations.DEFAULT_CONFIG.read_text())
    plan = Plan(config | {"matrices": {"mine": {"path": __file__, "function": "exp"}}})

    def reached(module):
        return {
            cell.label
            for cell in plan.cells.values()
            if cell.problem
            and not cell.threads
            and module
            in imported("dcfunm_paper.measuring.measure", *cell.modules, without=cell.unused)
        }

    anything = "auto", "probes"  # both let the library choose
    assert reached("dcfunm.methods.by_name.hss_expm") == {*anything, "hss_expm_tuned", "hss_expm"}
    assert reached("dcfunm.methods.by_name.denman_beavers") == {*anything, "hss_sqrtm_tuned"}
    assert reached("dcfunm.methods.splitting.adaptive") == {
        *anything,
        "splitting_tuned",
        "splitting",
    }
    assert reached("dcfunm.methods.telescopic.reduction") == {*anything, "telescopic"}
    users_published = {cell.label for cell in plan.cells.values() if cell.has_users_matrix}
    users_published = {label for label in users_published if label.endswith("_published")}
    assert reached("dcfunm.published.sqrtm") == {"hss_sqrtm", "top_update", *users_published}
    assert not reached("dcfunm.published.algorithm2") & {"dense", "expm", "eig", "mmq", "auto"}
    assert not reached("dcfunm.methods.dac.recursion") & {"dense", "expm", "eig", "mmq", "hss_expm"}


def test_copied_records_are_held_against_the_settings(project):
    project.run("table4")
    for changes, count in (([], 0), (["quick={table4: {tol: 1.0e-6}}"], 2), (["seed=3"], 3)):
        shutil.rmtree(project.folder / ".snakemake")
        assert len(project.rerun("table4", "--config", "offline=true", *changes)) == count
    assert not project.rerun("table4", "--config", "seed=3")
    assert project.record("table4/200/dac")["seed"] == 3


def test_the_scales_keep_each_others_work(project):
    full = "paper={figure2: {groups: 70}, timing: {repeats: 1}}"
    reruns = [
        project.rerun("results/figure2.csv", "--config", full, f"scale={scale}")
        for scale in ("paper", "quick", "paper", "quick")
    ]
    assert list(map(len, reruns)) == [2, 2, 0, 0]
    assert {"300"} == {p["value"] for p in project.table("figure2") if p["series"] == "size"}


def test_a_row_is_filled_once_its_graph_is_there(project, graph_file):
    power, only = graph_file("power"), ("--config", "quick={table5: {graphs: [power]}}")
    project.run("table5", *only)
    (project.folder / "data/suitesparse").mkdir(parents=True)
    shutil.copy(power, project.folder / "data/suitesparse")
    project.run("table5", *only)
    assert float(project.table("table5")[0]["mmq_err"]) < 3.4e-10
