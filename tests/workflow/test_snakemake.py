"""The workflow's targets, at a tiny size."""

import re

import pytest

from collection import INDEX, Answer, Collection, mat_file
from dcfunm import read_matrix
from dcfunm.runtime.machine import available_cores
from dcfunm_paper.graphs.catalogue import GRAPHS, stored_file
from project import ALL_CORES, Project


def test_everything_is_built_without_network_or_graphs(project):
    output = project.run(cores=ALL_CORES)
    assert "This run lacks nopoly, power, so" in output
    assert output.endswith("The report is results/report.html.\n")
    assert len(output.splitlines()) < 100
    for number in range(1, 8):
        assert "**" in (project.folder / f"results/table{number}.md").read_text().split("\n", 1)[1]
        assert r"\textbf" in (project.folder / f"results/table{number}.tex").read_text()
    for number in range(1, 9):
        assert (project.folder / f"figures/figure{number}.pdf").read_bytes().startswith(b"%PDF")
        assert (project.folder / f"figures/figure{number}.png").read_bytes().startswith(b"\x89PNG")
    for number in range(1, 5):
        row = project.table(f"table{number}")[0]
        assert all(float(value or 0) < 1e-7 for name, value in row.items() if name.endswith("_err"))
        assert float(row["dac_err"]) > 0
    minnesota, power = project.table("table5")
    assert float(minnesota["dac_diag_err"]) < 6.3e-9
    assert power["dac_diag_time"] == ""
    assert "unavailable" in power["note"]
    assert "data/suitesparse/power.mat" in power["note"]
    assert float(project.table("table6")[0]["minnesota_trace_err"]) < 1e-11
    assert "minnesota" in (project.folder / "results/table6.md").read_text()
    verdicts = {(v["table"], v["row"], v["column"]): v for v in project.table("comparison")}
    assert verdicts["table7", "512", "splitting_err"]["verdict"] == "reproduced"
    assert verdicts["table7", "512", "splitting_time"]["verdict"] == "timing"
    assert verdicts["table5", "power", "mmq_err"]["verdict"] == "not run"
    assert "offline" in verdicts["table5", "power", "mmq_err"]["reason"]
    assert verdicts["table7", "512", "splitting_err"]["agreement"] == "same"
    for where, outcome in (("Theorems", "holds"), ("Figure 5", "not comparable")):
        claims = [claim for claim in project.table("claims") if claim["where"].startswith(where)]
        assert {claim["outcome"] for claim in claims} == {outcome}
    assert "Not comparable with the paper" in project.table("figure5")[-1]["text"]
    assert project.record("figure3/block_diagram")["threads"] == 1
    assert not any("_tuned" in name for name in project.stamps())
    cells = {cell["name"]: cell for cell in project.table("cells")}
    assert set(cells) == {name.removeprefix("quick/") for name in project.stamps()}
    assert float(cells["table2/200/dac"]["error"]) == project.record("table2/200/dac")["error"]
    page = (project.folder / "results/report.html").read_text()
    assert page.count('src="data:image/png') == page.count("src=") == 8 + 6 + 1
    assert page.split('class="words overview"')[1].split("</table>")[0].count("<tbody>") == 15
    assert "takes shortcuts" not in page
    assert not re.search("rank_f|_err|_time", re.sub('src="[^"]*"', "", page))
    assert "Nothing to be done" in project.run(cores=ALL_CORES)
    for option in ("--dag", "--summary"):
        assert "table2/200/dac" in project.run(option, cores=())
    project.run("--report", "jobs.html", cores=())
    assert (project.folder / "jobs.html").stat().st_size


def test_one_target_builds_one_table(project):
    project.starts_afresh = True
    last_line = project.run("table7", cores=ALL_CORES).splitlines()[-1]
    assert last_line.startswith("results/table7.md is ready. 4 of 4 fixed numbers match")
    assert all("table7/" in name for name in project.stamps())
    assert "*paper*" in (project.folder / "results/table7.md").read_text()
    small, large = project.table("table7")
    for row in (small, large):
        assert float(row["splitting_err"]) == pytest.approx(4.5e-7, rel=0.1)
    assert (small["nnz_per_row"], large["nnz_per_row"]) == ("47", "47.5")
    assert (small["estimated"], large["dense_time"]) == ("", "")
    assert "splitting_err" in large["estimated"]
    record = project.record("table7/512/splitting")
    assert (record["version"], record["threads"]) == (1, min(8, available_cores()))
    assert record["processor_time"] > 0
    assert record["load"] >= 0
    assert record["error_estimate"] == pytest.approx(record["error"], rel=0.5)


def test_graph_jobs_share_one_look_at_a_mirror_and_name_what_is_missing(project, graph_file):
    files = {name: graph_file(name) for name in ("power", "nopoly")}
    served = {f"{GRAPHS[name].group}/{name}": mat_file(read_matrix(f)) for name, f in files.items()}
    project.environment["no_proxy"] = "127.0.0.1"
    with Collection(served) as site:
        site.faults["/mat/Newman/power.mat"] = [Answer(b"MATLAB", withheld=100)]
        settings = "offline=false", f"suitesparse_mirror={site.address}"
        output = project.run(*map(stored_file, [*files, "as-735"]), "--config", *settings)
    assert site.requests.count(INDEX) == 1
    assert "This run lacks as-735, so" in output


def test_help_and_an_unknown_target_list_targets_and_settings(project):
    refusal = project.run("tabel2", succeeds=False)
    assert "There is no target tabel2. Did you mean table2?" in refusal
    for text in (refusal, project.run("--help", cores=())):
        assert all(word in text for word in ("figure8", "compare", "dense_up_to", "scale"))


def test_a_race_is_also_run_with_shortcuts(project):
    project.run("results/rematches/shortcuts/updates.json")
    assert project.record("updates/200/rank_b_tuned")["variant"] is None
    assert project.record("updates/200/rank_b")["variant"] == "published"


def test_another_run_is_shown_under_its_own_settings(project, tmp_path_factory):
    project.run("table4", "--config", "seed=3", "shortcuts=true")
    reader = Project(tmp_path_factory.mktemp("reader"))
    output = reader.run("compare", "--config", f"records_from={project.folder}/results", "seed=1")
    assert "seed has no effect" in output
    assert not reader.stamps()
    assert reader.table("table4") == project.table("table4")
    page = (reader.folder / "results/report.html").read_text()
    assert "<dt>Seed</dt><dd>3</dd>" in page
    assert "shortcuts = true; table4.sizes = [200]" in page
    assert "takes shortcuts" in page


def test_scaling_runs_each_method_on_each_number_of_threads(project):
    project.run(
        "scaling",
        "--config",
        "quick={table5: {graphs: [power]}, table7: {sizes: [512]}}",
        cores=ALL_CORES,
    )
    rows = {row["case"]: row for row in project.table("scaling")}
    assert {"Table 1: D&C", "Table 3: sexpmt", "Table 7: Chebyshev"} < set(rows)
    most = min(8, available_cores())
    records = [project.record(f"quick/scaling/table1/200/dac/{count}") for count in (1, most)]
    assert [record["threads"] for record in records] == [1, most]
    gain = float(rows["Table 1: D&C"].get(f"gain_{most}", 1))
    assert gain == pytest.approx(records[0]["time"] / records[1]["time"], rel=1e-6)
    assert (project.folder / "figures/scaling.png").stat().st_size


def test_a_cell_that_does_not_fit_is_skipped(project):
    project.run("--config", "memory_limit_gb=0.001", "table4")
    assert project.record("table4/200/dense")["memory_needed"] > 1e6
    assert "skipped (needs 0.00224 GB" in project.table("table4")[0]["note"]
    assert "skipped" in (project.folder / "results/table4.md").read_text()


def test_a_wrong_key_starts_no_job(project):
    assert "sede: unknown key" in project.run("--config", "sede=1", succeeds=False)
    assert not (project.folder / "results").exists()
