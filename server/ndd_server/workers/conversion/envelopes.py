"""The envelopes of Icepack's protocol, from the host's side."""

import time
from collections.abc import Callable

from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.service_pb2 import Solve
from ndd_server.backends.icepack.envelope_pb2 import ProblemEnvelope, SolverInfo, SolverResponse
from ndd_server.backends.icepack.host import SCHEMA
from ndd_server.errors import Finding, InvalidRequestError
from ndd_server.model.checks.findings import quote
from ndd_server.model.needs import Need
from ndd_server.workers.claims import message_need
from ndd_server.workers.parsing import parse

_EVALUATE = SolveRequest(solveType=SolveRequest.Evaluate).SerializeToString()
_SOLVED = "Solved in"  # Clients look for these words in the log, and read the time after them.


def unwrap_request(body: bytes, claim: Callable[[Need], None]) -> bytes:
    """Returns the SolveRequest with its `solveType` repeated at the end, for `asks_to_evaluate`."""
    claim(message_need(len(body), "request"))
    envelope = parse(ProblemEnvelope, body)
    if envelope.type != SCHEMA:
        message = f"this server solves only the schema '{SCHEMA}', not {quote(str(envelope.type))}"
        raise InvalidRequestError([Finding("MALFORMED_MESSAGE", "type", message)])
    if envelope.subType != ProblemEnvelope.INPUT:
        message = "the envelope of a request must be INPUT"
        raise InvalidRequestError([Finding("MALFORMED_MESSAGE", "subType", message)])
    solve_type = parse(SolveRequest, envelope.content).solveType
    return envelope.content + SolveRequest(solveType=solve_type).SerializeToString()


def asks_to_evaluate(unwrapped: bytes) -> bool:
    return unwrapped.endswith(_EVALUATE)


def wrap_solve(body: bytes, claim: Callable[[Need], None]) -> bytes:
    """Words a Solve as the answer to a poll. Clients stop or go on by the log's last entry."""
    claim(message_need(len(body), "answer"))
    solve, status = Solve.FromString(body), SolverResponse(state=SolverResponse.WIP)

    def log(kind: SolverInfo.Type.ValueType, text: str) -> None:
        status.logs.add(unixDateTime=int(time.time()), infoMessage=text, type=kind)

    for warning in solve.warnings:
        log(SolverInfo.WARNING, warning.replace(_SOLVED, _SOLVED.lower()))
    match solve.state:
        case Solve.DONE:
            status.state = SolverResponse.COMPLETED
            status.solution = solve.response.SerializeToString()
            log(SolverInfo.INFO, f"{_SOLVED}: {solve.seconds:.3f} s")
        case Solve.FAILED:
            status.state = SolverResponse.FAILED
            log(SolverInfo.ERROR, solve.errorMessage)
        case Solve.QUEUED:
            log(SolverInfo.INFO, "Waiting for a worker")
        case _:
            log(SolverInfo.INFO, "Searching")
    content = status.SerializeToString()
    envelope = ProblemEnvelope(type=SCHEMA, subType=ProblemEnvelope.OUTPUT, content=content)
    return envelope.SerializeToString()
