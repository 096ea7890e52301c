"""The table of rates: what each kind of work takes in time and memory, and when it pays to fork.

Methods predict their costs from these numbers and from sizes, never from a clock, so that "auto"
chooses alike on every machine. `make bench CASES=choice` shows how well it chooses.
"""

# Seconds of one real operation of each kind

# A call from Python into NumPy or a compiled loop.
CALL = 2e-5
# A first look at the structure of any matrix.
FIRST_LOOK = 1e-4
# A product of A with a vector: for each entry that it reads, and for each row.
PRODUCT_ENTRY = 1e-9
PRODUCT_ROW = 3e-9
# A solve, for each entry of the factor.
SOLVE_ENTRY = 2e-9
# A multiplication within a product of two bands.
BAND_MULTIPLICATION = 3e-10

# Dense arithmetic on n rows, for each n³

DENSE_LU = 2e-11
DENSE_PRODUCT = 2.6e-11
DENSE_EIGH = 1.5e-10
# The solves for one pole in a node of the telescopic method.
DENSE_SOLVES = 2e-10
# A root, a logarithm or a sign, by the Schur form.
DENSE_SCHUR = 7e-10
# A callable of a nonnormal matrix, for which several algorithms may be tried.
DENSE_CALLABLE = 3e-9

# Dense arithmetic, for each n²

DENSE_LEAST = 1e-8
DENSE_ENTRY = 5e-8
DENSE_SCHUR_ENTRY = 5e-7
HSS_CONVERSION = 2e-8
TRIDIAGONAL_EIGENVALUES = 2e-8
# Reducing a band to tridiagonal form, also for each diagonal.
BAND_REDUCTION = 3e-9

# Factorisations, on one core

# A band of width b, for each row: a constant, and the terms in b and in b².
BAND_FACTOR_ROW = 1e-8, 7e-9, 1e-10
# A front: its overhead, each entry that is assembled, and each operation of its dense products.
FRONT = 1e-6
FRONT_ENTRY = 1.5e-9
FRONT_OPERATION = 3.5e-11
# A row of a multifrontal factorisation: of a matrix that is nearly a band, and the least of a mesh.
THIN_FRONT_ROW = 3e-7
LEAST_FRONT_ROW = 4e-7
HSS_FACTOR_ROW = 3e-5
# The inverse from an HSS factor, for each row times the rank to the power 1.5.
HSS_INVERSE = 8e-8
# Orderings, for each vertex and for each edge.
MINIMUM_DEGREE = 6e-7, 8e-8
LEVEL_DISSECTION = 3e-7, 8e-8
METIS = 3e-6, 4e-7
# A cheap ordering with its symbolic analysis: the overhead, each vertex, and each edge.
ANALYSIS = 1e-3, 8e-7, 1.5e-7

# Krylov spaces and time steps

# The small problem of one step, whatever the size of A.
PROJECTION = 1e-4
# Orthogonalising one row of a vector against a short basis.
ORTHOGONAL_ROW = 1e-8
# A multiplication in orthogonalising blocks of vectors.
ORTHOGONAL_MULTIPLICATION = 5e-11
# All eigenproblems of m Lanczos steps, for each m².
LANCZOS_EIGENPROBLEMS = 4e-7
# A rational Krylov space for f(A) b: the overhead, and each row.
RATIONAL_SPACE = 0.1
RATIONAL_SPACE_ROW = 2e-5
TIME_STEP = 2e-4
OUTPUT_TIME = 1e-5
# The overhead of a dense matrix exponential.
EXPONENTIAL = 3e-4
# Products that start from one vertex of a graph: the overhead, each step, and each entry.
VERTEX = 1e-5
VERTEX_STEP = 1.5e-6
VERTEX_ENTRY = 5e-10
# An entry of a block of vectors that one method hands to another: making, copying and reading it.
BLOCK_ENTRY = 1e-8

# Approximating f

SAMPLING = 1e-3
POWER_SERIES = 2e-3
RATIONAL_FIT = 0.06
# Finding the ends of the spectrum and a probe, apart from their products with A.
SPECTRUM_AND_PROBE = 0.02

# The least seconds of each method for one row of A

COMPONENTS_ROW = 4e-7
CHEBYSHEV_BAND_ROW = 1e-6
CHEBYSHEV_GRAPH_ROW = 2e-5
SPLITTING_ROW = 1e-5
TELESCOPIC_ROW = 1e-5
DAC_ROW = 8e-5

# Bytes, with the temporary copies. The size of a single array is worked out where it is made.

# A row of A in any call, which is eight vectors.
ROW_BYTES = 64
# An entry of a sparse B that is made dense: it may be complex, and the test for NaN takes a byte.
DENSIFIED_ENTRY_BYTES = 17
# An entry of A in dense arithmetic, if A is Hermitian and if it is not.
DENSE_HERMITIAN_ENTRY_BYTES = 6 * 8
DENSE_GENERAL_ENTRY_BYTES = 14 * 8
# An entry of the result on small components, with its row and column.
COMPONENT_ENTRY_BYTES = 64
# An entry of a leaf in the telescopic method: of A, of the result and of its truncation.
TELESCOPIC_LEAF_ENTRY_BYTES = 32
# A row of A when a method and its probe run side by side.
PROBED_ROW_BYTES = 2**14
# A value of t, beside its result: its function, and its place in lists.
TIME_BYTES = 1500
# An occurrence of a node in an HSS tree, at the least.
HSS_NODE_BYTES = 1000
# Building an HSS matrix: an entry of the random vectors, or a nonzero row for each unit of rank.
HSS_SAMPLE_ENTRY_BYTES = 48
HSS_ROW_AND_RANK_BYTES = 64

# Less work than this is not worth handing to another thread

# The rows of a vector, or of a subtree.
FORK_ROWS = 2048
# The rows of a small dense matrix.
FORK_DIMENSION = 300
# The multiplications of a compiled loop.
FORK_MULTIPLICATIONS = 2**20
