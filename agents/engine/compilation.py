"""Compiling with numba, and keeping the result on disk between runs."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

# Without checks for division by zero a loop can be vectorised; the ledger catches any NaN.
OPTIONS = {"error_model": "numpy", "nogil": True}
INLINED = {**OPTIONS, "forceinline": True}


def law(function: Function) -> Function:
    """Compile a function of numbers, so that Python and the compiled loops can both call it."""
    return _compile(function, OPTIONS)


def inlined_law(function: Function) -> Function:
    """A law that is always copied into its caller, as a loop needs in order to vectorise."""
    return _compile(function, INLINED)


def _compile(function: Function, options: dict[str, Any]) -> Function:
    folder = cache_folder()
    if folder is None:
        return numba.njit(**options)(function)
    # numba reads the setting here, once. Restoring it leaves the user's own functions alone.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return numba.njit(cache=True, **options)(function)
    finally:
        numba.config.CACHE_DIR = previous


@cache
def cache_folder() -> Path | None:
    """Where compiled code is kept, or `None` if that place cannot be written.

    numba notices an edit only in a function's own file, and laws are shared between files. So
    the folder is named after all the source of this package.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("bankcycle")
    folder = Path(root) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
