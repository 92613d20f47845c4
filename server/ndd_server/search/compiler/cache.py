"""Where compiled kernels are kept.

Numba's own cache misses a change to a callee in another file, and will not read from a folder
that it cannot write to. Ours is keyed by the source of every kernel, and may be read-only.
"""

import contextlib
import fcntl
import hashlib
import os
import pickle
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

from ndd_server.search.compiler.modes import BOUNDS_CHECKING, CHECKING

_DIGEST_BYTES = 32


def cache_root() -> Path:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("NDD_KERNEL_CACHE") or Path(user_cache, "ndd"))


def cache_folder(entry_file: Path) -> Path:
    """An entry point may call only kernels in its own folder and those below."""
    digest = hashlib.sha256(f"{numba.__version__} {CHECKING} {BOUNDS_CHECKING}".encode())
    for folder in entry_file.parent, Path(__file__).parent:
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


class _Locator:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    @classmethod
    def from_function(cls, function: Any, _file: str) -> "_Locator":
        return cls(function.cache_folder)

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return "kernel"


class _Storage(caching.CompileResultCacheImpl):  # type: ignore[misc]  # Numba is untyped
    _locator_classes = (_Locator,)


class _CheckedFiles:
    """One file for each kind of CPU, led by its own digest: damaged machine code could crash."""

    def __init__(self, stem: Path) -> None:
        self._stem = stem

    def load(self, key: tuple[Any, ...]) -> Any:
        try:
            content = self._path(key).read_bytes()
        except OSError:
            return None
        digest, pickled = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        return pickle.loads(pickled) if hashlib.sha256(pickled).digest() == digest else None

    def save(self, key: tuple[Any, ...], compiled: Any) -> None:
        pickled, path = serialize.dumps(compiled), self._path(key)
        unfinished = path.with_suffix(f".{os.getpid()}")
        unfinished.write_bytes(hashlib.sha256(pickled).digest() + pickled)
        unfinished.replace(path)

    def _path(self, key: tuple[Any, ...]) -> Path:
        _signature, cpu, _code = key
        target = hashlib.sha256(f"{sys.version} {cpu}".encode()).hexdigest()[:16]
        return self._stem.with_name(f"{self._stem.name}-{target}.kernel")


class KernelCache(caching.Cache):  # type: ignore[misc]  # Numba is untyped
    """A kernel that is missing or damaged is compiled again."""

    _impl_class = _Storage

    def __init__(self, function: Any, folder: Path) -> None:
        function.cache_folder = folder  # Numba hands a locator nothing but the function
        super().__init__(function)
        self._cache_file = _CheckedFiles(folder / function.__name__)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):  # the kernel still runs; the next start compiles again
            super().save_overload(signature, compiled)
