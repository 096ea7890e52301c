"""Loading the loops that earlier jobs have compiled, so that later jobs inherit them."""

from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from dcfunm.kernels import loops

_loaded: set[Path] = set()


def load_compiled_loops() -> None:
    """Those that are on disk, and not loaded yet."""
    from numba.core.registry import cpu_target

    from dcfunm.kernels.loops.cache import MachineCode

    cpu_target.target_context.refresh()
    for module in iter_modules(loops.__path__, f"{loops.__name__}."):
        for loop in vars(import_module(module.name)).values():
            if isinstance(code := getattr(loop, "_cache", None), MachineCode):
                for signature in code.signatures(_loaded):
                    loop.compile(signature)
