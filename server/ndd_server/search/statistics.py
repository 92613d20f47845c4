"""Reports what a search did. The front process reads this too, so it imports no kernel."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from operator import add
from typing import NamedTuple

LITTLE_SEARCH = "LITTLE_SEARCH"  # the code of a warning


class MoveStatistics(NamedTuple):
    """Counts the steps that made a move. A step that makes several counts for each."""

    tried: int = 0
    accepted: int = 0
    improved: int = 0  # accepted, and it lowered the cost with its penalties


@dataclass(frozen=True, slots=True)
class StepStatistics:
    steps: int = 0
    moves: Mapping[str, MoveStatistics] = field(default_factory=dict)

    def __add__(self, other: "StepStatistics") -> "StepStatistics":
        moves = dict(self.moves)
        for name, counts in other.moves.items():
            moves[name] = MoveStatistics(*map(add, moves.get(name, MoveStatistics()), counts))
        return StepStatistics(self.steps + other.steps, moves)


@dataclass(frozen=True, slots=True)
class SearchReport:
    steps: int  # over all threads
    seconds: float  # of wall time, after the first plan was made
    threads: int
    moves: Mapping[str, MoveStatistics]
    allowed_seconds: float = math.inf  # what the call's limit left it, if that set its length

    def summary(self) -> str:
        return f"steps={self.steps} seconds={self.seconds:.3f} threads={self.threads}"
