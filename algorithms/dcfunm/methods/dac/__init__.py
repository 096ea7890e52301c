"""Algorithm 2: one recursion, three kinds of block and three quantities to keep."""
