"""gzip, within the limit on a request's size."""

import gzip
import io
import zlib
from collections.abc import Callable

from ndd_server.errors import ExhaustedError, Finding, InvalidRequestError
from ndd_server.model.needs import Need
from ndd_server.stopping import check_stop
from ndd_server.workers.claims import message_need

_PIECE_BYTES = 2**18


def inflate(body: bytes, limit: int, claim: Callable[[Need], None]) -> bytes:
    """Measures the content before it keeps any, since the size that gzip states may be false."""
    size = 0
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(body)) as content:
            while size <= limit and (piece := content.read(_PIECE_BYTES)):
                size += len(piece)
                check_stop()
    except (OSError, EOFError, zlib.error):
        message = "the body is not valid gzip, though its Content-Encoding says so"
        raise InvalidRequestError([Finding("MALFORMED_MESSAGE", "", message)]) from None
    if size > limit:
        raise ExhaustedError(
            f"once decompressed, the request is larger than the limit of {limit:,} bytes"
        )
    claim(message_need(max(size, len(body)), "request"))
    with gzip.GzipFile(fileobj=io.BytesIO(body)) as content:
        return content.read(size)


def deflate(body: bytes) -> bytes:
    return gzip.compress(body, compresslevel=1, mtime=0)
