"""Delegates Optimise and Evaluate to the host."""

import re

from ndd.v1.response_pb2 import SolutionResponse
from ndd_server import outbound
from ndd_server.backends.icepack.cycles import HONOURED
from ndd_server.backends.icepack.envelope_pb2 import SolverInfo, SolverResponse
from ndd_server.backends.icepack.host import Host, parse_answer
from ndd_server.backends.icepack.request import evaluate_request, optimise_request, screen
from ndd_server.backends.protocol import BackendSettings, Committer, Control, Work
from ndd_server.errors import BackendError, Finding, InvalidRequestError


class IcepackBackend:
    follows_semantics = False
    honours = HONOURED
    screen = staticmethod(screen)

    def __init__(self, host: Host) -> None:
        self._host = host

    def warm_up(self) -> None:
        """The host has no call that costs nothing, so there is nothing to try."""

    def optimise(self, work: Work, control: Control) -> SolutionResponse:
        return self._solve(optimise_request(work).SerializeToString(), work, control)

    def evaluate(self, work: Work, control: Control) -> SolutionResponse:
        return self._solve(evaluate_request(work).SerializeToString(), work, control)

    def _solve(self, request: bytes, work: Work, control: Control) -> SolutionResponse:
        commit = control.commit if isinstance(control, Committer) else None
        status = self._host.solve(request, work.deadline, control.should_stop, commit)
        completed = status.state == SolverResponse.COMPLETED
        errors = []
        for entry in status.logs:
            words = f"Icepack says: {self._host.quoted(entry.infoMessage)}"
            if entry.type == SolverInfo.ERROR and not completed:
                errors.append(Finding("BACKEND_REFUSED", "model", words))
            elif entry.type != SolverInfo.INFO:
                control.warn(Finding("BACKEND_WARNING", "", words))
        if errors:
            raise InvalidRequestError(errors)
        if not completed:
            raise BackendError("Icepack failed the solve, and gave no reason")
        if not status.HasField("solution"):
            raise BackendError("Icepack's answer is malformed: completed, with no solution")
        return _read_solution(status.solution, work.options.route_geometry)


def create(settings: BackendSettings) -> IcepackBackend:
    if not settings.icepack_url:
        raise ValueError("backend 'icepack' needs --icepack-url, which has no default")
    base = outbound.parse_base_url(settings.icepack_url, "--icepack-url")
    if base.userinfo:
        raise ValueError("--icepack-url takes no user or password: set NDD_ICEPACK_TOKEN")
    token = (settings.icepack_token or "").strip()  # a secret from a file often ends in a newline
    if not re.fullmatch(r"[!-~]+", token):
        raise ValueError("backend 'icepack' needs NDD_ICEPACK_TOKEN, in ASCII with no spaces")
    if settings.extra:
        raise ValueError(f"backend 'icepack' has no option {min(settings.extra)!r}")
    return IcepackBackend(Host(base, token))


def _read_solution(data: bytes, route_geometry: bool) -> SolutionResponse:
    response = SolutionResponse()
    parse_answer(response, data)
    response.DiscardUnknownFields()
    if not route_geometry:
        for route in response.instance.routes:
            for inter_stop in route.interStops:
                inter_stop.ClearField("routeSegments")
    return response
