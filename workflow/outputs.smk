# Tables and figures. They only read records, so changing them reruns no cell.

import json

from dcfunm_paper import locations

TABULATE = (
    "{params.launch:q} outputs dcfunm_paper.jobs.tabulate {params.kind} {params.settings:q}"
    " {output:q} > {log:q} 2>&1"
)


rule table:
    input:
        lambda wildcards: PLAN.layout_records(wildcards.table),
        locations.PAPER_DATA,
    output:
        multiext("results/{table}", ".csv", ".md", ".tex"),
    log:
        "results/logs/{table}.log",
    wildcard_constraints:
        table=PLAN.experiment_pattern("table"),
    localrule: True
    params:
        launch=LAUNCH,
        kind="experiment",
        settings=lambda wildcards: PLAN.declaration(wildcards.table),
        code=lambda wildcards: PLAN.code_of_job("tabulate", wildcards.table),
    shell:
        TABULATE


rule plotted_numbers:
    input:
        lambda wildcards: PLAN.layout_records(wildcards.figure),
    output:
        "results/{figure}.csv",
    log:
        "results/logs/{figure}-data.log",
    wildcard_constraints:
        figure=PLAN.experiment_pattern("figure"),
    localrule: True
    params:
        launch=LAUNCH,
        kind="experiment",
        settings=lambda wildcards: PLAN.declaration(wildcards.figure),
        code=lambda wildcards: PLAN.code_of_job("tabulate", wildcards.figure),
    shell:
        TABULATE


rule cells:
    input:
        PLAN.layout_records(*PLAN.experiments),
    output:
        "results/cells.csv",
    log:
        "results/logs/cells.log",
    localrule: True
    params:
        launch=LAUNCH,
        kind="cells",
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
        launch=LAUNCH,
        code=lambda wildcards: PLAN.code_of_job("draw", wildcards.figure, part="drawing"),
    shell:
        "{params.launch:q} outputs dcfunm_paper.jobs.draw {wildcards.figure} {input:q}"
        " {output:q} > {log:q} 2>&1"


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
        launch=LAUNCH,
        settings=lambda wildcards: PLAN.papers_declaration(*PLAN.scaling_terms[0]),
        terms=lambda wildcards: json.dumps(PLAN.scaling_terms),
        code=lambda wildcards: PLAN.code_of_job("scaling"),
    shell:
        "{params.launch:q} outputs dcfunm_paper.jobs.scaling {params.settings:q} {params.terms:q}"
        " {output:q} > {log:q} 2>&1"
