"""The sweeps over the fronts: up to factor, down for selected entries of the inverse, and solves.

After Lin, Lu, Ying, Car and E (2009). A front F has s rows of its own and b on its boundary, m in
all, and is stored by columns. Rows are exchanged only within F_ss.

A sweep takes each front through a few stages. Within a stage the columns are independent, so
several workers may each take a `share` of a large front.
"""
