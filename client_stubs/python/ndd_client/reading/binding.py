"""Fills a message from a parsed file.

Protobuf's own parsers stop at the first fault, give no suggestion, insist on an enum's case, and
let `weekLength` and `week_length` overwrite each other.
"""

from functools import cache
from typing import Any

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from ndd_client.reading.decoding import UnreadableError
from ndd_client.reading.scalars import FLOAT32_MAX, describe, loose, read_scalar, suggestion
from ndd_client.reading.syntax import Fields, TextFields

_MOST_FAULTS = 20


def bind(tree: Fields, message: Message) -> None:
    binder = _Binder()
    binder.fill(message, tree, "")
    if binder.faults:
        raise UnreadableError(*binder.faults)


@cache
def fields_by_name(descriptor: Any) -> dict[str, Any]:
    return {name: field for field in descriptor.fields for name in (field.name, loose(field.name))}


class _Binder:
    def __init__(self) -> None:
        self.faults: list[str] = []

    def fill(self, message: Message, tree: object, path: str) -> None:
        if not isinstance(tree, Fields):
            self._fault(path, f"expected an object, {{...}}, not {describe(tree)}")
            return
        known = fields_by_name(message.DESCRIPTOR)
        from_text = isinstance(tree, TextFields)
        prefix = f"{path}." if path else ""
        seen = set()
        for name, value in tree:
            field = known.get(name) or known.get(loose(name))
            if field is None:
                hint = suggestion(name, (each.name for each in message.DESCRIPTOR.fields))
                self._fault(prefix + name[:80], f"unknown field; {hint}")
            elif field.name in seen and not (from_text and field.is_repeated):
                self._fault(prefix + field.name, "given twice; keep the one you mean")
            else:
                seen.add(field.name)
                listed = from_text and field.is_repeated and not isinstance(value, list)
                self._set(message, field, [value] if listed else value, prefix + field.name)

    def _set(self, message: Message, field: Any, value: object, path: str) -> None:
        if value is None:
            return
        if field.is_repeated:
            self._extend(getattr(message, field.name), field, value, path)
        elif field.message_type is not None:
            child = getattr(message, field.name)
            child.SetInParent()
            self.fill(child, value, path)
        else:
            try:
                setattr(message, field.name, read_scalar(field, value))
            except ValueError as error:
                self._fault(path, str(error))

    def _extend(self, target: Any, field: Any, values: object, path: str) -> None:
        if not isinstance(values, list):
            self._fault(path, f"expected a list, [...], not {describe(values)}")
        elif field.message_type is not None:
            for index, value in enumerate(values, len(target)):
                self.fill(target.add(), value, f"{path}[{index}]")
        elif field.cpp_type == FieldDescriptor.CPPTYPE_FLOAT and _plain_numbers(values):
            target.extend(values)  # a matrix has millions
        else:
            for index, value in enumerate(values, len(target)):
                try:
                    target.append(read_scalar(field, value))
                except ValueError as error:
                    self._fault(f"{path}[{index}]", str(error))

    def _fault(self, path: str, problem: str) -> None:
        if len(self.faults) == _MOST_FAULTS:
            raise UnreadableError(*self.faults, "... and more")
        self.faults.append(f"{path}: {problem}")


def _plain_numbers(values: list[Any]) -> bool:
    numeric = set(map(type, values)) <= {int, float}
    return numeric and max(map(abs, values), default=0) <= FLOAT32_MAX
