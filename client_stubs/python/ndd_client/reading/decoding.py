"""Bytes to text."""

import codecs
import re
from collections.abc import Callable

# UTF-32's little-endian mark begins with UTF-16's, so it must be tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# With no mark, a wide encoding shows by where the zeros fall in the first ASCII characters.
_UNMARKED = (
    (re.compile(rb"([\t-~]\0\0\0){2}"), "utf-32-le"),
    (re.compile(rb"(\0\0\0[\t-~]){2}"), "utf-32-be"),
    (re.compile(rb"([\t-~]\0){2}"), "utf-16-le"),
    (re.compile(rb"(\0[\t-~]){2}"), "utf-16-be"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x1f]")
_PADDING = "\0\x1a"  # left at the end by fixed-size buffers and by DOS
_UTF8_SEQUENCE = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}")


class UnreadableError(Exception):
    """One or more faults in a file, each a line for the user."""


def may_be_binary(data: bytes) -> bool:
    return _wide_or_marked(data) is None and _CONTROL.search(data) is not None


def decode(data: bytes, encoding: str | None, warn: Callable[[str], None]) -> str:
    chosen = _wide_or_marked(data) or encoding
    try:
        text = data.decode(chosen or "utf-8")
    except UnicodeDecodeError as error:
        if chosen:
            raise UnreadableError(f"{_where(data, error)} is not valid {chosen}") from None
        text = _decode_legacy(data, error, warn)
    return text.lstrip("\ufeff").rstrip(_PADDING).replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(data: bytes, encoding: str | None) -> str:
    """The one that `decode` reads it in."""
    is_utf8 = data.decode("utf-8", "ignore").encode() == data
    return _wide_or_marked(data) or encoding or ("utf-8" if is_utf8 else "cp1252")


def _wide_or_marked(data: bytes) -> str | None:
    marked = (name for mark, name in _MARKS if data.startswith(mark))
    unmarked = (name for pattern, name in _UNMARKED if pattern.match(data))
    return next(marked, None) or next(unmarked, None)


def _decode_legacy(data: bytes, not_utf8: UnicodeDecodeError, warn: Callable[[str], None]) -> str:
    if _UTF8_SEQUENCE.search(data):
        raise UnreadableError(
            f"{_where(data, not_utf8)} is not UTF-8, though other parts look like it; "
            "save the file in one encoding, or name it with --encoding"
        )
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError as error:
        raise UnreadableError(
            f"{_where(data, error)} is neither UTF-8 nor Windows-1252; "
            "name the encoding with --encoding"
        ) from None
    sample = text[max(0, not_utf8.start - 12) : not_utf8.start + 12]
    warn(
        f"not UTF-8, so read as Windows-1252; if {sample!r} looks wrong, "
        "name the encoding with --encoding"
    )
    return text


def _where(data: bytes, error: UnicodeDecodeError) -> str:
    line = data.count(b"\n", 0, error.start) + 1
    return f"line {line}: byte 0x{data[error.start]:02X}"
