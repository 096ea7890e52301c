# Tables and figures. They only read records, so changing them reruns no cell.

import json

TABULATE = "{LAUNCH:q} outputs dcfunm_paper.jobs.tabulate {rule} {params.settings:q} {output:q} > {log:q} 2>&1"


rule table:
    input:
        lambda wildcards: PLAN.records(PLAN.experiments[wildcards.table].cells),
    output:
        multiext("results/{table}", ".csv", ".md", ".tex"),
    log:
        "results/logs/{table}.log",
    wildcard_constraints:
        table=PLAN.experiment_pattern("table"),
    localrule: True
    params:
        settings=lambda wildcards: PLAN.declaration(wildcards.table),
        code=lambda wildcards: PLAN.code_of_job("tabulate", wildcards.table),
    shell:
        TABULATE


rule figure_data:
    input:
        lambda wildcards: PLAN.records(PLAN.experiments[wildcards.figure].cells),
    output:
        "results/{figure}.csv",
    log:
        "results/logs/{figure}-data.log",
    wildcard_constraints:
        figure=PLAN.experiment_pattern("figure"),
    localrule: True
    params:
        settings=lambda wildcards: PLAN.declaration(wildcards.figure),
        code=lambda wildcards: PLAN.code_of_job("tabulate", wildcards.figure),
    shell:
        TABULATE


rule cells:
    input:
        PLAN.all_records(*PLAN.experiments),
    output:
        "results/cells.csv",
    log:
        "results/logs/cells.log",
    localrule: True
    params:
        settings=lambda wildcards: PLAN.declaration(*PLAN.experiments),
        code=lambda wildcards: PLAN.code_of_job("tabulate"),
    shell:
        TABULATE


rule plot:
    input:
        "results/{figure}.csv",
    output:
        multiext("figures/{figure}", ".pdf", ".png"),
    log:
        "results/logs/{figure}.log",
    wildcard_constraints:
        figure=PLAN.experiment_pattern("figure"),
    localrule: True
    params:
        code=lambda wildcards: PLAN.code_of_job("draw", wildcards.figure, part="drawing"),
    shell:
        "{LAUNCH:q} outputs dcfunm_paper.jobs.draw {wildcards.figure} {input:q} {output:q} > {log:q} 2>&1"


rule scaling:
    input:
        PLAN.records(PLAN.scaling.cells),
    output:
        multiext("results/scaling", ".csv", ".md", ".tex"),
        multiext("figures/scaling", ".pdf", ".png"),
    log:
        "results/logs/scaling.log",
    localrule: True
    params:
        settings=lambda wildcards: PLAN.declaration(*PLAN.scaling_terms[0]),
        terms=lambda wildcards: json.dumps(PLAN.scaling_terms),
        code=lambda wildcards: PLAN.code_of_job("scaling"),
    shell:
        "{LAUNCH:q} outputs dcfunm_paper.jobs.scaling {params.settings:q} {params.terms:q}"
        " {output:q} > {log:q} 2>&1"
