"""One value of a parsed file, as its field's type. Raises ValueError with words for the user."""

import difflib
import math
import re
from collections.abc import Callable, Iterable
from typing import Any

from google.protobuf.descriptor import FieldDescriptor

from ndd_client.reading.numbers import parse_number
from ndd_client.reading.syntax import Fields, Word

FLOAT32_MAX = 3.4028235e38
_RANGES = {
    FieldDescriptor.CPPTYPE_INT32: range(-(2**31), 2**31),
    FieldDescriptor.CPPTYPE_INT64: range(-(2**63), 2**63),
    FieldDescriptor.CPPTYPE_UINT64: range(2**64),
}


def read_scalar(field: Any, value: object) -> object:
    if field.cpp_type in _RANGES:
        return _integer(value, _RANGES[field.cpp_type])
    if field.cpp_type == FieldDescriptor.CPPTYPE_ENUM:
        return _enum(value, {item.name: item.number for item in field.enum_type.values})
    return _READERS[field.cpp_type](value)


def loose(name: str) -> str:
    """A name without what spelling conventions disagree on."""
    return re.sub(r"[\s_-]", "", name).lower()


def suggestion(name: str, known: Iterable[str]) -> str:
    names = {loose(each): each for each in known}
    if close := difflib.get_close_matches(loose(name)[:80], names, n=1):
        return f'did you mean "{names[close[0]]}"?'
    return f"expected one of {', '.join(names.values())}"


def describe(value: object) -> str:
    if isinstance(value, Fields | list):
        return "a list" if isinstance(value, list) else "an object"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    text = f'"{value}"' if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _number(value: object) -> int | float:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    if isinstance(value, str):
        number = parse_number(value.strip(), protobuf_text=isinstance(value, Word))
        if number is not None:
            return number
    hint = "; write it like 1234.5" if isinstance(value, str) and "," in value else ""
    raise ValueError(f"expected a number, not {describe(value)}{hint}")


def _float(value: object) -> float:
    number = _number(value)
    if FLOAT32_MAX < abs(number) < math.inf:
        raise ValueError(f'{describe(value)} is too large; for no limit, write "Infinity"')
    return float(number)


def _integer(value: object, allowed: range) -> int:
    number = _number(value)
    if isinstance(number, float) and not number.is_integer():
        raise ValueError(f"expected a whole number, not {describe(value)}")
    if int(number) not in allowed:
        raise ValueError(f"{describe(value)} is not from {allowed[0]} to {allowed[-1]}")
    return int(number)


def _boolean(value: object) -> bool:
    word = str(value).strip().lower() if isinstance(value, str | int) else ""
    if word in ("true", "t", "1", "false", "f", "0"):
        return word in ("true", "t", "1")
    raise ValueError(f"expected true or false, not {describe(value)}")


def _string(value: object) -> str:
    # A whole number has one spelling, so it can serve as an id; 1.50 and 1.5 could not.
    if type(value) is int:
        return str(value)
    if not isinstance(value, str) or isinstance(value, Word):
        raise ValueError(f"expected text in quotes, not {describe(value).strip(chr(34))}")
    if not value.isascii() and re.search("[\ud800-\udfff]", value):
        raise ValueError(f"{value[:60]!a} holds half of a character (a lone surrogate)")
    return value


def _enum(value: object, numbers: dict[str, int]) -> int:
    if isinstance(value, str | int) and not isinstance(value, bool):
        for name, number in numbers.items():
            if loose(str(value)) == loose(name) or str(value) == str(number):
                return number
    raise ValueError(f"unknown value {describe(value)}; {suggestion(str(value), numbers)}")


_READERS: dict[int, Callable[[object], object]] = {
    FieldDescriptor.CPPTYPE_FLOAT: _float,
    FieldDescriptor.CPPTYPE_BOOL: _boolean,
    FieldDescriptor.CPPTYPE_STRING: _string,
}
