"""Compiled loops, and BLAS and LAPACK from inside them.

Numba is slow to load, so only modules that are imported on first use may import this one.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from llvmlite import binding, ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

F = TypeVar("F", bound=Callable[..., object])

# As numbers, which a little-endian machine reads as letters.
PLAIN, TRANSPOSED = ord("N"), ord("T")


def compiled(function: F) -> F:
    """Compiled once for each type, kept on disk, and run without the GIL."""
    reordered = {"reassoc", "contract", "nsz"}  # lets sums be vectorised, and keeps NaN
    return cast(F, njit(function, nogil=True, cache=True, fastmath=reordered, error_model="numpy"))


def _routine(library: str, name: str) -> Callable[..., None]:
    """SciPy's routine for the type of its first array. Every argument goes by reference."""
    for prefix in "dz":
        address = get_cython_function_address(f"scipy.linalg.cython_{library}", prefix + name)
        binding.add_symbol(f"dcfunm_{prefix}{name}", address)

    def typed(_: object, *arguments: Any) -> tuple[object, object]:
        kinds = arguments
        entry = next(kind.dtype for kind in kinds if isinstance(kind, types.Array))
        symbol = f"dcfunm_{'z' if entry == types.complex128 else 'd'}{name}"

        def generate(context: Any, builder: Any, _: object, values: list[object]) -> None:
            pointers = []
            for kind, value in zip(kinds, cgutils.unpack_tuple(builder, values[0]), strict=True):
                if isinstance(kind, types.Array):
                    pointer = context.make_array(kind)(context, builder, value).data
                else:
                    target = types.int32 if isinstance(kind, types.Integer) else entry
                    value = context.cast(builder, value, kind, target)
                    pointer = cgutils.alloca_once_value(builder, value)
                pointers.append(builder.bitcast(pointer, cgutils.voidptr_t))
            signature = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
            builder.call(
                cgutils.get_or_insert_function(builder.module, signature, symbol), pointers
            )

        return types.void(types.StarArgTuple.from_types(kinds)), generate

    return cast(Callable[..., None], intrinsic(typed))


gemm = _routine("blas", "gemm")
getrf = _routine("lapack", "getrf")
getrs = _routine("lapack", "getrs")
