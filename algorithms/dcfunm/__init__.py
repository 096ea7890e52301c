"""Functions of large banded, HSS and graph matrices: f(A), parts of it, and its action."""

from dcfunm.api.centrality import estrada_index, subgraph_centrality
from dcfunm.api.electrons import chemical_potential
from dcfunm.api.entries import funm_entries
from dcfunm.api.gradient import funm_trace_gradient
from dcfunm.api.matrix_functions import funm, funm_diag, funm_trace
from dcfunm.api.multiply import funm_multiply
from dcfunm.api.pivots import count_eigenvalues, slogdet
from dcfunm.api.prepared import Prepared, prepare
from dcfunm.api.reading import read_matrix
from dcfunm.api.sampling import sample_gaussian
from dcfunm.api.update import funm_update
from dcfunm.errors import ConvergenceWarning
from dcfunm.functions.callables import on_range
from dcfunm.functions.named import fermi_dirac
from dcfunm.functions.phi import phi
from dcfunm.functions.power import power
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.result import Info

__version__ = "0.1.0"

__all__ = [
    "ConvergenceWarning",
    "HSSMatrix",
    "Info",
    "Prepared",
    "chemical_potential",
    "count_eigenvalues",
    "estrada_index",
    "fermi_dirac",
    "funm",
    "funm_diag",
    "funm_entries",
    "funm_multiply",
    "funm_trace",
    "funm_trace_gradient",
    "funm_update",
    "on_range",
    "phi",
    "power",
    "prepare",
    "read_matrix",
    "sample_gaussian",
    "slogdet",
    "subgraph_centrality",
]
