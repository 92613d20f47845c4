"""The copy keeps everything else."""

import csv
import io
import json
import random
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

from tests.geocoding.stand_in import copied_rows, result
from tests.loopback_http import Answer

ADDED = "latitude,longitude,matched address,match exactness,match to check"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
def test_a_csv_file_keeps_its_encoding_quotes_line_ends_and_decimal_mark(geocode, encoding):
    lines = [
        "Round 7",
        "Name;Straße;Ort;kg",
        '"Café; ""Zum"" Tor";Äuleweg 1;Vaduz;1,5',
        "",
        "007;Äuleweg 2",
    ]
    geocode("\r\n".join(lines).encode(encoding))
    lines[1] += f";{ADDED.replace(',', ';')}"
    lines[2] += ";47,001000;9,500000;1, Äuleweg, Vaduz;house;"
    lines[4] += ";;;47,002000;9,500000;2, Äuleweg, Vaduz;house;"
    assert Path("list-geocoded.csv").read_bytes() == "\r\n".join(lines).encode(encoding)


@pytest.mark.parametrize(
    ("other", "written"), [("2", "47,001"), ("2.5", "47.001"), ("1.200", "47.001")]
)
def test_with_semicolons_the_mark_follows_the_other_numbers(geocode, other, written):
    geocode(f"address;kg\nÄuleweg 1;{other}\n")
    assert f";{written}000;" in Path("list-geocoded.csv").read_text()


def test_any_other_cells_are_kept(geocode):
    chance = random.Random(0)
    for delimiter in ",;\t|" * 3:
        rows = [["notes", "address", "more"]]
        for _ in range(8):
            notes = ("x" + "".join(chance.choices('ab ",;\t|=é', k=6)) for _ in range(2))
            rows.append([next(notes), f"Äuleweg {chance.randint(1, 3)}\nVaduz", next(notes)])
        text = io.StringIO()
        style = {
            "delimiter": delimiter,
            "quoting": chance.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
        }
        csv.writer(text, **style).writerows(rows)
        assert geocode(text.getvalue(), "--output", "copy.csv", "--require-all").status == 0
        with open("copy.csv", newline="", encoding="utf-8") as file:
            copied = list(csv.reader(file, delimiter=delimiter))
        assert [row[:3] for row in copied] == rows
        assert [row[6] for row in copied[1:]] == ["house"] * 8


def test_nothing_in_the_cells_for_coordinates_is_overwritten(geocode, stand_in):
    cells = ["47.5,9.25", "47.5,", "0,0", "n/a,n/a", ","]
    rows = "".join(f"{at},Äuleweg {n}\n" for n, at in enumerate(cells, start=1))
    outcome = geocode(f"Lat,Lng,Address\n{rows}")
    assert [f"{row['Lat']},{row['Lng']}" for row in copied_rows()] == [
        *cells[:4],
        "47.005000,9.500000",
    ]
    assert len(stand_in.requests) == 1
    assert re.findall(r"row (\d): (?:its cells|it is at 0, 0)", outcome.out) == ["3", "4", "5"]


def test_one_column_takes_both_coordinates_and_any_column_can_be_named(geocode):
    geocode(
        "GPS,Where,Town\n,Äuleweg 1,North\n", "--column", "where=street", "--column", "Town=ignore"
    )
    assert copied_rows()[0]["GPS"] == "47.001000, 9.500000"
    assert copied_rows()[0]["match to check"] == ""


def test_a_second_run_fills_the_gaps_and_replaces_no_earlier_copy(geocode):
    geocode("name,address\nA,Äuleweg 1\nB,Nowhere 2\n")
    first = Path("list-geocoded.csv").read_text()
    geocode(first.replace("Nowhere", "Äuleweg"), name="list-geocoded.csv")
    assert "Äuleweg 2,,,,,it was not found" in Path("list-geocoded.csv").read_text()
    assert Path("list-geocoded-2.csv").read_text().splitlines() == [
        *first.splitlines()[:2],
        'B,Äuleweg 2,47.002000,9.500000,"2, Äuleweg, Vaduz",house,',
    ]


def test_the_servers_text_stays_text(geocode, stand_in):
    found = result(house_number="1", road="Äuleweg") | {"display_name": "=1+1 <a>&\x1b ő 東"}
    stand_in.spoil = lambda _: Answer(200, json.dumps([found]).encode())
    geocode("address,name\nÄuleweg 1,A\n".encode("cp1252"))
    assert b",'=1+1 <a>&  o ?," in Path("list-geocoded.csv").read_bytes()
    geocode(workbook(), name="week.xlsx")
    cell = openpyxl.load_workbook("week-geocoded.xlsx")["Customers"]["F3"]
    assert (cell.value, cell.data_type) == ("=1+1 <a>&  ő 東", "s")


def workbook():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        customers, bold = book.add_worksheet("Customers"), book.add_format({"bold": True})
        customers.write("A1", "Round 7")
        headers = [
            {"header": each, "header_format": bold}
            for each in ("name", "address", "minutes", "lat", "lng")
        ]
        customers.add_table("A2:E5", {"columns": headers})
        for row in 3, 4, 5:
            customers.write_row(f"A{row}", [f"Shop {row}", f"Äuleweg {row - 2}"])
            customers.write_formula(f"C{row}", "=5*3", bold, 15)
        customers.write_blank("D3", None, book.add_format({"num_format": "0.0000"}))
        customers.write_row("D5", [47.004, 9.5])
        customers.write_comment("A3", "Ring twice")
        chart = book.add_chart({"type": "bar"})
        chart.add_series({"values": "=Customers!$C$3:$C$5"})
        customers.insert_chart("K2", chart)
        for name, number in ("Vans", 9), ("Staff", 77):
            sheet = book.add_worksheet(name)
            sheet.write_row("A1", ["name", "address"])
            sheet.write_row("A2", [f"{name} 1", f"Äuleweg {number}"])
            sheet.autofilter("A1:B2")
    return file.getvalue()


def rewritten(content, change):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            is_sheet = name.startswith("xl/worksheets/sheet")
            new.writestr(name, change(old.read(name)) if is_sheet else old.read(name))
    return file.getvalue()


def with_prefixes(xml):
    return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b' xmlns="', b' xmlns:x="')


def without_references(xml):
    return re.sub(rb'<c r="\w+"', b"<c", xml)


@pytest.mark.parametrize("dialect", [bytes, with_prefixes, without_references])
def test_a_workbook_keeps_its_other_parts_and_can_be_planned(geocode, run, stand_in, dialect):
    geocode(rewritten(workbook(), dialect), name="week.xlsx")
    assert [query["q"] for query in stand_in.queries] == [f"Äuleweg {n}" for n in (1, 2, 9)]
    with zipfile.ZipFile("week.xlsx") as old, zipfile.ZipFile("week-geocoded.xlsx") as new:
        assert old.namelist() == new.namelist()
        changed = {Path(name).stem for name in old.namelist() if old.read(name) != new.read(name)}
    assert changed == {"sheet1", "sheet2", "table1"}
    book = openpyxl.load_workbook("week-geocoded.xlsx")
    sheet, [table] = book["Customers"], book["Customers"].tables.values()
    expected = ["Shop 3", "Äuleweg 1", "=5*3", 47.001, 9.5, "1, Äuleweg, Vaduz", "house", None]
    assert [cell.value for cell in sheet[3]] == expected
    assert (sheet["D3"].number_format, sheet["H2"].font.b) == ("0.0000", True)
    assert (table.ref, table.autoFilter.ref, book["Vans"].auto_filter.ref) == (
        "A2:H5",
        "A2:H5",
        "A1:G2",
    )
    assert table.column_names == [cell.value for cell in sheet[2]]

    outcome = run("convert", "week-geocoded.xlsx")
    model = json.loads(outcome.out)["model"]
    latitudes = [round(each["geocode"]["latitude"], 3) for each in model["locations"]]
    assert latitudes == [47.009, 47.001, 47.002, 47.004]
    assert model["jobs"][0]["dropoffTask"]["attributes"][0]["quantity"] == 15
    assert "not understood" not in outcome.err


def test_a_formula_that_shows_nothing_is_kept(geocode):
    formula = b'<c r="D3" t="str"><f>""</f><v></v></c>'
    content = rewritten(workbook(), lambda xml: re.sub(rb'<c r="D3"[^>]*/>', formula, xml))
    assert 'row 3, "Shop 3": its cells' in geocode(content, name="week.xlsx").out
    assert openpyxl.load_workbook("week-geocoded.xlsx")["Customers"]["D3"].value == '=""'


def test_another_sheet_is_looked_up_only_if_it_is_named(geocode, stand_in):
    geocode(workbook(), "--sheet", "Staff", name="week.xlsx")
    assert [query["q"] for query in stand_in.queries] == ["Äuleweg 77"]
