"""Untimed experiments. `run(size, seed, **parameters)` returns a figure's points."""
