"""What a header may mean, and what one kind of sheet may have."""

import enum
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from ndd_client.sheets.cells import Cell

IGNORE = "ignore"
PLACE_FIELDS = ("latitude", "longitude", "coordinates")


class Column(NamedTuple):
    field: str
    qualifier: str = ""  # a load's unit, weekdays as digits from Monday as 0, or both: "kg@4"


class Rank(enum.IntEnum):
    """Of two headers with one meaning, the one of lower rank is read."""

    CHOSEN = enum.auto()  # The planner has said what it means.
    EXACT = enum.auto()
    SYNONYM = enum.auto()
    GUESS = enum.auto()


class Meaning(NamedTuple):
    column: Column
    rank: Rank
    unit: str = ""  # It says what a bare number counts, such as seconds.
    fits: Callable[[Cell], bool] | None = None  # If given, most of the column's cells must pass.


class Layout(NamedTuple):
    noun: str  # of a row's owner
    meanings: Callable[[str], Sequence[Meaning]]  # of a header, the likeliest first
    needed: Sequence[Sequence[str]]  # one field of each
    repeatable: Sequence[str] = ()  # Further columns of these fields get a number as qualifier.
    # From a header that is not read and some of its cells, it gives what they look like, and ours.
    hint: Callable[[str, Sequence[Cell]], tuple[str, str] | None] = lambda header, cells: None
    chosen: Mapping[str, Meaning] = MappingProxyType({})  # by a header's key, or a column's letters
    units: Sequence[str] = ()  # The vehicles have a capacity for these.

    def understand(self, header: str) -> Column | None:
        """Gives what the header means whatever its cells hold."""
        sure = (m for m in self.meanings(header) if m.rank < Rank.GUESS and m.fits is None)
        return next((meaning.column for meaning in sure), None)

    def merit(self, cells: Sequence[Cell]) -> int:
        """Says how much a row looks like the header. A cell such as "Monday" counts for nothing."""
        found = set()
        for header in (cell for cell in cells if isinstance(cell, str) and len(cell) < 200):
            if self.chosen and (meaning := self.chosen.get(key(header))):
                found.add(meaning.column)
            elif column := self.understand(header):
                found.add(column)
            elif (own := self.meanings(header)) and own[0].column.field in PLACE_FIELDS:
                found.add(own[0].column)
        return len(found)


def on_weekdays(unit: str, weekdays: Iterable[int]) -> str:
    """Returns the qualifier of an amount that holds on these weekdays, or with none on all."""
    days = "".join(map(str, weekdays))
    return f"{unit}@{days}" if days else unit


def unit_and_weekdays(qualifier: str) -> tuple[str, list[int]]:
    unit, _, days = qualifier.partition("@")
    return unit, [*map(int, days)]


def words(text: str) -> list[str]:
    """Without case, accents or punctuation. camelCase is two words."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).casefold())


def key(text: str) -> str:
    return "".join(words(text))


def synonyms(fields: Mapping[str, str]) -> dict[str, str]:
    """From each field's other names, between commas."""
    return {
        key(name): field
        for field, others in fields.items()
        for name in (field, *others.split(","))
        if name
    }


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())
