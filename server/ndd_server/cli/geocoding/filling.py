"""Decides what each row of a file gets, and makes the copy."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from ndd_client.sheets.matches import EXACTNESS, MATCH_COLUMNS, MATCHED_ADDRESS, TO_CHECK
from ndd_server.cli.geocoding.addresses import Address
from ndd_server.cli.geocoding.copies.edits import Copy, Edits, Value
from ndd_server.cli.geocoding.matching import Match, Searcher, match
from ndd_server.cli.geocoding.nominatim import QueryError
from ndd_server.cli.geocoding.places import Box
from ndd_server.cli.geocoding.review import Verdict, review
from ndd_server.cli.geocoding.tables import AddressRow, AddressTable
from ndd_server.model.problem import Geocode

_NOWHERE = Geocode(0.0, 0.0)


class Outcome(NamedTuple):
    row: AddressRow
    verdict: Verdict
    is_looked_up: bool


class Filling:
    def __init__(self, tables: Sequence[AddressTable], copy: Copy) -> None:
        self._tables, self._copy = tables, copy
        self._widths = [copy.width(table.grid.name, table.header_row) for table in tables]
        self._rows = [row for table in tables for row in table.rows]
        self._addresses = [None if self._is_taken(row) else row.address for row in self._rows]
        self.wanted = list(dict.fromkeys(filter(None, self._addresses)))
        self.given = [at for row in self._rows if (at := row.geocode) and at != _NOWHERE]

    def outcomes(self, verdicts: Mapping[Address, Verdict]) -> list[Outcome]:
        return [
            Outcome(row, verdicts[address], True)
            if address
            else Outcome(row, Verdict(None, None, self._doubt_of_untouched(row)), False)
            for row, address in zip(self._rows, self._addresses, strict=True)
        ]

    def copy(self, outcomes: Sequence[Outcome]) -> bytes:
        edits = []
        for table, width in zip(self._tables, self._widths, strict=True):
            needed = (*table.coordinate_fields, *MATCH_COLUMNS)
            own = [each for each in outcomes if each.row.table is table and each.is_looked_up]
            new = [field for field in needed if field not in table.fields] if own else []
            columns = {**table.fields, **{field: at for at, field in enumerate(new, start=width)}}
            cells: dict[int, dict[int, Value]] = {table.header_row: {columns[f]: f for f in new}}
            for row, verdict, _ in own:
                values = _values(verdict)
                cells[row.number] = {columns[f]: values[f] for f in needed if f in values}
            edits.append(
                Edits(table.grid.name, table.header_row, range(width, width + len(new)), cells)
            )
        return self._copy.edited(edits)

    def _is_taken(self, row: AddressRow) -> bool:
        table = row.table
        columns = [table.fields[f] for f in table.coordinate_fields if f in table.fields]
        return row.has_coordinates or any(
            self._copy.has_formula(table.grid.name, row.number, column) for column in columns
        )

    def _doubt_of_untouched(self, row: AddressRow) -> str:
        if not self._is_taken(row):
            return "it has no address"
        if row.geocode is None:
            return "its cells for coordinates hold something else; empty them to look it up"
        if row.geocode == _NOWHERE:
            return "it is at 0, 0; empty those cells to look it up"
        return row.text(TO_CHECK)  # from an earlier run


def look_up(
    addresses: Iterable[Address],
    geocoder: Searcher,
    given: Sequence[Geocode] = (),
    area: Box | None = None,
    advance: Callable[[], None] = lambda: None,
) -> dict[Address, Verdict]:
    matches: dict[Address, Match] = {}
    misses: dict[Address, Verdict] = {}
    for address in addresses:
        try:
            if found := match(address, geocoder, area):
                matches[address] = found
            else:
                misses[address] = Verdict(None, None, "it was not found")
        except QueryError as error:
            misses[address] = Verdict(None, None, f"the geocoder failed on it ({error})")
        advance()
    return misses | dict(zip(matches, review(list(matches.values()), given), strict=True))


def _values(verdict: Verdict) -> dict[str, Value]:
    place, exactness, doubt = verdict
    values: dict[str, Value] = {MATCHED_ADDRESS: "", EXACTNESS: exactness or "", TO_CHECK: doubt}
    if place:
        longitude, latitude = place.geocode
        values |= {"latitude": latitude, "longitude": longitude, MATCHED_ADDRESS: place.label}
        values["coordinates"] = f"{latitude:.6f}, {longitude:.6f}"
    return values
