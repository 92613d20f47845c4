"""Where compiled kernels are kept.

Numba's own cache misses a change to a callee in another file, will not read from a folder that it
cannot write to, and needs Numba. Ours is keyed by the source of every kernel, and may be read-only.
"""

import contextlib
import hashlib
import os
import sys
from collections.abc import Iterator
from functools import cache
from importlib import metadata
from pathlib import Path

from ndd_server.compiler.faults import KernelError
from ndd_server.compiler.loading import MachineCode, target_cpu
from ndd_server.compiler.modes import BOUNDS_CHECKING, CHECKING
from ndd_server.machine.files import file_lock, is_private, user_cache

_DIGEST_BYTES = 32

_spare_root: Path | None = None


def cache_root() -> Path:
    return Path(os.environ.get("NDD_KERNEL_CACHE") or user_cache())


def use_spare_root(folder: Path | None) -> None:
    """Names a folder for the kernels that the cache will not take. It is made only if needed."""
    global _spare_root
    _spare_root = folder


def cache_folder(*source_folders: Path) -> Path:
    digests = map(_source_digest, (*source_folders, Path(__file__).parent))
    key = " ".join([_versions(), str(CHECKING), str(BOUNDS_CHECKING), *digests])
    return cache_root() / hashlib.sha256(key.encode()).hexdigest()[:16]


@contextlib.contextmanager
def compile_lock(folder: Path) -> Iterator[None]:
    """Lets one process compile while the others wait to read its result."""
    with contextlib.ExitStack() as stack:
        for each in _folder_and_spare(folder, making=True):
            with contextlib.suppress(OSError):
                each.mkdir(parents=True, exist_ok=True)
                stack.enter_context(file_lock(each / "lock"))
                break
        yield


def read(folder: Path, name: str) -> MachineCode | None:
    """A file is led by its own digest, since damaged machine code could crash."""
    for each in _folder_and_spare(folder, making=False):
        with contextlib.suppress(OSError):
            content = _path(each, name).read_bytes() if each.is_dir() else b""
            digest, body = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
            if hashlib.sha256(body).digest() == digest:
                symbol, _, object_file = body.partition(b"\0")
                return MachineCode(symbol.decode(), object_file)
    return None


def write(folder: Path, name: str, code: MachineCode) -> None:
    """Raises KernelError if the cache will not take the code, even if the spare folder does."""
    body, reason = code.symbol.encode() + b"\0" + code.object_file, None
    outcome = "Each new process compiles them again"
    for each in _folder_and_spare(folder, making=True):
        try:
            _write_whole(_path(each, name), hashlib.sha256(body).digest() + body)
        except OSError as error:
            reason = reason or error.strerror
        else:
            if each == folder:
                return
            outcome = "They are in a temporary folder for now, and the next start compiles again"
    raise KernelError(
        f"the compiled kernels cannot be saved in {folder.parent}: {reason}. {outcome}. Set "
        "NDD_KERNEL_CACHE to a folder that can be written"
    )


def _folder_and_spare(folder: Path, *, making: bool) -> Iterator[Path]:
    yield folder
    if _spare_root is None:
        return
    if making:
        with contextlib.suppress(OSError):
            _spare_root.mkdir(mode=0o700)
    if is_private(_spare_root):  # or another user could have us run their code
        yield _spare_root / folder.name


def _write_whole(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(f".{os.getpid()}")
    try:
        unfinished.write_bytes(content)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def _path(folder: Path, name: str) -> Path:
    target = hashlib.sha256(f"{sys.version} {target_cpu()}".encode()).hexdigest()[:16]
    return folder / f"{name}-{target}.kernel"


@cache
def _source_digest(folder: Path) -> str:
    digest = hashlib.sha256()
    for source in sorted(folder.rglob("*.py")):
        digest.update(f"\0{source.relative_to(folder)}\0".encode() + source.read_bytes())
    return digest.hexdigest()


@cache
def _versions() -> str:
    return f"{metadata.version('numba')} {metadata.version('llvmlite')}"
