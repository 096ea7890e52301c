"""The paper's experiments: test problems, measuring, tables and figures."""
