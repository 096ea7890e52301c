# Any key can be overridden on the command line: snakemake --cores 8 --config scale=quick

scale: paper              # paper or quick
seed: paper               # the paper's random numbers where known, else as 0; or a whole number
shortcuts: false          # true runs our tuned methods in place of the published steps
records_from: null        # a results folder to show and judge under its own settings; no cell runs
dense_up_to: null         # no dense baseline runs on more rows; 2048 spares nearly all their time
memory_limit_gb: null     # a cell that needs more, or more than is free, is skipped
offline: false            # true forbids downloads
suitesparse_dir: null     # a folder with the graphs; $DCFUNM_SUITESPARSE_DIR serves too
suitesparse_mirror: null  # the address of a mirror of the collection

# Your own methods and matrices; docs/own-methods.md has all keys. `snakemake --cores 8 table2
# table_fem figure_fem` then runs solve(A, f, tol) beside ours, also on the matrices build(n):
#   methods:
#     mine: {run: "my.py:solve", wanted: matrix, tables: [table2]}
#   matrices:
#     fem: {make: "my.py:build", sizes: [1000, 4000], function: exp, tols: [1.0e-4, 1.0e-8]}
#     web: {path: web.mtx, function: "fermi_dirac(beta=10, mu=0.5)", wanted: diagonal}
methods: {}
matrices: {}

paper:
  # A cell is repeated this many times, or for this many seconds; one that takes under a second,
  # at least twice. Then the undecided races of each experiment run in turns, for at most
  # race_seconds.
  timing: {seconds: 1.5, repeats: 3, race_seconds: 90}
  # The target `shortcuts` times the rows nearest to these sizes with and without shortcuts.
  both_ways: {table1: 4096, table2: 4096, table3: 4096, table4: 4096, table5: 4941, table6: 10774,
    table7: 32768, figure8: 4096, updates: 4096}
  # The same for the target `scaling`.
  scaling: {table1: 32768, table2: 32768, table3: 16384, table4: 32768, table5: 45087,
    table6: 10774, table7: 524288}
  # `poles` is a cycle of poles for D&C's Krylov spaces, such as [inf, 0]; null takes the paper's.
  table1:
    sizes: [512, 1024, 2048, 4096, 8192, 16384, 32768]
    dense_up_to: 8192
    tol: 1.0e-8
    leaf_size: 256
    lag: 1
    poles: null
  table2:
    sizes: [512, 1024, 2048, 4096, 8192, 16384, 32768, 65536, 131072, 262144]
    dense_up_to: 8192
    tol: 1.0e-8
    leaf_size: 256
    lag: 1
    poles: null
  table3:
    sizes: [512, 1024, 2048, 4096, 8192, 16384, 32768]
    dense_up_to: 8192
    tol: 1.0e-12
    leaf_size: 256
    lag: 1
    poles: null
  table4:
    sizes: [512, 1024, 2048, 4096, 8192, 16384, 32768]
    dense_up_to: 8192
    tol: 1.0e-8
    leaf_size: 256
    lag: 1
    poles: null
  table5:
    graphs: [minnesota, power, as-735, nopoly, worms20_10NN, fe_body]
    dense_up_to: 20055
    tol: 1.0e-8
    leaf_size: 256
    lag: 1
    poles: null
    metis_seed: 0
  table6:
    graphs: [nopoly, worms20_10NN]
    lags: [1, 2, 3, 4]
    poles: null
    tol: 1.0e-8
    leaf_size: 256
    metis_seed: 0
  table7:
    sizes: [512, 1024, 2048, 4096, 8192, 16384, 32768, 65536, 131072, 262144, 524288]
    dense_up_to: 16384
    tol: 1.0e-5
    smallest_block: 32
    chebyshev_points: 24
  figure1: {size: 1024, polynomial_steps: 14, rational_steps: 30, poles: null}
  figure2: {groups: 1600, dense_up_to: 65536, tol: 1.0e-8, leaf_size: 256, lag: 1, poles: null}
  figure3: {size: 100, block_size: 20, bandwidth: 3}
  figure4: {size: 100, block_size: 20, bandwidth: 3}
  figure5: {size: 1024, polynomial_steps: 12}
  figure6: {size: 2048, block_size: 40}
  figure7: {size: 2048, tol: 1.0e-8, smallest_block: 8}
  figure8:
    sizes: [256, 512, 1024, 2048, 4096, 8192, 16384, 32768, 65536, 131072, 262144]
    dense_up_to: 8192
    tol: 1.0e-8
    leaf_size: 128
    lag: 1
    poles: null
    smallest_block: 64
  updates: {sizes: [1024, 4096, 16384], tol: 1.0e-8, leaf_size: 256, lag: 1, poles: null}

# What differs from `paper`.
quick:
  timing: {seconds: 0.3, repeats: 3, race_seconds: 1.5}
  both_ways: {table1: 1024, table2: 1024, table3: 1024, table4: 1024, table5: 2642, table6: 2642,
    figure8: 1024}
  table1: {sizes: [512, 1024, 2048]}
  table2: {sizes: [512, 1024]}
  table3: {sizes: [512, 1024]}
  table4: {sizes: [512, 1024, 2048]}
  table5: {graphs: [minnesota], dense_up_to: 3000}
  table6: {graphs: [minnesota], lags: [1, 2]}
  table7: {sizes: [512, 1024]}
  figure2: {groups: 400}
  figure8: {sizes: [256, 1024, 8192], dense_up_to: 1024}
  updates: {sizes: [1024]}
