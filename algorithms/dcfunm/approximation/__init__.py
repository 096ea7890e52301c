"""Polynomials and rational functions that stand in for f.

chebyshev.py           `ChebyshevSeries`, and its value at numbers, vectors and matrices
ellipses.py, faber.py  Faber series, which do the same for a matrix that is not Hermitian
faber_series.py        `FaberSeries`, the coefficients of any f on an ellipse or a disc
bands.py               either kind of series at a banded matrix
neumann.py             the power series of 1/z, which can be extrapolated
partial_fractions.py   `PartialFractions`, and the pairing of conjugate poles
zolotarev.py           Zolotarev's poles, in closed form
poles.py               which of those poles a singularity, or a gap in the spectrum, needs
fitting.py             partial fractions within a tolerance, with those poles or with AAA's
samples.py             the points on which a series or a fit is tested
"""
