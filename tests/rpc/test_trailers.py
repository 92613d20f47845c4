import base64
import random
from urllib.parse import quote

import pytest

from ndd_server.errors import Finding, InvalidRequestError
from ndd_server.rpc.trailers import failure_status, warning_metadata
from ndd_server.search.statistics import SearchReport
from ndd_server.workers.failure import describe, summarise_warnings


@pytest.mark.parametrize("seed", range(40))
def test_any_failure_fits_in_what_a_client_accepts(seed):
    rng = random.Random(seed)
    alphabet = rng.choice(["a", "%", "é\n", "界", "😀\\", "\ud800\x00"])

    def text():
        return "".join(rng.choices(alphabet, k=rng.choice([1, 30, 200, 2000])))

    findings = [Finding("CODE", text(), text()) for _ in range(rng.choice([1, 5, 100]))]
    _, message, details = failure_status(describe(InvalidRequestError(findings)))
    assert len(dict(details)["grpc-status-details-bin"]) <= 4096
    headers = [
        (":status", "200"),
        ("content-type", "application/grpc"),
        ("grpc-status", "3"),
        ("grpc-message", quote(message, safe=" :\\")),
        ("x-request-id", "x" * 128),
        ("ndd-model-id", "0" * 64),
        ("ndd-search", SearchReport(10**12, 86_400.0, 1024, {}).summary()),
        *((key, base64.b64encode(value)) for key, value in details),
        *warning_metadata([], summarise_warnings(findings), failed=True),
    ]
    assert sum(32 + len(key) + len(value) for key, value in headers) < 8192
