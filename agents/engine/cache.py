"""Where compiled code is kept between runs."""

import hashlib
import os
import re
import shutil
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba
from platformdirs import user_cache_path

SOURCE = Path(__file__).parents[1]
DAYS_KEPT_UNUSED = 30
_OURS = re.compile(r"bankcycle-\w+-[0-9a-f]{16}")


def cache_folder(module: str) -> Path | None:
    """The folder for a module's compiled code, or `None` if it cannot be written.

    numba notices an edit only in a function's own file, and laws are shared between files. So a
    folder is named after all the source that its code can reach: what all economies share, and
    the module's own economy, if it has one.
    """
    package, *inner = module.split(".")
    in_folder = package == SOURCE.name and inner and (SOURCE / inner[0]).is_dir()
    return _folder(inner[0] if in_folder else "engine")


@cache
def _folder(part: str) -> Path | None:
    sources = {*SOURCE.glob("*.py"), *SOURCE.glob("engine/*.py"), *(SOURCE / part).rglob("*.py")}
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted(sources):
        digest.update(source.read_bytes())
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("bankcycle"))
    folder = root / f"bankcycle-{part}-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        folder.touch()
    except OSError:
        return None
    if part == "engine":
        _remove_unused(root)
    return folder


def _remove_unused(root: Path) -> None:
    """Other programs may keep their code in the same place, and it is left alone."""
    oldest = time.time() - DAYS_KEPT_UNUSED * 86_400
    for folder in root.glob("bankcycle-*"):
        with suppress(OSError):  # another process may be removing it too
            if _OURS.fullmatch(folder.name) and folder.stat().st_mtime < oldest:
                shutil.rmtree(folder)
