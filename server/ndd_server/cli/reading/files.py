"""Opens a file and works out its format and the message in it, from its content alone."""

import gzip
import io
import re
import sys
import zlib
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from google.protobuf.message import DecodeError

from ndd.v1.model_pb2 import Model
from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from ndd_client.reading.binding import bind, fields_by_name
from ndd_client.reading.decoding import UnreadableError, decode, may_be_binary
from ndd_client.reading.scalars import loose
from ndd_client.reading.syntax import Fields, parse
from ndd_client.sheets.formats import geojson
from ndd_client.sheets.headers import Layout
from ndd_server.cli.exits import CommandError, Exit
from ndd_server.cli.terminal import warn

_Content = SolveRequest | Model | SolutionResponse
_KINDS: tuple[type[_Content], ...] = (SolveRequest, Model, SolutionResponse)
_MOST_BYTES = 2**30
_ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_request(name: str, encoding: str | None = None, data: bytes | None = None) -> SolveRequest:
    """`data` is the file's content, if it has been loaded."""
    content = _read(name, encoding, data)
    if isinstance(content, SolutionResponse):
        raise CommandError(
            Exit.BAD_INPUT,
            f"{name} is a saved answer, which has no model in it",
            ["To see one of its plans: ndd evaluate MODEL --plan ANSWER"],
        )
    return SolveRequest(model=content) if isinstance(content, Model) else content


def read_answer(
    name: str, encoding: str | None = None, data: bytes | None = None
) -> SolutionResponse:
    content = _read(name, encoding, data)
    if not isinstance(content, SolutionResponse):
        raise CommandError(Exit.BAD_INPUT, f"{name} is not an answer saved with --json")
    return content


def load(name: str) -> bytes:
    try:
        with sys.stdin.buffer if name == "-" else Path(name).open("rb") as file:
            data = _read_bounded(file)
        if data.startswith(b"\x1f\x8b"):
            data = _read_bounded(gzip.GzipFile(fileobj=io.BytesIO(data)))
    except (OSError, EOFError, zlib.error, UnreadableError) as error:
        why = getattr(error, "strerror", None) or str(error)
        raise CommandError(Exit.BAD_INPUT, f"{name}: {why}") from None
    return data


def is_table(name: str, data: bytes, layout: Layout) -> bool:
    """Whether it is a workbook, GeoJSON, or text with some of these headers."""
    if data.startswith(_ARCHIVES):
        return True
    # The headers are ASCII, which this leaves of any encoding.
    text = data[: 2**16].replace(b"\0", b"").decode("ascii", "ignore").lstrip()
    if geojson.is_list(text):
        return True
    if text.startswith(("{", "//", "/*")):
        return False
    rows = (re.split("[,;\t|]", line[:5000].replace('"', "")) for line in text.splitlines()[:100])
    named_so = name.lower().endswith((".csv", ".tsv", ".xls")) and not may_be_binary(data)
    return any(layout.merit([*row]) > 1 for row in rows) or (named_so and "{" not in text)


def _read(name: str, encoding: str | None, data: bytes | None) -> _Content:
    try:
        return _interpret(load(name) if data is None else data, name, encoding)
    except UnreadableError as error:
        if len(error.args) == 1:
            raise CommandError(Exit.BAD_INPUT, f"{name}: {error}") from None
        raise CommandError(Exit.BAD_INPUT, f"{name} cannot be read:", error.args) from None


def _read_bounded(file: io.BufferedIOBase | BinaryIO) -> bytes:
    data = io.BytesIO()
    while chunk := file.read(2**24):
        if data.write(chunk) and data.tell() > _MOST_BYTES:
            raise UnreadableError("the file holds more than 1 GiB")
    return data.getvalue()


def _interpret(data: bytes, name: str, encoding: str | None) -> _Content:
    if data.startswith(_ARCHIVES):
        raise UnreadableError("this is a zip file or a spreadsheet, not JSON or protobuf")
    if may_be_binary(data):
        if (content := _from_binary(data)) is not None:
            return content
        if may_be_binary(data[:32]):
            raise UnreadableError("not text, and not a whole request or model in binary protobuf")
    tree = parse(decode(data, encoding, lambda problem: warn([f"{name}: {problem}"])))
    content = _likeliest_kind(tree)()
    bind(tree, content)
    return content


def _likeliest_kind(tree: Fields) -> type[_Content]:
    names = {loose(name) for name, _ in tree}
    return max(_KINDS, key=lambda kind: len(names & fields_by_name(kind.DESCRIPTOR).keys()))


def _from_binary(data: bytes) -> _Content | None:
    """The wire format names no type, so each is tried for a field that only it would yield."""
    with suppress(DecodeError):
        model = Model.FromString(data)
        if model.dimensions.HasField("weekLength") or model.dimensions.HasField("periodLength"):
            return model
    with suppress(DecodeError):
        request = SolveRequest.FromString(data)
        by_id = isinstance(request.modelID, str) and request.modelID.isprintable()
        if request.model.dimensions.HasField("periodLength") or (request.modelID and by_id):
            return request
    with suppress(DecodeError):
        answer = SolutionResponse.FromString(data)
        if answer.IsInitialized() and (answer.frontier or answer.instance.routes):
            return answer
    with suppress(DecodeError):
        request = SolveRequest.FromString(data)
        if request.HasField("model"):  # incomplete, and the server will say how
            return request
    return None
