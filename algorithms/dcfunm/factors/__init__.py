"""Sparse factorisations of A − z that also give selected entries of the inverse."""
