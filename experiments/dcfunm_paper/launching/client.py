"""`client.py server module arguments` does what `python -m module arguments` does.

It is run by its path and imports little, so that it starts at once.
"""

import json
import os
import socket
import sys


def variable(server: str) -> str:
    """The name of the environment variable that holds a server's address."""
    return f"DCFUNM_SERVER_{server.upper()}"


def main() -> None:
    """Without a server, as on a cluster's node, the module runs in this process."""
    server, *words = sys.argv[1:]
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(os.environ[variable(server)])
            socket.send_fds(connection, [b"."], [1, 2])
        except (KeyError, OSError):
            os.execv(sys.executable, [sys.executable, "-m", *words])
        connection.sendall(json.dumps(words).encode() + b"\n")
        status = connection.recv(1)
    sys.exit(status[0] if status else "the job was killed, perhaps for lack of memory")


if __name__ == "__main__":
    main()
