"""`python -m speed [ECONOMY ...]` prints the speed table."""

import sys
from collections.abc import Sequence

from abm.catalogue import economy_module, economy_names
from abm.output.report import Report, Table
from abm.output.terminal import as_plain_text

rows: list[Sequence[str]] = []
for name in sys.argv[1:] or economy_names():
    rows += [[name], *economy_module("speed", name).figures()]
table = Table("Medians, on one thread", ["", "measured", "goal"], rows)
print(as_plain_text(Report(title="Speed", tables=[table])))
