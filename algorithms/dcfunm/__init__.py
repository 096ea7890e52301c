"""Functions of large banded, HSS and graph matrices: f(A), its diagonal and its trace."""

from dcfunm.api import funm, funm_diag, funm_trace, funm_update
from dcfunm.centrality import estrada_index, subgraph_centrality
from dcfunm.errors import ConvergenceWarning
from dcfunm.functions import fermi_dirac
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.info import Info
from dcfunm.readers.detection import read_matrix

__version__ = "0.1.0"

__all__ = [
    "ConvergenceWarning",
    "HSSMatrix",
    "Info",
    "estrada_index",
    "fermi_dirac",
    "funm",
    "funm_diag",
    "funm_trace",
    "funm_update",
    "read_matrix",
    "subgraph_centrality",
]
