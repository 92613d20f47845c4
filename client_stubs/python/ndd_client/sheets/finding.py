"""Finds the sheets of customers, vehicles, sites and settings in the files."""

from collections.abc import Sequence
from contextlib import suppress

from ndd_client.sheets.cells import Grid
from ndd_client.sheets.faults import Fault, Report, SheetError, quote
from ndd_client.sheets.grids import File, Source, open_file, read_grids
from ndd_client.sheets.headers import Layout, key, synonyms
from ndd_client.sheets.tables import Table

_SHEETS = synonyms(
    {
        "Customers": "customer,clients,jobs",
        "Vehicles": "vehicle,vans,fleet",
        "Settings": "setting,options",
        "Sites": "site,tips,reload sites",
    }
)
_MOST_TRIED = 12  # sheets


def sheet_kind(name: str) -> str:
    """Such as Vehicles for a sheet named Fleet. It is empty for a sheet that is left out."""
    return _SHEETS.get(key(name), "")


def find_grids(
    file: Source,
    vehicles: Source | None,
    sites: Source | None,
    layouts: Sequence[Layout],
    encoding: str | None,
    report: Report,
) -> dict[str, Grid]:
    """Gives them by kind. The layouts are of the customers, the vehicles and the sites.

    Raises SheetError if the customers or the vehicles are missing.
    """
    opened = open_file(file)
    kinds = ("Customers", "Vehicles", "Settings", *["Sites"] * (sites is None))
    found = _of_file(opened, kinds, layouts[0], encoding, report)
    if sites is not None:
        found |= _of_file(open_file(sites), ("Sites",), layouts[2], encoding, report)
    if vehicles is not None:
        found |= _of_file(open_file(vehicles), ("Vehicles",), layouts[1], encoding, report)
    elif "Customers" in found and "Vehicles" not in found:
        message = 'there are no vehicles; add a sheet "Vehicles", or give --vehicles FILE'
        report.faults.append(Fault(message, opened.name))
    report.raise_faults()
    return found


def _of_file(
    file: File, kinds: tuple[str, ...], layout: Layout, encoding: str | None, report: Report
) -> dict[str, Grid]:
    """The file must have the first of these kinds."""
    grids = read_grids(file, encoding, layout.merit, report, lambda name: sheet_kind(name) in kinds)
    if not file.is_workbook:
        return {kinds[0]: grids[0]}
    found = {kind: grid for grid in reversed(grids) if (kind := sheet_kind(grid.name)) in kinds}
    # Some call their customers sites.
    unnamed = [
        grid.name
        for grid in grids
        if (grid.is_unread or grid.rows) and sheet_kind(grid.name) in ("", "Sites")
    ]
    if kinds[0] not in found and (grid := _only_one_that_fits(file, unnamed, layout)):
        found = {kind: each for kind, each in found.items() if each.name != grid.name}
        found[kinds[0]] = grid
    used = {grid.name for grid in found.values()}
    if others := [g.name for g in grids if (g.rows or g.is_unread) and g.name not in used]:
        report.warnings.append(Fault(f"these sheets are left out: {', '.join(others)}", file.name))
    if kinds[0] not in found:
        report.faults.append(Fault(f"there is no sheet {quote(kinds[0])}", file.name))
    return found


def _only_one_that_fits(file: File, names: list[str], layout: Layout) -> Grid | None:
    def read(name: str) -> Grid:
        grids = read_grids(file, None, layout.merit, Report(), name.__eq__)
        return next(grid for grid in grids if grid.name == name)

    if len(names) == 1:
        return read(names[0])
    fitting = []
    for name in names if len(names) <= _MOST_TRIED else ():
        with suppress(SheetError):  # A sheet that passes the limits is no list of ours.
            grid = read(name)
            fitting += [grid] if Table(grid, layout, Report()).is_whole else []
    if len(fitting) > 1:
        fitting = [grid for grid in fitting if not sheet_kind(grid.name)]
    return fitting[0] if len(fitting) == 1 else None
