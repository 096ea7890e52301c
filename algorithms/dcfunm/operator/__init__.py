"""The matrix as the methods see it: its structure, its blocks and its spectrum."""
