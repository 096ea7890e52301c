"""The table of methods. Adding one is its module and a line here."""

from dcfunm.methods.by_name.denman_beavers import DenmanBeavers
from dcfunm.methods.by_name.hss_expm import HssExpm
from dcfunm.methods.by_name.mmq import GaussQuadrature
from dcfunm.methods.by_name.walks import Walks
from dcfunm.methods.chebyshev import Chebyshev
from dcfunm.methods.columns import Columns
from dcfunm.methods.components import Components
from dcfunm.methods.dac import DivideAndConquer
from dcfunm.methods.dense import Dense
from dcfunm.methods.faber import Faber
from dcfunm.methods.krylov import Krylov
from dcfunm.methods.method import Method
from dcfunm.methods.selinv import SelectedInversion
from dcfunm.methods.shift_invert import ShiftInvert
from dcfunm.methods.splitting import Splitting
from dcfunm.methods.stochastic import StochasticTrace
from dcfunm.methods.telescopic import Telescopic
from dcfunm.methods.ulv import UlvInverse

# "auto" chooses among these. `Components` is dense arithmetic too, and reports itself as "dense".
AUTOMATIC: tuple[Method, ...] = (
    Components(),
    Dense(),
    DivideAndConquer(),
    Telescopic(),
    Splitting(),
    Chebyshev(),
    UlvInverse(),
    SelectedInversion(),
    Faber(),
    ShiftInvert(),
    Krylov(),
    Columns(),
    StochasticTrace(),
)
ONLY_BY_NAME: tuple[Method, ...] = (Walks(), GaussQuadrature(), HssExpm(), DenmanBeavers())

METHODS = AUTOMATIC + ONLY_BY_NAME
BY_NAME = {method.name: method for method in METHODS if not isinstance(method, Components)}
NAMES = ("auto", *BY_NAME)
# The methods that know the error of their diagonal, and so can check that of another.
SELF_CHECKING = tuple(m for m in METHODS if m.name in ("dense", "chebyshev", "selinv"))
