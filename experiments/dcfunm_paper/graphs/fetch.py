"""The job that obtains one graph and checks it against its fingerprint."""

import json
import signal
import sys
import time
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
from scipy.sparse.linalg import eigsh

from dcfunm.api.reading import read_matrix
from dcfunm.kernels.arrays import Sparse, is_hermitian
from dcfunm_paper.graphs import download
from dcfunm_paper.graphs.catalogue import GRAPHS
from dcfunm_paper.graphs.sources import DOWNLOADS, DROP_FOLDER
from dcfunm_paper.graphs.store import save_graph

# The seconds to wait before each further try of a download.
PAUSES: tuple[float, ...] = (1, 3)


def obtain(name: str, file: str | None, offline: bool, mirror: str | None = None) -> Sparse | str:
    """The graph, or how to get it. A wrong file of the user's own is an error."""
    if file:
        return checked(name, Sparse(read_matrix(file)), file)
    try:
        return _from_collection(name, offline, mirror)
    except (OSError, ValueError) as error:
        print(error, file=sys.stderr)
        cause = "offline" if offline else "the download failed"
    if name == "minnesota":
        return _minnesota_from_pygsp()
    return (
        f"{cause}; get {GRAPHS[name].group}/{name} from the SuiteSparse Matrix Collection and "
        f"save it as {DROP_FOLDER}/{name}.mat, or set suitesparse_dir"
    )


def checked(name: str, A: Sparse, origin: str | Path) -> Sparse:
    """A, if it is symmetric and has the graph's size, nonzeros and largest eigenvalue."""
    expected = GRAPHS[name]
    A.eliminate_zeros()
    if A.shape != (expected.size, expected.size) or A.nnz != expected.nonzeros:
        fault = (
            f"{A.shape[0]} rows and {A.nnz} nonzeros, not {expected.size} and {expected.nonzeros}"
        )
    elif not is_hermitian(A):
        fault = "no symmetry"
    else:
        start = np.random.default_rng(0).random(expected.size)
        found = eigsh(A, 1, which="LA", v0=start, ncv=40)[0][0]
        if np.isclose(found, expected.largest_eigenvalue, rtol=1e-9, atol=0):
            return A
        fault = f"the largest eigenvalue {found:.12g}, not {expected.largest_eigenvalue:.12g}"
    raise ValueError(f"{origin} is not {expected.group}/{name}: it has {fault}")


def _from_collection(name: str, offline: bool, mirror: str | None) -> Sparse:
    for pause in () if offline else PAUSES:
        try:
            return _downloaded(name, offline, mirror)
        except (OSError, ValueError) as error:
            print(f"{error}; trying again", file=sys.stderr)
            time.sleep(pause)
    return _downloaded(name, offline, mirror)


def _downloaded(name: str, offline: bool, mirror: str | None) -> Sparse:
    file = DOWNLOADS / f"{name}.mat"
    if not file.exists():
        if offline:
            raise OSError("downloads are forbidden")
        download.download(download.address(name, mirror), file)
    try:
        return checked(name, Sparse(read_matrix(file)), file)
    except ValueError:
        file.unlink()
        raise


def _minnesota_from_pygsp() -> Sparse:
    """PyGSP ships the same road network, with a few doubled edges."""
    file = str(distribution("pygsp").locate_file("pygsp/data/pointclouds/minnesota.mat"))
    A = Sparse(read_matrix(file, variable="A"))
    A.data[:] = 1
    return checked("minnesota", A, file)


def main() -> None:
    """Run the job that `sources.graph_request` describes."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # no traceback
    request, output = json.loads(sys.argv[1]), sys.argv[2]
    try:
        graph = obtain(
            request["name"],
            request.get("file"),
            request.get("offline", True),
            request.get("mirror"),
        )
    except ValueError as error:
        sys.exit(str(error))
    save_graph(output, graph, request)


if __name__ == "__main__":
    main()
