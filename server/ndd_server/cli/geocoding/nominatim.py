"""Asks a server that speaks Nominatim's search API, within its usage policy."""

import asyncio
import ipaddress
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import metadata
from urllib.parse import urlencode

import httpx

from ndd_server.cli.exits import CommandError, Exit
from ndd_server.cli.geocoding.cache import Cache
from ndd_server.cli.geocoding.places import Box, Place, read_places
from ndd_server.outbound import NoReplyError, Reply, exchange, retry_pause, url_under

PUBLIC_DOMAIN = "openstreetmap.org"
POLICY = "https://operations.osmfoundation.org/policies/nominatim/"

_ATTEMPTS = 4
_REPLY_SECONDS = 30.0
_LONGEST_WAIT_SECONDS = 120.0
_MOST_BYTES = 2**20
_LONGEST_QUERY = 250
# Nominatim would merge two houses with one address, and so hide that it is ambiguous.
_PARAMETERS = {"format": "jsonv2", "addressdetails": "1", "limit": "20", "dedupe": "0"}
_ABOUT_THE_QUERY = (400, 414, 500)
_MOST_FAILED_IN_A_ROW = 3
_CARRY_ON = "The answers so far are kept, so the same command carries on from here."


@dataclass(frozen=True, slots=True)
class Server:
    url: httpx.URL
    requests_per_second: float = 1.0
    countries: str = ""  # two-letter codes, with commas between them
    email: str = ""

    @property
    def is_public(self) -> bool:
        return f".{self.url.host.rstrip('.')}".endswith(f".{PUBLIC_DOMAIN}")

    @property
    def is_on_this_machine(self) -> bool:
        try:
            return ipaddress.ip_address(self.url.host).is_loopback
        except ValueError:
            return self.url.host == "localhost"


class QueryError(Exception):
    """The server cannot answer this one query."""


class Geocoder:
    def __init__(
        self, server: Server, cache: Cache, client: httpx.AsyncClient, runner: asyncio.Runner
    ) -> None:
        self._server, self._cache, self._client, self._runner = server, cache, client, runner
        self._next_request = 0.0
        self._failed_in_a_row = 0
        self.requests = 0

    def search(self, text: str, within: Box | None = None) -> list[Place]:
        query = {"q": text[:_LONGEST_QUERY], **_PARAMETERS}
        if self._server.countries:
            query["countrycodes"] = self._server.countries
        if within:
            query |= {"viewbox": ",".join(f"{side:.5f}" for side in within), "bounded": "1"}
        url = url_under(self._server.url, "search", urlencode(query, errors="replace"))
        kept = self._cache.get(str(url))
        body = self._fetch(url) if kept is None else kept
        try:
            places = read_places(body)
        except ValueError:
            raise self._no_geocoder("its answer is no list of places") from None
        if kept is None:
            self._cache.put(str(url), body)
        return places

    def _fetch(self, url: httpx.URL) -> bytes:
        if self._server.email:
            url = url.copy_add_param("email", self._server.email)
        reply = self._ask_until_answered(url)
        self._failed_in_a_row = self._failed_in_a_row + 1 if reply.status != 200 else 0
        status = f"HTTP {reply.status}"
        if reply.status == 200:
            return reply.body
        if reply.status in _ABOUT_THE_QUERY and self._failed_in_a_row < _MOST_FAILED_IN_A_ROW:
            raise QueryError(status)
        if reply.status in (401, 403):
            raise CommandError(Exit.DENIED, f"the geocoder refuses us ({status})", [_CARRY_ON])
        if reply.transient:
            raise CommandError(Exit.TRY_AGAIN, f"the geocoder is busy ({status})", [_CARRY_ON])
        if 300 <= reply.status < 400:
            raise self._no_geocoder("it redirects, and addresses go only to the server you name")
        raise self._no_geocoder(f"it answers a search with {status}")

    def _ask_until_answered(self, url: httpx.URL) -> Reply:
        failures = 0
        while True:
            failures += 1
            try:
                reply = self._ask(url)
            except NoReplyError as error:
                if failures == _ATTEMPTS:
                    message = f"the geocoder at {self._server.url.host} does not answer: {error}"
                    raise CommandError(Exit.TRY_AGAIN, message, [_CARRY_ON]) from None
                time.sleep(retry_pause(failures))
                continue
            pause = retry_pause(failures, reply.retry_after)
            if not reply.transient or failures == _ATTEMPTS or pause > _LONGEST_WAIT_SECONDS:
                return reply
            time.sleep(pause)

    def _ask(self, url: httpx.URL) -> Reply:
        time.sleep(max(0.0, self._next_request - time.monotonic()))
        self.requests += 1
        try:
            asking = exchange(self._client, url, seconds=_REPLY_SECONDS, max_bytes=_MOST_BYTES)
            return self._runner.run(asking)
        finally:
            # Counted from the reply, two requests cannot reach the server too close together.
            self._next_request = time.monotonic() + 1 / self._server.requests_per_second

    def _no_geocoder(self, why: str) -> CommandError:
        return CommandError(Exit.USAGE, f"--geocoder is no Nominatim server: {why}")


@contextmanager
def connect(server: Server, cache: Cache) -> Iterator[Geocoder]:
    client = httpx.AsyncClient(
        headers={"User-Agent": f"ndd/{metadata.version('ndd')} (delivery planning; ndd geocode)"},
        timeout=httpx.Timeout(None, connect=10.0),
        # A proxy that the environment names would take the addresses off this machine.
        trust_env=not server.is_on_this_machine,
    )
    with asyncio.Runner() as runner:
        try:
            yield Geocoder(server, cache, client, runner)
        finally:
            runner.run(client.aclose())
