"""Ending a job at once, from any of its threads."""

import os
import socket
import sys
from typing import NoReturn

# The client that waits for this job, if a server or a supervisor has forked it.
clients: list[socket.socket] = []


def end_job(status: int) -> NoReturn:
    """With this exit status."""
    sys.stdout.flush()
    for client in clients:
        client.send(bytes([status]), socket.MSG_NOSIGNAL)
    os._exit(status)
