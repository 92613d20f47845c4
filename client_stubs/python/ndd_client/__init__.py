"""A client for ndd, the service that plans recurring deliveries and visits."""

from ndd.v1.model_pb2 import Model
from ndd.v1.request_pb2 import Baseline, SolveOptions, SolveRequest
from ndd_client.async_client import AsyncClient
from ndd_client.calendar import Calendar
from ndd_client.client import Client
from ndd_client.connection import Tls
from ndd_client.errors import (
    BusyError,
    FieldError,
    InvalidRequestError,
    NddError,
    NotFoundError,
    OutOfTimeError,
    UnavailableError,
)
from ndd_client.frontier import Frontier, Point
from ndd_client.nominations import Nominated, Nominations
from ndd_client.plan import Infeasibility, Plan, Row
from ndd_client.solves import Solve
from ndd_client.standing_days import StandingDays
from ndd_client.suggestions import Suggestion, Suggestions

__all__ = [
    "AsyncClient",
    "Baseline",
    "BusyError",
    "Calendar",
    "Client",
    "FieldError",
    "Frontier",
    "Infeasibility",
    "InvalidRequestError",
    "Model",
    "NddError",
    "Nominated",
    "Nominations",
    "NotFoundError",
    "OutOfTimeError",
    "Plan",
    "Point",
    "Row",
    "Solve",
    "SolveOptions",
    "SolveRequest",
    "StandingDays",
    "Suggestion",
    "Suggestions",
    "Tls",
    "UnavailableError",
]
