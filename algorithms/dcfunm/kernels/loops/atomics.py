"""Counters that the threads in one compiled loop share."""

import ctypes
import sys
from collections.abc import Callable
from typing import Any, cast

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from dcfunm.kernels.arrays import Array
from dcfunm.kernels.loops.compiler import compiled

# After so many looks at a counter, the thread that is waited for may need this core.
_SPINS = 2000

if sys.platform == "win32":
    _routine = ctypes.windll.kernel32.SwitchToThread
else:
    _routine = ctypes.CDLL(None).sched_yield
binding.add_symbol("dcfunm_give_way", ctypes.cast(_routine, ctypes.c_void_p).value)


def _incremented(_: object, counter: Any) -> tuple[object, object]:
    def generate(context: Any, builder: Any, _: object, values: list[object]) -> object:
        address = context.make_array(counter)(context, builder, values[0]).data
        return builder.atomic_rmw("add", address, ir.IntType(64)(1), "seq_cst")

    return types.int64(counter), generate


def _loaded(_: object, counter: Any) -> tuple[object, object]:
    def generate(context: Any, builder: Any, _: object, values: list[object]) -> object:
        address = context.make_array(counter)(context, builder, values[0]).data
        return builder.load_atomic(address, "acquire", 8)

    return types.int64(counter), generate


def _given_way(_: object) -> tuple[object, object]:
    def generate(context: Any, builder: Any, *_: object) -> None:
        kind = ir.FunctionType(ir.IntType(32), [])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "dcfunm_give_way"), [])

    return types.void(), lambda context, builder, signature, values: generate(context, builder)


# Adds 1 to counter[0], and returns what it was before.
increment = cast(Callable[[Array], int], intrinsic(_incremented))
load = cast(Callable[[Array], int], intrinsic(_loaded))
give_way = cast(Callable[[], None], intrinsic(_given_way))


@compiled
def wait_for(counter: Array, count: int) -> None:
    """Until counter[0] has reached the count."""
    spins = 0
    while load(counter) < count:
        spins += 1
        if spins > _SPINS:
            give_way()
