"""Gives each row an id, a name and a place."""

import datetime
import math
import unicodedata
from collections import Counter
from functools import partial
from typing import NamedTuple

from ndd_client.sheets.amounts import coordinates, degrees
from ndd_client.sheets.cells import Cell, as_text, clean
from ndd_client.sheets.faults import quote
from ndd_client.sheets.headers import IGNORE, Column
from ndd_client.sheets.tables import Row, Table

_LONGEST_TEXT = 900  # It leaves room for what the ids of tasks and depots add.
_LONGEST_ADDRESS_IN_ID = 60
_SAME_PLACE = 0.002  # degrees, which allows for rounding
_LATITUDE = partial(degrees, hemispheres="NS", most=90)
_LONGITUDE = partial(degrees, hemispheres="EW", most=180)


class Identity(NamedTuple):
    id: str
    name: str
    address: str
    geocode: tuple[float, float]  # latitude, longitude


class IdentityReader:
    """With no column of ids, a row goes by its name, and then by its address or its number."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._name = "site" if table.has("site") and not table.has("name") else "name"
        self._names = Counter(_composed(as_text(clean(c))) for c in table.cells(self._name))
        self._taken: dict[str, Row] = {}
        self._repeats: Counter[str] = Counter()

    def read(self, row: Row) -> Identity:
        """Its fields are blank where the row is faulty."""
        row.name_owner(as_text(row.raw(self._name) or row.raw("id")).strip())
        if self._table.overflows(row):
            advice = f"put quotes round any with {self._table.delimiter!r}"
            row.fault("", f"it has more cells than the header; {advice}")
            return Identity("", "", "", (0.0, 0.0))
        name, address = row.read(self._name, text) or "", row.read("address", text) or ""
        if self._table.has("id"):
            own = self._given_id(row)
        elif name and self._names[_composed(name)] == 1:
            own = name
        else:
            own = self._made_id(row, name, address) if row.is_sound else ""
        return Identity(own, name or own, address, self._geocode(row))

    def _given_id(self, row: Row) -> str:
        own = row.require("id", text) or ""
        if own and (first := self._taken.setdefault(_composed(own), row)) is not row:
            row.fault("id", f"row {first.number} has the same id, {quote(own)}")
        return own

    def _made_id(self, row: Row, name: str, address: str) -> str:
        place = " ".join(address.split())[:_LONGEST_ADDRESS_IN_ID]
        is_both = place and not place.startswith(name)
        stem = f"{name} ({place})" if is_both else place or name or f"Row {row.number}"
        own = stem
        while _composed(own) in self._taken or (own != name and _composed(own) in self._names):
            self._repeats[stem] += 1
            own = f"{stem} ({self._repeats[stem] + 1})"
        first = self._taken.get(_composed(stem))
        self._taken[_composed(own)] = row
        if first and first.cells == row.cells:
            row.warn_once("", f"it repeats row {first.number}, and both are planned", kind="copy")
        elif own != name:
            why = "another row has the same name" if name else "it has no name"
            advice = "an id column would keep it the same from one plan to the next"
            row.warn_once(self._name, f"{why}, so it goes by {quote(own)}; {advice}", kind=why)
        if not name:
            row.name_owner(own)
        return own

    def _geocode(self, row: Row) -> tuple[float, float]:
        table = self._table
        is_apart = table.has("latitude") and table.has("longitude")
        if not is_apart or (row.is_filled("coordinates") and not row.is_filled("latitude")):
            return row.require("coordinates", self._point) or (0.0, 0.0)
        latitude, longitude = (
            row.require("latitude", _LATITUDE),
            row.require("longitude", _LONGITUDE),
        )
        if latitude is None or longitude is None:
            return 0.0, 0.0
        if row.is_filled("coordinates") and not _agrees(
            row.raw("coordinates"), latitude, longitude
        ):
            advice = f"mend one, or add {table.flag(Column('coordinates'), IGNORE)}"
            row.fault("coordinates", f"it disagrees with the latitude and longitude; {advice}")
        return latitude, longitude

    def _point(self, cell: Cell) -> tuple[float, float]:
        return coordinates(cell, longitude_first=bool(self._table.unit("coordinates")))


def text(cell: Cell) -> str:
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        raise ValueError("the spreadsheet has made a date or a time of it; format the cell as text")
    if len(own := as_text(cell)) > _LONGEST_TEXT:
        raise ValueError(f"it has {len(own):,} characters, and may have {_LONGEST_TEXT}")
    return own


def _agrees(cell: Cell, latitude: float, longitude: float) -> bool:
    """Either order will do, since the other two columns say which is which."""
    for longitude_first in False, True:
        try:
            if math.dist(coordinates(cell, longitude_first), (latitude, longitude)) < _SAME_PLACE:
                return True
        except ValueError:
            continue
    return False


def _composed(name: str) -> str:
    return unicodedata.normalize("NFC", name)
