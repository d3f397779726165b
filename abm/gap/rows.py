"""A file's rows of text, however it was packed, encoded and delimited."""

import codecs
import csv
import io
import re
import unicodedata
import zipfile
import zlib
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from regulation.errors import InputError

LARGEST_FILE = 50_000_000
DELIMITERS = "\t;|,"
"""A comma comes last, because beside any other it is a decimal mark."""
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def rows_of(path: Path) -> list[Row]:
    """Every row that holds anything and is no # comment, with its cells trimmed."""
    lines = re.split(r"\r*\n|\r", _decoded(_bytes_of(path)).replace("\x1a", ""))
    reader = csv.reader(lines, delimiter=_delimiter(lines), skipinitialspace=True)
    rows = []
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not cells[0].startswith("#"):
                rows.append(Row(reader.line_num, cells))
    except csv.Error as error:
        raise InputError(f"Line {reader.line_num} is not valid CSV: {error}.") from None
    if not rows:
        raise InputError("It is empty.")
    return rows


def _bytes_of(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"It cannot be read: {error.strerror}.") from None
    if raw.startswith(b"PK\x03\x04") and len(raw) <= LARGEST_FILE:
        raw = _unzipped(raw)
    if len(raw) > LARGEST_FILE:
        raise InputError(f"It may have at most {LARGEST_FILE:,} bytes.")
    return raw


def _unzipped(raw: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            names = [
                name
                for name in archive.namelist()
                if name.lower().endswith(".csv") and not name.startswith("__MACOSX")
            ]
            if len(names) != 1:
                raise InputError(
                    f"It is a workbook or an archive with {len(names)} CSV files. "
                    "Save the series as one CSV file."
                )
            with archive.open(names[0]) as file:
                return file.read(LARGEST_FILE + 1)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"It is a zip archive that cannot be opened: {error}.") from None


def _decoded(raw: bytes) -> str:
    encoding = next((name for mark, name in MARKS if raw.startswith(mark)), "utf-8")
    # Dates, codes and numbers are ASCII, so an unknown code page can spoil only a label.
    text = raw.decode(encoding, errors="replace")
    if "\0" in text:
        raise InputError("It is not text, or is UTF-16 with no mark. Save it as CSV in UTF-8.")
    return re.sub("[\ufeff\u200b]", "", unicodedata.normalize("NFKC", text))


def _delimiter(lines: list[str]) -> str:
    filled = [re.sub(r'"[^"]*"', "x", line).strip() for line in lines[:200] if line.strip()]
    counts = Counter(mark for line in filled for mark in DELIMITERS if mark in line)
    return next((mark for mark in DELIMITERS if 2 * counts[mark] > len(filled)), ",")
