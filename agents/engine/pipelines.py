"""Two changes to how numba compiles: say that it is happening, and finish only whole loops."""

import sys
from functools import cache
from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


@cache
def _announce() -> None:
    if sys.stderr is not None:
        print("Compiling for first use; this can take half a minute.", file=sys.stderr, flush=True)


class Announced(Compiler):
    """numba starts a compiler only for what it did not find on disk."""

    def compile_extra(self, function: Any) -> Any:
        _announce()
        return super().compile_extra(function)


class Unfinished(Compiler):
    """For a function that is only ever copied into its callers, and cannot be called from Python.

    numba would optimise it and make machine code of it, and do so again at each level of calls.
    """

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Unoptimised(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _Unoptimised(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        """Without machine code there is nowhere to note the function's Python globals."""
        return SimpleNamespace(set_env=lambda name, environment: None)

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
