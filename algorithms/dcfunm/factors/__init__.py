"""Direct solvers for A − z: analyse the pattern, factorise the values, then solve or invert.

Interface    factor.py            `Analysis`, `Factor`, and the kinds of pivoting
Analyse      analyses.py          chooses between a band and fronts
             ordering.py          chooses among minimum_degree.py, dissection.py and METIS
             elimination_tree.py  the tree and the column counts of an ordering
             assembly_tree.py     its columns joined into supernodes, each with a dense front
             schedule.py          which fronts the workers may take side by side
             matching.py          the order of rows that gives the strongest diagonal
             cost.py              predicted times, which guide these choices
Factorise    multifrontal.py      a sparse matrix; its compiled loops are in sweeps/
             delayed.py           the same with delayed pivots: slower, but always stable
             delayed_front.py     which rows of one such front are eliminated
             band.py              a band without pivoting, which needs no ordering
             dense.py             an array, by LAPACK
             superlu.py           a sparse matrix with partial pivoting, by SuperLU
             solver.py            any of these matrices, for solves alone; with band_lu.py
Check        accuracy.py          how far a factor is from its matrix

`operator/factorisations.py` decides how much pivoting a matrix needs, and keeps its factors.
`operator/matched.py` applies the matching.
"""
