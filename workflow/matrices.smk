# One matrix of a user's family. The digest of their function is in the file's name.

from dcfunm_paper.locations import built_matrix_file


rule matrix:
    output:
        built_matrix_file("{family}", "{size}", "{digest}"),
    log:
        "results/logs/matrices/{family}/{size}/{digest}.log",
    localrule: True
    params:
        launch=LAUNCH,
        make=lambda wildcards: PLAN.maker(wildcards.family),
    shell:
        "{params.launch:q} cells dcfunm_paper.jobs.build_matrix {params.make:q} {wildcards.size}"
        " {output:q} > {log:q} 2>&1"
