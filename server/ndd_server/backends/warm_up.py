"""Small calls that a new worker answers, so that one whose kernels cannot run never starts."""

from ndd.v1.request_pb2 import SolveRequest
from ndd_server.backends.conformance import samples
from ndd_server.backends.conformance.trial import make_work
from ndd_server.backends.protocol import Work

_STEPS = 20
_SECONDS = 600.0  # so long that a busy machine does not fail the start


def search_work() -> Work:
    request = samples.with_reloads_windows_and_lunch()
    request.options.maxIterations, request.options.maxFrontierSize = _STEPS, 1
    return make_work(request, _SECONDS)


def evaluate_work() -> Work:
    """Its plan leaves jobs out, so that reasons are sought too."""
    request = samples.planned(samples.deliveries(), samples.feasible_plan()[:1])
    request.solveType = SolveRequest.Evaluate
    return make_work(request, _SECONDS)
