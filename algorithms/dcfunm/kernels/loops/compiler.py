"""The decorator for compiled loops, and BLAS and LAPACK from inside them."""

import ctypes
from collections.abc import Callable
from typing import Any, TypeVar, cast

from llvmlite import binding, ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from dcfunm.kernels.loops.cache import MachineCode
from dcfunm.kernels.loops.passes import FOR_HELPERS, FOR_LOOPS

F = TypeVar("F", bound=Callable[..., object])

# As numbers, which a little-endian machine reads as letters.
PLAIN, TRANSPOSED, ADJOINT = ord("N"), ord("T"), ord("C")
LEFT = LOWER = ord("L")
VECTORS, IDENTITY = ord("V"), ord("I")
RIGHT, UPPER, UNIT, NOT_UNIT = ord("R"), ord("U"), ord("U"), ord("N")
# Reordering lets sums be vectorised. None of these liberties loses a NaN.
_REORDERING = frozenset({"reassoc", "contract", "nsz"})


def compiled(function: F) -> F:
    """Compiled once for each type, kept on disk, and run without the GIL."""
    return _loop(function)


def in_place(function: F) -> F:
    """For a loop that makes no array. It counts no references, over which threads would fight."""
    return _loop(function, _nrt=False)


def helper(function: F) -> F:
    """For one that only other loops call. Python's way in would take as long to compile as it."""
    return _loop(function, no_cpython_wrapper=True)


def inlined(function: F, liberties: frozenset[str] = _REORDERING) -> F:
    """For a helper that makes no array, and is too short to be worth a call."""
    return _loop(function, liberties, no_cpython_wrapper=True, _nrt=False, forceinline=True)


def pasted(function: F) -> F:
    """For a one-liner that returns a view, which an `inlined` one cannot."""
    return _loop(function, inline="always")


def in_order(function: F) -> F:
    """The same for sums over a sparse row, which are too short to be worth vectorising."""
    return inlined(function, _REORDERING - {"reassoc"})


def _loop(function: F, liberties: frozenset[str] = _REORDERING, **options: Any) -> F:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    is_helper = options.get("no_cpython_wrapper", False)
    pipeline = FOR_HELPERS if is_helper else FOR_LOOPS
    loop: Any = njit(fastmath=set(liberties), pipeline_class=pipeline, **options)(function)
    if not is_helper:
        loop._cache = MachineCode(function)
    # Numba would compile a callee again for each constant that it is passed.
    template_for = getattr(loop, "get_call_template", None)
    if template_for:
        loop.get_call_template = lambda kinds, named: template_for(
            tuple(map(types.unliteral, kinds)), named
        )
    return cast(F, loop)


def _pointer(_: object, address: Any, like: Any) -> tuple[object, object]:
    kind = types.CPointer(like.dtype)

    def generate(context: Any, builder: Any, _: object, values: list[object]) -> object:
        return builder.inttoptr(values[0], context.get_value_type(kind))

    return kind(address, like), generate


# An address as a pointer to entries of the type that the array has.
pointer = cast(Callable[[object, object], Any], intrinsic(_pointer))


def _routine(
    library: str, name: str, complex_name: str = "", only_complex: tuple[int, ...] = ()
) -> Callable[..., None]:
    """SciPy's routine for the type of its first array. The real one skips `only_complex` arguments.

    Every argument goes by reference, but for a uint64, which is an address already.
    """
    for prefix, own in (("d", name), ("z", complex_name or name)):
        address = get_cython_function_address(f"scipy.linalg.cython_{library}", prefix + own)
        binding.add_symbol(f"dcfunm_{prefix}{name}", address)

    def typed(_: object, *arguments: Any) -> tuple[object, object]:
        kinds = arguments
        entry = next(kind.dtype for kind in kinds if isinstance(kind, types.Array))
        symbol, skipped = (
            (f"dcfunm_z{name}", ())
            if entry == types.complex128
            else (f"dcfunm_d{name}", only_complex)
        )

        def generate(context: Any, builder: Any, _: object, values: list[object]) -> None:
            pointers = []
            for kind, value in zip(kinds, cgutils.unpack_tuple(builder, values[0]), strict=True):
                if isinstance(kind, types.Array):
                    pointer = context.make_array(kind)(context, builder, value).data
                elif kind == types.uint64:
                    pointer = builder.inttoptr(value, cgutils.voidptr_t)
                else:
                    target = types.int32 if isinstance(kind, types.Integer) else entry
                    value = context.cast(builder, value, kind, target)
                    pointer = cgutils.alloca_once_value(builder, value)
                pointers.append(builder.bitcast(pointer, cgutils.voidptr_t))
            pointers = [pointer for k, pointer in enumerate(pointers) if k not in skipped]
            signature = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
            builder.call(
                cgutils.get_or_insert_function(builder.module, signature, symbol), pointers
            )

        return types.void(types.StarArgTuple.from_types(kinds)), generate

    return cast(Callable[..., None], intrinsic(typed))


def _require_32_bit_integers() -> None:
    """LAPACK shows the width of its integers by how much it writes of its version."""
    version = [ctypes.c_int64(-1) for _ in range(3)]
    address = get_cython_function_address("scipy.linalg.cython_lapack", "ilaver")
    ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3)(address)(*map(ctypes.byref, version))
    if 0 <= version[0].value < 2**31:
        raise ImportError(
            "this SciPy is built on a LAPACK with 64-bit integers (ILP64), which dcfunm's compiled "
            "loops cannot call; install SciPy's wheel, or another build with 32-bit integers"
        )


_require_32_bit_integers()
gemm = _routine("blas", "gemm")
gemv = _routine("blas", "gemv")
trsm = _routine("blas", "trsm")
getrf = _routine("lapack", "getrf")
getrs = _routine("lapack", "getrs")
gemqrt = _routine("lapack", "gemqrt")
larfg = _routine("lapack", "larfg")
ormtr = _routine("lapack", "ormtr", "unmtr")
orgqr = _routine("lapack", "orgqr", "ungqr")
stedc = _routine("lapack", "stedc", only_complex=(8, 9))
syevd = _routine("lapack", "syevd", "heevd", only_complex=(8, 9))
sytrd = _routine("lapack", "sytrd", "hetrd")
trtri = _routine("lapack", "trtri")
trtrs = _routine("lapack", "trtrs")
pbtrf = _routine("lapack", "pbtrf")
gttrf = _routine("lapack", "gttrf")
gttrs = _routine("lapack", "gttrs")
gbtrf = _routine("lapack", "gbtrf")
gbtrs = _routine("lapack", "gbtrs")
