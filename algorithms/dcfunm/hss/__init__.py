"""Hierarchically semiseparable matrices: one file an operation, `matrix` for the public class."""
