"""What the machine, or the container, lets this process use, and what differs between systems."""

import atexit
import contextlib
import ctypes
import math
import mmap
import os
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_CGROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_REUSED_BYTES = 12 * 2**20
_SHARED_MEMORY = "/dev/shm"


def usable_cores(cgroup: Path = _CGROUPS, membership: Path = _MEMBERSHIP) -> int:
    """The cores this process may run on, capped by its CPU quota."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    for folder in _own_cgroups("cpu", cgroup, membership):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            numbers = _read_numbers(folder, *files)
            if len(numbers) == 2 and numbers[0] > 0:
                # Rounding up would get the whole container throttled, health checks included.
                cores = min(cores, max(1, math.floor(numbers[0] / numbers[1])))
    return cores


def usable_memory(cgroup: Path = _CGROUPS, membership: Path = _MEMBERSHIP) -> int:
    """The machine's, capped by this process's limit. In bytes."""
    limits = [os.sysconf("SC_PHYS_PAGES") * mmap.PAGESIZE]
    for folder in _own_cgroups("memory", cgroup, membership):
        # Past memory.high a process is not killed, but is slowed almost to a halt.
        for file in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            limits += _read_numbers(folder, file)
    return min(limits)


def resident_bytes(pid: int) -> int:
    """0 if the process has gone, or the system does not say."""
    try:
        with open(f"/proc/{pid}/statm", "rb", buffering=0) as pages:
            return int(pages.read(256).split()[1]) * mmap.PAGESIZE
    except (OSError, IndexError):
        return 0


def keep_freed_memory() -> None:
    """Has glibc reuse one answer's buffers for the next. Fresh pages are slow to get."""
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        set_option(_M_MMAP_THRESHOLD, _REUSED_BYTES // 4)
        set_option(_M_TRIM_THRESHOLD, _REUSED_BYTES)


def trim_heap() -> None:
    """Gives freed memory back to the system, since glibc keeps it until it is asked."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def has_c_symbol(name: str) -> bool:
    """Returns whether the interpreter, or a C library that it is linked with, has the symbol."""
    return hasattr(ctypes.CDLL(None), name)


@contextlib.contextmanager
def file_lock(path: Path) -> Iterator[None]:
    """Waits for any other process that holds it. The system frees it if the holder dies."""
    import fcntl

    with path.open("w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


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
    is_closed = not status.st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    return stat.S_ISDIR(status.st_mode) and status.st_uid == os.geteuid() and is_closed


def _own_cgroups(controller: str, root: Path, membership: Path) -> Iterator[Path]:
    """This process's and all above it, in both versions, since each one's limit holds."""
    mounts = {root: "", root / controller: ""}
    try:
        lines = membership.read_text(errors="surrogateescape").splitlines()
    except OSError:
        lines = []
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            mounts[root / controller if controllers else root] = path.lstrip("/")
    for mount, path in mounts.items():
        # A container may see its own cgroup at the mount, and none of the folders in its path.
        yield from (mount / part for part in (Path(path), *Path(path).parents))


def _read_numbers(folder: Path, *files: str) -> list[int]:
    try:
        return [int(word) for file in files for word in (folder / file).read_bytes().split()]
    except (OSError, ValueError):  # the other cgroup version, or "max"
        return []
