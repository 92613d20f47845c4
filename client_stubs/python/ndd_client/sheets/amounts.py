"""Numbers as people write them: with either decimal mark, thousands, units and currencies."""

import datetime
import re
from collections.abc import Iterable

from ndd_client.reading.numbers import parse_number
from ndd_client.sheets.faults import quote
from ndd_client.sheets.grids import Cell

_LARGEST = 1e15
_DRESSING = re.compile("[€$£\\s'\u2019]|^(?:EUR|GBP|USD)|(?:EUR|GBP|USD)$")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {m: re.compile(rf"[+-]?\d{{1,3}}(\{g}\d{{3}})+(\{m}\d*)?") for m, g in (".,", ",.")}
_DEGREES = re.compile(
    r"([NSEW]?)\s*([-+\d.,]+)\s*°?\s*(?:(\d+)\s*['\u2032]\s*(?:([\d.,]+)\s*[\"\u2033])?)?\s*([NSEW]?)"
)


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """Those that these numbers show beyond doubt."""
    marks = set()
    for text in set(texts):
        digits = re.sub(r"[^\d.,]", "", text)
        if (found := re.search(r"\d([.,])\d+$", digits)) and not _EITHER.fullmatch(digits):
            is_grouping = digits.count(found[1]) > 1
            marks.add(",."[found[1] == ","] if is_grouping else found[1])
    return marks


class Amounts:
    """`mark` is the file's decimal mark, if the file settles it."""

    def __init__(self, mark: str | None) -> None:
        self._mark = mark

    def number(self, cell: Cell, unit: str = "") -> float:
        """Never negative. The unit may follow it."""
        value = _finite(self._plain(cell, unit) if isinstance(cell, str) else cell, cell)
        if value < 0:
            raise ValueError(f"{quote(cell)} is negative")
        return value

    def duration(self, cell: Cell, unit_minutes: int) -> float:
        """In minutes. A bare number is in the column's own unit."""
        if isinstance(cell, datetime.datetime) and cell.year < 1905:  # a time of over 24 hours
            cell = (
                cell - datetime.datetime(1904, 1, 1)
                if cell.year == 1904
                else cell - datetime.datetime(1899, 12, 31)
            )
        if isinstance(cell, datetime.timedelta) and cell.days >= 0:
            return round(cell.total_seconds()) / 60
        text = cell.isoformat("seconds") if isinstance(cell, datetime.time) else str(cell).lower()
        if clock := re.fullmatch(r"(\d{1,4}) ?[:h] ?([0-5]\d)(?::([0-5]\d)| ?m(?:ins?)?)?", text):
            return 60 * int(clock[1]) + int(clock[2]) + int(clock[3] or 0) / 60
        for names, minutes in ("m|mins?|minutes?", 1), ("h|hrs?|hours?", 60):
            if found := re.fullmatch(rf"([\d.,]+) ?(?:{names})\.?", text):
                return self.number(found[1]) * minutes
        return self.number(cell) * unit_minutes

    def _plain(self, cell: str, unit: str) -> float | None:
        text = _DRESSING.sub("", cell.lower().removesuffix(unit).upper()).replace("\u2212", "-")
        if re.search(r"\d\s+(\d{1,2}|\d{4,})\b", cell):  # two numbers, and no group of thousands
            return None
        if _EITHER.fullmatch(text):
            if self._mark is None:
                raise ValueError(
                    f"{quote(cell)} is ambiguous: its mark may be for decimals or for thousands; "
                    "write it without thousands, or with other than three decimals"
                )
            mark = self._mark
        else:
            mark = next(iter(decimal_marks([text])), "," if "," in text else ".")
        if _GROUPED[mark].fullmatch(text):
            text = text.replace(",."[mark == ","], "")
        return parse_number(text.replace(mark, "."))


def degrees(cell: Cell, hemispheres: str, most: int) -> float:
    """`hemispheres` has the positive one first."""
    value: object = cell
    if isinstance(cell, str):
        value = parse_number(text := cell.replace("\u2212", "-").replace(",", ".").upper())
        found = None if value is not None else _DEGREES.fullmatch(text)
        if found and (side := found[1] + found[5]) in ("", *hemispheres):
            parts = [parse_number(part or "0") for part in found.group(2, 3, 4)]
            if None not in parts and not (side and "-" in text):
                size = sum(abs(part or 0) / 60**at for at, part in enumerate(parts))
                value = -size if side == hemispheres[1] or "-" in text else size
    if abs(number := _finite(value, cell)) > most:
        raise ValueError(f"{quote(cell)} is not from -{most} to {most} degrees")
    return number


def coordinates(cell: Cell) -> tuple[float, float]:
    """The latitude, and then the longitude."""
    text = str(cell).strip("()[] ")
    for separator in (r"\s*[;/]\s*", r"\s*,\s+", r"(?<=[NS])\s+", r"\s+", ","):
        if len(parts := re.split(separator, text)) == 2 and (separator != "," or "." in text):
            return degrees(parts[0], "NS", 90), degrees(parts[1], "EW", 180)
    raise ValueError(
        f"expected a latitude and a longitude, such as 53.34, -6.26, not {quote(cell)}"
    )


def yes_or_no(cell: Cell) -> bool:
    word = str(cell).casefold().removesuffix(".0")
    if word in ("yes", "y", "true", "1", "x", "on", "✓", "✔"):
        return True
    if word in ("no", "n", "false", "0", "off", "-"):
        return False
    raise ValueError(f"expected yes or no, not {quote(cell)}")


def _finite(value: object, cell: Cell) -> float:
    if isinstance(cell, datetime.date):
        raise ValueError("expected a number, but the spreadsheet has made a date of it")
    if isinstance(value, bool) or not isinstance(value, int | float) or value != value:
        raise ValueError(f"expected a number, not {quote(cell)}")
    if abs(value) > _LARGEST:
        raise ValueError(f"{quote(cell)} is too large")
    return float(value)
