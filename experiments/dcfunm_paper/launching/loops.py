"""Loading the loops that earlier jobs have compiled, so that later jobs inherit them."""

from contextlib import suppress
from importlib import import_module
from pkgutil import iter_modules

from dcfunm.kernels import loops


def load_compiled_loops() -> None:
    """Numba has no public list of what it keeps on disk. Without one, each job loads its own."""
    from numba.core.registry import CPUDispatcher, cpu_target

    cpu_target.target_context.refresh()
    for module in iter_modules(loops.__path__, f"{loops.__name__}."):
        for loop in vars(import_module(module.name)).values():
            if isinstance(loop, CPUDispatcher):
                with suppress(AttributeError, KeyError):
                    for signature, *_ in vars(loop)["_cache"]._cache_file._load_index():
                        loop.compile(signature)
