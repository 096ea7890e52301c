"""One job a cell, in a fresh process. A job takes all cores, so nothing runs beside it."""

MEASURE = (
    "{PYTHON:q} -m dcfunm_paper.running.measure {params.job:q} {output:q}"
    " --threads {threads} > {log:q} 2>&1"
)


rule cell:
    input:
        source=lambda wildcards: PLAN.cells[wildcards.cell].source_files,
        # A reference that is computed again for one cell must not outdate the others.
        references=lambda wildcards: map(ancient, PLAN.cells[wildcards.cell].reference_files),
    output:
        record="results/records/{cell}.json",
    log:
        "results/logs/{cell}.log",
    wildcard_constraints:
        cell=PLAN.cell_pattern(references=False),
    threads: workflow.cores or 1
    resources:
        mem_mb=lambda wildcards: PLAN.memory_mb(wildcards.cell),
        runtime=lambda wildcards: PLAN.minutes(wildcards.cell),
    params:
        job=lambda wildcards: PLAN.job(wildcards.cell),
        code=lambda wildcards: PLAN.code_of_cell(wildcards.cell),
    shell:
        MEASURE


use rule cell as reference_cell with:
    output:
        record="results/records/{cell}.json",
        value=temp("results/values/{cell}.npy"),
    wildcard_constraints:
        cell=PLAN.cell_pattern(references=True),
