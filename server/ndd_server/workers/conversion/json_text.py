"""Requests and responses in protobuf's JSON form."""

import functools
import io
import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from google.protobuf import message_factory
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from ndd.v1 import service_pb2
from ndd_client.reading.binding import bind
from ndd_client.reading.decoding import UnreadableError
from ndd_client.reading.syntax import Fields
from ndd_server.errors import Finding, InvalidRequestError
from ndd_server.model.needs import Need, in_units
from ndd_server.stopping import check_stop
from ndd_server.workers.claims import message_need
from ndd_server.workers.messages import Method

_RPCS = service_pb2.DESCRIPTOR.services_by_name["SolverService"].methods_by_name
_BYTES_A_BRACKET = 200  # An object or a list takes about this much, however short its text.
_COPIES_OF_A_RESPONSE = 24  # It is held as bytes, parsed, and twice as text.
_PIECE_BYTES = 2**15


def read_request(method: Method, body: bytes, claim: Callable[[Need], None]) -> bytes:
    """Reads JSON as the command line does, and leaves missing fields for the usual checks."""
    need = message_need(len(body), "request")
    brackets = body.count(b"{") + body.count(b"[")
    claim(need._replace(size=max(need.size, _BYTES_A_BRACKET * brackets)))
    request = message_factory.GetMessageClass(_RPCS[method].input_type)()
    try:
        bind(_parse(body), request)
    except UnreadableError as error:
        raise InvalidRequestError(map(_finding, error.args)) from None
    return request.SerializePartialToString()


def write_response(method: Method, body: bytes, claim: Callable[[Need], None]) -> bytes:
    size = len(body)
    claim(Need(_COPIES_OF_A_RESPONSE * size, "", f"writing an answer of {in_units(size)} as JSON"))
    text = io.BytesIO()
    _write(message_factory.GetMessageClass(_RPCS[method].output_type).FromString(body), text)
    return text.getvalue()


def _parse(body: bytes) -> Fields:
    try:
        tree = json.loads(body, object_pairs_hook=Fields)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        problem = f"is not valid JSON at {place}: {error.msg.removesuffix(' at')}"
        if not body:
            problem = "is empty; send a JSON object"
    except UnicodeDecodeError as error:
        problem = f"is not UTF-8 at byte {error.start}"
    except ValueError:
        problem = "has a number with thousands of digits"
    except RecursionError:
        problem = "has brackets that are nested far too deeply"
    else:
        if isinstance(tree, Fields):
            return tree
        problem = "must be one JSON object, {...}"
    raise InvalidRequestError([Finding("MALFORMED_MESSAGE", "", f"the body {problem}")])


def _finding(fault: str) -> Finding:
    path, is_unknown, hint = fault.partition(": unknown field")
    if is_unknown:
        return Finding("UNKNOWN_FIELD", path, f"unknown field{hint}")
    path, has_path, problem = fault.partition(": ")
    if has_path:
        return Finding("MALFORMED_MESSAGE", path, problem)
    return Finding("MORE_ERRORS", "", "there are more errors")


def _write(message: Message, text: io.BytesIO) -> None:
    """Writes a large message part by part, which saves memory and lets the work be stopped."""
    check_stop()
    if message.ByteSize() <= _PIECE_BYTES:
        text.write(_message_text(message).encode())
        return
    fields = message.ListFields()
    for position, (field, value) in enumerate(fields):
        key, value_text = _form(field)
        text.write(f"{',' if position else '{'}{key}".encode())
        if not field.message_type:
            text.write(value_text(value).encode())
        elif field.is_repeated:
            for index, item in enumerate(value):
                text.write(b"," if index else b"[")
                _write(item, text)
            text.write(b"]")
        else:
            _write(value, text)
    text.write(b"}" if fields else b"{}")


def _message_text(message: Message) -> str:
    """Gives what protobuf's own writer does, which is several times slower."""
    members = []
    for field, value in message.ListFields():
        key, value_text = _form(field)
        members.append(key + value_text(value))
    return "{" + ",".join(members) + "}"


@functools.cache
def _form(field: Any) -> tuple[str, Callable[[Any], str]]:
    """Returns the text before a field's value, and what writes that value."""
    key = f'"{field.json_name}":'
    if field.enum_type:
        names = {value.number: f'"{value.name}"' for value in field.enum_type.values}
        item_text: Callable[[Any], str] = names.__getitem__
    else:
        item_text = _WRITERS[field.cpp_type]
    if field.is_repeated:
        return key, lambda items: "[" + ",".join(map(item_text, items)) + "]"
    return key, item_text


def _double_text(value: float) -> str:
    return repr(value) if math.isfinite(value) else f'"{json.dumps(value)}"'


@functools.lru_cache(maxsize=1024)  # Most values repeat one from a neighbouring stop, or are zero.
def _float_text(value: float) -> str:
    """Returns the fewest digits that give the same 32-bit float."""
    # The cache cannot tell the two zeros apart, so adding 0 makes both positive.
    return str(np.float32(value + 0.0)) if math.isfinite(value) else _double_text(value)


_WRITERS: dict[int, Callable[[Any], str]] = {
    FieldDescriptor.CPPTYPE_MESSAGE: _message_text,
    FieldDescriptor.CPPTYPE_STRING: json.JSONEncoder(ensure_ascii=False).encode,
    FieldDescriptor.CPPTYPE_BOOL: json.dumps,
    FieldDescriptor.CPPTYPE_INT32: str,
    FieldDescriptor.CPPTYPE_INT64: '"{}"'.format,
    FieldDescriptor.CPPTYPE_FLOAT: _float_text,
    FieldDescriptor.CPPTYPE_DOUBLE: _double_text,
}
