"""Dense, banded, Toeplitz and low-rank building blocks."""
