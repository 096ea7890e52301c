scale: quick
methods:
  scipy: {run: "my.py:solve", wanted: matrix, tables: [table2]}
matrices:
  heat: {make: "my.py:build", sizes: [500, 1000, 2000], function: exp, t: -0.1,
         tols: [1.0e-4, 1.0e-7, 1.0e-10], only: [auto, dac, dac_published, splitting, dense]}
