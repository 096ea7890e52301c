"""How `tol` is divided among the steps of a method and its check.

Each constant is a fraction of `tol`. `methods/task.py` also spreads it over blocks and eigenvalues.
"""

# Any method

# A part of f(A) may be far smaller than f(A), and people measure its error against itself.
FOR_PART = 0.1
# Fitting, updating and truncating each add an error.
FOR_STEP = 1 / 4
# A second run aims at this fraction of the tolerance that would just have passed.
FOR_SECOND_RUN = 1 / 4
# Not a fraction: a method asks no more of f(A) B than this, unless `tol` itself is smaller.
TIGHTEST_FOR_ACTION = 1e-12

# Approximations of f. The cheaper it is to make one more accurate, the smaller is its fraction.

# A rational fit or a power series that is the method's only approximation.
FOR_FIT = 0.5
# A fit whose poles are to serve the other values of t too, as a fraction of FOR_FIT.
FOR_SHARED_FIT = 1e-2
# A Chebyshev series for f(A) B, which may be far smaller than max|f| ‖B‖.
FOR_ACTION_SERIES = 1e-3
# A series or a fit on the leaves and projections of divide and conquer.
FOR_DAC_APPROXIMATION = 1e-3
# A series on the blocks of the splitting method.
FOR_SPLITTING_BLOCK = 1e-4

# Projections, truncations and rounding

# A Krylov space for f(A) b.
FOR_KRYLOV_SPACE = 0.1
# What a low-rank update drops: a direction of its Lanczos basis, and a far entry of a solve.
FOR_WEAK_DIRECTION = 1e-4
FOR_FAR_ENTRY = 1e-2
# The truncations of an HSS result before the last one, which spends the whole tolerance.
FOR_EARLY_TRUNCATION = 0.1
# The rounding errors of the factorisation at one pole. Beyond this, safer pivoting is tried.
FOR_POLE = 0.1

# Time steps of length h, from 0 to T

# A Faber step gets h / T of these.
FOR_FABER_TRUNCATION = 0.1
FOR_FABER_ROUNDING = 0.02
# An Arnoldi step that starts at the time t gets h / (t + h) of this.
FOR_ARNOLDI_STEPS = 0.03

# A stochastic trace

# The errors of all its products f(A) X, and the random error of its samples.
FOR_TRACE_PRODUCTS = 0.1
FOR_TRACE_SAMPLES = 1 - FOR_TRACE_PRODUCTS

# Checks

# An action f(A) X against which a result or an update is checked.
FOR_CHECK = 0.1
# The same by a Chebyshev series.
FOR_CHECK_BY_SERIES = 1e-4
