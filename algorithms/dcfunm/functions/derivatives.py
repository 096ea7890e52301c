"""The derivative of a function: in closed form, or else from its values."""

import numpy as np

from dcfunm.functions.callables import Scalar, black_box
from dcfunm.functions.function import MatrixFunction
from dcfunm.kernels.arrays import EPS, Array

# A complex step is this share of the point, and a real step that confirms it is that share.
_COMPLEX_STEP, _CONFIRMING_STEP, _CONFIRMED = 1e-20, 1e-6, 1e-4
# Central differences begin at this share of the point, and grow by that factor.
_FIRST_STEP, _RATIO = 1e-9, 4


def derivative_of(f: MatrixFunction, scale: float) -> MatrixFunction:
    """f′, for a matrix whose norm is about `scale`."""
    if f.derivative:
        return f.derivative()

    def slopes(z: Array) -> Array:
        points = z.ravel()
        found = _by_complex_step(f, points, scale)
        if (unknown := np.isnan(found)).any():
            differences = _by_differences(f, points[unknown], scale)
            found = found.astype(np.result_type(found, differences))
            found[unknown] = differences
        return found.reshape(z.shape)

    return black_box(f"the derivative of {f.name}", slopes, f.singularity)


def _by_complex_step(f: Scalar, x: Array, scale: float) -> Array:
    """Im f(x + ih) / h is exact to rounding if f is real and analytic. NaN where it is not."""
    values, sizes = f(x), np.abs(x) + EPS**2 * scale
    if np.iscomplexobj(x) or np.iscomplexobj(values):
        return np.full(len(x), np.nan)
    try:
        slopes = f(x + 1j * _COMPLEX_STEP * sizes).imag / (_COMPLEX_STEP * sizes)
    except (TypeError, ValueError):
        return np.full(len(x), np.nan)
    # A function like abs takes complex points without being analytic.
    step = _CONFIRMING_STEP * sizes
    rough = (f(x + step) - f(x - step)) / (2 * step)
    rounding = 16 * EPS * np.abs(values) / step
    agrees = np.abs(slopes - rough) <= _CONFIRMED * np.abs(rough) + rounding
    return np.where(agrees & ((slopes != 0) | (rough != 0)), slopes, np.nan)


def _by_differences(f: Scalar, z: Array, scale: float) -> Array:
    """Central differences with two of Richardson's extrapolations, at each point's best step.

    The steps grow, and a larger one counts only if it agrees with the best so far: far from a
    narrow feature of f, wrong differences agree with each other too.
    """
    step = _FIRST_STEP * np.maximum(np.abs(z), EPS * scale)
    best, errors = np.full(len(z), np.nan, np.result_type(f(z), z)), np.full(len(z), np.inf)
    seconds, fourths = [], []
    while (step <= scale * _RATIO**2).any():
        above, below = f(z + step), f(z - step)
        seconds.append((above - below) / ((z + step) - (z - step)))
        if len(seconds) > 1:
            fourths.append(seconds[-2] + (seconds[-2] - seconds[-1]) / (_RATIO**2 - 1))
        if len(fourths) > 1:
            change = (fourths[-2] - fourths[-1]) / (_RATIO**4 - 1)
            rounding = 4 * EPS * (np.abs(above) + np.abs(z * seconds[-1])) * _RATIO**2 / step
            slopes, own = fourths[-2] + change, np.abs(change) + rounding
            better = (own < errors) & ~(np.abs(slopes - best) > 2 * errors)
            best, errors = np.where(better, slopes, best), np.where(better, own, errors)
        step = step * _RATIO
        del seconds[:-1], fourths[:-1]
    return best
