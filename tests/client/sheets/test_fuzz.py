"""Whatever a cell or a file holds, it is read sensibly or refused with a cause."""

import datetime
import math
import random
from contextlib import suppress

import pytest

from ndd_client.calendar import Calendar
from ndd_client.sheets import File, SheetError, read_sheets
from ndd_client.sheets.amounts import Amounts, coordinates, degrees
from ndd_client.sheets.days import Dates
from ndd_client.sheets.frequencies import Floating, frequency
from ndd_client.sheets.hours import Clock, time_of_day
from ndd_client.sheets.opening_hours import opening_hours
from tests.client.sheets.test_files import VANS
from tests.client.sheets.workbooks import WRITERS, Sheet, parts_of, zipped
from tests.sheets import CUSTOMERS, as_csv

PIECES = [
    *[
        "Mo",
        "Tu",
        "Fri",
        "Sunday",
        "PH",
        "SH",
        "Dec",
        "Jan",
        "easter",
        "week",
        "weekly",
        "every",
        "days",
        "month",
        "off",
        "closed",
        "open",
    ],
    *[
        "am",
        "pm",
        "h",
        "noon",
        "to",
        "and",
        "except",
        "daily",
        "twice",
        "kg",
        "min",
        "N",
        "W",
        "POINT(",
        "24/7",
        "sunset",
    ],
    *[
        "0",
        "1",
        "2",
        "5",
        "9",
        "12",
        "17",
        "24",
        "30",
        "99",
        "08:00",
        "17:30",
        "1.5",
        "1,200",
        "2027-03-22",
        "3/4/27",
        "0000",
        "1e400",
        "inf",
    ],
    *'----,,;;::./+()[]"|\n',
    *[" "] * 12,
    *("\uff15", "\u0665", "\xb2", "\xb0", "\0", "\u2013", "\u0130"),
]
OTHERS = [True, 0, -1, 0.5, 1e300, math.nan, math.inf, 10**30, datetime.time(23, 59, 59)]
OTHERS += [datetime.datetime.max, datetime.datetime.min, datetime.timedelta(-3), "9" * 5000]
HEADERS = [*CUSTOMERS[0], "opens", "closes", "Mon", "Tue open", "Tue close", "last visit", "site"]
HEADERS += ["min gap", "max gap", "closed", "open days", "gps", "x", "weight", "interval days"]
DATED = Calendar(5, 10, datetime.date(2027, 3, 22), 0)


def any_cell(rng):
    if rng.random() < 0.05:
        return rng.choice(OTHERS)
    return "".join(rng.choices(PIECES, k=rng.randint(1, 7)))


@pytest.mark.parametrize("seed", range(4))
def test_a_cell_is_sound_or_refused(seed):
    rng, amounts = random.Random(seed), Amounts(".")

    def has_sound_spans(cell):
        week = opening_hours(cell, rng.choice([*Clock]), rng.choice([DATED, Calendar()])).week
        return all(0 <= start <= end for own in week for start, end in own)

    def has_sound_cycle(cell):
        found = frequency(cell, rng.choice(["", "days", "per month"]))
        if isinstance(found, Floating):
            return (found.least or 1) <= found.most <= 728
        return 0 <= found.visits <= 7 and 1 <= found.weeks_apart <= 104

    checks = [
        has_sound_spans,
        has_sound_cycle,
        lambda cell: 0 <= amounts.number(cell, "kg") < math.inf,
        lambda cell: 0 <= amounts.duration(cell, 1) < math.inf,
        lambda cell: abs(degrees(cell, "NS", 90)) <= 90,
        lambda cell: abs(coordinates(cell)[1]) <= 180,
        lambda cell: time_of_day(cell)[0].isdigit(),
        lambda cell: isinstance(Dates([]).past(cell), datetime.date),
    ]
    for cell in [*OTHERS, *(any_cell(rng) for _ in range(1500))]:
        for check in checks:
            with suppress(ValueError):
                assert check(cell), cell


@pytest.mark.parametrize("seed", range(4))
def test_a_table_of_any_cells_is_read_or_refused(seed):
    rng = random.Random(seed)
    for _ in range(60):
        headers = [rng.choice([*HEADERS, any_cell(rng)]) for _ in range(4)]
        rows = [[1, 2, *(any_cell(rng) for _ in headers)] for _ in range(3)]
        rows.insert(rng.randrange(4), [rng.choice([None, any_cell(rng)]) for _ in range(6)])
        with suppress(SheetError):
            file = as_csv([["lat", "lon", *headers], *rows])
            assert read_sheets(file, VANS, first_date="2027-03-22").request.IsInitialized()


@pytest.mark.parametrize("write", WRITERS)
def test_a_damaged_workbook_is_read_or_refused(write):
    rng, file = random.Random(0), write(Customers=Sheet(CUSTOMERS))

    def damaged(content):
        content = bytearray(content)
        for _ in range(rng.randint(1, 3)):
            content[rng.randrange(4, len(content))] = rng.choice([0, 1, 57, 127, 255])
        return bytes(content)

    refused = 0
    for _ in range(60):
        if file.content.startswith(b"PK"):
            parts = parts_of(file)
            name = rng.choice([each for each in parts if "Props" not in each])
            changed = zipped(parts | {name: damaged(parts[name])})
        else:
            changed = File("b", damaged(file.content))
        try:
            read_sheets(changed, VANS)
        except SheetError:
            refused += 1
    assert refused
