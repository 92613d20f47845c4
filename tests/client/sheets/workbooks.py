"""One sheet in each kind of workbook, with what its values alone do not show."""

import datetime
import io
import struct
import zipfile
from typing import NamedTuple
from xml.sax.saxutils import escape

import xlsxwriter
import xlwt

from ndd_client.sheets import File

ERROR = "#N/A"
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
ODS_SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text")
)


class Sheet(NamedTuple):
    """Rows and columns count from 0."""

    rows: list
    merges: tuple = ()  # Each has its top, left, bottom and right.
    hidden: tuple = ()


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return File("b", file.getvalue())


def parts_of(file):
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def filled(sheet):
    cells = ((r, c, cell) for r, row in enumerate(sheet.rows) for c, cell in enumerate(row))
    return [each for each in cells if each[2] is not None]


def xlsx(**sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "default_date_format": "hh:mm"}) as book:
        for name, sheet in sheets.items():
            made = book.add_worksheet(name)
            for merge in sheet.merges:
                made.merge_range(*merge, None)
            for row, column, cell in filled(sheet):
                if cell == ERROR:
                    made.write_formula(row, column, "=NA()", None, ERROR)
                else:
                    made.write(row, column, cell)
            for row in sheet.hidden:
                made.set_row(row, options={"hidden": True})
    return File("b", file.getvalue())


def strict(**sheets):
    main = b"schemas.openxmlformats.org/spreadsheetml/2006/main"
    parts = {
        name: xml.replace(main, b"purl.oclc.org/ooxml/spreadsheetml/main").replace(
            RELATIONS.encode(), b"http://purl.oclc.org/ooxml/officeDocument/relationships"
        )
        for name, xml in parts_of(xlsx(**sheets)).items()
    }
    return zipped(parts)


def xls(**sheets):
    book, file = xlwt.Workbook(), io.BytesIO()
    for name, sheet in sheets.items():
        made = book.add_sheet(name, cell_overwrite_ok=True)
        for top, left, bottom, right in sheet.merges:
            made.merge(top, bottom, left, right)
        for row, column, cell in filled(sheet):
            if cell == ERROR:
                made.row(row).set_cell_error(column, 42)
            elif isinstance(cell, datetime.time):
                made.write(row, column, cell, xlwt.easyxf(num_format_str="hh:mm"))
            else:
                made.write(row, column, cell)
        for row in sheet.hidden:
            made.row(row).hidden = True
    book.save(file)
    return File("b", file.getvalue())


def ods_of(tables):
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    xml = f"<office:document-content {ODS_SPACES}>{body}</office:document-content>"
    return zipped({"content.xml": xml})


def ods(**sheets):
    def cell_xml(cell, spans):
        kind, shown = 'office:value-type="string"', f"<text:p>{escape(str(cell))}</text:p>"
        if cell is None:
            kind = shown = ""
        elif cell == ERROR:
            kind = 'table:formula="of:=NA()"'
        elif isinstance(cell, datetime.time):
            kind = f'office:value-type="time" office:time-value="{cell:PT%HH%MM%SS}"'
        elif not isinstance(cell, str):
            kind = f'office:value-type="float" office:value="{cell}"'
        note = "<office:annotation><text:p>Ask Ann</text:p></office:annotation>"
        return f"<table:table-cell {kind} {spans}>{note}{shown}</table:table-cell>"

    tables = ""
    for name, sheet in sheets.items():
        spans = {
            (top, left): f'table:number-rows-spanned="{bottom - top + 1}" '
            f'table:number-columns-spanned="{right - left + 1}"'
            for top, left, bottom, right in sheet.merges
        }
        tables += f'<table:table table:name="{name}">'
        for r, row in enumerate(sheet.rows):
            cells = "".join(cell_xml(cell, spans.get((r, c), "")) for c, cell in enumerate(row))
            hiding = 'table:visibility="filter"' * (r in sheet.hidden)
            rest = '<table:table-cell table:number-columns-repeated="16000"/>'
            tables += f"<table:table-row {hiding}>{cells}{rest}</table:table-row>"
        tables += '<table:table-row table:number-rows-repeated="1000000"/></table:table>'
    return ods_of(tables)


def record(kind, data=b""):
    def number(value):
        return bytes([value]) if value < 128 else bytes([value % 128 + 128]) + number(value >> 7)

    return number(kind) + number(len(data)) + data


def xlsb_of(**cell_records):
    """Its second style is that of a time."""

    def relations(*targets):
        each = (
            f'<Relationship Id="r{at}" Type="{RELATIONS}/{kind}" Target="{target}"/>'
            for at, (kind, target) in enumerate(targets)
        )
        return f"<Relationships>{''.join(each)}</Relationships>"

    numbered = list(enumerate(cell_records))
    sheets = b"".join(record(156, bytes(8) + wide(f"r{at}") + wide(name)) for at, name in numbered)
    styles = b"".join(record(47, struct.pack("<HH12x", 0, each)) for each in (0, 20))
    start = record(129) + record(148, bytes(16)) + record(145)
    return zipped(
        {
            "_rels/.rels": relations(("officeDocument", "xl/workbook.bin")),
            "xl/_rels/workbook.bin.rels": relations(
                *(("worksheet", f"worksheets/sheet{at}.bin") for at, _ in numbered),
                ("styles", "styles.bin"),
            ),
            "xl/workbook.bin": record(131) + record(143) + sheets + record(144) + record(132),
            "xl/styles.bin": record(617, struct.pack("<I", 2)) + styles + record(618),
            **{f"xl/worksheets/sheet{at}.bin": start + cell_records[name] for at, name in numbered},
        }
    )


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb(**sheets):
    def cell_record(column, cell):
        if cell == ERROR:
            return record(3, struct.pack("<IIB", column, 0, 42))
        if isinstance(cell, str):
            return record(6, struct.pack("<II", column, 0) + wide(cell))
        if isinstance(cell, datetime.time):
            return record(5, struct.pack("<IId", column, 1, cell.hour / 24 + cell.minute / 1440))
        return record(5, struct.pack("<IId", column, 0, cell))

    def records(sheet):
        data = b""
        for r, row in enumerate(sheet.rows):
            data += record(0, struct.pack("<I7xB5x", r, 0x10 * (r in sheet.hidden)))
            data += b"".join(cell_record(c, cell) for c, cell in enumerate(row) if cell is not None)
        merges = (record(176, struct.pack("<4I", t, b, left, r)) for t, left, b, r in sheet.merges)
        return data + record(146) + b"".join(merges) + record(130)

    return xlsb_of(**{name: records(sheet) for name, sheet in sheets.items()})


WRITERS = [xlsx, strict, xls, xlsb, ods]
