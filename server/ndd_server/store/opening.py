"""Chooses the store that the settings name."""

from collections.abc import Callable

from ndd_server.settings import Settings, SettingsError
from ndd_server.store.memory import MemoryStore
from ndd_server.store.protocol import Store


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
