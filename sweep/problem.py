"""One random matrix, function and choice of keywords, for a given call and method."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from dcfunm import HSSMatrix, prepare
from sweep import exact, functions, kinds, pencils
from sweep.exact import Array, Diagonalised
from sweep.functions import EXPONENTIALS, Function, drawn_function
from sweep.kinds import NotDrawnError, Rng
from sweep.pencils import Pencil
from sweep.structures import BANDED, STRUCTURES, Parts, Physics

Thunk = Callable[[], Any]


class Scope(NamedTuple):
    """What the manual says that a call or a method takes. A repeated name is drawn more often."""

    structures: tuple[str, ...] = (*STRUCTURES, "rod")
    kinds: tuple[str, ...] = (*kinds.KINDS, "indefinite", "nonnormal")
    functions: tuple[str, ...] = functions.NAMES
    forms: tuple[str, ...] = ("sparse", "hss", "operator")
    digits: tuple[int, ...] = (1, 2, 2, 4, 6, 8, 8, 8, 10, 11, 12, 13)  # of `tol`

    def within(self, other: "Scope") -> "Scope":
        """What both take."""
        pairs = zip(self, other, strict=True)
        return Scope(*(_in_both(mine, theirs) for mine, theirs in pairs))


def _in_both(mine: tuple[Any, ...], theirs: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(choice for choice in mine if choice in theirs)


@dataclass
class Problem:
    """The matrix `A`, which the library gets in this `form`, and f. `words` describe the draw."""

    rng: Rng
    A: Diagonalised
    hermitian: bool
    form: str
    f: Function
    times: Array
    keywords: dict[str, Any]
    words: list[str] = field(default_factory=list)
    pencil: Pencil | None = None

    def call(self, function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Thunk:
        """What builds the matrix as a user would, and passes it to the function."""
        if self.pencil:
            return self._call_with_mass(partial(function, **keywords), self.pencil.M, arguments)
        build = self._builder()
        prepared = self._preparer()
        return lambda: function(prepared(build()), *arguments, **keywords)

    def _call_with_mass(
        self, call: Callable[..., Any], M: Any, arguments: tuple[Any, ...]
    ) -> Thunk:
        K, way = self.A.matrix, self.rng.choice(["M=", "M=", "M=", "prepared", "with_values"])
        self.words.append(str(way))
        if way == "prepared":
            return lambda: call(prepare(K, M=M), *arguments)
        if way == "with_values":
            return lambda: call(prepare(abs(K), M=2 * M).with_values(K, M=M), *arguments)
        return partial(call, K, *arguments, M=M)

    def _builder(self) -> Thunk:
        matrix = self.A.matrix
        if self.form == "operator":
            return partial(aslinearoperator, matrix)
        if self.form == "hss":
            tol = float(self.rng.choice([0, 0, 1e-12, 1e-8]))
            self.words.append(f"constructed at {tol:g}")
            if sparse.issparse(matrix):
                return partial(HSSMatrix.from_sparse, matrix, tol=tol)
            return partial(HSSMatrix.from_toeplitz, matrix, np.roll(matrix[::-1], 1), tol=tol)
        single = matrix.astype("F" if np.iscomplexobj(matrix) else "f")
        if np.array_equal(single.data, matrix.data) and self.rng.random() < 0.5:
            self.words.append("in single precision")
            matrix = single
        return partial(matrix.asformat, self.rng.choice(["csr", "csr", "csc", "coo"]))

    def _preparer(self) -> Callable[[Any], Any]:
        """A third of the matrices are prepared, some of them first with other values."""
        if self.rng.random() < 2 / 3:
            return lambda matrix: matrix
        if self.form == "sparse" and self.rng.random() < 0.5:
            self.words.append("with_values")
            return lambda matrix: prepare(abs(matrix)).with_values(matrix)
        self.words.append("prepared")
        return prepare


def drawn_problem(rng: Rng, scope: Scope, size: int, takes_times: bool, stiffest: float) -> Problem:
    """`stiffest` bounds ‖tA‖. Raises NotDrawnError if the random choices do not fit together."""
    if not all(scope):
        raise NotDrawnError
    structure, kind, name = (str(rng.choice(names)) for names in scope[:3])
    form = _form(rng, structure, scope.forms)
    hermitian = kind in kinds.HERMITIAN
    A = drawn_matrix(rng, structure, kind, size)
    words = [f"{kind} {structure} of {A.size} rows", form]
    pencil = _pencil(rng, A, hermitian) if form == "pencil" else None
    if pencil:
        A = pencil.K
        words.append(pencil.description)
    if form != "hss" and rng.random() < 0.3:
        order = rng.permutation(A.size)
        A, pencil = exact.permuted(A, order), pencil and pencil.permuted(order)
        words.append("shuffled")
    times = np.ones(())
    if name in EXPONENTIALS:
        times = _exponential_times(rng, A, takes_times, stiffest)
        words.append(f"‖tA‖ = {np.abs(times).max() * A.radius:.3g}")
        if not takes_times:
            A, times = exact.affine(A, times.item()), np.ones(())
    elif takes_times and name in ("inv", "sqrt", "invsqrt", "log", "sign") and rng.random() < 0.3:
        times = _other_times(rng)
    if (takes_times or name not in EXPONENTIALS) and rng.random() < 0.4:
        power = int(rng.integers(-300, 301))
        A = exact.affine(A, 2.0**power)
        times = times / 2.0**power if name in EXPONENTIALS else times
        words.append(f"scaled by 2^{power}")
    f = drawn_function(rng, name, A.eigenvalues, hermitian)
    for t in times.flat:
        functions.require_domain(name, (t if t.imag else t.real) * A.eigenvalues, hermitian)
    keywords = {"tol": 10.0 ** -rng.choice(scope.digits)}
    keywords["workers"] = rng.choice([1, 1, 1, 2]).item()
    words += [f.name, f"tol={keywords['tol']:g}"]
    if (times != 1).any():
        words.append(f"t={np.array2string(times, precision=2, max_line_width=200)}")
    return Problem(rng, A, hermitian, form, f, times, keywords, words, pencil)


def _pencil(rng: Rng, A: Diagonalised, hermitian: bool) -> Pencil:
    if not hermitian:
        raise NotDrawnError
    if rng.random() < 0.3:
        return pencils.finite_elements(rng, A.size)
    return pencils.from_matrix(rng, A)


def _form(rng: Rng, structure: str, forms: tuple[str, ...]) -> str:
    usual = ["sparse"] * 5 + ["pencil"] * 3 + ["operator"] + ["hss"] * (structure in BANDED)
    form = "hss" if structure == "kernel" else str(rng.choice(usual))
    if form not in forms:
        raise NotDrawnError
    return form


def drawn_matrix(rng: Rng, structure: str, kind: str, size: int) -> Diagonalised:
    """A matrix of about this size."""
    weighted = bool(rng.random() < 0.5)

    def laplacian(physics: Physics, fraction: float) -> Diagonalised:
        return STRUCTURES[structure](Parts(rng, physics, weighted), int(fraction * size))

    return kinds.KINDS[kind](rng, laplacian)


def _exponential_times(rng: Rng, A: Diagonalised, takes_times: bool, stiffest: float) -> Array:
    """Stiff or mild, but with bounded growth, decay and oscillation."""
    sign = -1.0 if A.eigenvalues.real.mean() > 0 else 1.0
    directions = [sign, sign, sign, -sign, 1j, sign * np.exp(1j * rng.uniform(-1.5, 1.5))]
    direction = directions[rng.integers(6 if takes_times else 4)]
    exponents = direction * A.eigenvalues
    lengths = [
        10 ** rng.uniform(-1, np.log10(stiffest)) / A.radius,
        40 / (abs(exponents.real.max()) or 1e-100),
        (300 if takes_times else 30) / (np.abs(exponents.imag).max() or 1e-100),
    ]
    t = np.asarray(direction * min(lengths))
    if takes_times and rng.random() < 0.3:
        return t * rng.permutation([0, 1, *rng.random(rng.integers(1, 4)) ** 2])
    return t


def _other_times(rng: Rng) -> Array:
    choices = [3.0, [0.5, 2.0], -2.0, np.exp(0.7j), [1.0, 0.5 - 0.5j]]
    return np.asarray(choices[rng.integers(len(choices))])
