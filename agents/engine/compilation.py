"""Compiling with numba, and keeping the result on disk between runs."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

from agents.engine.cache import cache_folder
from agents.engine.pipelines import Announced, Unfinished

Function = TypeVar("Function", bound=Callable[..., Any])

# Without checks for division by zero a loop can be vectorised; the ledger catches any NaN.
_OPTIONS = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
PART = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True, "pipeline_class": Unfinished}
"""The options for an agent's method, which is compiled as a part of each loop that uses it."""


def law(function: Function) -> Function:
    """Compile a function of numbers, so that Python and the compiled loops can both call it."""
    return compile_and_keep(function, function.__module__)


def inlined_law(function: Function) -> Function:
    """A law that is always copied into its caller, as a loop needs in order to vectorise."""
    return compile_and_keep(function, function.__module__, forceinline=True)


def compile_and_keep(function: Function, module: str, **options: Any) -> Function:
    """Compile when first called, and keep the result until the source behind `module` changes."""
    options |= {**_OPTIONS, "pipeline_class": Announced}
    folder = cache_folder(module)
    if folder is None:
        return numba.njit(**options)(function)
    # numba reads the setting here, once. Restoring it leaves the user's own functions alone.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return numba.njit(cache=True, **options)(function)
    finally:
        numba.config.CACHE_DIR = previous
