"""Rewrites each economy's parameter table in the manual from its definitions: `make docs`."""

from pathlib import Path

from abm.catalogue import economy_names
from regulation.settings import as_text
from scenarios.listing import parameter_rows

START, END = "<!-- parameters -->\n", "<!-- end of parameters -->"


def refreshed(economy: str) -> tuple[Path, str]:
    """An economy's page, and the text that it should have."""
    page = Path(__file__).parent / "economies" / f"{economy}.md"
    before, rest = page.read_text(encoding="utf-8").split(START)
    rows = parameter_rows(economy)
    cells = [[f"`{row['name']}`", *map(as_text, list(row.values())[1:])] for row in rows]
    lines = [list(rows[0]), ["---"] * len(rows[0]), *cells]
    table = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return page, before + START + table + rest[rest.index(END) :]


if __name__ == "__main__":
    for path, text in map(refreshed, economy_names()):
        path.write_text(text, encoding="utf-8")
