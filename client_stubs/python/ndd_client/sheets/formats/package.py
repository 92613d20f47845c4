"""The zip file that holds a workbook's parts."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from typing import Any

from ndd_client.reading.decoding import UnreadableError
from ndd_client.sheets.cells import MOST_BYTES

_MOST_OUTLINE_BYTES = 2**23  # of a part that only lists others
_START = 2**16


class Package:
    """Counts what is unpacked, and refuses a part that would take it past the limit."""

    def __init__(self, content: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        # Some programs write the names in another case, or with backslashes.
        self._parts = {_plain(part.filename): part for part in self._archive.infolist()}
        self._unpacked: dict[str, int] = {}

    def has(self, name: str) -> bool:
        return _plain(name) in self._parts

    def read(self, name: str) -> bytes:
        part = self._parts[_plain(name)]
        self._unpacked[part.filename] = part.file_size
        if (size := sum(self._unpacked.values())) > MOST_BYTES:
            raise UnreadableError(
                f"unpacked, the workbook holds {size >> 20:,} MiB; the limit is {MOST_BYTES >> 20}"
            )
        with self._archive.open(part) as file:
            return file.read(part.file_size)  # With no size, all is inflated before it is cut.

    def start(self, name: str) -> bytes:
        with self._archive.open(self._parts[_plain(name)]) as file:
            return file.read(_START)

    def elements(self, name: str, tag: str) -> list[Any]:
        from defusedxml.ElementTree import fromstring

        if len(xml := self.read(name)) > _MOST_OUTLINE_BYTES:
            raise UnreadableError(f"its part {name} holds over {_MOST_OUTLINE_BYTES >> 20} MiB")
        return list(fromstring(xml).iterfind(f".//{{*}}{tag}"))

    def relations(self, name: str) -> Iterator[tuple[str, str, str]]:
        """Gives the id, the kind and the name of each part that this one refers to."""
        folder = posixpath.dirname(name)
        for each in self.elements(relations_of(name), "Relationship"):
            target = posixpath.normpath(posixpath.join(folder, each.get("Target"))).lstrip("/")
            yield each.get("Id"), each.get("Type").rpartition("/")[2], target


def relations_of(name: str) -> str:
    folder, own = posixpath.split(name)
    return posixpath.join(folder, "_rels", f"{own}.rels")


def packed(parts: dict[str, bytes]) -> io.BytesIO:
    """A library is given only the parts that have been checked."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    file.seek(0)
    return file


def _plain(name: str) -> str:
    return name.replace("\\", "/").lstrip("/").lower()
