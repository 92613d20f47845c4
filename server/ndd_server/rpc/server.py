"""A server's life: start, warm up, serve, drain."""

import asyncio
import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc

from ndd_server.rpc.logs import open_log
from ndd_server.rpc.metrics import Metrics
from ndd_server.rpc.open_calls import OpenCalls
from ndd_server.rpc.record import CallRecord
from ndd_server.rpc.reflection import reflection_handlers
from ndd_server.rpc.relay import Relay
from ndd_server.rpc.security import server_credentials
from ndd_server.rpc.service import SERVICE_NAME, SolverService
from ndd_server.rpc.solves.handlers import Solves
from ndd_server.rpc.traces import Traces
from ndd_server.rpc.uploads import largest_upload
from ndd_server.settings import Settings, StartError
from ndd_server.store.opening import open_store
from ndd_server.workers.budget import MemoryBudget
from ndd_server.workers.pool import Pool
from ndd_server.workers.waiting import wait_for_any

if TYPE_CHECKING:
    from ndd_server.rpc.http.port import HttpPort

LIVENESS = "liveness"  # a health service that is SERVING for as long as the process answers

_SLOW_START_SECONDS = 4.0
_HURRY_SECONDS = 5.0  # before the grace period ends, solves are asked for what they have
_FLUSH_SECONDS = 1.0
_FOR_EVER = 2**31 - 1
_QUIET_SECONDS = 1.0
_OLDEST_CONNECTION = 1.2  # gRPC adds up to a tenth to each one's age


class Server:
    """Made and run inside one event loop."""

    def __init__(self, settings: Settings, on_status: Callable[[str], None] | None = None) -> None:
        self.log = open_log(settings.log_level)
        self._settings = settings
        self._on_status = on_status
        self._credentials = server_credentials(settings)
        self._store = open_store(settings, lambda text: self.log.warning("store", message=text))
        self._budget = budget = MemoryBudget(settings.call_bytes)
        self._solve_pool = Pool(settings, self.log, self._health_changed, budget, solves=True)
        self._quick_pool = Pool(settings, self.log, self._health_changed, budget, solves=False)
        self._pools = (self._solve_pool, self._quick_pool)
        self._metrics = Metrics(self._pools, budget)
        self._traces = Traces(settings.otlp_endpoint)
        ports = 2 if settings.http_listen else 1
        self._relays = [Relay(self.log, ports) for _ in range(ports)]
        self._relay = self._relays[0]
        self._http: HttpPort | None = None
        self._calls = OpenCalls(self._observe)
        self._solves = Solves(
            settings, self._store, self._solve_pool, budget, self.log, self._metrics
        )
        self._service = SolverService(
            settings, self._store, *self._pools, budget, self._relay, self._calls, self._solves
        )
        self._health = health.aio.HealthServicer()
        self._health_updates: set[asyncio.Task[None]] = set()
        self._listeners: list[grpc.aio.Server] = []
        self._goaway: asyncio.Task[None] | None = None
        self._warm = False
        self._grace_ends = -math.inf
        self._stopping = asyncio.Event()
        self._impatient = asyncio.Event()

    @property
    def warnings(self) -> list[str]:
        """What the workers warned of as they started. It is in the log too."""
        return sorted(self._solve_pool.warnings | self._quick_pool.warnings)

    def stop(self) -> None:
        """Starts draining. Called again, it has running solves answer at once."""
        (self._impatient if self._stopping.is_set() else self._stopping).set()

    async def run(self, on_serving: Callable[[str], None] | None = None) -> None:
        """Returns after `stop`, with no process left. Raises StartError."""
        try:
            address = await self._listen()
            if await self._warm_up():
                self.log.info("serving", address=address)
                if on_serving:
                    on_serving(address)
                await self._stopping.wait()
                await self._drain()
        finally:
            await self._close()
        self.log.info("stopped")

    async def _listen(self) -> str:
        settings = self._settings
        await self._health.set(LIVENESS, health_pb2.HealthCheckResponse.SERVING)
        await self._publish_health()
        reflection = reflection_handlers(self._service.tokens)
        main = grpc.aio.server(
            handlers=[self._service.handler(), *reflection], options=_channel_options(settings)
        )
        inner = self._relay.inner
        inner.note_port(await self._open(main, inner.grpc_address, self._credentials))
        addresses = {"address": _open_relay(self._relay, settings.listen)}
        if settings.http_listen:
            addresses["http_address"] = await self._open_http(settings.http_listen)
        if settings.health_listen:
            # Otherwise a second server on the same port starts, and takes half the probes.
            probes = grpc.aio.server(options=[("grpc.so_reuseport", 0)])
            port = await self._open(probes, settings.health_listen, None)
            addresses["health_address"] = _with_port(settings.health_listen, port)
        if settings.metrics_listen:
            addresses["metrics_address"] = self._metrics.serve(settings.metrics_listen)
        self.log.info(
            "listening",
            **addresses,
            backend=settings.backend,
            cores=settings.cores,
            memory=settings.memory,
            call_memory=settings.call_bytes,
            workers=settings.solve_pool_size,
            queue=settings.solve_queue_size,
            quick_workers=settings.quick_pool_size,
            tls=self._credentials is not None,
            tokens=len(settings.tokens),
        )
        if not settings.call_bytes:
            self.log.warning("little memory", message=settings.memory_shortage)
        return addresses["address"]

    async def _open_http(self, address: str) -> str:
        # These are imported late, so that a server with no HTTP port never holds them in memory.
        from ndd_server.rpc.http.converter import Converter
        from ndd_server.rpc.http.exchange import Handlers
        from ndd_server.rpc.http.port import HttpPort

        settings, budget, relay = self._settings, self._budget, self._relays[1]
        converter = Converter(settings.limits, self._quick_pool, self._store, budget)
        handlers = Handlers(settings, self._service, self._calls, budget, converter)
        self._http = HttpPort(handlers, relay, self.log, self._is_serving)
        await self._http.start()
        return _open_relay(relay, address)

    async def _open(
        self, listener: grpc.aio.Server, address: str, credentials: grpc.ServerCredentials | None
    ) -> int:
        health_pb2_grpc.add_HealthServicer_to_server(self._health, listener)
        try:
            if credentials:
                port = listener.add_secure_port(address, credentials)
            else:
                port = listener.add_insecure_port(address)
        except RuntimeError:
            raise _cannot_listen(address) from None
        await listener.start()
        self._listeners.append(listener)
        return port

    async def _warm_up(self) -> bool:
        """False if the server was stopped first."""
        notice = asyncio.get_running_loop().call_later(_SLOW_START_SECONDS, self._explain_wait)
        starting = asyncio.gather(*(pool.start() for pool in self._pools))
        stopping: asyncio.Future[Any] = asyncio.ensure_future(self._stopping.wait())
        try:
            await asyncio.wait([starting, stopping], return_when=asyncio.FIRST_COMPLETED)
            if not starting.done():
                starting.cancel()
                await asyncio.gather(starting, return_exceptions=True)
                return False
            starting.result()
        finally:
            notice.cancel()
            stopping.cancel()
        self._warm = True
        self._solves.open()
        await self._publish_health()
        return True

    def _explain_wait(self) -> None:
        message = "Waiting for the workers to start."
        if self._settings.solve_pool_size and self._settings.backend in ("native", "ray"):
            message = (
                "Warming up the search. The first start compiles its kernels, which takes up to "
                "a minute; later starts reuse them."
            )
        self.log.info("warming up", message=message)
        if self._on_status:
            self._on_status(message)

    async def _drain(self) -> None:
        grace, drain = self._settings.grace_seconds, self._settings.drain_seconds
        hurry = min(_HURRY_SECONDS, grace / 2)
        self._solves.drain()
        await self._publish_health()
        self.log.info("draining", drain_seconds=drain, grace_seconds=grace)
        # Balancers need a while to notice, and until then their calls are still served.
        await wait_for_any([self._impatient], drain)
        hurry_at = time.monotonic() + grace - hurry
        self._solves.hand_over(hurry_at)
        await self._see_callers_off(hurry_at)
        self._stop_accepting()
        self._goaway = asyncio.create_task(self._listeners[0].stop(grace + _FLUSH_SECONDS))
        await wait_for_any([self._calls.idle, self._impatient], hurry_at - time.monotonic())
        await self._solves.let_finish(hurry_at, self._impatient)
        self._service.accepting = False
        self._solve_pool.hurry()
        await self._solves.hurry()
        saved = self._solves.let_finish(time.monotonic() + hurry)
        await asyncio.gather(wait_for_any([self._calls.idle], hurry), saved)
        self._grace_ends = hurry_at + hurry

    async def _see_callers_off(self, latest: float) -> None:
        """Serves the connections that are open until each has had its GOAWAY, or all are quiet.

        Stopping gRPC sends a GOAWAY too, but that one cancels the calls that cross it on the wire.
        """
        if not self._settings.connection_seconds:
            return
        self._stop_accepting()
        aged = time.monotonic() + _OLDEST_CONNECTION * self._settings.connection_seconds
        while any(relay.has_callers for relay in self._relays) and not self._impatient.is_set():
            if time.monotonic() >= min(aged, latest, self._calls.last_arrival + _QUIET_SECONDS):
                return
            await asyncio.sleep(_QUIET_SECONDS / 20)

    def _stop_accepting(self) -> None:
        for relay in self._relays:
            relay.stop_accepting()

    async def _close(self) -> None:
        self._stop_accepting()
        self._service.accepting = False
        await asyncio.gather(*(pool.close() for pool in self._pools))
        await self._solves.close()
        await asyncio.gather(*(listener.stop(_FLUSH_SECONDS) for listener in self._listeners))
        await asyncio.gather(*filter(None, [self._goaway]))
        await wait_for_any([self._calls.idle], _FLUSH_SECONDS)
        # The last answers may still be on their way, and would be lost with our sockets.
        if self._http:
            self._http.see_callers_off()
        await asyncio.gather(*map(self._close_relay, self._relays))
        if self._http:
            await self._http.close()
        self._store.close()
        self._solves.close_store()
        await asyncio.gather(*map(asyncio.to_thread, (self._metrics.close, self._traces.close)))

    async def _close_relay(self, relay: Relay) -> None:
        await wait_for_any([relay.empty, self._impatient], self._grace_ends - time.monotonic())
        await wait_for_any([relay.empty], _FLUSH_SECONDS)
        relay.close()

    def _is_serving(self) -> bool:
        unfit = self._stopping.is_set() or any(pool.broken for pool in self._pools)
        return self._warm and not unfit

    def _health_changed(self) -> None:
        update = asyncio.create_task(self._publish_health())
        self._health_updates.add(update)
        update.add_done_callback(self._health_updates.discard)

    async def _publish_health(self) -> None:
        response = health_pb2.HealthCheckResponse
        status = response.SERVING if self._is_serving() else response.NOT_SERVING
        for service in ("", SERVICE_NAME):
            await self._health.set(service, status)

    def _observe(self, call: CallRecord) -> None:
        self._metrics.count(call)
        write = self.log.info
        if call.status == "INTERNAL":
            write = self.log.error
        elif call.store_problem or call.status in ("UNAVAILABLE", "RESOURCE_EXHAUSTED"):
            write = self.log.warning
        write("call", **call.facts(), **self._traces.record(call, call.headers))
        if search := call.search_facts():
            self.log.debug("search", **search)


def _open_relay(relay: Relay, address: str) -> str:
    """Returns the address with the port that was bound."""
    try:
        return _with_port(address, relay.listen(address))
    except OSError:
        raise _cannot_listen(address) from None


def _with_port(address: str, port: int) -> str:
    return f"{address.rpartition(':')[0]}:{port}"


def _cannot_listen(address: str) -> StartError:
    return StartError(
        f"cannot listen on {address}: the port is in use, or the host is not this machine"
    )


def _channel_options(settings: Settings) -> list[tuple[str, int]]:
    age = min(math.ceil(1000 * settings.connection_seconds) or _FOR_EVER, _FOR_EVER)
    return [
        ("grpc.max_connection_age_ms", age),  # its open calls run on for as long as they take
        ("grpc.max_receive_message_length", largest_upload(settings)),
        ("grpc.max_send_message_length", -1),
        # A long solve is silent. Pings find a caller that has vanished, and callers may ping too.
        ("grpc.keepalive_time_ms", 60_000),
        ("grpc.keepalive_permit_without_calls", 1),
        ("grpc.http2.max_pings_without_data", 0),
        ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
    ]
