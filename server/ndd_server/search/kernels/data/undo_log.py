"""Records what the step under way has changed, and by which moves."""

import enum

from ndd_server.compiler import Mutable, Struct, Table, inlined
from ndd_server.search.kernels.data.route import Route


class Move(enum.IntEnum):
    """A step makes one or several of these. The server's log shows their names."""

    STRING_REMOVAL = 0
    ROUTE_REMOVAL = 1
    TAIL_SWAP = 2
    REVERSED_TAIL_SWAP = 3
    VEHICLE_SWAP = 4
    DAY_SWAP = 5
    RETRY_UNSERVED = 6
    RANDOM_DAYS = 7
    SERVE_AT_A_LOSS = 8
    CALL_MOVE = 9  # moves a depot stop; programs that read the log know it by this name
    ROUTE_OPENING = 10
    REFLEET = 11
    RETYPE = 12
    BULKY_REMOVAL = 13
    SITE_REMOVAL = 14
    HAND_OVER = 15
    ROSTER_SWAP = 16
    RETIREMENT = 17


MOVE_COUNT = len(Move)


class JobRecord(Struct):
    saved_visits: int  # NONE unless the step has changed the job
    saved_status: int
    saved_skip_price: float
    saved_shortfall: float
    whole: bool  # its visits have only gone to other routes, so it needs no insertion


class UndoLog(Struct):
    moves: int  # a bit for each Move
    inserted_visits: int
    routing_cost: float
    unserved_penalty: float
    route_count: int
    routes: Table[Route]  # the headers of the changed routes, as they were
    has_route: Table[bool]  # by route
    job_count: int
    jobs: Table[int]  # the changed ones
    job_records: Table[JobRecord]  # by job
    visits: Table[int]  # as in Solution.visits, for the changed jobs


@inlined
def has_made(undo: UndoLog, move: int) -> bool:
    return undo.moves >> move & 1 == 1


@inlined
def note_move(undo: Mutable[UndoLog], move: int) -> None:
    undo.moves |= 1 << move
