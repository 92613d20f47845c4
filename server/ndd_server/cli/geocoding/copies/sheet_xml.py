"""Sets cells in a worksheet's XML, by replacing their bytes and no others."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from xml.parsers import expat
from xml.sax.saxutils import escape

from ndd_server.cli.geocoding.copies.edits import Edits, Value

_TAG = re.compile(rb"""<(?:[^>"']|"[^"]*"|'[^']*')*>""")
_NEW_WIDTH = 18  # characters

Splice = tuple[int, int, bytes]  # these bytes stand in place of that span


@dataclass(slots=True)
class Element:
    name: str
    prefix: str  # of its namespace, with the colon
    attributes: dict[str, str]
    start: int
    inside: int  # where its opening tag ends
    close: int = 0  # where its closing tag starts
    stop: int = 0
    children: list["Element"] = field(default_factory=list)

    def all(self, name: str) -> list["Element"]:
        return [child for child in self.children if child.name == name]

    def with_attribute(self, xml: bytes, name: str, value: str) -> Splice:
        pattern = rf"""(?<=\s){name}\s*=\s*("[^"]*"|'[^']*')""".encode()
        tag = re.sub(pattern, f'{name}="{value}"'.encode(), xml[self.start : self.inside], count=1)
        return self.start, self.inside, tag


def parse(xml: bytes) -> Element:
    """Raises ValueError or ExpatError."""
    parser, open_elements = expat.ParserCreate("utf-8"), [Element("", "", {}, 0, 0)]

    def tag_end() -> int:
        if not (tag := _TAG.match(xml, parser.CurrentByteIndex)):
            raise ValueError("not UTF-8")
        return tag.end()

    def start(name: str, attributes: dict[str, str]) -> None:
        prefix, colon, local = name.rpartition(":")
        element = Element(local, prefix + colon, attributes, parser.CurrentByteIndex, tag_end())
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def end(_: str) -> None:
        element = open_elements.pop()
        if xml.endswith(b"/>", 0, element.inside):
            element.close = element.stop = element.inside
        else:
            element.close, element.stop = parser.CurrentByteIndex, tag_end()

    def refuse_doctype(*_: object) -> None:
        raise ValueError("its entities could expand without bound")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.Parse(xml, True)
    return open_elements[0].children[0]


def spliced(xml: bytes, splices: list[Splice]) -> bytes:
    pieces, at = [], 0
    for start, stop, new in sorted(splices, key=lambda splice: splice[:2]):
        pieces += [xml[at:start], new]
        at = stop
    return b"".join([*pieces, xml[at:]])


class Worksheet:
    def __init__(self, xml: bytes) -> None:
        self._xml, self._root = xml, parse(xml)
        [self._data] = self._root.all("sheetData")
        self._rows: dict[int, tuple[Element, dict[int, Element]]] = {}
        number = 0
        for row in self._data.all("row"):  # a row or a cell need not say where it is
            number, column, cells = int(row.attributes.get("r", number + 1)), -1, {}
            for cell in row.all("c"):
                column = corner(cell.attributes["r"])[0] if "r" in cell.attributes else column + 1
                cells[column] = cell
            self._rows[number] = row, cells

    def width(self, header_row: int) -> int:
        rows = (cells for number, (_, cells) in self._rows.items() if number >= header_row)
        used = [at for cells in rows for at, cell in cells.items() if cell.children]
        merged = (each for group in self._root.all("mergeCells") for each in group.children)
        ends = [corner(each.attributes["ref"].split(":")[-1]) for each in merged]
        return 1 + max([*used, *(column for column, row in ends if row >= header_row)])

    def has_formula(self, row: int, column: int) -> bool:
        cell = self._rows[row][1].get(column)
        return bool(cell and cell.all("f"))

    def edited(self, edits: Edits) -> bytes:
        splices = [
            s for number, values in edits.cells.items() for s in self._set(number, values, edits)
        ]
        if edits.new_columns:
            splices += self._widths(edits.new_columns)
            # A filter that stopped short of the new columns would sort the rows away from them.
            for each in (*self._root.all("dimension"), *self._root.all("autoFilter")):
                splices.append(widened(self._xml, each, edits.new_columns[-1]))
        return spliced(self._xml, splices)

    def _set(self, number: int, values: Mapping[int, Value], edits: Edits) -> Iterator[Splice]:
        row, cells = self._rows[number]
        opening = self._xml[row.start : row.inside]
        yield row.start, row.inside, re.sub(rb'\sspans="[^"]*"', b"", opening)
        for column, value in sorted(values.items()):
            model = cells.get(column)
            if number == edits.header_row:
                model = cells[max(at for at, cell in cells.items() if cell.children)]
            style = model.attributes.get("s", "") if model else ""
            new = _cell(row.prefix, f"{letters(column)}{number}", style, value)
            if old := cells.get(column):
                yield old.start, old.stop, new
            else:
                at = max((c.stop for at, c in cells.items() if at < column), default=row.inside)
                yield at, at, new

    def _widths(self, columns: range) -> list[Splice]:
        prefix, groups = self._root.prefix, self._root.all("cols")
        given = [int(each.attributes["max"]) for group in groups for each in group.children]
        first = max([columns.start, *given]) + 1
        if first > columns.stop or (groups and not given):
            return []
        span = f'min="{first}" max="{columns.stop}"'
        new = f'<{prefix}col {span} width="{_NEW_WIDTH}" customWidth="1"/>'
        at = groups[-1].close if groups else self._data.start
        return [(at, at, (new if groups else f"<{prefix}cols>{new}</{prefix}cols>").encode())]


def widened(xml: bytes, element: Element, last_column: int) -> Splice:
    """With the range that it refers to reaching to this column."""
    corners = element.attributes["ref"].split(":")
    column, row = corner(corners[-1])
    return element.with_attribute(
        xml, "ref", f"{corners[0]}:{letters(max(column, last_column))}{row}"
    )


def corner(reference: str) -> tuple[int, int]:
    """The column from 0 and the row from 1."""
    if not (found := re.fullmatch(r"\$?([A-Z]{1,3})\$?(\d+)", reference.upper())):
        raise ValueError(f"{reference!r} is no cell")
    column = 0
    for letter in found[1]:
        column = 26 * column + ord(letter) - ord("A") + 1
    return column - 1, int(found[2])


def letters(column: int) -> str:
    ahead, last = divmod(column, 26)
    return (letters(ahead - 1) if ahead else "") + chr(ord("A") + last)


def _cell(prefix: str, reference: str, style: str, value: Value) -> bytes:
    opening = f'<{prefix}c r="{reference}"' + (f' s="{int(style)}"' if style else "")
    if value == "":
        return f"{opening}/>".encode()
    if isinstance(value, str):
        text = escape(re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", value))
        content = f' t="inlineStr"><{prefix}is><{prefix}t>{text}</{prefix}t></{prefix}is>'
    else:
        content = f"><{prefix}v>{value:.6f}</{prefix}v>"
    return f"{opening}{content}</{prefix}c>".encode()
