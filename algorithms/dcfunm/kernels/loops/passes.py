"""Numba's pipeline without the work that it would do twice.

Numba optimises each function and makes machine code of it, and then does both again inside each
caller. Here a helper gets its machine code only inside its callers.
"""

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# Should a later Numba lack one of these steps, its own pipeline is used.
_STEPS = "_optimize_functions", "_optimize_final_module", "_get_module_for_linking"


class _Loop(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole module repeat these."""


class _Helper(_Loop):
    def _optimize_final_module(self) -> None:
        """Callers link a copy. Here nothing can call the functions, so LLVM drops them at once."""
        self._source = self._final_module.clone()
        for kept, dropped in zip(self._source.functions, self._final_module.functions, strict=True):
            if not kept.is_declaration:
                dropped.linkage = binding.Linkage.internal
                if kept.linkage == binding.Linkage.external:
                    kept.linkage = binding.Linkage.linkonce_odr
        super()._optimize_final_module()

    def _get_module_for_linking(self) -> Any:
        self._ensure_finalized()
        return self._source


def _pipeline(library: type[_Loop]) -> type[Compiler]:
    class Pipeline(Compiler):
        def compile_extra(self, function: Any) -> Any:
            self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            return super().compile_extra(function)

    return Pipeline if all(hasattr(JITCodeLibrary, step) for step in _STEPS) else Compiler


FOR_LOOPS, FOR_HELPERS = _pipeline(_Loop), _pipeline(_Helper)
