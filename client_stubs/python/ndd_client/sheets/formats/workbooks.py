"""Tells the kinds of workbook apart by their content."""

import warnings

from ndd_client.reading.decoding import UnreadableError
from ndd_client.sheets.cells import Grid, Wanted
from ndd_client.sheets.formats import ods, xls, xlsb, xlsx
from ndd_client.sheets.formats.package import Package

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND_FILE))


def read(content: bytes, wanted: Wanted) -> list[Grid]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are of styles, which bear on no value.
            return _read(content, wanted)
    except ImportError:
        raise UnreadableError("to read a workbook, install ndd-client[sheets]") from None
    except (UnreadableError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A damaged file raises anything, even a panic from Rust.
        kind = type(error).__name__
        raise UnreadableError(f"not a spreadsheet, or a damaged one ({kind})") from None


def _read(content: bytes, wanted: Wanted) -> list[Grid]:
    if content.startswith(_COMPOUND_FILE):
        return xls.read(content, wanted)
    package = Package(content)
    if package.has("content.xml"):
        return ods.read(package, wanted)
    if not package.has("_rels/.rels"):
        raise UnreadableError("this zip file is no workbook; unpack it, or export it as .xlsx")
    main = next(part for _, kind, part in package.relations("") if kind == "officeDocument")
    return (xlsb.read if main.endswith(".bin") else xlsx.read)(package, main, wanted)
