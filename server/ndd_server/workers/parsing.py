"""Parses a caller's bytes. The front uses it too, for the smallest messages."""

from typing import TypeVar

from google.protobuf.message import DecodeError, Message

from ndd_server.errors import Finding, InvalidRequestError

M = TypeVar("M", bound=Message)


def parse(kind: type[M], content: bytes) -> M:
    try:
        return kind.FromString(content)
    except DecodeError:
        message = f"the bytes sent are not a valid {kind.DESCRIPTOR.full_name}"
        raise InvalidRequestError([Finding("MALFORMED_MESSAGE", "", message)]) from None
