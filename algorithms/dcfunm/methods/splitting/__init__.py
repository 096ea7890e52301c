"""Algorithms 3 and 4: f(A) of a banded matrix from f of small overlapping blocks."""
