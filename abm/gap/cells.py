"""Dates and ratios as people and spreadsheets spell them."""

import re
from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

from regulation.errors import InputError

DATE_FORMS = "2020-Q1, 2020 or 2020-03-31"
SMALLEST_PEAK, LARGEST_RATIO = 5.0, 2_000.0
"""In percent. A series that stays under the first is more likely in fractions."""
_YEAR = r"(?P<year>(?:1[6-9]|2\d)\d\d)"
_QUARTERS = (rf"{_YEAR}[-:/ ]?q(?P<quarter>[1-4])", rf"q(?P<quarter>[1-4])[-:/ ]?{_YEAR}")
_TIME = r"[t ]\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?(z|[+-]\d\d:?\d\d)?$"
_CALENDAR = ("%Y %m %d", "%Y %m", "%m %Y", "%d %b %Y", "%b %d %Y", "%b %Y")
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?( ?%)?", re.IGNORECASE | re.ASCII)
_MISSING = ("", ".", "..", "-", "na", "n/a", "#n/a", "nan", "null", "none")


class Observation(NamedTuple):
    line: int
    date: str
    ratio: str

    @property
    def is_missing(self) -> bool:
        return self.ratio.lower() in _MISSING


def month_of(text: str, day_first: bool) -> int | None:
    """Months since year 0; a quarter or a year counts as its last. None if it is no date."""
    text = re.sub(_TIME, "", text.lower().replace("\u2013", "-"))
    if match := re.fullmatch(rf"{_YEAR}(\.0)?", text):
        return 12 * int(match["year"]) + 11
    for pattern in _QUARTERS:
        if match := re.fullmatch(pattern, text):
            return 12 * int(match["year"]) + 3 * int(match["quarter"]) - 1
    day = _day_of(text, day_first)
    return None if day is None else 12 * day.year + day.month - 1


def _day_of(text: str, day_first: bool) -> date | None:
    words = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", re.sub(r"[-/., ]+", " ", text))
    if not re.search(rf"\b{_YEAR}\b", words) or re.fullmatch(r"\d+[.,]\d+", text):
        return None  # 2020.1 may be a quarter, a month or a number
    words = re.sub(r"([a-z]{3})[a-z]+", r"\1", words)
    for form in (*_CALENDAR, "%d %m %Y" if day_first else "%m %d %Y"):
        try:
            return datetime.strptime(words, form).date()
        except ValueError:
            continue
    return None


def is_date(text: str) -> bool:
    return month_of(text, True) is not None or month_of(text, False) is not None


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def ratios_of(observations: Sequence[Observation]) -> list[float]:
    """The ratios in percent, refused where their decimal mark or their unit is in doubt."""
    for line, when, text in observations:
        if not is_number(text):
            raise InputError(f"Line {line}: the ratio for {when}, {text!r}, is not a number.")
    commas = [each for each in observations if "," in each.ratio]
    thousands = all(re.fullmatch(r"\d,\d{3}( ?%)?", each.ratio) for each in commas)
    if commas and (thousands or any("." in each.ratio for each in observations)):
        raise InputError(
            f"Line {commas[0].line}: the comma in {commas[0].ratio!r} may mark decimals or "
            "thousands. Write every ratio with a decimal point and no other mark."
        )
    ratios = [float(each.ratio.rstrip("% ").replace(",", ".")) for each in observations]
    for (line, when, text), ratio in zip(observations, ratios, strict=True):
        if not 0.0 < ratio <= LARGEST_RATIO:
            raise InputError(
                f"Line {line}: the ratio for {when}, {text}, must be credit in percent of GDP, "
                f"above 0 and at most {LARGEST_RATIO:,.0f}."
            )
    signed = [each.ratio.endswith("%") for each in observations]
    for each, ratio, has_sign in zip(observations, ratios, signed, strict=True):
        if not has_sign and ratio < SMALLEST_PEAK and (any(signed) or max(ratios) < SMALLEST_PEAK):
            raise InputError(
                f"Line {each.line}: {each.ratio} may be a fraction or a percentage. "
                "Multiply fractions by 100, or give small percentages a % sign."
            )
    return ratios
