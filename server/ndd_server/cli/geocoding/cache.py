"""A geocoder's answers on disk, so that no question is asked twice."""

import hashlib
import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ndd_server.cli.exits import CommandError, Exit
from ndd_server.machine.files import user_cache

KEPT_DAYS = 30  # maps are corrected, and an address that was not found may be there by now


def default_path() -> Path:
    return user_cache() / "addresses.sqlite"


class Cache:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        database.execute("CREATE TABLE IF NOT EXISTS answers (url PRIMARY KEY, body, fetched)")
        database.execute("DELETE FROM answers WHERE fetched < ?", [time.time() - KEPT_DAYS * 86400])

    def get(self, url: str) -> bytes | None:
        row = self._database.execute("SELECT body FROM answers WHERE url = ?", [_digest(url)])
        return next((body for (body,) in row), None)

    def put(self, url: str, body: bytes) -> None:
        self._database.execute(
            "REPLACE INTO answers VALUES (?, ?, ?)", [_digest(url), body, time.time()]
        )


@contextmanager
def open_cache(path: Path) -> Iterator[Cache]:
    """Each answer is saved as it comes, so a run may be stopped at any time."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        os.close(os.open(path, os.O_CREAT | os.O_RDWR, 0o600))  # it tells where customers are
    except OSError as error:
        raise _unusable(path, error.strerror) from None
    try:
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            yield Cache(database)
    except sqlite3.Error as error:
        raise _unusable(path, error) from None


def _unusable(path: Path, why: object) -> CommandError:
    message = f"cannot use the cache {path}: {why}; delete it, or name another with --cache"
    return CommandError(Exit.FAULT, message)


def _digest(url: str) -> str:
    """A URL may hold a key."""
    return hashlib.sha256(url.encode()).hexdigest()
