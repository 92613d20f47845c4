"""Counts what each move achieves. The counts are floats, since a long run would pass 32 bits."""

from ndd_server.compiler import Mutable, Struct, Table, kernel
from ndd_server.search.kernels.data.undo_log import MOVE_COUNT, UndoLog, has_made


class MoveCounter(Struct):
    tried: float
    accepted: float
    improved: float


class Counters(Struct):
    steps: float
    inserted_visits: float
    moves: Table[MoveCounter]  # by Move


@kernel
def count_step(counters: Mutable[Counters], undo: UndoLog, accepted: bool, improved: bool) -> None:
    counters.steps += 1
    counters.inserted_visits += undo.inserted_visits
    for move in range(MOVE_COUNT):
        if has_made(undo, move):
            counter = counters.moves[move]
            counter.tried += 1
            counter.accepted += int(accepted)
            counter.improved += int(improved)
