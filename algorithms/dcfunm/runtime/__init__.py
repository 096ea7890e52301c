"""The machine's limits, the worker pool and the progress bar."""
