"""What a solver provides to sit behind the service.

A backend lives in a worker process and serves one call at a time, so its methods may block. It
fails a call by raising one of `ndd_server.errors`. Every response it gives passes the invariant
gate before it leaves.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable

from ndd.v1.model_pb2 import Model
from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.errors import Finding
from ndd_server.model.options import Options
from ndd_server.model.problem import Plan, Problem
from ndd_server.model.road_network import RoadNetwork
from ndd_server.search.statistics import SearchReport


@dataclass(frozen=True, slots=True)
class Work:
    """One call's checked input. Times are on the `time.monotonic` clock."""

    model: Model  # as sent, with the data of every requestId filled in; do not change it
    problem: Problem
    options: Options
    plan: Plan | None  # the plan to evaluate, or the one that ReOptimise starts from
    roads: RoadNetwork
    received: float
    deadline: float  # when the answer must have passed the gate; always finite
    threads: int  # the cores granted, at least 1
    queued: float = 0.0  # the seconds since `received` in which it waited for a worker


class Control(Protocol):
    """A running call's link to its caller."""

    @property
    def wants_progress(self) -> bool:
        """Whether the caller is streaming."""
        ...

    def should_stop(self) -> bool:
        """True once the best answer so far is wanted at once. Cheap, and safe on any thread."""
        ...

    def publish(self, response: SolutionResponse) -> None:
        """Check an interim frontier and send it to a streaming caller."""
        ...

    def warn(self, warning: Finding) -> None: ...


@runtime_checkable
class SearchReporter(Protocol):
    """The server's own Control is also this. One that an adapter makes need not be."""

    def report_search(self, report: SearchReport) -> None:
        """Say what the search did, for the `ndd-search` trailer and the debug log."""
        ...


@runtime_checkable
class Committer(Protocol):
    """The server's own Control is also this."""

    def commit(self) -> None:
        """Call it just before starting work elsewhere that must never be started twice.

        It sends the call's initial metadata, after which no client or proxy retries the call.
        """
        ...


class Backend(Protocol):
    """It may also have `honours`, a set of the names in `declarations.DECLARED_FIELDS`."""

    @property
    def follows_semantics(self) -> bool:
        """Whether its arithmetic is ours, so that the gate can check that too."""
        ...

    def warm_up(self) -> None:
        """Get ready to optimise. Runs in each solve worker before the server is SERVING."""
        ...

    def optimise(self, work: Work, control: Control) -> SolutionResponse: ...

    def evaluate(self, work: Work, control: Control) -> SolutionResponse: ...


@runtime_checkable
class Screener(Protocol):
    """A backend may also be this, so that Validate and queued calls learn of its refusals."""

    def screen(self, model: Model, problem: Problem, options: Options, *, solves: bool) -> None:
        """Raise InvalidRequestError for what `optimise`, or else `evaluate`, would refuse."""
        ...


@dataclass(frozen=True, slots=True)
class BackendSettings:
    icepack_url: str | None = None
    icepack_token: str | None = field(default=None, repr=False)
    ray_address: str | None = None
    extra: Mapping[str, str] = field(default_factory=dict, repr=False)  # --backend-option K=V


# A factory is quick, opens nothing, and raises ValueError for settings that it cannot work with.
BackendFactory = Callable[[BackendSettings], Backend]
