"""Everything that an operator can set. `docs/settings.md` describes each field."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ndd_server.machine import usable_cores, usable_memory
from ndd_server.model.limits import Limits
from ndd_server.model.needs import in_units
from ndd_server.roads.settings import RoadSettings

BY_MEMORY = -1  # for a size that is left to follow `memory`

# What each process may hold without asking: itself, and the needs of a small call.
SMALL_CALL_BYTES = 32 * 2**20
_FRONT_BYTES = 96 * 2**20
_QUICK_WORKER_BYTES = 64 * 2**20 + SMALL_CALL_BYTES
_SOLVE_WORKER_BYTES = 128 * 2**20 + SMALL_CALL_BYTES
_LOADER_BYTES = 48 * 2**20  # more, for a quick worker that runs kernels
_LEAST_SPARE_BYTES = 256 * 2**20  # that the loaders, and the default numbers of workers, must leave
_LEAST_SPARE_SHARE = 1 / 4  # of the memory, that the default numbers of workers must leave
_HOLDING_SHARE = 1 / 12  # of the rest, for each of the store, the caches and the two queues


class StartError(Exception):
    """The server could not start. The message is meant for its operator."""


class SettingsError(StartError, ValueError):
    """A setting is wrong, so starting again would not help."""


class _PoolSizes(NamedTuple):
    solve: int
    quick: int

    def process_bytes(self, *, with_loaders: bool) -> int:
        quick_worker = _QUICK_WORKER_BYTES + _LOADER_BYTES * with_loaders
        return _FRONT_BYTES + self.solve * _SOLVE_WORKER_BYTES + self.quick * quick_worker

    def affords_loaders(self, memory: int) -> bool:
        return memory >= self.process_bytes(with_loaders=True) + _LEAST_SPARE_BYTES

    def bytes_within(self, memory: int) -> int:
        """Returns what the processes take, with the loaders if that much memory affords them."""
        return self.process_bytes(with_loaders=self.affords_loaders(memory))


@dataclass(frozen=True, slots=True)
class Settings:
    listen: str = "127.0.0.1:50051"
    health_listen: str | None = None
    metrics_listen: str | None = None
    http_listen: str | None = None
    http_origins: tuple[str, ...] = ()

    cores: int = field(default_factory=usable_cores)
    memory: int = field(default_factory=usable_memory)
    workers: int | None = None  # None: one a core, as far as memory allows
    queue: int | None = None  # None: four a worker
    quick_workers: int | None = None  # None: one a core, from 2 to 4, as far as memory allows
    quick_queue: int = 256
    queue_bytes: int = BY_MEMORY
    worker_cache_bytes: int = BY_MEMORY
    hung_seconds: float = 10.0
    grace_seconds: float = 25.0
    drain_seconds: float = 0.0
    connection_seconds: float = 10.0  # 0: for ever

    store: str = field(default="memory", repr=False)  # may hold a password
    store_bytes: int = BY_MEMORY
    store_seconds: float = 24 * 3600.0
    store_timeout_seconds: float = 2.0
    takeover_seconds: float = 15.0

    tls_cert: Path | None = None
    tls_key: Path | None = None
    tls_client_ca: Path | None = None
    tokens: tuple[str, ...] = field(default=(), repr=False)

    log_level: str = "info"
    otlp_endpoint: str | None = field(default=None, repr=False)

    backend: str = "native"
    backend_options: Mapping[str, str] = field(default_factory=dict, repr=False)
    icepack_url: str | None = field(default=None, repr=False)
    icepack_token: str | None = field(default=None, repr=False)
    ray_address: str | None = None

    limits: Limits = field(default_factory=Limits)
    roads: RoadSettings = field(default_factory=RoadSettings)

    def __post_init__(self) -> None:
        if (self.tls_cert is None) != (self.tls_key is None):
            raise SettingsError("--tls-cert and --tls-key go together")
        if self.tls_client_ca and not self.tls_cert:
            raise SettingsError("--tls-client-ca needs --tls-cert and --tls-key")
        share = int(max(self.memory - self.process_bytes, _FRONT_BYTES) * _HOLDING_SHARE)
        for name, usual, holders in (
            ("store_bytes", 512 * 2**20, 1),
            ("worker_cache_bytes", 256 * 2**20, self.solve_pool_size + self.quick_pool_size),
            ("queue_bytes", 2**30, 1),
        ):
            if getattr(self, name) == BY_MEMORY:
                object.__setattr__(self, name, min(usual, share // holders))

    @property
    def process_bytes(self) -> int:
        """The memory of the front and the workers, with no cache and no large call."""
        return self._pool_sizes.bytes_within(self.memory)

    @property
    def evaluates_by_kernels(self) -> bool:
        """With little memory, a slower Evaluate is better than no room for large calls."""
        return self._pool_sizes.affords_loaders(self.memory)

    @property
    def _quick_worker_bytes(self) -> int:
        return _QUICK_WORKER_BYTES + _LOADER_BYTES * self.evaluates_by_kernels

    @property
    def memory_shortage(self) -> str:
        remedy = ", or lower --workers or --quick-workers" if max(self._pool_sizes) > 1 else ""
        return (
            f"the server and its workers take {in_units(self.process_bytes)} before any large "
            f"call, and --memory is {in_units(self.memory)}; raise it{remedy}"
        )

    def worker_bytes(self, *, solves: bool) -> int:
        """What one worker may hold without asking, its caches included."""
        return (_SOLVE_WORKER_BYTES if solves else self._quick_worker_bytes) + self._cache_bytes

    @property
    def call_bytes(self) -> int:
        """The memory that large calls share."""
        spare = self.memory - self.process_bytes
        holdings = (self.solve_pool_size + self.quick_pool_size) * self._cache_bytes
        holdings += 2 * self.queue_bytes + (self.store_bytes if self.store == "memory" else 0)
        # Limits that were set with no thought of the memory must not leave calls without any.
        return max(spare - min(holdings, spare // 2), 0)

    @property
    def _cache_bytes(self) -> int:
        roads = road_share(self).osrm_cache_bytes if self.roads.osrm_url else 0
        return self.worker_cache_bytes + roads

    @property
    def backend_is_hosted(self) -> bool:
        """Whether calls go to a solver with its own roads, where a repeat is a second job."""
        return self.backend == "icepack"

    @property
    def solve_pool_size(self) -> int:
        return self._pool_sizes.solve

    @property
    def solve_queue_size(self) -> int:
        return 4 * self.solve_pool_size if self.queue is None else self.queue

    @property
    def quick_pool_size(self) -> int:
        return self._pool_sizes.quick

    @property
    def _pool_sizes(self) -> _PoolSizes:
        """Returns the sizes for all the cores, or else for as many as leave room for calls."""
        room = self.memory - max(_LEAST_SPARE_BYTES, int(_LEAST_SPARE_SHARE * self.memory))
        choices = [self._sizes_for(cores) for cores in range(self.cores, 0, -1)]
        choices.append(self._sizes_for(1, least_quick=1))
        # Fewer workers could afford the loaders, and so take more than all of them do without.
        room = min(room, choices[0].bytes_within(self.memory))
        for sizes in choices:
            if sizes.process_bytes(with_loaders=True) <= room:
                return sizes
        return min(choices, key=lambda sizes: sizes.bytes_within(self.memory))

    def _sizes_for(self, cores: int, least_quick: int = 2) -> _PoolSizes:
        solve = cores if self.workers is None else self.workers
        return _PoolSizes(solve, self.quick_workers or min(max(cores, least_quick), 4))


def road_share(settings: Settings) -> RoadSettings:
    """One worker's part of the budgets that are set for the whole server."""
    workers = settings.solve_pool_size + settings.quick_pool_size
    return dataclasses.replace(
        settings.roads,
        osrm_concurrency=max(settings.roads.osrm_concurrency // workers, 1),
        osrm_cache_bytes=settings.roads.osrm_cache_bytes // workers,
    )
