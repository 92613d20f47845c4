"""An .xlsx or .xlsm workbook, in which only the edited sheets' own XML changes.

A library that loads and saves a workbook drops what it does not know, such as charts, and the
values that were saved with formulas, without which the copy could not be planned.
"""

import io
import posixpath
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from xml.parsers.expat import ExpatError
from xml.sax.saxutils import quoteattr

from ndd_server.cli.exits import CommandError, Exit
from ndd_server.cli.geocoding.copies.edits import Edits
from ndd_server.cli.geocoding.copies.sheet_xml import Worksheet, corner, parse, spliced, widened


def is_writable(content: bytes) -> bool:
    """Not .xls, .xlsb or .ods. What is damaged is left for the reader to refuse."""
    if not content.startswith(b"PK"):
        return False
    try:
        names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    except zipfile.BadZipFile:
        return True
    return not {"xl/workbook.bin", "content.xml"}.intersection(names)


class WorkbookCopy:
    """The reader must have taken the content, since it checks the limits on size."""

    def __init__(self, content: bytes, sheets: Sequence[str]) -> None:
        with _refusing_damage():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            [book] = self._related("", "officeDocument").values()
            parts = self._related(book, "worksheet")
            self._paths = {
                sheet.attributes["name"]: parts[value]
                for sheet in parse(self._archive.read(book)).all("sheets")[0].children
                for name, value in sheet.attributes.items()
                if name.endswith(":id") and value in parts
            }
            self._sheets = {n: Worksheet(self._archive.read(self._paths[n])) for n in sheets}

    def width(self, sheet: str, header_row: int) -> int:
        with _refusing_damage():
            return self._sheets[sheet].width(header_row)

    def has_formula(self, sheet: str, row: int, column: int) -> bool:
        with _refusing_damage():
            return self._sheets[sheet].has_formula(row, column)

    def edited(self, edits: Sequence[Edits]) -> bytes:
        changed, output = {}, io.BytesIO()
        with _refusing_damage(), zipfile.ZipFile(output, "w") as copy:
            for each in edits:
                changed[self._paths[each.sheet]] = self._sheets[each.sheet].edited(each)
                for path in self._related(self._paths[each.sheet], "table").values():
                    changed[path] = _grown_table(self._archive.read(path), each)
            for part in self._archive.infolist():
                entry = zipfile.ZipInfo(part.filename, part.date_time)
                content = changed.get(part.filename) or self._archive.read(part)
                copy.writestr(entry, content, zipfile.ZIP_DEFLATED)
        return output.getvalue()

    def _related(self, part: str, kind: str) -> dict[str, str]:
        """The paths of the parts of one kind that this part refers to, by id."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        if listing not in self._archive.namelist():
            return {}
        return {
            link["Id"]: posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/")
            for link in (each.attributes for each in parse(self._archive.read(listing)).children)
            if link["Type"].endswith(f"/{kind}")
        }


def _grown_table(xml: bytes, edits: Edits) -> bytes:
    """A table takes in the new columns, or sorting it would part rows from their coordinates."""
    table, new = parse(xml), edits.new_columns
    (_, top), (right, _) = map(corner, table.attributes["ref"].split(":"))
    if not new or (top, right + 1) != (edits.header_row, new.start):
        return xml
    [columns] = table.all("tableColumns")
    last_id = max(int(each.attributes["id"]) for each in columns.children)
    added = "".join(
        f'<{table.prefix}tableColumn id="{number}" name={quoteattr(str(edits.cells[top][at]))}/>'
        for number, at in enumerate(new, start=last_id + 1)
    )
    return spliced(
        xml,
        [
            *(widened(xml, each, new[-1]) for each in (table, *table.all("autoFilter"))),
            columns.with_attribute(xml, "count", str(len(columns.children) + len(new))),
            (columns.close, columns.close, added.encode()),
        ],
    )


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (LookupError, ValueError, ExpatError, zipfile.BadZipFile) as error:
        raise CommandError(
            Exit.BAD_INPUT,
            f"the workbook cannot be copied ({type(error).__name__}); save it again as .xlsx",
        ) from None
