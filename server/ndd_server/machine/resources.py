"""What the machine, or the container, lets this process use."""

import ctypes
import math
import mmap
import os
import sys
from collections.abc import Iterator
from pathlib import Path

_CGROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_REUSED_BYTES = 12 * 2**20
_WINDOWS_C_LIBRARIES = ("ucrtbase", "vcruntime140", "ntdll")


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
    limits = [_physical_bytes()]
    for folder in _own_cgroups("memory", cgroup, membership):
        # Past memory.high a process is not killed, but is slowed almost to a halt.
        for file in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            limits += _read_numbers(folder, file)
    return min(limits)


def resident_bytes(pid: int) -> int:
    """0 if the process has gone, or the system does not say."""
    if sys.platform != "linux":
        import psutil

        try:
            return psutil.Process(pid).memory_info().rss
        except psutil.Error:
            return 0
    try:  # This is read at every call, so Linux is spared psutil's cost.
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
    libraries = _WINDOWS_C_LIBRARIES if sys.platform == "win32" else (None,)
    return any(hasattr(ctypes.CDLL(library), name) for library in libraries)


def _physical_bytes() -> int:
    if sys.platform == "linux":
        return os.sysconf("SC_PHYS_PAGES") * mmap.PAGESIZE
    import psutil

    return psutil.virtual_memory().total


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
