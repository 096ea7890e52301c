"""The timed methods that several experiments share, one module each.

A runner takes the problem and the cell's parameters, does the untimed work, and returns the call
to be timed. A change to it, or to its method, reruns only its own cells.
"""
