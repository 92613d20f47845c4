"""What the log, the metrics and the traces may know about a call. None of it is model content."""

import math
import re
import secrets
import time
from collections.abc import Mapping
from dataclasses import dataclass, field

from ndd_server.rpc.connection import Connection
from ndd_server.store.solves.records import Origin
from ndd_server.workers.failure import Failure
from ndd_server.workers.messages import Method
from ndd_server.workers.ticket import Ticket

_REQUEST_ID = re.compile(r"[A-Za-z0-9._:/+=-]{1,128}")

UNDELIVERED = Failure("CANCELLED", "the answer did not reach the caller", "Undelivered")


@dataclass(slots=True)
class CallRecord:
    method: Method
    headers: Mapping[str, object] = field(repr=False)
    connection: Connection
    protocol: str = "grpc"
    request_id: str = field(init=False)
    scope: str = ""
    deadline: float = math.inf
    began: float = field(default_factory=time.monotonic)
    ended: float | None = None  # This is when gRPC was given the answer.
    status: str = "CANCELLED"  # until the call gets as far as another
    failure: Failure | None = None
    ticket: Ticket | None = None
    request_bytes: int = 0
    response_bytes: int = 0
    answer_end: int = 0  # The connection has carried at least this much once the answer is out.
    store_problem: str | None = None
    solve_id: str | None = None
    origin: Origin | None = None  # This is that solve's, once the call has its answer.

    def __post_init__(self) -> None:
        given = self.headers.get("x-request-id")
        is_usable = isinstance(given, str) and _REQUEST_ID.fullmatch(given)
        self.request_id = str(given) if is_usable else secrets.token_hex(16)

    @property
    def peer(self) -> str:
        return self.connection.peer

    @property
    def seconds(self) -> float:
        return (self.ended or time.monotonic()) - self.began

    @property
    def work_seconds(self) -> float | None:
        return self.ticket.work_seconds if self.ticket else None

    def facts(self) -> dict[str, str | int | float]:
        facts: dict[str, str | int | float | None] = {
            "method": self.method.value,
            "protocol": None if self.protocol == "grpc" else self.protocol,
            "status": self.status,
            "request_id": self.request_id,
            "solve_id": self.solve_id,
            "peer": self.peer,
            "seconds": round(self.seconds, 6),
            "request_bytes": self.request_bytes,
            "response_bytes": self.response_bytes,
            "store_problem": self.store_problem,
        }
        if ticket := self.ticket:
            facts |= {"threads": ticket.threads or None, "warnings": ticket.warnings.total or None}
            if ticket.started is not None:
                facts["queue_seconds"] = round(ticket.started - ticket.order.received, 6)
        if failure := self.failure:
            facts |= failure.facts()
        return {name: value for name, value in facts.items() if value is not None}

    def search_facts(self) -> dict[str, object]:
        """Empty if the backend reported no search."""
        if self.ticket is None or (report := self.ticket.search) is None:
            return {}
        return {
            "request_id": self.request_id,
            "steps": report.steps,
            "seconds": round(report.seconds, 6),
            "threads": report.threads,
            "moves": {name: counts._asdict() for name, counts in report.moves.items()},
        }
