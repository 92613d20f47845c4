"""Chooses the store that the settings name."""

from collections.abc import Callable

from ndd_server.settings import Settings, SettingsError
from ndd_server.store.memory import MemoryStore
from ndd_server.store.protocol import Store
from ndd_server.store.solves.memory import MemorySolves
from ndd_server.store.solves.protocol import SolveStore


def open_store(settings: Settings, warn: Callable[[str], None] = lambda _: None) -> Store:
    if settings.store == "memory":
        return MemoryStore(settings.store_bytes, settings.store_seconds)

    from ndd_server.store.redis import RedisStore  # slow to import

    try:
        store = RedisStore(settings.store, settings.store_seconds, settings.store_timeout_seconds)
    except (ValueError, TypeError):
        # Neither the URL nor the client's complaint about it is shown: they may hold a password.
        raise SettingsError(
            "--store must be 'memory' or a valid redis://, rediss:// or unix:// URL"
        ) from None
    if len(settings.tokens) > 1:
        store.share_out(warn)
    return store


def open_solves(settings: Settings, models: Store, on_lost: Callable[[str], None]) -> SolveStore:
    """Returns a store for solves in the same place as the one that `open_store` gave."""
    if isinstance(models, MemoryStore):
        return MemorySolves(models, settings.store_seconds)

    from ndd_server.store.redis_connection import RedisConnection
    from ndd_server.store.solves.redis import RedisSolves

    # With connections of its own, a lease is never renewed behind the upload of a large model.
    connection = RedisConnection(settings.store, settings.store_timeout_seconds, "the solve store")
    return RedisSolves(connection, settings.store_seconds, settings.takeover_seconds, on_lost)
