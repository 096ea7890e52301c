# Our numbers against the paper's, its claims, and the report.

from dcfunm_paper import locations
from dcfunm_paper.planning.catalogue import experiment_names


rule compare:
    input:
        PLAN.compared_files(),
        sorted(locations.PUBLISHED.glob("*.csv")),
        locations.REPORT_TEMPLATE,
        locations.EXPERIMENTS_PAGE,
    output:
        "results/comparison.csv",
        "results/claims.csv",
        "results/report.html",
    log:
        "results/logs/compare.log",
    localrule: True
    params:
        settings=lambda wildcards: PLAN.declaration(*experiment_names()),
        code=lambda wildcards: PLAN.code_of_job("compare", *experiment_names()),
    shell:
        "{PYTHON:q} -m dcfunm_paper.jobs.compare {params.settings:q} {output:q} > {log:q} 2>&1"
