"""The input that a plan was made from, as text that travels in the plan's own file.

A planner edits the sheets between two runs, so `ndd compare` could not read them again.
"""

import base64
import gzip
import io
import json
import zlib
from dataclasses import replace
from typing import NamedTuple

from google.protobuf.message import DecodeError

from ndd.v1.request_pb2 import SolveRequest
from ndd_client import Calendar
from ndd_client.requests import own_request
from ndd_client.sheets.context import Contact
from ndd_server.cli.plans.measures import Measures

SHEET, KEY = "Made from", "madeFrom"

_MOST_BYTES = 4 * 2**20  # A larger request, such as one with big matrices, does not travel.


class MadeFrom(NamedTuple):
    request: SolveRequest
    calendar: Calendar
    from_sheets: bool
    contacts: dict[str, Contact]
    own_penalties: set[str]


def packed(measures: Measures) -> str:
    """Is empty for a request that is too large."""
    if measures.request.ByteSize() > _MOST_BYTES:
        return ""
    request = own_request(measures.request)
    del request.routes[:], request.model.taskSequence[:]
    document = {
        "request": base64.b64encode(request.SerializePartialToString(deterministic=True)).decode(),
        "firstWeekday": measures.calendar.first_weekday,
        "fromSheets": measures.from_sheets,
        "contacts": dict(measures.contacts),
        "ownPenalties": sorted(measures.typed.own_penalties),
    }
    return base64.b64encode(gzip.compress(json.dumps(document).encode(), mtime=0)).decode()


def unpacked(text: str) -> MadeFrom:
    """Raises ValueError for text that `packed` did not give."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(base64.b64decode(text, validate=True))) as file:
            document = json.loads(file.read(8 * _MOST_BYTES))
        request = SolveRequest.FromString(base64.b64decode(document["request"]))
        if (weekday := document["firstWeekday"]) not in (None, *range(7)):
            raise ValueError("its first weekday is out of range")
        return MadeFrom(
            request,
            replace(Calendar.of(request.model), first_weekday=weekday),
            bool(document["fromSheets"]),
            {job: Contact(*map(str, own)) for job, own in dict(document["contacts"]).items()},
            set(map(str, document["ownPenalties"])),
        )
    except (
        OSError,
        EOFError,
        zlib.error,
        DecodeError,
        KeyError,
        TypeError,
        RecursionError,
    ) as error:
        raise ValueError(str(error)) from None
