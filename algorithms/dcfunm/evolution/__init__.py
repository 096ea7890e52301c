"""exp(tA) B by a march through time, in steps of any kind."""
