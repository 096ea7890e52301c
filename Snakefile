# Every table and figure of the paper. `snakemake --cores 8 table2` builds one.

from pathlib import Path

from snakemake.exceptions import WorkflowError

from dcfunm.runtime.machine import available_cores
from dcfunm_paper.launching import client, server, snakemake_internals as internals
from dcfunm_paper.launching.progress import Progress
from dcfunm_paper.planning.durations import expected_seconds
from dcfunm_paper.planning.lock import lock_folder
from dcfunm_paper.planning.messages import closing_lines, unknown_target
from dcfunm_paper.planning.plan import Plan
from dcfunm_paper.planning.run_file import note_run
from dcfunm_paper.planning.settings import ConfigError, idle_settings


configfile: Path(workflow.basedir) / "config.yaml"


# A timed job takes all cores.
try:
    CORES = workflow.cores
except WorkflowError:  # commands that run no job, such as `--dag`, give none
    CORES = 1
IS_LOCAL = internals.runs_locally(workflow)
try:
    PLAN = Plan(config, min(CORES, available_cores()) if IS_LOCAL else CORES)
except ConfigError as error:
    raise WorkflowError(str(error)) from None
if internals.is_main_process(workflow):
    for line in idle_settings(config):
        logger.warning(line)

# `{params.launch:q} cells module` is a quicker `python -m module`. Snakemake reruns no job when a
# parameter that depends on `threads` changes, so moving the environment costs nothing.
LAUNCH = lambda wildcards, threads: client.command(alone=threads == CORES)


onstart:
    global PROGRESS
    if not lock_folder():
        raise WorkflowError("another run is at work in this folder")
    if not PLAN.other_run:
        note_run(PLAN.ran(internals.needed_files(workflow)))
    if IS_LOCAL:
        internals.lift_rate_limit(workflow)
        server.start_servers()
    PROGRESS = Progress(logger, expected_seconds(PLAN, internals.files_to_make(workflow)))


onsuccess:
    PROGRESS.finish(closing_lines(PLAN, internals.needed_files(workflow)))


onerror:
    PROGRESS.stop()


rule all:
    default_target: True
    input:
        [PLAN.target_files(name) for name in PLAN.experiments],
        "results/cells.csv",
        "results/report.html",


for experiment in PLAN.experiments:

    rule:
        name:
            experiment
        input:
            PLAN.target_files(experiment),


include: "workflow/graphs.smk"
include: "workflow/matrices.smk"
include: "workflow/cells.smk"
include: "workflow/outputs.smk"
include: "workflow/comparison.smk"


for target in internals.unknown_targets(workflow):
    raise WorkflowError(unknown_target(target, PLAN.experiments))
