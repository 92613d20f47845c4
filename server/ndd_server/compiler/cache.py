"""Where compiled kernels are kept.

Numba's own cache misses a change to a callee in another file, will not read from a folder that it
cannot write to, and needs Numba. Ours is keyed by the source of every kernel, and may be read-only.
"""

import contextlib
import fcntl
import hashlib
import os
import sys
from collections.abc import Iterator
from functools import cache
from importlib import metadata
from pathlib import Path

from ndd_server.compiler.loading import MachineCode, target_cpu
from ndd_server.compiler.modes import BOUNDS_CHECKING, CHECKING

_DIGEST_BYTES = 32


def cache_root() -> Path:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("NDD_KERNEL_CACHE") or Path(user_cache, "ndd"))


def cache_folder(*source_folders: Path) -> Path:
    digest = hashlib.sha256(f"{_numba_version()} {CHECKING} {BOUNDS_CHECKING}".encode())
    for folder in *source_folders, Path(__file__).parent:
        for source in sorted(folder.rglob("*.py")):
            digest.update(f"\0{source.relative_to(folder)}\0".encode() + source.read_bytes())
    return cache_root() / digest.hexdigest()[:16]


@contextlib.contextmanager
def compile_lock(folder: Path) -> Iterator[None]:
    """Lets one process compile while the others wait to read its result."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # a read-only cache has no writers to wait for
            folder.mkdir(parents=True, exist_ok=True)
            fcntl.flock(stack.enter_context((folder / "lock").open("w")), fcntl.LOCK_EX)
        yield


def read(folder: Path, name: str) -> MachineCode | None:
    """A file is led by its own digest, since damaged machine code could crash."""
    try:
        content = _path(folder, name).read_bytes() if folder.is_dir() else b""
    except OSError:
        return None
    digest, body = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
    if hashlib.sha256(body).digest() != digest:
        return None
    symbol, _, object_file = body.partition(b"\0")
    return MachineCode(symbol.decode(), object_file)


def write(folder: Path, name: str, code: MachineCode) -> None:
    body, path = code.symbol.encode() + b"\0" + code.object_file, _path(folder, name)
    unfinished = path.with_suffix(f".{os.getpid()}")
    with contextlib.suppress(OSError):  # the kernel still runs; the next start compiles again
        unfinished.write_bytes(hashlib.sha256(body).digest() + body)
        unfinished.replace(path)


def _path(folder: Path, name: str) -> Path:
    target = hashlib.sha256(f"{sys.version} {target_cpu()}".encode()).hexdigest()[:16]
    return folder / f"{name}-{target}.kernel"


@cache
def _numba_version() -> str:
    return metadata.version("numba")
