# Every table and figure of the paper. `snakemake --cores 8 table2` builds one.

import os
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError

from dcfunm.runtime.machine import available_cores
from dcfunm_paper.launching import client, server
from dcfunm_paper.planning.plan import Plan
from dcfunm_paper.planning.lock import lock_folder
from dcfunm_paper.planning.messages import closing_lines, requested_targets, unknown_target
from dcfunm_paper.planning.run_file import note_run
from dcfunm_paper.planning.settings import ConfigError, idle_settings


configfile: Path(workflow.basedir) / "config.yaml"


# A job that is timed takes them all. Commands that run no job, such as `--dag`, give none.
CORES = workflow.resource_settings.cores or 1
try:
    PLAN = Plan(config, min(CORES, available_cores()) if workflow.local_exec else CORES)
except ConfigError as error:
    raise WorkflowError(str(error)) from None
if workflow.is_main_process:
    for line in idle_settings(config):
        logger.warning(line)

PYTHON = sys.executable
# `{LAUNCH:q} cells module` is a quicker `python -m module`.
LAUNCH = [PYTHON, "-I", "-S", client.__file__]


onstart:
    if not lock_folder():
        raise WorkflowError("another run is at work in this folder")
    if not PLAN.other_run:
        note_run(
            PLAN.ran(file for job in workflow.dag.jobs for file in [*job.input, *job.output])
        )
    if workflow.local_exec:
        server.start_servers()


onsuccess:
    for line in closing_lines(file for job in workflow.dag.jobs for file in job.output):
        logger.warning(line)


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


for target in requested_targets():
    file = os.path.relpath(target)
    built = any(target == own.name or own.is_producer(file) for own in workflow.rules)
    if not (built or os.path.exists(file)):
        raise WorkflowError(unknown_target(target, PLAN.experiments))
