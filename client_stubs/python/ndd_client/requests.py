"""Builds the requests that the clients send."""

import time
from collections.abc import Iterable, Iterator

from ndd.v1.model_pb2 import Model
from ndd.v1.request_pb2 import SolveOptions, SolveRequest
from ndd.v1.service_pb2 import SuggestRequest
from ndd_client.frontier import Point

# These steer the search. The rest decide what a plan means, so evaluation keeps them.
_SEARCH_OPTIONS = ("timeLimitSeconds", "maxIterations", "threads", "seed", "maxFrontierSize")


def own_request(source: SolveRequest | Model, options: SolveOptions | None = None) -> SolveRequest:
    """A copy, so that the caller's later edits cannot change what a point refers to."""
    request = SolveRequest()
    if isinstance(source, Model):
        request.model.CopyFrom(source)
    else:
        request.CopyFrom(source)
    if options is not None:
        request.options.MergeFrom(options)
    return request


def evaluations(
    subject: Point | SolveRequest | Model, options: SolveOptions | None
) -> Iterator[SolveRequest]:
    """The requests to try in turn, for as long as the server answers NOT_FOUND."""
    if not isinstance(subject, Point):
        yield own_request(subject, options)
        return
    origin = subject.origin
    request = _point_request(subject, options)
    if model_id := origin.trailers.model_id or origin.request.modelID:
        request.modelID = model_id
        yield request
    if origin.request.HasField("model"):
        request.ClearField("modelID")
        request.model.CopyFrom(origin.request.model)
        yield request
    elif not model_id:
        raise ValueError("the point's request has neither a model nor a modelID")


def attempts(
    subject: Point | SolveRequest | Model, options: SolveOptions | None, timeout: float | None
) -> Iterator[tuple[SolveRequest, float | None]]:
    """Each of its `evaluations`, with what is left of the timeout when its turn comes."""
    started = time.monotonic()
    for request in evaluations(subject, options):
        yield request, None if timeout is None else timeout - (time.monotonic() - started)


def question_about(job_ids: Iterable[str], max_options: int | None) -> SuggestRequest:
    """A lone string is one id, not its letters."""
    ids = [job_ids] if isinstance(job_ids, str) else job_ids
    return SuggestRequest(jobIds=ids, maxOptions=max_options)


def model_of(subject: Point | SolveRequest | Model, sent: SolveRequest) -> Model:
    return subject.origin.request.model if isinstance(subject, Point) else sent.model


def _point_request(point: Point, options: SolveOptions | None) -> SolveRequest:
    solved = point.origin.request
    request = SolveRequest(solveType=SolveRequest.Evaluate, routes=point.routes)
    if not request.routes and solved.model.taskSequence:
        # With no routes at all, the server would evaluate the model's own plan instead.
        first = solved.model.taskSequence[0]
        request.routes.add(vehicleId=first.vehicleId, dayIndex=first.dayIndex)
    if solved.HasField("baseline"):
        request.baseline.CopyFrom(solved.baseline)
    request.options.CopyFrom(solved.options)
    for name in _SEARCH_OPTIONS:
        request.options.ClearField(name)  # type: ignore[arg-type]  # the stubs want literals
    if options is not None:
        request.options.MergeFrom(options)
    return request
