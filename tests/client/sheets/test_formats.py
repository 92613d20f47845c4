"""Each kind of file, what its cells hide, and the limits on its size."""

import datetime
import json
import re
import struct
import subprocess
import sys

import pytest

from ndd_client.sheets import File, read_plan, read_sheets
from tests.client.sheets import workbooks
from tests.client.sheets.reading import SHOP, VAN, faults, model_of, rows_of, text_file
from tests.client.sheets.test_files import VANS
from tests.client.sheets.workbooks import ERROR, WRITERS, Sheet, parts_of, record, xlsx, zipped

HEADER = ["name", "latitude", "longitude", "minutes", "hours Mon", "hours Tue"]
SHEET = "xl/worksheets/sheet1.xml"


def with_sheet(change, file=None):
    parts = parts_of(file or xlsx(Customers=Sheet(rows_of(SHOP, {}))))
    return zipped(parts | {SHEET: change(parts[SHEET])})


def with_rows(xml):
    return with_sheet(lambda old: old.replace(b"</sheetData>", xml + b"</sheetData>"))


@pytest.mark.parametrize("write", WRITERS)
def test_merged_cells_hidden_rows_and_other_sheets(write):
    rows = [["Rounds"], HEADER, ["Café", 53.5, -1.25, datetime.time(0, 15), "8-9"], [], ["North"]]
    rows += [["Inn", 53.5, -1.25]]
    customers = Sheet(rows, merges=((0, 0, 0, 5), (2, 3, 3, 3), (2, 4, 2, 5), (4, 0, 4, 5)))
    customers = customers._replace(hidden=(3, 5))
    fleet = Sheet([*rows_of(VAN, {}), ["Lorry"]], merges=((1, 1, 2, 1), (1, 2, 2, 2)))
    file = write(Other=Sheet([["x"] * 256]), Customers=customers, Fleet=fleet, Blank=Sheet([]))
    sheets = read_sheets(file)
    cafe = {"name": "Café", "minutes": 15, "hours Mon": "8-9", "hours Tue": "8-9"}
    assert sheets.request.model == model_of([cafe, {"name": "Inn"}], [{}, {"name": "Lorry"}])
    assert [*map(str, sheets.warnings)] == [
        "b: these sheets are left out: Other",
        "Customers, row 5: it is a heading or a note, and is left out",
        "Customers, row 6: 1 hidden row is read like the others; delete what should not be planned",
    ]


@pytest.mark.parametrize("write", WRITERS)
def test_an_error_is_no_empty_cell(write):
    file = write(Sheet1=Sheet(rows_of(SHOP, {"minutes": ERROR})))
    assert faults(read_sheets, file, VANS) == [
        'Sheet1, row 2, column D (minutes), customer "Shop": the cell shows the error #N/A'
    ]


@pytest.mark.parametrize("write", WRITERS)
def test_a_plan_in_any_workbook(write):
    file = write(Blank=Sheet([]), Plan=Sheet([["day", "vehicle", "customer"], [2, "Van", "Shop"]]))
    (route,) = read_plan(file, model_of())
    assert (route.dayIndex, route.vehicleId, route.taskId) == (2, "Van", ["Shop"])


def test_the_list_is_found_among_sheets_of_other_names():
    file = xlsx(Notes=Sheet([["Ask Ann"]]), Wide=Sheet([[1] * 600]), March=Sheet(rows_of(SHOP, {})))
    assert read_sheets(file, VANS).request.model == model_of()


def test_a_sheet_that_is_not_ours_is_not_unpacked():
    file = xlsx(Distances=Sheet([[1]]), Customers=Sheet(rows_of(SHOP, {})))
    huge = with_sheet(lambda xml: xml + b" " * 2**26, file)
    assert read_sheets(huge, VANS).request.model == model_of()


def test_formulas_that_all_give_zero_were_never_calculated():
    file = xlsx(
        Customers=Sheet(rows_of(SHOP, [{"minutes": "=1+1"}, {"name": "B", "minutes": "=0"}]))
    )
    assert sum("save it again" in fault for fault in faults(read_sheets, file, VANS)) == 2
    one_given = with_sheet(lambda xml: xml.replace(b"1+1</f><v>0", b"1+1</f><v>2"), file)
    parts = parts_of(file)
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(b'fullCalcOnLoad="1"', b"")
    for each, first in (one_given, 2), (zipped(parts), 0):
        expected = model_of([{"minutes": first}, {"name": "B"}])
        assert read_sheets(each, VANS).request.model == expected


def test_tags_may_have_a_prefix():
    def prefixed(xml):
        return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")

    file = xlsx(Customers=Sheet(rows_of(SHOP, {}), hidden=(1,)))
    sheets = read_sheets(with_sheet(prefixed, file), VANS)
    assert sheets.request.model == model_of()
    assert "hidden" in str(*sheets.warnings)


def features(*each, **more):
    own = [{"type": "Feature", "geometry": place, "properties": cells} for place, cells in each]
    return text_file(json.dumps({"type": "FeatureCollection", "features": own, **more}))


def test_geojson_and_records():
    point = {"type": "Point", "coordinates": [-1.25, 53.5, 20]}
    area = {"type": "Polygon", "coordinates": [[[-1, 53], [-1.5, 53], [-1.25, 54.5], [-1, 53]]]}
    inn = {"tags": {"name": "Inn", "closed": ["Mon", "Tue"]}}
    sheets = read_sheets(features((point, {"name": "Shop", "minutes": 5}), (area, inn)), VANS)
    assert sheets.request.model == model_of([{"minutes": 5}, {"name": "Inn", "closed": "Mon Tue"}])
    assert "1 of its features are areas" in str(*sheets.warnings)
    assert read_sheets(text_file(json.dumps([SHOP])), VANS).request.model == model_of()


def test_geojson_that_has_no_points_on_the_globe():
    line = {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}
    assert faults(read_sheets, features((line, {"name": "A"})), VANS)[0] == (
        'c, row 1, column C (latitude), customer "A": its geometry is a LineString, not a point'
    )
    assert "WGS 84" in faults(read_sheets, features(crs={"name": "EPSG:27700"}), VANS)[0]
    assert "not valid JSON" in faults(read_sheets, text_file('{"type": "Feature",'), VANS)[0]


def test_a_password_is_named():
    locked = File("b", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"))
    assert faults(read_sheets, locked) == ["b: the workbook has a password; save it with none"]


UNDER_A_CAP = """
import resource, sys
from ndd_client.sheets import SheetError, read_sheets
resource.setrlimit(resource.RLIMIT_DATA, (700 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (100, 100))
for path in sys.argv[1:]:
    try:
        read_sheets(path, path)
    except SheetError as error:
        print(error.faults[0].message)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_small_files_that_would_grow_huge_are_refused_under_a_cap(tmp_path):
    def ods(rows, columns):
        cell = f'<table:table-cell table:number-columns-repeated="{columns}"><text:p>x</text:p>'
        row = f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-cell>'
        return workbooks.ods_of(
            f'<table:table table:name="Jobs">{row}</table:table-row></table:table>'
        )

    def corners(row, column):
        cells = (
            record(0, struct.pack("<I13x", r)) + record(5, struct.pack("<IId", c, 0, 1))
            for r, c in ((0, 0), (row, column))
        )
        return workbooks.xlsb_of(Customers=b"".join(cells) + record(146))

    size, cells = "200,000 rows and 512 columns", "10,000,000 cells"
    entities = b'<!DOCTYPE a [<!ENTITY a "aaaa">]><a>&a;</a>'
    files = [
        (ods(1, 10**9), size),
        (ods(10**9, 1), size),
        (ods(199_999, 500), cells),
        (zipped({"content.xml": entities}), "damaged"),
        (corners(2**20 - 1, 2**14 - 1), size),
        (corners(199_999, 500), cells),
        (with_rows(b"<row>" + b"<c/>" * 10**7 + b"</row>"), size),
        (with_rows(b"<row><c><v>1</v></c></row>" * 10**6), size),
        (with_rows(b'<row r="999999999"><c r="A999999999"><v>1</v></c></row>'), "past a"),
        (with_sheet(lambda xml: xml + b" " * 2**26), "the limit is 64"),
        (text_file("," * 2**25 + "a"), size),
        (text_file('[{"a": [' + "[]," * 2**23 + "[]]}]"), "5,000,000 values"),
    ]
    for at, (file, _) in enumerate(files):
        (tmp_path / str(at)).write_bytes(file.content)
    command = [sys.executable, "-c", UNDER_A_CAP, *(tmp_path / str(n) for n in range(len(files)))]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    for line, (_, cause) in zip(lines, files, strict=True):
        assert cause in line
