"""The methods of the tables' columns, one module each, so that a change reruns only its cells.

`prepare(problem, **parameters)` does the untimed work and returns the call to be timed. An
optional `memory(size)` gives the bytes that the call needs.
"""
