# Our numbers against the paper's, its claims, and the report.

from dcfunm_paper import locations


rule rematch:
    input:
        lambda wildcards: PLAN.raced_records(wildcards.experiment),
    output:
        "results/rematches/{experiment}.json",
    log:
        "results/logs/{experiment}-rematch.log",
    wildcard_constraints:
        experiment=PLAN.race_pattern(),
    priority: 1
    threads: CORES
    resources:
        mem_mb=PLAN.mebibytes(8e9),
        runtime=60,
    params:
        launch=LAUNCH,
        settings=lambda wildcards: PLAN.papers_declaration(PLAN.raced(wildcards.experiment)),
        races=lambda wildcards: PLAN.race_terms(PLAN.raced(wildcards.experiment)),
        seconds=PLAN.settings["timing"]["race_seconds"],
        code=lambda wildcards: PLAN.code_of_job("rematch"),
    shell:
        "{params.launch:q} cells dcfunm_paper.jobs.rematch {params.settings:q} {output:q}"
        " {params.seconds} {threads} > {log:q} 2>&1"


rule compare:
    input:
        PLAN.compared_files(),
        locations.PAPER_DATA,
        locations.REPORT_TEMPLATE,
        locations.EXPERIMENTS_PAGE,
        [locations.REFERENCE_CELLS] * locations.REFERENCE_CELLS.exists(),
    output:
        "results/comparison.csv",
        "results/claims.csv",
        "results/report.html",
        "results/against_reference.csv",
        locations.VERDICT,
    log:
        "results/logs/compare.log",
    localrule: True
    params:
        launch=LAUNCH,
        settings=lambda wildcards: PLAN.papers_declaration(*PLAN.compared),
        code=lambda wildcards: PLAN.code_of_job("compare", *PLAN.compared),
    shell:
        "{params.launch:q} outputs dcfunm_paper.jobs.compare {params.settings:q} {output:q}"
        " > {log:q} 2>&1"


rule shortcuts:
    input:
        PLAN.twinned_files(),
    output:
        "results/shortcuts.csv",
    log:
        "results/logs/shortcuts.log",
    localrule: True
    params:
        launch=LAUNCH,
        settings=lambda wildcards: PLAN.papers_declaration(*PLAN.compared),
        code=lambda wildcards: PLAN.code_of_job("shortcuts", *PLAN.compared),
    shell:
        "{params.launch:q} outputs dcfunm_paper.jobs.shortcuts {params.settings:q} {output:q}"
        " > {log:q} 2>&1"
