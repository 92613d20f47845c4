"""gzip, within the limit on a request's size."""

import gzip
import zlib
from collections.abc import Callable

from ndd_server.errors import ExhaustedError, Finding, InvalidRequestError
from ndd_server.model.needs import Need
from ndd_server.stopping import check_stop
from ndd_server.workers.claims import message_need

_PIECE_BYTES = 2**11  # A piece can grow about a thousandfold.
_GZIP = 16 + zlib.MAX_WBITS


def inflate(body: bytes, limit: int, claim: Callable[[Need], None]) -> bytes:
    size = _inflated_size(body, limit)
    claim(message_need(max(size, len(body)), "request"))
    return zlib.decompress(body, _GZIP, size)


def deflate(body: bytes) -> bytes:
    return gzip.compress(body, compresslevel=1, mtime=0)


def _inflated_size(body: bytes, limit: int) -> int:
    """Measures the content without keeping it, since the size that gzip states may be false."""
    stream, size = zlib.decompressobj(_GZIP), 0
    for start in range(0, len(body), _PIECE_BYTES):
        check_stop()
        try:
            size += len(stream.decompress(body[start : start + _PIECE_BYTES]))
        except zlib.error:
            break
        if size > limit:
            raise ExhaustedError(
                f"once decompressed, the request is larger than the limit of {limit:,} bytes"
            )
        if stream.unused_data:
            break
    if not stream.eof or stream.unused_data:
        message = "the body is not one whole gzip stream, as its Content-Encoding says"
        raise InvalidRequestError([Finding("MALFORMED_MESSAGE", "", message)])
    return size
