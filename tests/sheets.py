"""A small depot's spreadsheets, as rows and as files."""

import csv
import io

import openpyxl

from ndd_client.sheets import File

CUSTOMERS = [
    [
        "id",
        "name",
        "latitude",
        "longitude",
        "address",
        "frequency",
        "minutes",
        "deliver kg",
        "hours",
    ],
    ["007", "Café Ouse", 53.9553, -1.0835, "2 King's Staith", 2, 15, 80.5, "08:00-13:00"],
    [
        "12",
        "=Smith; Sons",
        54.0155,
        -1.0735,
        "<b>The Village</b>",
        "weekly",
        20,
        150,
        "12:30-16:00",
    ],
    ["A3", "Ferry Tearoom", 53.9212, -1.0951, "Main Street", "fortnightly", 25, 200, None],
    ["A4", "Bridge Bakery", 53.9891, -0.9143, None, "daily", 30, 260, "09:00-11:00, 14:00-15:00"],
]
VEHICLES = [
    ["name", "latitude", "longitude", "hours", "capacity kg", "cost per km", "break"],
    ["Van 1", 53.961, -1.0395, "07:30-16:30", 800, 0.5, "12:00-12:30"],
    ["Van 2", 53.961, -1.0395, "07:30-16:30", 300, 0.6, None],
]
SETTINGS = [["first date", "2027-03-22"], ["holidays", "2027-03-29"]]


def edited(rows, *edits):
    """Each edit is a row's index, a header and a value. A new header adds a column."""
    rows = [list(row) for row in rows]
    for at, header, value in edits:
        if header not in rows[0]:
            rows = [[*row, None if number else header] for number, row in enumerate(rows)]
        rows[at][rows[0].index(header)] = value
    return rows


def workbook(customers=CUSTOMERS, vehicles=VEHICLES, settings=SETTINGS, formulas=False):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in ("Customers", customers), ("Vehicles", vehicles), ("Settings", settings):
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            if cell.data_type == "f" and not formulas:
                cell.data_type = "s"
    book.save(file)
    return File("week.xlsx", file.getvalue())


def as_csv(rows, name="customers.csv", delimiter=",", encoding="utf-8", decimal="."):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [str(cell).replace(".", decimal) if isinstance(cell, float) else cell for cell in row]
        for row in rows
    )
    return File(name, text.getvalue().encode(encoding))


def saved(file, folder):
    (folder / file.name).write_bytes(file.content)
    return file.name
