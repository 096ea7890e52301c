"""Running `dcfunm-paper` in a copy of a process that has loaded the workflow.

A fresh run spends several seconds on imports, in Snakemake and in each of its two servers. Here all
three are forked from one process, which each test process starts once.
"""

import atexit
import gc
import json
import os
import runpy
import subprocess
import sys
import tempfile
import traceback
from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages

# Without this, idle BLAS threads spin on the cores that other tests need.
SLEEPING_BLAS = {"OPENBLAS_THREAD_TIMEOUT": "4"}


def run_preloaded(words, folder, environment):
    """The exit status and the output of `dcfunm-paper` with these words."""
    if sys.platform != "linux":  # where forking with these libraries is not safe
        command = [Path(sys.executable).with_name("dcfunm-paper"), *words]
        done = subprocess.run(command, cwd=folder, env=environment, text=True, capture_output=True)
        return done.returncode, done.stdout + done.stderr
    parent = _parent()
    with tempfile.NamedTemporaryFile("r", encoding="utf-8") as output:
        request = [list(words), str(folder), dict(environment), output.name]
        print(json.dumps(request), file=parent.stdin, flush=True)
        return int(parent.stdout.readline()), output.read()


@cache
def _parent():
    """It ends when this process closes its input."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    command = [sys.executable, "-P", __file__]
    return subprocess.Popen(command, env=os.environ | SLEEPING_BLAS, text=True, **pipes)


def _load():
    import dcfunm_paper
    from dcfunm_paper.launching.loops import load_compiled_loops
    from dcfunm_paper.measuring.code_digest import code_digest
    from dcfunm_paper.planning.catalogue import experiment_names, module_name

    modules = [module.name for module in walk_packages(dcfunm_paper.__path__, "dcfunm_paper.")]
    modules += [module_name(name) for name in [*experiment_names(), "figure_x"]]
    for name in [*modules, "snakemake.cli", "snakemake.workflow", "scipy.interpolate"]:
        import_module(name)
    code_digest(*modules)
    load_compiled_loops()
    gc.freeze()


def _fork_server(name, listener):
    from dcfunm_paper.launching.server import serve

    reading, writing = os.pipe()
    if os.fork() == 0:
        os.close(writing)
        os.dup2(reading, 0)
        serve(name, listener)


def _run_snakemake(_, command):
    """In place of the `exec` with which `dcfunm-paper` ends."""
    from dcfunm_paper.launching import server

    server.start_servers(_fork_server)
    server.start_servers = lambda: None
    sys.argv = command[2:]
    runpy.run_module("snakemake", run_name="__main__", alter_sys=True)


def _exit_status(words, folder, environment, output):
    from dcfunm_paper import command

    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for stream in (1, 2):
        os.dup2(os.open(output, os.O_WRONLY | os.O_APPEND), stream)
    sys.argv, os.execv = ["dcfunm-paper", *words], _run_snakemake
    try:
        command.main()
    except SystemExit as end:
        return int(bool(end.code))
    except BaseException:
        traceback.print_exc()
        return 1
    finally:
        atexit._run_exitfuncs()
        sys.stdout.flush()
    return 0


if __name__ == "__main__":
    _load()
    for line in sys.stdin:
        if os.fork() == 0:
            os._exit(_exit_status(*json.loads(line)))
        print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
