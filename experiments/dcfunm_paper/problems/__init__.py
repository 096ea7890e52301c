"""The paper's test problems. Each module has `build(size, seed)`, which returns a `Problem`."""
