"""The workflow's copy of a graph: the checked matrix, or the reason that there is none."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from dcfunm.files.atomic import written_atomically
from dcfunm.kernels.arrays import Sparse
from dcfunm_paper.measuring.problem import UnavailableError

VERSION = 1


def save_graph(path: str | Path, graph: Sparse | str, request: Mapping[str, object]) -> None:
    """Keep a matrix or a reason, with the terms of the job that gave it."""
    with written_atomically(path) as file:
        if isinstance(graph, str):
            np.savez(file, version=VERSION, request=json.dumps(request), reason=graph)
        else:
            arrays = {"data": graph.data, "indices": graph.indices, "indptr": graph.indptr}
            np.savez(file, version=VERSION, request=json.dumps(request), **arrays)


def load_graph(path: str | Path) -> Sparse:
    """The matrix. Raises UnavailableError if a reason was kept instead."""
    with np.load(path) as stored:
        if "reason" in stored:
            raise UnavailableError(str(stored["reason"]))
        size = len(stored["indptr"]) - 1
        return Sparse((stored["data"], stored["indices"], stored["indptr"]), shape=(size, size))


def last_request(path: str | Path) -> tuple[dict[str, Any], bool]:
    """The terms of the job that wrote the file, and whether it failed."""
    try:
        with np.load(path) as stored:
            return json.loads(str(stored.get("request", "{}"))), "reason" in stored
    except (OSError, ValueError, BadZipFile):
        return {}, False
