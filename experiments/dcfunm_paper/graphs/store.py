"""The workflow's copy of a graph: the checked matrix, or the reason that there is none."""

from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from dcfunm.files.atomic import written_atomically
from dcfunm.kernels.arrays import Sparse
from dcfunm_paper.measuring.problem import UnavailableError

VERSION = 1


def save_graph(path: str | Path, graph: Sparse | str, attempt: int) -> None:
    """Keep a matrix or a reason, with the number of the attempt that gave it."""
    with written_atomically(path) as file:
        if isinstance(graph, str):
            np.savez(file, version=VERSION, attempt=attempt, reason=graph)
        else:
            arrays = {"data": graph.data, "indices": graph.indices, "indptr": graph.indptr}
            np.savez(file, version=VERSION, attempt=attempt, **arrays)


def load_graph(path: str | Path) -> Sparse:
    """The matrix. Raises UnavailableError if a reason was kept instead."""
    with np.load(path) as stored:
        if "reason" in stored:
            raise UnavailableError(str(stored["reason"]))
        size = len(stored["indptr"]) - 1
        return Sparse((stored["data"], stored["indices"], stored["indptr"]), shape=(size, size))


def last_attempt(path: str | Path) -> tuple[int, bool]:
    """Its number, and whether it failed."""
    try:
        with np.load(path) as stored:
            return int(stored["attempt"]), "reason" in stored
    except (OSError, ValueError, BadZipFile):
        return 0, False
