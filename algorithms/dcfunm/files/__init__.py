"""Reading and writing: one module a format, and `detection` to tell the formats apart."""
