# Tables and figures. They only read records, so changing them reruns no cell.

from dcfunm_paper.running.code_digest import code_digest


rule table:
    input:
        lambda wildcards: PLAN.records(wildcards.table),
    output:
        multiext("results/{table}", ".csv", ".md", ".tex"),
    log:
        "results/logs/{table}.log",
    wildcard_constraints:
        table=r"table\w+",
    localrule: True
    params:
        settings=lambda wildcards: PLAN.declaration(wildcards.table),
        code=lambda wildcards: PLAN.code_of_output(wildcards.table, "tables.write"),
    shell:
        "{PYTHON:q} -m dcfunm_paper.tables.write {params.settings:q} {output:q} > {log:q} 2>&1"


rule figure_data:
    input:
        lambda wildcards: PLAN.records(wildcards.figure),
    output:
        "results/{figure}.csv",
    log:
        "results/logs/{figure}-data.log",
    wildcard_constraints:
        figure=r"figure\w+",
    localrule: True
    params:
        settings=lambda wildcards: PLAN.declaration(wildcards.figure),
        code=lambda wildcards: PLAN.code_of_output(wildcards.figure, "figures.data"),
    shell:
        "{PYTHON:q} -m dcfunm_paper.figures.data {params.settings:q} {output:q} > {log:q} 2>&1"


rule plot:
    input:
        "results/{figure}.csv",
    output:
        multiext("figures/{figure}", ".pdf", ".png"),
    log:
        "results/logs/{figure}.log",
    wildcard_constraints:
        figure=r"figure\w+",
    localrule: True
    params:
        code=lambda wildcards: code_digest("figures.draw", f"figures.{wildcards.figure}"),
    shell:
        "{PYTHON:q} -m dcfunm_paper.figures.draw {wildcards.figure} {input:q} {output:q} > {log:q} 2>&1"
