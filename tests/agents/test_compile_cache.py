import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import agents
from agents.engine import cache


@pytest.fixture
def folders(tmp_path, monkeypatch):
    """The folders that a new process would choose, for a copy of the source."""
    shutil.copytree(cache.SOURCE, tmp_path / "agents")
    monkeypatch.setattr(cache, "SOURCE", tmp_path / "agents")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def choose():
        cache._folder.cache_clear()
        modules = ("draws", "relationship.bank", "credit_lines.bank")
        return [cache.cache_folder(f"agents.{each}") for each in modules]

    yield choose
    cache._folder.cache_clear()


@pytest.mark.parametrize(
    ("edited", "moved"),
    [
        ("relationship/valuation.py", [False, True, False]),
        ("normal.py", [True, True, True]),
        ("engine/rows.py", [True, True, True]),
    ],
)
def test_an_edit_recompiles_only_what_can_reach_it(folders, tmp_path, edited, moved):
    before = folders()
    with (tmp_path / "agents" / edited).open("a") as source:
        source.write("# edited\n")
    assert [old != new for old, new in zip(before, folders(), strict=True)] == moved


def test_only_our_own_long_unused_folders_are_removed(folders, tmp_path):
    in_use = folders()
    names = (f"bankcycle-engine-{'0' * 16}", f"bankcycle-engine-{'1' * 16}", "bankcycle-notes")
    stale, recent, foreign = (tmp_path / "cache" / each for each in names)
    for folder, days in {stale: 31, recent: 29, foreign: 99, in_use[0]: 99}.items():
        folder.mkdir(exist_ok=True)
        (folder / "code").touch()
        os.utime(folder, (time.time() - days * 86_400,) * 2)
    folders()
    kept = [(each / "code").exists() for each in (stale, recent, foreign, in_use[0])]
    assert kept == [False, True, True, True]


@pytest.mark.slow
def test_editing_a_law_in_another_file_recompiles_its_callers_and_says_so(tmp_path):
    shutil.copytree(Path(agents.__file__).parent, tmp_path / "agents")
    program = (
        "from agents.default_rates import default_rate as f; print(round(f(0.5, 0.2, 0.0), 6))"
    )

    def answer():
        done = subprocess.run(
            [sys.executable, "-c", program],
            cwd=tmp_path,
            env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")},
            capture_output=True,
            text=True,
            check=True,
        )
        return done.stdout.strip(), done.stderr.count("Compiling")

    assert [answer(), answer()] == [("0.5", 1), ("0.5", 0)]
    law = tmp_path / "agents/normal.py"
    law.write_text(law.read_text().replace("return point if", "return 9.0 if True else point if"))
    assert answer() == ("1.0", 1)
