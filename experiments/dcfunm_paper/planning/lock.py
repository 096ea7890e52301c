"""One run a folder. Unlike Snakemake's own lock, this one always ends with its process."""

import fcntl
import os
from pathlib import Path


def lock_folder() -> bool:
    """Hold the lock until the process ends; False if another run has it."""
    Path(".snakemake").mkdir(exist_ok=True)
    try:
        fcntl.flock(
            os.open(".snakemake/run.lock", os.O_CREAT | os.O_RDWR), fcntl.LOCK_EX | fcntl.LOCK_NB
        )
    except BlockingIOError:
        return False
    except OSError:
        pass  # Some network file systems have no locks.
    return True
