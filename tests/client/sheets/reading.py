"""The smallest sheets, with the cells that a test is about."""

import pytest

from ndd_client.sheets import File, SheetError, read_sheets
from tests.sheets import as_csv

SHOP = {"name": "Shop", "latitude": 53.5, "longitude": -1.25}
VAN = {"name": "Van", "latitude": 54, "longitude": -1}
TIP = {"name": "Tip", "latitude": 53, "longitude": -1, "kind": "tip"}
MONDAY = "2027-03-22"


def rows_of(usual, rows):
    """Each row is a dict of cells by header, on top of the usual ones."""
    rows = [usual | row for row in ([rows] if isinstance(rows, dict) else rows)]
    headers = list(dict.fromkeys(header for row in rows for header in row))
    return [headers, *([row.get(header) for header in headers] for row in rows)]


def sheets_of(customers=None, vehicles=None, sites=None, **settings):
    settings["sites"] = as_csv(rows_of(TIP, sites), "s") if sites else None
    files = as_csv(rows_of(SHOP, customers or {}), "c"), as_csv(rows_of(VAN, vehicles or {}), "v")
    return read_sheets(*files, **settings)


def model_of(*rows, **settings):
    return sheets_of(*rows, **settings).request.model


def warnings_of(*rows, **settings):
    return [str(warning) for warning in sheets_of(*rows, **settings).warnings]


def refusal(read, *arguments, **keywords):
    with pytest.raises(SheetError) as raised:
        read(*arguments, **keywords)
    return raised.value


def faults(read, *arguments, **keywords):
    return [str(fault) for fault in refusal(read, *arguments, **keywords).faults]


def text_file(text, name="c"):
    return File(name, text.encode())


def windows(attribute):
    return [(each.start, each.end, *each.weekdays) for each in attribute.windows]


def quantities(owner):
    return {each.dimensionId: each.quantity for each in owner.attributes}
