"""Keeps an answer to Evaluate as a solve that has ended, for callers who can only poll.

Such answers are many and large, are fetched at once, and are cheap to make again. So they are kept
as models are, and a full store drops the oldest rather than refuse a solve.
"""

from ndd_server.rpc.record import CallRecord
from ndd_server.store.keys import answer_key
from ndd_server.store.protocol import Store
from ndd_server.store.solves.records import (
    Origin,
    Progress,
    SolveName,
    State,
    StoredSolve,
    is_id,
    new_id,
)
from ndd_server.workers.failure import warning_lines

_PREFIX = "e"


async def keep_answer(store: Store, call: CallRecord, response: bytes) -> str:
    """Returns the id under which GetSolve gives it."""
    seconds = call.work_seconds or 0.0
    warnings = warning_lines(call.ticket.warnings) if call.ticket else []
    heading = Progress(warnings, seconds=seconds, gained_at=seconds).to_json().encode()
    call.solve_id = _PREFIX + new_id()
    await store.put(answer_key(call.scope, call.solve_id), b"\n".join((heading, response)))
    return call.solve_id


async def kept_answer(store: Store, name: SolveName) -> StoredSolve | None:
    if not (is_id(name.id[1:]) and name.id[0] == _PREFIX):
        return None
    if (value := await store.get(answer_key(*name))) is None:
        return None
    heading, _, response = value.partition(b"\n")
    return StoredSolve(name, State.DONE, Origin(), Progress.from_json(heading), response)
