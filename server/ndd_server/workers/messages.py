"""What the front process and a worker say to each other.

A frame is a header, a small pickled message and a body of raw bytes, which is never pickled or
parsed by the front. Times are on the `time.monotonic` clock, which the processes share. The
messages have no slots, with which they would be several times slower to pickle.
"""

import enum
import pickle
import struct
from dataclasses import dataclass, field
from pathlib import Path

from ndd_server.machine import temporary_folder
from ndd_server.search.statistics import SearchReport
from ndd_server.settings import Settings
from ndd_server.store.keys import Item
from ndd_server.workers.failure import Failure, Findings

HEADER = struct.Struct("!QQ")  # the sizes of the message and of the body
STOP = struct.Struct("!Q")  # on a socket of its own: the number of the order to stop

_JOINED_BYTES = 2**18


class Method(enum.StrEnum):
    OPTIMISE = "Optimise"
    OPTIMISE_STREAM = "OptimiseStream"
    EVALUATE = "Evaluate"
    VALIDATE = "Validate"
    SUGGEST = "Suggest"
    NOMINATE = "Nominate"
    START_OPTIMISE = "StartOptimise"
    GET_SOLVE = "GetSolve"
    STOP_SOLVE = "StopSolve"
    PUT_MODEL = "PutModel"
    PUT_TRANSITS = "PutTransits"

    @property
    def solves(self) -> bool:
        return self in (Method.OPTIMISE, Method.OPTIMISE_STREAM, Method.START_OPTIMISE)


@dataclass(frozen=True)
class Setup:
    """To a new worker, which answers Ready."""

    settings: Settings
    solves: bool
    spare_kernel_cache: Path = field(default_factory=temporary_folder)  # the same for every worker


@dataclass(frozen=True)
class Ready:
    problem: str | None = None  # why the worker cannot serve
    bad_settings: bool = False
    warnings: tuple[str, ...] = ()  # about its kernels, for the operator


@dataclass(frozen=True)
class Resumption:
    """Says how far a stored solve has come. A new one has no frontier, and has spent nothing."""

    frontier: bytes = field(repr=False)
    spent_seconds: float


@dataclass(frozen=True)
class Order:
    """To an idle worker, with the request as its body. It ends in Done or Deferred."""

    number: int
    method: Method
    scope: str
    received: float
    cutoff: float = field(compare=False)  # the deadline less a margin, or the server's limit
    only_checks: bool = False  # it finds what would refuse the call, and answers with no body
    # Whether Evaluate may use a cached model at once, and leave the front to ask the store after.
    may_assume: bool = field(default=True, compare=False)
    conversion: str | None = None  # If set, the worker only converts the body to or from JSON.
    resumption: Resumption | None = field(default=None, compare=False)  # A stored solve has one.

    @property
    def solves(self) -> bool:
        return self.method.solves and not (self.only_checks or self.conversion)


@dataclass(frozen=True)
class Accepted:
    pass


@dataclass(frozen=True)
class Holds:
    """Asks whether the store has all of these. The reply is a bool, or a ServiceError."""

    items: tuple[Item, ...]


@dataclass(frozen=True)
class Fetch:
    """The reply is a bool with the content as its body, or a ServiceError."""

    item: Item


@dataclass(frozen=True)
class Keep:
    """Has the body stored, and what it refers to renewed. There is no reply."""

    item: Item
    refers_to: tuple[Item, ...] = ()


@dataclass(frozen=True)
class Begin:
    """A solve is set up. The reply is the number of threads granted."""

    threads: int | None  # None: those that are idle
    deadline: float
    due: float  # a worker that is silent for long after this has hung


@dataclass(frozen=True)
class Claim:
    """For memory beyond the worker's own, in all. The reply is whether it may be used now."""

    size: int


@dataclass(frozen=True)
class Deferred:
    """After a Claim was refused, the worker has dropped the call."""


@dataclass(frozen=True)
class Commit:
    """The call is about to do what must not be done twice. The reply is whether it still may."""


@dataclass(frozen=True)
class Progress:
    """The body is a checked frontier."""


@dataclass(frozen=True)
class Stepped:
    """Gives the steps that a stored solve's search has made so far. There is no reply."""

    steps: int


@dataclass(frozen=True)
class Terms:
    """Says what a request to StartOptimise is about, once it has been checked."""

    model_id: str
    options: bytes
    baseline_id: str


@dataclass(frozen=True)
class Searched:
    """The search has ended. There is no reply."""

    report: SearchReport


@dataclass(frozen=True)
class Done:
    """Without a failure, the body is the response."""

    failure: Failure | None
    warnings: Findings
    model_id: str | None  # of a model that the request named rather than carried
    assumed: tuple[Item, ...] = ()  # the outcome stands only if the store has all of these


def frame(message: object, body: bytes) -> tuple[bytes, ...]:
    """The pieces to send. A large body is not copied."""
    pickled = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    head = HEADER.pack(len(pickled), len(body)) + pickled
    return (head + body,) if len(body) <= _JOINED_BYTES else (head, body)
