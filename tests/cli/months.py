"""Plans a small depot month by month through the command line, as a planner does."""

import datetime
from collections import defaultdict
from pathlib import Path

import openpyxl

from tests.cli.test_spreadsheets import rows_of
from tests.client.sheets.reading import rows_of as table_of
from tests.sheets import saved, workbook

COUNTED = ("--max-iterations", 300, "--time-limit", 120, "--threads", 1, "--max-frontier-size", 1)
DEPOT = {"latitude": 53.96, "longitude": -1.04}
VANS = [{"name": "Van 1"}, {"name": "Van 2"}]
MARCH, APRIL = "2027-03-01", "2027-03-29"


def customer(name, frequency="weekly", days=None, **cells):
    """It lies a few kilometres from the depot, and is pinned to any days that are given."""
    spot = sum(map(ord, name))
    place = {"latitude": 53.9 + spot % 13 / 100, "longitude": -1.1 + spot % 11 / 100}
    pin = {"current days": days, "pinned": "yes"} if days else {}
    more = {header.replace("_", " "): value for header, value in cells.items()}
    return {"name": name, **place, "frequency": frequency, "minutes": 10, **pin, **more}


def unpinned(customers):
    return [row | {"current days": None, "pinned": None} for row in customers]


def write_week(customers, vans=VANS, **settings):
    rows = [[name.replace("_", " "), value] for name, value in settings.items() if value]
    return saved(workbook(table_of({}, customers), table_of(DEPOT, vans), rows), Path())


class Month:
    """What one run has printed, and what its workbook holds."""

    def __init__(self, outcome, file):
        assert outcome.status == 0, outcome.err + outcome.out
        self.file, self.out, self.err = file, outcome.out, outcome.err
        self.schedule = self._column("Schedule", "Standing days")
        self.vehicles = self._column("Schedule", "Usual vehicle")
        self.this_once = self._column("This once", "What to say")
        has_list = "For good" in openpyxl.load_workbook(file, read_only=True).sheetnames
        self.for_good = self._column("For good", "What to say") if has_list else {}
        self.visits = defaultdict(dict)  # Each customer has a vehicle on each date.
        for row in rows_of(file, "Stops"):
            if row["Activity"] == "Visit":
                day = row["Date"].date() if "Date" in row else row["Weekday"]
                self.visits[row["Customer"]][day] = row["Vehicle"]

    def days(self, name):
        return [f"{day:%a} {day.day} {day:%b}" for day in self.visits[name]]

    def _column(self, sheet, heading):
        return {row["Customer"]: row[heading] for row in rows_of(self.file, sheet)}


def plan(ndd, file, customers, *flags, vans=VANS, **settings):
    week = write_week(customers, vans, **settings)
    return Month(ndd("optimise", week, *COUNTED, "--xlsx", file, *flags), file)


def replan(ndd, last, customers, *flags, **settings):
    baseline = "--baseline", getattr(last, "file", last), "--max-changes", 0
    return plan(ndd, "next.xlsx", customers, *baseline, *flags, **{"first_date": APRIL} | settings)


def edit(file, sheet, name, change):
    """`change` takes each of the customer's rows, and returns the cells to overwrite."""
    book = openpyxl.load_workbook(file)
    headings, *rows = book[sheet].rows
    for row in rows:
        cells = {heading.value: cell for heading, cell in zip(headings, row, strict=True)}
        if cells["Customer"].value == name:
            for heading, value in change({h: cell.value for h, cell in cells.items()}).items():
                cells[heading].value = value
    book.save(file)


def a_day_later(row):
    return {"Day": row["Day"] + 1, "Date": row["Date"] + datetime.timedelta(1)}
