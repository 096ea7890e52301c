"""Speed and memory, in units of the machine's own speed. Run `make bench`."""
