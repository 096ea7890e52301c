# One job a cell, in a fresh process. A job takes all cores, so nothing runs beside it.

MEASURE = (
    "{PYTHON:q} -m dcfunm_paper.measuring.measure {params.job:q} {output:q}"
    " --threads {threads} > {log:q} 2>&1"
)


rule cell:
    input:
        source=lambda wildcards: PLAN.cells[wildcards.cell].source_files,
        # Their code and terms are among the parameters; their age does not count.
        references=lambda wildcards: map(ancient, PLAN.cells[wildcards.cell].reference_files),
    output:
        record="results/records/{cell}.json",
    log:
        "results/logs/{cell}.log",
    wildcard_constraints:
        cell=PLAN.cell_pattern("nothing"),
    threads: workflow.cores or 1
    resources:
        mem_mb=lambda wildcards: PLAN.memory_mb(wildcards.cell),
        runtime=lambda wildcards: PLAN.minutes(wildcards.cell),
    params:
        job=lambda wildcards: PLAN.job(wildcards.cell),
        code=lambda wildcards: PLAN.code_of_cell(wildcards.cell),
    shell:
        MEASURE


use rule cell as matrix_reference with:
    output:
        record="results/records/{cell}.json",
        value=temp("results/values/{cell}.npy"),
    wildcard_constraints:
        cell=PLAN.cell_pattern("matrix"),


use rule cell as vector_reference with:
    output:
        record="results/records/{cell}.json",
        value="results/values/{cell}.npy",
    wildcard_constraints:
        cell=PLAN.cell_pattern("vector"),
