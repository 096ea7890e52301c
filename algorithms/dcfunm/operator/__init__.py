"""What is known of the matrix A. Each fact is found when it is first needed, and then kept.

operator.py        The caller's matrix, and the way to everything below
structures.py      Its kind (band, graph, HSS, dense, implicit), with the order that shows it
entries.py         Its row sums, scaling and diagonal dominance
pattern.py         What its sparsity pattern tells: bandwidth, components, orderings
factorisations.py  The factors of A − z, each a shifted_factor.py; matched.py strengthens a weak
                   diagonal first, and determinant.py takes the determinant from the factors
spectrum.py        Where its eigenvalues lie; enclosures.py, ends.py and gaps.py give bounds
pencil.py          A pair of K and M as an operator; with mass.py and standard_form.py
domain.py          The intervals on which a given f has to be approximated
blocks.py          Diagonal blocks that multiply, solve and split, for divide and conquer;
                   banded.py, graph.py, hss.py and implicit.py each hold one kind
"""
