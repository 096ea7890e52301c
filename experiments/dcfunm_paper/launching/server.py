"""A process that loads modules once, and forks for each job that a client asks for."""

import atexit
import gc
import json
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from tempfile import mkdtemp
from typing import NoReturn

from dcfunm_paper.launching.client import RUN, variable
from dcfunm_paper.launching.ending import clients, end_job
from dcfunm_paper.launching.loops import load_compiled_loops
from dcfunm_paper.launching.supervisor import die_with_parent

# Cells get a server of their own, so that their peak memory holds no plotting library.
_MODULES = {
    "cells": ["dcfunm_paper.measuring.measure", "scipy.interpolate"],
    "outputs": ["dcfunm_paper.jobs.tabulate", "dcfunm_paper.jobs.draw"],
}


def _spawn(name: str, listener: socket.socket) -> None:
    """Start one server in a new interpreter."""
    command = [sys.executable, "-m", __name__, name, str(listener.fileno())]
    # Outside the terminal's group it sees no Ctrl-C, and is left to clean up after a kill.
    server = subprocess.Popen(
        command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()], start_new_session=True
    )
    atexit.register(server.kill)


def start_servers(start: Callable[[str, socket.socket], None] = _spawn) -> None:
    """They end with this process. Only on Linux is it safe to fork with these libraries loaded."""
    os.environ[RUN] = str(os.getpid())
    if sys.platform != "linux":
        return
    folder = mkdtemp(prefix="dcfunm-")  # which only its owner may enter
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for name in _MODULES:
        with socket.socket(socket.AF_UNIX) as listener:
            try:
                listener.bind(f"{folder}/{name}")
            except OSError:
                shutil.rmtree(folder)
                return  # a folder with a long path, or without sockets
            listener.listen()
            start(name, listener)
        os.environ[variable(name)] = f"{folder}/{name}"


def serve(name: str, listener: socket.socket) -> NoReturn:
    """Serve until the standard input is closed."""
    for module in _MODULES[name]:
        import_module(module)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
        with listener.accept()[0] as connection:
            if name == "cells":
                load_compiled_loops()
            gc.freeze()
            if os.fork() == 0:
                listener.close()
                _run(connection)
    shutil.rmtree(Path(listener.getsockname()).parent, ignore_errors=True)
    os._exit(0)


def _run(connection: socket.socket) -> NoReturn:
    """The job writes to its client's streams, and dies with it or with the server."""

    def orphaned() -> None:
        connection.recv(1)
        os._exit(1)

    die_with_parent()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for own, stream in enumerate(socket.recv_fds(connection, 1, 2)[1], start=1):
        os.dup2(stream, own)
    clients.append(connection)
    try:
        sys.argv = json.loads(connection.makefile().readline())
        threading.Thread(target=orphaned, daemon=True).start()
        import_module(sys.argv[0]).main()
    except SystemExit as refusal:
        if not refusal.code:
            end_job(0)
        print(refusal, file=sys.stderr, flush=True)
        end_job(1)
    except BaseException:
        traceback.print_exc()
        end_job(1)
    end_job(0)


if __name__ == "__main__":
    serve(sys.argv[1], socket.socket(fileno=int(sys.argv[2])))
