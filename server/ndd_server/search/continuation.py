"""What links a search to the solve that it is a part of, if that solve outlives its worker."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from ndd_server.model.problem import Plan


@dataclass(frozen=True, slots=True)
class Continuation:
    plans: Sequence[Plan] = ()  # These are the frontier that an earlier search had found.
    spent_seconds: float = 0.0  # The call's deadline allows for these already.
    count_steps: Callable[[int], None] = lambda _: None  # It is told the total after each round.


@runtime_checkable
class Continuing(Protocol):
    """The server's own Control is also this."""

    @property
    def continuation(self) -> Continuation: ...


def continuation_of(control: object) -> Continuation:
    return control.continuation if isinstance(control, Continuing) else Continuation()
