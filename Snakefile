# Every table and figure of the paper. `snakemake --cores 8 table2` builds one.

import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError

from dcfunm_paper.planning.plan import Plan
from dcfunm_paper.planning.lock import lock_folder
from dcfunm_paper.planning.settings import ConfigError


configfile: Path(workflow.basedir) / "config.yaml"


try:
    PLAN = Plan(config)
except ConfigError as error:
    raise WorkflowError(str(error)) from None

PYTHON = sys.executable


onstart:
    if not lock_folder():
        raise WorkflowError("another run is at work in this folder")


rule all:
    default_target: True
    input:
        [PLAN.outputs(name) for name in PLAN.experiments],
        "results/cells.csv",
        "results/report.html",


for experiment in PLAN.experiments:

    rule:
        name:
            experiment
        input:
            PLAN.outputs(experiment),


include: "workflow/graphs.smk"
include: "workflow/cells.smk"
include: "workflow/outputs.smk"
include: "workflow/comparison.smk"
