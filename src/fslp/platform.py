"""The calls that differ between operating systems. No other Python file makes any."""

import os
import sys
from _thread import allocate_lock
from functools import cache
from typing import IO, Any

_seek_lock = allocate_lock()


def usable_cores() -> int:
    """Return how many cores this process may use, given its affinity and its container's quota."""
    if not hasattr(os, "sched_getaffinity"):
        return os.cpu_count() or 1
    cores = len(os.sched_getaffinity(0))
    return min(cores, _cores_of_quota() or cores)


@cache
def _cores_of_quota() -> int | None:
    try:
        with open("/sys/fs/cgroup/cpu.max", "rb") as limits:
            quota, period = map(int, limits.read().split())
    except (OSError, ValueError):  # there is no such file, or the quota is "max"
        return None
    return -(-quota // period)


def create_new(path: str, mode: int) -> int:
    """Create a file that must not exist yet, and return a descriptor for writing bytes to it."""
    return os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0), mode)


def read_at(descriptor: int, size: int, offset: int) -> bytes:
    """Read up to `size` bytes at `offset`. Several threads may do this on one file at once.

    On Windows this moves the file's position.
    """
    if hasattr(os, "pread"):
        return os.pread(descriptor, size, offset)
    with _seek_lock:
        os.lseek(descriptor, offset, os.SEEK_SET)
        return os.read(descriptor, size)


def wait_for_input(file: IO[Any]) -> None:
    """Wait until a pipe in non-blocking mode may have something to read."""
    if sys.platform == "win32":  # where select takes only sockets
        import time

        time.sleep(0.01)
    else:
        import select

        select.select([file], [], [])
