"""Makes a checked request fit to be stored, and to be run later by any replica."""

from ndd.v1.request_pb2 import SolveRequest
from ndd_server.store.keys import content_id
from ndd_server.workers.messages import Terms
from ndd_server.workers.models import Built


def terms_of(request: SolveRequest, model_id: str) -> Terms:
    return Terms(model_id, request.options.SerializePartialToString(), baseline_id(request))


def baseline_id(request: SolveRequest) -> str:
    if not request.HasField("baseline"):
        return ""
    return content_id(request.baseline.SerializePartialToString(deterministic=True))


def self_contained(request: SolveRequest, built: Built) -> bytes:
    """Returns the request with whatever it names filled in, or nothing if it names nothing.

    A stored model may be dropped while the solve waits, and then nobody could send it again.
    """
    if not (request.modelID or built.transits):
        return b""
    request.ClearField("modelID")
    request.model.CopyFrom(built.model)
    return request.SerializePartialToString()
