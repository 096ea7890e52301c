# One job a cell, in a fresh process. A timed job takes all cores, so nothing runs beside it.

from dcfunm_paper.planning.staleness import STAMP, renew_stamp

if workflow.is_main_process and (PLAN.outdated or not STAMP.exists()):
    renew_stamp()

MEASURE = (
    "{LAUNCH:q} cells dcfunm_paper.measuring.measure {params.job:q} {output:q}"
    " --threads {threads} --timing {PLAN.timing:q} > {log:q} 2>&1"
)


rule cell:
    input:
        source=lambda wildcards: PLAN.sources(wildcards.cell),
        references=lambda wildcards: PLAN.cells[wildcards.cell].reference_files,
        stamp=lambda wildcards: STAMP if wildcards.cell in PLAN.outdated else ancient(STAMP),
    output:
        record="results/records/{cell}.json",
    log:
        "results/logs/{cell}.log",
    wildcard_constraints:
        cell=PLAN.cell_pattern("cell"),
    priority: 1
    threads: lambda wildcards: CORES if PLAN.cells[wildcards.cell].timed else 1
    resources:
        mem_mb=lambda wildcards: PLAN.memory_mb(wildcards.cell),
        runtime=lambda wildcards: PLAN.minutes(wildcards.cell),
    params:
        job=lambda wildcards: PLAN.job(wildcards.cell),
        code=lambda wildcards: PLAN.code_of_cell(wildcards.cell),
    shell:
        MEASURE


use rule cell as reference with:
    output:
        record="results/records/{cell}.json",
        value="results/values/{cell}.npz",
    wildcard_constraints:
        cell=PLAN.cell_pattern("reference"),


# Timed jobs go first, so that these gather and run side by side.
use rule cell as study with:
    wildcard_constraints:
        cell=PLAN.cell_pattern("study"),
    priority: 0
