"""`python -m speed [NAME ...]` prints the speed table, for the named folders of speed/ or all."""

import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module

import speed
from abm.output.report import Report, Table
from abm.output.terminal import as_plain_text
from regulation.errors import unknown_name

names = [each.name.replace("_", "-") for each in pkgutil.iter_modules(speed.__path__) if each.ispkg]
rows: list[Sequence[str]] = []
for name in sys.argv[1:] or names:
    if name not in names:
        raise unknown_name("speed figure", name, names)
    rows += [[name], *import_module(f"speed.{name.replace('-', '_')}").figures()]
table = Table("Medians, on one thread", ["", "measured", "goal"], rows)
print(as_plain_text(Report(title="Speed", tables=[table])))
