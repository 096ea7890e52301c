"""The table of a user's matrix from a file."""

import json

import pytest


def test_a_slow_cell_is_stopped_and_the_dense_result_is_not_its_own_witness(project):
    (project.folder / "m.txt").write_text("".join(f"{k} {k + 1}\n" for k in range(40)))
    matrix = "matrices={m: {path: m.txt, function: exp, wanted: multiply%s}}"
    project.run("table_m", "--config", matrix % "")
    auto = project.table("table_m")[0]
    assert (auto["chosen"], auto["err"]) == ("dense", "")
    assert "repeats the dense computation" in auto["note"]
    project.run("table_m", "--config", matrix % ", time_limit: 1.0e-4")
    rows = {row["method"]: row for row in project.table("table_m")}
    assert "stopped (it took over time_limit = 0.0001 s)" in rows["selinv"]["note"]


def test_a_file_name_stays_text(project):
    file = project.folder / "{y}<b>|λ_é.txt"
    file.write_text("1 2\n2 3\n3 4\n4 5\n")
    own = {"path": file.name, "function": "exp", "wanted": "multiply"}
    options = "table_m", "--config", "matrices=" + json.dumps({"m": own}, ensure_ascii=False)
    project.run(*options)
    markdown, latex = ((project.folder / f"results/table_m.{x}").read_text() for x in ("md", "tex"))
    assert r"{y}\<b\>\|λ_é.txt" in markdown
    assert r"\{y\}\textless{}b\textgreater{}\textbar{}$\lambda$\_\'e.txt" in latex
    file.write_text("1 2\n2 3\n3 4\n4 5\n5 6\n")
    assert "table_m/dense" in project.rerun(*options)


def test_a_users_matrix_gets_a_table_and_a_failed_cell_names_its_log(project):
    file = project.folder / "my matrix.txt"
    file.write_text("1 2\n2")
    options = "--config", "matrices={mine: {path: my matrix.txt, function: exp}}"
    output = project.run("table_mine", *options, succeeds=False)
    assert "results/logs/table_mine/matrix.log" in output
    assert "line 2: 1 fields" in output
    assert not project.stamps()
    file.write_text("".join(f"{k} {k + 1}\n" for k in range(600)))
    project.run("table_mine", *options)
    rows = {row["method"]: row for row in project.table("table_mine")}
    both_ways = {"dac", "splitting", "chebyshev", "hss_expm"}
    assert set(rows) >= {"auto", "telescopic", "dense", *both_ways}
    assert set(rows) >= {f"{method}_published" for method in both_ways}
    assert not set(rows) & {"denman_beavers", "mmq", "krylov"}
    assert 0 < max(float(row["err"] or 0) for row in rows.values()) < 1e-7
    assert not any("refused" in row["note"] for row in rows.values())


@pytest.mark.parametrize("wanted", ["entries", "multiply"])
def test_a_users_matrix_gets_its_entries_and_its_action(project, wanted):
    (project.folder / "m.txt").write_text("".join(f"{k} {k + 1}\n" for k in range(450)))
    project.run(
        "table_m", "--config", f"matrices={{m: {{path: m.txt, function: exp, wanted: {wanted}}}}}"
    )
    errors = {row["method"]: row["err"] for row in project.table("table_m")}
    assert {"auto", "selinv", "chebyshev"} < set(errors)
    assert all(float(errors[method]) < 1e-7 for method in ("selinv", "chebyshev"))
