"""The rows of a file that have an address, as the planner's reader sees them."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ndd_client.sheets import File, SheetError
from ndd_client.sheets.amounts import coordinates, degrees
from ndd_client.sheets.columns import CUSTOMERS, SITES, VEHICLES
from ndd_client.sheets.faults import Report, quote
from ndd_client.sheets.finding import sheet_kind
from ndd_client.sheets.grids import Cell, Grid, clean, read_grids
from ndd_client.sheets.matches import MATCH_COLUMNS
from ndd_client.sheets.sites import names_kinds
from ndd_client.sheets.tables import Table, as_text, key
from ndd_server.cli.exits import CommandError, Exit
from ndd_server.cli.geocoding.addresses import Address, read_address
from ndd_server.cli.geocoding.headers import address_columns
from ndd_server.model.problem import Geocode

_HEADER_WITHIN = 50  # rows
_FIELDS = ("name", "id", "latitude", "longitude", "coordinates")
_TELLING_PARTS = {"address", "street", "town", "postcode"}


@dataclass(frozen=True, slots=True)
class AddressTable:
    grid: Grid
    header_row: int
    headers: Sequence[str]
    parts: Mapping[str, Sequence[int]]  # the positions of each part of the address
    fields: Mapping[str, int]  # those of the name, the coordinates and an earlier run's columns

    @property
    def rows(self) -> list["AddressRow"]:
        header = dict(self.grid.rows)[self.header_row]
        return [
            AddressRow(self, number, cells)
            for number, cells in self.grid.rows
            if number > self.header_row and cells != header and not _is_remark(cells)
        ]

    @property
    def coordinate_fields(self) -> tuple[str, ...]:
        is_joined = "coordinates" in self.fields and "latitude" not in self.fields
        return ("coordinates",) if is_joined else ("latitude", "longitude")


class AddressRow(NamedTuple):
    table: AddressTable
    number: int
    cells: Sequence[Cell]

    def __str__(self) -> str:
        name = self.text("name") or self.text("id")
        return f"{self.table.grid.name}, row {self.number}" + (f", {quote(name)}" if name else "")

    def text(self, field: str) -> str:
        return as_text(self._cell(self.table.fields.get(field)))

    @property
    def has_coordinates(self) -> bool:
        """Or anything else in their cells."""
        return any(map(self.text, ("latitude", "longitude", "coordinates")))

    @property
    def geocode(self) -> Geocode | None:
        with contextlib.suppress(ValueError):
            return Geocode(
                degrees(self.text("longitude"), "EW", 180), degrees(self.text("latitude"), "NS", 90)
            )
        with contextlib.suppress(ValueError):
            return Geocode(*reversed(coordinates(self.text("coordinates"))))
        return None

    @property
    def address(self) -> Address | None:
        return read_address(
            list(dict.fromkeys(self._texts("address", "street"))),
            number="".join(self._texts("number")),
            postcode=" ".join(self._texts("postcode")),
            places=self._texts("district", "town", "state", "country"),
        )

    def _texts(self, *parts: str) -> list[str]:
        cells = (self._cell(at) for part in parts for at in self.table.parts.get(part, ()))
        return [as_text(cell) for cell in cells if isinstance(cell, str | int | float)]

    def _cell(self, at: int | None) -> Cell:
        return None if at is None or at >= len(self.cells) else clean(self.cells[at])


def read_cells(
    file: File, encoding: str | None, chosen: Mapping[str, str], report: Report
) -> list[Grid]:
    try:
        return read_grids(file, encoding, lambda cells: _merit(cells, chosen), report)
    except SheetError as error:
        raise CommandError(Exit.BAD_INPUT, str(error)) from None


def find_tables(
    grids: Sequence[Grid], chosen: Mapping[str, str], sheets: Sequence[str] = ()
) -> list[AddressTable]:
    """Of the named sheets, or else of those that a plan reads. A list of staff is left alone."""
    if unknown := set(sheets) - {grid.name for grid in grids}:
        names = ", ".join(quote(grid.name) for grid in grids)
        raise CommandError(Exit.USAGE, f"there is no sheet {quote(min(unknown))}, only {names}")
    tables = [table for grid in grids if (table := _table(grid, chosen))]
    if sheets:
        return [table for table in tables if table.grid.name in sheets]
    kinds = {grid.name: sheet_kind(grid.name) for grid in grids}
    for table in tables:  # A sheet named Sites may be a list of something else.
        if kinds[table.grid.name] == "Sites" and not names_kinds(
            Table(table.grid, SITES, Report())
        ):
            kinds[table.grid.name] = ""
    others = [table for table in tables if not kinds[table.grid.name]]
    if "Customers" in kinds.values():
        return [table for table in tables if kinds[table.grid.name]]
    if len(others) > 1:
        names = ", ".join(quote(table.grid.name) for table in others)
        raise CommandError(
            Exit.USAGE, f"several sheets have addresses: {names}; choose with --sheet"
        )
    return tables


def advice(file: File, encoding: str | None, path: str) -> tuple[str, ...]:
    """For a file that could not be planned, if it has addresses that nobody has looked up."""
    try:
        tables = find_tables(read_cells(file, encoding, {}, Report()), {})
    except CommandError:
        return ()
    rows = (row for table in tables for row in table.rows)
    if not any(not row.has_coordinates and row.address for row in rows):
        return ()
    return (f"To find coordinates for its addresses: ndd geocode {path} --geocoder URL",)


def _table(grid: Grid, chosen: Mapping[str, str]) -> AddressTable | None:
    if not grid.rows:
        return None
    number, cells = max(grid.rows[:_HEADER_WITHIN], key=lambda row: _merit(row[1], chosen))
    headers = _headers(cells)
    parts = address_columns(headers, chosen)
    if _TELLING_PARTS.isdisjoint(parts):
        return None
    return AddressTable(grid, number, headers, parts, _fields(headers))


def _merit(cells: Sequence[Cell], chosen: Mapping[str, str]) -> int:
    """A row of data such as "High Street" may look like one header, but hardly like several."""
    headers = _headers(cells)
    return len(address_columns(headers, chosen)) + len(_fields(headers))


def _headers(cells: Sequence[Cell]) -> list[str]:
    return [as_text(clean(cell)) for cell in cells]


def _fields(headers: Sequence[str]) -> dict[str, int]:
    fields: dict[str, int] = {}
    for at, header in enumerate(headers):
        column = CUSTOMERS.understand(header) or VEHICLES.understand(header)
        if column and column.field in (*_FIELDS, *MATCH_COLUMNS):
            if key(header) == key(column.field):
                fields[column.field] = at
            fields.setdefault(column.field, at)
    return fields


def _is_remark(cells: Sequence[Cell]) -> bool:
    return len(cells) == 1 and str(cells[0]).startswith(("# ", "```"))
