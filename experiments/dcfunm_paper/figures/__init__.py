"""Figures: their numbers go to a CSV file, and each `figureN.plot` draws from that alone."""
