"""Requests and responses in protobuf's JSON form."""

import io
import json
from collections.abc import Callable
from typing import Any

from google.protobuf import json_format, message_factory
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
        text.write(_encode(json_format.MessageToDict(message)))
        return
    fields = message.ListFields()
    scalars: Any = {field.name: value for field, value in fields if not field.message_type}
    plain = json_format.MessageToDict(type(message)(**scalars))
    for position, (field, value) in enumerate(fields):
        text.write((b"," if position else b"{") + _encode(field.json_name) + b":")
        if not field.message_type:
            text.write(_encode(plain[field.json_name]))
        elif field.is_repeated:
            for index, item in enumerate(value):
                text.write(b"," if index else b"[")
                _write(item, text)
            text.write(b"]")
        else:
            _write(value, text)
    text.write(b"}" if fields else b"{}")


def _encode(value: object) -> bytes:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":")).encode()
