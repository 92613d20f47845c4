"""Folders, locks, and files that another program holds."""

import atexit
import contextlib
import os
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_SHARED_MEMORY = "/dev/shm"


def user_cache() -> Path:
    """Returns the folder for what ndd can make again, which is this user's own."""
    parent = os.environ.get("XDG_CACHE_HOME")
    if sys.platform == "win32":
        parent = parent or os.environ.get("LOCALAPPDATA")
    return Path(parent or os.path.expanduser("~/.cache"), "ndd")


@contextlib.contextmanager
def file_lock(path: Path) -> Iterator[None]:
    """Waits for any other process that holds it. The system frees it if the holder dies."""
    from filelock import FileLock  # Only a process that compiles needs it.

    # On Windows, filelock takes a file that it may not make for one that is held, and waits.
    path.touch()
    with FileLock(path):
        yield


def is_held(path: Path) -> bool:
    """Returns whether another program keeps the file from being replaced, as Excel does."""
    if sys.platform == "win32" and os.access(path, os.W_OK):
        import _winapi

        delete_access, share_everything, sharing_violation = 0x10000, 0b111, 32
        try:
            handle = _winapi.CreateFile(
                str(path),
                _winapi.GENERIC_WRITE | delete_access,
                share_everything,
                _winapi.NULL,
                _winapi.OPEN_EXISTING,
                0,
                _winapi.NULL,
            )
        except OSError as error:
            return error.winerror == sharing_violation
        _winapi.CloseHandle(handle)
    return False


@cache
def temporary_folder() -> Path:
    """Returns an unused name for a folder, and removes what has that name when the process ends."""
    try:
        parent = tempfile.gettempdir()
    except OSError:  # a read-only container can still write to its shared memory
        parent = _SHARED_MEMORY
    folder = Path(parent, f"ndd-{os.urandom(8).hex()}")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def is_private(folder: Path) -> bool:
    """Returns whether it is a folder of this user's that nobody else can enter."""
    try:
        status = folder.lstat()
    except OSError:
        return False
    if sys.platform == "win32":
        # Modes say nothing there, but each user has a temporary folder of their own.
        return stat.S_ISDIR(status.st_mode) and not status.st_reparse_tag
    is_closed = not status.st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    return stat.S_ISDIR(status.st_mode) and status.st_uid == os.geteuid() and is_closed
