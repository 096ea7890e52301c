# Our numbers against the paper's, its claims, and the report.

from dcfunm_paper import locations
from dcfunm_paper.running.code_digest import code_digest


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
        settings=lambda wildcards: PLAN.compared_settings(),
        code=code_digest("comparison.write"),
    shell:
        "{PYTHON:q} -m dcfunm_paper.comparison.write {params.settings:q} {output:q} > {log:q} 2>&1"
