"""The functions of the sweep: what the library is given, and the same in plain NumPy."""

from collections.abc import Callable
from math import factorial
from typing import Any, NamedTuple

import numpy as np

import dcfunm
from sweep.exact import Array
from sweep.kinds import NotDrawnError, Rng

Scalar = Callable[[Array], Array]


class Function(NamedTuple):
    """The library is `given` it. `values` and `slopes` are f and f′."""

    name: str
    given: Any
    values: Scalar
    slopes: Scalar | None


# The exponentials are evaluated at times that suit the matrix. The others are made to fit it.
EXPONENTIALS = "exp", "phi"
NAMES = (
    *EXPONENTIALS,
    "exp",
    "inv",
    "inv",
    "sqrt",
    "invsqrt",
    "log",
    "sign",
    "fermi_dirac",
    "on_range",
    "wave",
    "softplus",
    "resolvent",
    "power",
    "power",
    "step",
)


def drawn_function(rng: Rng, name: str, eigenvalues: Array, hermitian: bool) -> Function:
    """A function of this name that is defined, with some margin, at all the eigenvalues."""
    if name == "on_range":
        return _on_range(rng, eigenvalues, hermitian)
    if name == "phi":
        order = int(rng.integers(1, 4))
        return Function(f"phi({order})", dcfunm.phi(order), lambda z: _phi(order, z), None)
    if name in _NAMED:
        require_domain(name, eigenvalues, hermitian)
        return Function(name, name, *_NAMED[name])
    return _SCALED_TO_THE_SPECTRUM[name](rng, eigenvalues, hermitian)


def require_domain(name: str, eigenvalues: Array, hermitian: bool) -> None:
    """Rounding must not carry an eigenvalue across a singularity or a cut of a named function."""
    margin = 1e-10 * np.abs(eigenvalues).max()
    is_real = hermitian and not np.iscomplexobj(eigenvalues)
    distances = np.abs(eigenvalues)
    if name == "sign":
        distances = np.abs(eigenvalues.real)
    elif name in ("sqrt", "invsqrt", "log") and not is_real:
        distances = np.where(eigenvalues.real < 0, np.abs(eigenvalues.imag), distances)
    elif name == "sqrt":
        distances = distances[distances > 0]
    elif name not in _NAMED or name == "exp":
        return
    if distances.min() < margin:
        raise NotDrawnError


def _on_range(rng: Rng, eigenvalues: Array, hermitian: bool) -> Function:
    name, radius = str(rng.choice(["inv", "invsqrt", "log"])), 1e-13 * np.abs(eigenvalues).max()
    if not hermitian or eigenvalues.all():
        raise NotDrawnError
    require_domain(name, eigenvalues[eigenvalues != 0], hermitian)

    def restricted(f: Scalar) -> Scalar:
        return lambda z: np.where(np.abs(z) > radius, f(z), 0)

    return Function(f"on_range({name})", dcfunm.on_range(name), *map(restricted, _NAMED[name]))


def _fermi_dirac(rng: Rng, eigenvalues: Array, hermitian: bool) -> Function:
    radius, height = np.abs(eigenvalues).max(), np.abs(eigenvalues.imag).max()
    beta = 10 ** rng.uniform(0, 2.5 if hermitian else 1) / radius
    beta = min(beta, 2 / height) if height else beta
    mu = float(np.quantile(eigenvalues.real, rng.uniform(0.05, 0.95)))

    def values(z: Array) -> Array:
        return np.asarray(1 / (1 + np.exp(beta * (z - mu))))

    def slopes(z: Array) -> Array:
        return np.asarray(-beta / (2 * np.cosh(beta * (z - mu) / 2)) ** 2)

    name = f"fermi_dirac({beta * radius:.3g}/ρ, {mu / radius:.3g}ρ)"
    return Function(name, dcfunm.fermi_dirac(float(beta), mu), values, slopes)


def _wave(rng: Rng, eigenvalues: Array, hermitian: bool) -> Function:
    """cos(ω √x), which NumPy leaves undefined below 0."""
    if not hermitian or eigenvalues.min() < 0:
        raise NotDrawnError
    omega = 10 ** rng.uniform(0, 1.7) / eigenvalues.max() ** 0.5
    name = f"cos({omega * eigenvalues.max() ** 0.5:.3g} √(x/ρ))"
    return Function(
        name,
        lambda x: np.cos(omega * np.sqrt(x)),
        lambda z: np.cos(omega * np.sqrt(z + 0j)),
        lambda z: -(omega**2) / 2 * np.sinc(omega * np.sqrt(z + 0j) / np.pi),
    )


def _softplus(rng: Rng, eigenvalues: Array, hermitian: bool) -> Function:
    """It takes no complex argument, and cancels at 0."""
    if not hermitian:
        raise NotDrawnError
    unit = np.abs(eigenvalues).max() * 10 ** rng.uniform(-1.5, 0)

    def values(x: Array) -> Array:
        return np.asarray(np.logaddexp(0, x / unit) - np.log(2))

    return Function("softplus", values, values, lambda z: 1 / (1 + np.exp(-z / unit)) / unit)


def _resolvent(rng: Rng, eigenvalues: Array, hermitian: bool) -> Function:
    """A pole near a real spectrum, or beyond any other."""
    radius = np.abs(eigenvalues).max()
    place = complex(rng.uniform(-1, 1), 10 ** rng.uniform(-2.5, 0))
    if not hermitian:
        place = rng.uniform(1.3, 4) * rng.choice([1, -1, 1j])

    def values(z: Array) -> Array:
        return np.asarray(1 / (z / radius - place))

    return Function(f"1/(x/ρ − {place:.3g})", values, values, lambda z: -(values(z) ** 2) / radius)


def _power(rng: Rng, eigenvalues: Array, hermitian: bool) -> Function:
    require_domain("log", eigenvalues, hermitian=False)
    s = rng.uniform(-0.9, 1.5)
    if rng.random() < 0.6:
        s = float(rng.choice([s, s, rng.uniform(-3, 4), float(rng.integers(-3, 4))]))
        if abs(s * np.log10(np.abs(eigenvalues).max())) > 200:
            raise NotDrawnError
        return Function(
            f"power({s:.3g})", dcfunm.power(s), lambda z: z**s, lambda z: s * z ** (s - 1)
        )
    return Function(f"x^{s:.3g}", lambda x: x**s, lambda z: z**s, lambda z: s * z ** (s - 1))


def _step(rng: Rng, eigenvalues: Array, hermitian: bool) -> Function:
    """The projector on the eigenvalues below the widest of a few gaps."""
    if not hermitian:
        raise NotDrawnError
    levels = np.unique(eigenvalues)
    candidates = rng.integers(len(levels) - 1, size=20)
    k = candidates[np.argmax(np.diff(levels)[candidates])]
    edge = (levels[k] + levels[k + 1]) / 2
    if edge - levels[k] < 1e-9 * np.abs(levels).max():
        raise NotDrawnError

    def values(x: Array) -> Array:
        return np.asarray(1.0 * (x < edge))

    if rng.random() < 0.5:
        return Function("fermi_dirac(∞)", dcfunm.fermi_dirac(np.inf, float(edge)), values, None)
    return Function("a step", values, values, None)


def _phi(order: int, z: Array) -> Array:
    series = sum(z**j / factorial(j + order) for j in range(40))
    rest = np.exp(z) - sum(z**j / factorial(j) for j in range(order))
    return np.where(np.abs(z) < 2, series, rest / z**order)


def _root(z: Array) -> Array:
    return np.asarray(np.sqrt(z + 0j))


_NAMED: dict[str, tuple[Scalar, Scalar]] = {
    "exp": (np.exp, np.exp),
    "inv": (lambda z: 1 / z, lambda z: -1 / z**2),
    "sqrt": (_root, lambda z: 0.5 / _root(z)),
    "invsqrt": (lambda z: 1 / _root(z), lambda z: -0.5 / _root(z) / z),
    "log": (lambda z: np.log(z + 0j), lambda z: 1 / z),
    "sign": (lambda z: np.sign(z.real), np.zeros_like),
}
_SCALED_TO_THE_SPECTRUM = {
    "fermi_dirac": _fermi_dirac,
    "wave": _wave,
    "softplus": _softplus,
    "resolvent": _resolvent,
    "power": _power,
    "step": _step,
}
