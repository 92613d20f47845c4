"""Writes a file whole or not at all, so that nothing ever reads half of one."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path


def write_whole(path: Path, content: bytes) -> None:
    """Raises OSError, and then any older file is as it was."""
    if path.exists() and not path.is_file():  # A pipe or a device cannot be swapped.
        path.write_bytes(content)
        return
    target = Path(os.path.realpath(path))  # A link goes on pointing at the file.
    draft = _draft_beside(target)
    try:
        with draft.open("xb") as file:
            with suppress(OSError):  # There is no older file, or its file system has no modes.
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def try_drafting(path: Path) -> None:
    """Raises OSError if the file's folder takes no new file. Only trying tells that everywhere."""
    draft = _draft_beside(Path(os.path.realpath(path)))
    draft.touch(exist_ok=False)
    draft.unlink()


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".ndd-{secrets.token_hex(6)}.tmp")
