"""Numbers as people write them: with either decimal mark, thousands, units and currencies."""

import datetime
import re
from collections.abc import Iterable

from ndd_client.reading.numbers import parse_number
from ndd_client.sheets.cells import Cell, narrow
from ndd_client.sheets.faults import quote

_LARGEST = 1e15
_DRESSING = re.compile("[€$£\\s'\u2019]|^(?:EUR|GBP|USD)|(?:EUR|GBP|USD)$")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {m: re.compile(rf"[+-]?\d{{1,3}}(\{g}\d{{3}})+(\{m}\d*)?") for m, g in (".,", ",.")}
_PLAIN_DEGREES = re.compile(r"-?[0-9]{1,3}\.[0-9]+")
_DEGREES = re.compile(
    r"([NSEW]?)\s*([-+\d.,]+)\s*°?\s*(?:(\d+)\s*['\u2032]\s*(?:([\d.,]+)\s*[\"\u2033])?)?\s*([NSEW]?)"
)
_CLOCK = re.compile(r"(?:0 days )?(\d{1,4}) ?[:h] ?([0-5]\d)(?::([0-5]\d)| ?m(?:ins?)?)?")
_PARTS = re.compile(
    r"(?:pt)?(?:([\d.,]++) ?(?:hours?|hrs?|h)\.? ?)?(?:([\d.,]++) ?(?:minutes?|mins?|mn|m|')\.? ?)?"
    r"(?:([\d.,]++) ?(?:seconds?|secs?|s)\.?)?"
)
_LONGEST_STOP = 10 * 60  # From here on, 15:00 is as likely to be minutes and seconds.
_POINT = re.compile(r"(?:SRID=4326;)?POINT ?Z? ?\( ?(\S+) (\S+)(?: \S+)? ?\)", re.IGNORECASE)
_JSON_POINT = re.compile(r"\{.*coordinates['\"]: ?\[ ?([-\d.]+), ?([-\d.]+)[^\[]*\}", re.DOTALL)


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """Those that these numbers show beyond doubt."""
    marks = set()
    for text in set(texts):
        digits = re.sub(r"[^\d.,]", "", narrow(text))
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
        value = _finite(self._plain(narrow(cell), unit) if isinstance(cell, str) else cell, cell)
        if value < 0:
            raise ValueError(f"{quote(cell)} is negative")
        return value

    def duration(self, cell: Cell, unit_minutes: float) -> float:
        """In minutes. A bare number is in the column's own unit."""
        if type(cell) in (int, float) or (isinstance(cell, str) and cell.isdecimal()):
            return self.number(cell) * unit_minutes
        if isinstance(cell, datetime.datetime) and cell.year < 1905:  # a time of over 24 hours
            cell = (
                cell - datetime.datetime(1904, 1, 1)
                if cell.year == 1904
                else cell - datetime.datetime(1899, 12, 31)
            )
        if isinstance(cell, datetime.timedelta) and cell.days >= 0:
            return round(cell.total_seconds()) / 60
        text = cell.isoformat("seconds") if isinstance(cell, datetime.time) else str(cell)
        text = narrow(text).lower()
        if clock := _CLOCK.fullmatch(text):
            minutes = 60 * int(clock[1]) + int(clock[2]) + int(clock[3] or 0) / 60
            if (
                unit_minutes <= 1
                and ":" in text
                and minutes >= _LONGEST_STOP
                and not int(clock[3] or 0)
            ):
                raise ValueError(
                    f"{quote(cell)} is ambiguous: it may be {minutes / 60:g} minutes or "
                    f"{minutes:g}; write the number"
                )
            return minutes
        if (parts := _PARTS.fullmatch(text)) and any(parts.groups()):
            hours, minutes, seconds = (self.number(part or 0) for part in parts.groups())
            return 60 * hours + minutes + seconds / 60
        return self.number(cell) * unit_minutes

    def _plain(self, cell: str, unit: str) -> float | None:
        if cell.isdecimal() and len(cell) < 16:
            return int(cell)
        bare = cell.lower().removesuffix(unit)
        if bare == cell.lower():  # The unit may be written in the singular, or in the plural.
            bare = bare.removesuffix(unit[:-1] if unit.endswith("s") else unit and f"{unit}s")
        text = _DRESSING.sub("", bare.upper()).replace("\u2212", "-")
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
    if isinstance(cell, str) and _PLAIN_DEGREES.fullmatch(cell):
        value = float(cell)
    elif isinstance(cell, str):
        text = narrow(cell).replace("\u2212", "-").replace("\u2013", "-").replace(",", ".").upper()
        value = parse_number(text := text.removeprefix("'").replace("\xba", "°"))
        found = None if value is not None or len(text) > 40 else _DEGREES.fullmatch(text)
        if found and (side := found[1] + found[5]) in ("", *hemispheres):
            parts = [parse_number(part or "0") for part in found.group(2, 3, 4)]
            if None not in parts and not (side and "-" in text):
                size = sum(abs(part or 0) / 60**at for at, part in enumerate(parts))
                value = -size if side == hemispheres[1] or "-" in text else size
    if abs(number := _finite(value, cell)) > most:
        raise ValueError(f"{quote(cell)} is not from -{most} to {most} degrees")
    return number


def coordinates(cell: Cell, longitude_first: bool = False) -> tuple[float, float]:
    """Gives the latitude, and then the longitude. WKT and GeoJSON have their own order."""
    text = " ".join(narrow(str(cell))[:200].split())
    if point := _POINT.fullmatch(text) or _JSON_POINT.fullmatch(text):
        return degrees(point[2], "NS", 90), degrees(point[1], "EW", 180)
    text = text.strip("()[] ")
    for separator in (r"\s*[;/]\s*", r"\s*,\s+", r"(?<=[NS])\s+", r"\s+", ","):
        if len(parts := re.split(separator, text)) == 2 and (separator != "," or "." in text):
            latitude, longitude = reversed(parts) if longitude_first else parts
            return degrees(latitude, "NS", 90), degrees(longitude, "EW", 180)
    raise ValueError(
        f"expected a latitude and a longitude, such as 53.34, -6.26, not {quote(cell)}"
    )


def yes_or_no(cell: Cell) -> bool:
    word = narrow(str(cell)).casefold().removesuffix(".0")
    if word in ("yes", "y", "true", "1", "x", "on", "✓", "✔"):
        return True
    if word in ("no", "n", "false", "0", "off", "-"):
        return False
    raise ValueError(f"expected yes or no, not {quote(cell)}")


def _finite(value: object, cell: Cell) -> float:
    if (type(value) is float or type(value) is int) and abs(value) <= _LARGEST:
        return float(value)
    if isinstance(cell, datetime.date):
        raise ValueError("expected a number, but the spreadsheet has made a date of it")
    if isinstance(value, bool) or not isinstance(value, int | float) or value != value:
        raise ValueError(f"expected a number, not {quote(cell)}")
    raise ValueError(f"{quote(cell)} is too large")
