"""OSRM's table and route services, one request at a time, with retries."""

import asyncio
import json
import re
import time
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import httpx
import numpy as np
from numpy.typing import NDArray

from ndd_server import outbound
from ndd_server.errors import OutOfTimeError, UnavailableError
from ndd_server.model.problem import Geocode
from ndd_server.roads.points import Points, format_points, pack_points

Floats = NDArray[np.float32]

_ATTEMPTS = 4
_ATTEMPT_SECONDS = 30.0
_LONGEST_PAUSE_SECONDS = 10.0
_MAX_REPLY_BYTES = 256 * 2**20
_TOO_LONG_STATUSES = (413, 414, 431)  # from a proxy in front of OSRM
# osrm-routed itself hangs up on a URL that is too long for it. One this short is not to blame.
_SHORT_URL = 1000
_STOP_CHECK_SECONDS = 0.05
# OSRM keeps a request's points on a small, unconnected piece of road only if they all lie on it.
# These two, at opposite ends of any map, see to it that no answer depends on its company.
_ANCHORS = pack_points([Geocode(-179.0, -80.0), Geocode(179.0, 80.0)])


class RefusedError(UnavailableError):
    """OSRM, or a proxy, refused a request that it would refuse again."""

    def __init__(self, code: str) -> None:
        super().__init__(code)
        self.code = code

    def __str__(self) -> str:
        return f"the road service (OSRM) refused a request: {self.code}"


class Tile(NamedTuple):
    seconds: Floats  # infinite where there is no way through
    metres: Floats
    origin_snaps: Floats  # metres from each point to the road that stands for it
    destination_snaps: Floats


class Drive(NamedTuple):
    line: Floats  # longitude and latitude, over all legs
    leg_segments: list[int]  # how many of the line's segments each leg has
    snaps: Floats


class OsrmSession:
    def __init__(self, client: httpx.AsyncClient, base: httpx.URL, deadline: float) -> None:
        self._client = client
        self._base = base
        self._deadline = deadline
        self._has_default_radius = False

    async def table(self, origins: Points, destinations: Points) -> Tile:
        rows, columns = len(origins), len(destinations)
        points = np.concatenate((origins, destinations))
        query = (
            f"annotations=duration,distance&sources={_indices(0, rows)}"
            f"&destinations={_indices(rows, len(points))}"
        )
        answer = await self._ask("table", np.concatenate((points, _ANCHORS)), query)
        with _expecting_osrm():
            return Tile(
                _matrix(answer["durations"], rows, columns),
                _matrix(answer["distances"], rows, columns),
                _snaps(answer["sources"], rows),
                _snaps(answer["destinations"], columns),
            )

    async def route(self, points: Points) -> Drive:
        # A vehicle may turn round at a stop, as the table assumes.
        query = "overview=full&geometries=geojson&annotations=distance&continue_straight=false"
        answer = await self._ask("route", points, query)
        with _expecting_osrm():
            route = answer["routes"][0]
            line = np.array(route["geometry"]["coordinates"], np.float32)
            segments = [len(leg["annotation"]["distance"]) for leg in route["legs"]]
            if line.shape[1] != 2 or len(segments) != len(points) - 1:
                raise ValueError("not a line with one leg for each pair")
            if not np.isfinite(line).all():
                raise ValueError("not finite")
            return Drive(line, segments, _snaps(answer["waypoints"], len(points)))

    async def _ask(self, service: str, points: Points, query: str) -> Any:
        path = f"{service}/v1/driving/{format_points(points)}"
        query += "&generate_hints=false"
        if not self._has_default_radius:
            try:
                return _read(await self._get(path, query))
            except RefusedError as refusal:
                if refusal.code != "NoSegment":
                    raise
        # With --default-radius, one stray point fails the whole request. We apply our own limit.
        self._has_default_radius = True
        radiuses = ";".join(["unlimited"] * len(points))
        return _read(await self._get(path, f"{query}&radiuses={radiuses}"))

    async def _get(self, path: str, query: str) -> outbound.Reply:
        url = outbound.url_under(self._base, path, query)
        for attempt in range(1, _ATTEMPTS + 1):
            try:
                reply = await outbound.exchange(
                    self._client, url, seconds=_ATTEMPT_SECONDS, max_bytes=_MAX_REPLY_BYTES
                )
            except outbound.NoReplyError as error:
                hung_up = isinstance(error, outbound.HungUpError)
                if hung_up and attempt > 1 and len(path) + len(query) > _SHORT_URL:
                    raise RefusedError("TooBig") from None
                reason, pause = str(error), outbound.retry_pause(attempt)
            else:
                if not reply.transient:
                    return reply
                reason = f"it answered HTTP {reply.status}"
                pause = outbound.retry_pause(attempt, reply.retry_after)
            spare = (self._deadline - time.monotonic()) / 2  # the retry needs time too
            if attempt == _ATTEMPTS or pause > min(spare, _LONGEST_PAUSE_SECONDS):
                break
            await asyncio.sleep(pause)
        raise UnavailableError(f"the road service (OSRM) cannot be reached: {reason}")


Fetch = Callable[[OsrmSession], Awaitable[None]]


def run_fetches(
    fetches: Iterable[Fetch],
    base: httpx.URL,
    concurrency: int,
    deadline: float,
    should_stop: Callable[[], bool],
) -> None:
    """Starts them in order, `concurrency` at a time. The first failure ends them all."""
    waiting = iter(fetches)

    async def drain(session: OsrmSession) -> None:
        for fetch in waiting:
            await fetch(session)

    async def run() -> None:
        async with (
            outbound.open_client() as client,
            asyncio.timeout(deadline - time.monotonic()),
            asyncio.TaskGroup() as group,
        ):
            session = OsrmSession(client, base, deadline)
            running = {group.create_task(drain(session)) for _ in range(concurrency)}
            while running:
                if should_stop():
                    raise OutOfTimeError("the call ended while roads were being fetched")
                _, running = await asyncio.wait(running, timeout=_STOP_CHECK_SECONDS)

    try:
        outbound.run_blocking(run())
    except ExceptionGroup as failures:
        raise failures.exceptions[0] from None
    except TimeoutError:
        raise OutOfTimeError("the road service (OSRM) did not answer in the time given") from None


def _read(reply: outbound.Reply) -> Any:
    if reply.status in _TOO_LONG_STATUSES:
        raise RefusedError("TooBig")
    try:
        answer = json.loads(reply.body)
        code = answer["code"]
    except (ValueError, LookupError, TypeError, RecursionError):
        answer = code = None
    if code == "Ok":
        return answer
    # Only the code is passed on: OSRM's messages may quote the URL.
    if isinstance(code, str) and re.fullmatch(r"[A-Za-z]{1,32}", code):
        raise RefusedError(code)
    raise UnavailableError(
        f"the road service answered HTTP {reply.status}, but not as OSRM does; check --osrm-url"
    )


@contextmanager
def _expecting_osrm() -> Iterator[None]:
    try:
        yield
    except (ValueError, LookupError, TypeError, OverflowError):
        raise UnavailableError("the road service (OSRM) gave a malformed answer") from None


def _indices(start: int, stop: int) -> str:
    return ";".join(map(str, range(start, stop)))


def _matrix(rows: Any, height: int, width: int) -> Floats:
    values = np.array(rows, np.float32)  # null becomes NaN
    if values.shape != (height, width):
        raise ValueError("wrong shape")
    values[np.isnan(values)] = np.inf
    # Rounding can leave two points on one street a little less than nothing apart.
    return np.maximum(values, 0, out=values)


def _snaps(waypoints: Any, count: int) -> Floats:
    return np.array([float(point["distance"]) for point in waypoints], np.float32).reshape(count)
