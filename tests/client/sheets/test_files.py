"""Finding the sheets, their headers and their cells in a file."""

import datetime
import io

import openpyxl
import pytest

from ndd_client.sheets import File, cells, grids, read_sheets
from ndd_client.sheets.columns import CUSTOMERS
from tests.client.sheets.reading import (
    SHOP,
    VAN,
    faults,
    model_of,
    quantities,
    rows_of,
    text_file,
)

VANS = text_file("name,lat,lon\nVan,54,-1\n", "v")
SHOPS = text_file("name,lat,lon\nShop,53.5,-1.25\n")


def book(number_format=None, **sheets):
    """`number_format` is that of the first cell below each header."""
    made, file = openpyxl.Workbook(), io.BytesIO()
    made.remove(made.active)
    for name, rows in sheets.items():
        sheet = made.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if number_format:
            sheet["A2"].number_format = number_format
    made.save(file)
    return File("b", file.getvalue())


def read_text(text, **settings):
    return read_sheets(text_file(text), VANS, **settings)


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("Sérvice_Time (min)", ("minutes", "")),
        ("deliverKg", ("deliver", "kg")),
        ("Demand", ("deliver", "units")),
        ("Pallets pick-up", ("collect", "pallets")),
        ("deliver cubic metres", ("deliver", "cubic metres")),
        ("Opening hours Sat", ("hours", "5")),
        ("hours in summer", None),
        ("delivery to the rear", None),
        ("Last delivery", None),
        ("name" + " " * 196, None),
    ],
)
def test_a_header(header, column):
    assert CUSTOMERS.understand(header) == column


def test_titles_remarks_and_repeated_headers_are_skipped():
    header = "name|lat|lon\n"
    sheets = read_text(
        f"Spring, 2027\n{header}# a remark\n\u200bShop\0 | 53.5|-1.25|| \n\n{header}"
    )
    assert (sheets.request.model, sheets.warnings) == (model_of(), ())


@pytest.mark.parametrize(
    ("text", "kg"),
    [
        ('name,lat,lon,deliver kg\nA,53.5,1,"1,200"', 1200),
        ("name;lat;lon;deliver kg\nA;53,5;1;1,200", 1.2),
        ("name\tlat\tlon\tdeliver kg\nA\t53,5\t1\t1.200", 1200),
        ("name\tlat\tlon\tdeliver kg\nA\t53.5\t1\t1.200", 1.2),
        ("name;lat;lon;deliver kg;penalty\nA;53.5;1;1.200;2,5", 1200),
    ],
)
def test_the_file_settles_the_decimal_mark(text, kg):
    task = read_text(text).request.model.jobs[0].dropoffTask
    assert quantities(task)["kg"] == pytest.approx(-kg)


def test_each_file_has_its_own_decimal_mark():
    shops = text_file("name;lat;lon;deliver;penalty\nA;53,5;1;1.200;2,5")
    vans = text_file("name,lat,lon,capacity,cost per km\nV,54,1,1.200,0.5")
    model = read_sheets(shops, vans).request.model
    assert quantities(model.jobs[0].dropoffTask)["units"] == -1200
    assert model.vehicles[0].capacities[0].capacity == pytest.approx(1.2)


def test_pasted_coordinates_do_not_settle_the_decimal_mark():
    (fault,) = faults(read_text, "name;lat;lon;deliver kg\nA;53.5;1;1.200")
    assert '"1.200" is ambiguous' in fault


@pytest.mark.parametrize("column", ["closed", "current days"])
def test_a_date_in_any_column_settles_whether_the_day_comes_first(column):
    model = model_of(
        {column: "13/04/2027"}, {"off": "06/04/2027"}, first_date="5 Apr 2027", weeks=2
    )
    assert model.vehicles[0].daysOff == [1]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("", "c: it is empty"),
        ("name,lat,lon\n", "c: there is no customer below the header"),
        ("\nname,lat\nA,1", 'c, row 2: there is no column "longitude" or "coordinates"'),
        (
            "name,lat,lon,Name\nA,1,2,B",
            "c, row 1, column D (Name): it means the same as column A (name); keep one, or add "
            '--column "D=ignore"',
        ),
        (
            'name,lat,lon,notes\nA,1,2,"x\nB,1,2,5 ft 2"\nC,1,2,z',
            "c: row 2: a quotation mark is opened and not closed",
        ),
        ("<html><table>", "c: this is HTML or XML; open it in a spreadsheet and save it as .xlsx"),
        ("id,gps\n7", 'c, row 2, column B (gps), customer "7": it is empty'),
        (
            "name,lat,lon,minutes\nSmith, Sons,1,2,x",
            'c, row 2, customer "Smith": '
            "it has more cells than the header; put quotes round any with ','",
        ),
        (
            'name,lat,lon\nA,1,2\nB,1,"2\nC,1,2\n',
            "c: row 3: a quotation mark is opened and not closed",
        ),
        ("," * 512 + "a", "c: a sheet may have 200,000 rows and 512 columns"),
    ],
)
def test_a_faulty_table(text, fault):
    assert faults(read_text, text) == [fault]


def test_an_address_may_have_lines_and_commas():
    model = read_text(
        'name,address,lat,lon\nA, "1 High St\nHaxby, York, Yorks, YO1",1,2'
    ).request.model
    assert model.locations[1].address == "1 High St\nHaxby, York, Yorks, YO1"


def test_a_fault_in_the_vehicles_header_is_not_blamed_on_the_customers():
    files = text_file("name,lat,lon,van\nA,1,2,Van"), text_file("name,lat\nVan,1", "v")
    assert faults(read_sheets, *files) == [
        'v, row 1: there is no column "longitude" or "coordinates"'
    ]


def test_columns_that_are_left_out_are_named_by_their_letters():
    rows = [[*SHOP, None, "Door\ncode", *[None] * 21], [*SHOP.values(), *[None] * 23, "x", "y"]]
    (warning,) = read_sheets(book(Customers=rows), VANS).warnings
    assert str(warning) == (
        "Customers, row 1: these columns are not understood, and are left out: "
        "E (Door code), AA (no header), AB (no header)"
    )


def test_sheets_go_by_their_names_or_by_being_alone():
    shops, vans = rows_of(SHOP, {}), rows_of(VAN, {})
    named = read_sheets(book(Notes=[["x"]], Fleet=vans, Blank=[], CLIENTS=shops, Old=[["x"]]))
    assert named.request.model == model_of()
    assert [*map(str, named.warnings)] == ["b: these sheets are left out: Notes, Old"]
    alone = read_sheets(book(Blank=[], Sheet1=shops), book(Sheet1=vans))
    assert (alone.request.model, alone.warnings) == (model_of(), ())


def test_a_file_of_vehicles_replaces_only_the_workbooks_vehicles():
    first = book(Customers=rows_of(SHOP, {}), Vehicles=rows_of(VAN, {"name": "Old"}))
    second = book(Customers=rows_of(SHOP, {"name": "Old"}), Vehicles=rows_of(VAN, {}))
    assert read_sheets(first, second).request.model == model_of()


def test_a_missing_sheet_or_file(tmp_path):
    assert faults(read_sheets, book(Vehicles=rows_of(VAN, {}))) == [
        'b: there is no sheet "Customers"'
    ]
    assert faults(read_sheets, SHOPS) == [
        'c: there are no vehicles; add a sheet "Vehicles", or give --vehicles FILE'
    ]
    assert faults(read_sheets, tmp_path / "a") == [f"{tmp_path / 'a'}: No such file or directory"]
    assert faults(read_sheets, File("b", b"\xd0\xcf\x11\xe0")) == [
        "b: not a spreadsheet, or a damaged one (CompDocError)"
    ]
    assert faults(read_sheets, File("b", b"PK\x03\x04")) == [
        "b: not a spreadsheet, or a damaged one (BadZipFile)"
    ]


def test_a_file_may_reach_its_limits_and_not_pass_them(tmp_path, monkeypatch):
    monkeypatch.setattr(grids, "MOST_BYTES", 2**20)
    monkeypatch.setattr(cells, "MOST_ROWS", 2)
    path = tmp_path / "c"
    path.write_bytes(SHOPS.content + (b" " * 1023 + b"\n") * 1023 + b" " * (1024 - len(SHOPS[1])))
    assert read_sheets(path, VANS).request.model == model_of()
    path.write_bytes(path.read_bytes() + b" ")
    assert faults(read_sheets, path, VANS) == ["c: the file holds more than 1 MiB"]
    assert faults(read_text, "a\nb\nc") == ["c: a sheet may have 2 rows and 512 columns"]


def test_an_encoding_is_guessed_with_a_warning_unless_it_is_given():
    file = File("c", "name,lat,lon\nŁódź,1,2".encode("cp1250"))
    given = read_sheets(file, VANS, encoding="cp1250")
    assert (given.request.model.jobs[0].id, given.warnings) == ("Łódź", ())
    (warning,) = read_sheets(File("c", "name,lat,lon\nCafé,1,2".encode("cp1252")), VANS).warnings
    assert warning.sheet == "c"
    assert "1252" in warning.message


@pytest.mark.parametrize(
    ("cell", "number_format", "name"),
    [(7, "000", "007"), (7, "00", "07"), (7, "0.00", "7"), (1.5, "000", "1.5")],
)
def test_an_id_is_read_as_the_planner_sees_it(cell, number_format, name):
    file = book(number_format, Customers=rows_of(SHOP, {"name": cell}))
    assert read_sheets(file, VANS).request.model.jobs[0].id == name


def test_a_line_break_that_a_spreadsheet_has_escaped_is_read():
    file = book(Customers=rows_of(SHOP, {"address": "a_x000D_b_x"}))
    assert read_sheets(file, VANS).request.model.locations[1].address == "a\rb_x"


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("#N/A", "the cell shows the error #N/A"),
        ("=A2", "the formula has no saved value; open the workbook and save it again"),
        (
            datetime.time(1, 2),
            "the spreadsheet has made a date or a time of it; format the cell as text",
        ),
    ],
)
def test_a_spoilt_cell(cell, cause):
    found = faults(read_sheets, book(Customers=rows_of(SHOP, {"address": cell})), VANS)
    assert found == [f'Customers, row 2, column D (address), customer "Shop": {cause}']
