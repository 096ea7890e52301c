"""The function object, the named functions, and f of a dense matrix."""
