# Our numbers against the paper's, its claims, and the report.

from dcfunm_paper import locations
from dcfunm_paper.planning.catalogue import experiment_names


rule rematch:
    input:
        lambda wildcards: PLAN.records(wildcards.experiment),
    output:
        "results/rematches/{experiment}.json",
    log:
        "results/logs/{experiment}-rematch.log",
    priority: 1
    threads: CORES
    resources:
        mem_mb=8000,
        runtime=60,
    params:
        job=lambda wildcards: PLAN.rematch(wildcards.experiment),
        code=lambda wildcards: PLAN.code_of_job("rematch"),
    shell:
        "{LAUNCH:q} cells dcfunm_paper.jobs.rematch {params.job:q} {output:q} {threads} > {log:q} 2>&1"


rule compare:
    input:
        PLAN.compared_files(),
        sorted(locations.PUBLISHED.glob("*.csv")),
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
        settings=lambda wildcards: PLAN.declaration(*experiment_names()),
        code=lambda wildcards: PLAN.code_of_job("compare", *experiment_names()),
    shell:
        "{LAUNCH:q} outputs dcfunm_paper.jobs.compare {params.settings:q} {output:q} > {log:q} 2>&1"
