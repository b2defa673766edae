"""The calls that differ between operating systems. No other Python file makes any."""

import errno
import io
import os
import stat
import sys
from _thread import allocate_lock
from functools import cache
from typing import IO, TYPE_CHECKING, Any, BinaryIO

if TYPE_CHECKING:
    from subprocess import CompletedProcess

IS_WINDOWS = sys.platform == "win32"
CAN_REPLACE_OPEN_FILES = not IS_WINDOWS

_ESCAPE_SEQUENCES = 4  # ENABLE_VIRTUAL_TERMINAL_PROCESSING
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


def open_unbuffered(file: str | os.PathLike[str] | int) -> io.FileIO:
    """Open a path or borrow a descriptor, for reading. A console on Windows gives UTF-8."""
    try:
        return open(file, "rb", buffering=0, closefd=not isinstance(file, int))
    except PermissionError:
        if IS_WINDOWS and os.path.isdir(file):
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), file) from None
        raise


def is_seekable(file: Any) -> bool:
    """Tell whether bytes can be read again. On Windows a pipe says that it can seek, and cannot."""
    if isinstance(file, io.TextIOBase) or not (hasattr(file, "seekable") and file.seekable()):
        return False
    if IS_WINDOWS and isinstance(raw := getattr(file, "raw", file), io.FileIO):
        return stat.S_ISREG(os.fstat(raw.fileno()).st_mode)
    return True


def is_null_device(path: str) -> bool:
    """Tell whether this is git's name for the absent side of a new or deleted file."""
    return os.path.normcase(path) == os.devnull


def is_missing(error: OSError) -> bool:
    """Tell whether a path names nothing. Windows calls one with a wildcard invalid (error 123)."""
    is_invalid = getattr(error, "winerror", None) == 123
    return is_invalid or isinstance(error, FileNotFoundError | NotADirectoryError)


def expand_wildcards(operands: list[str]) -> list[str]:
    """Do for `*` and `?` what a shell on Windows leaves to the program. No name there has them."""
    if not IS_WINDOWS:
        return operands
    expanded = []
    for operand in operands:
        matches = []
        if "*" in operand or "?" in operand:
            from glob import glob

            matches = sorted(glob(operand.replace("[", "[[]")))
        expanded += matches or [operand]
    return expanded


def is_terminal(stream: IO[Any] | None) -> bool:
    """On Windows this also makes a console obey escape sequences, and NUL is not taken for one."""
    if not (stream and stream.isatty()):
        return False
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        console, mode = ctypes.c_void_p(msvcrt.get_osfhandle(stream.fileno())), ctypes.c_ulong()
        if not ctypes.windll.kernel32.GetConsoleMode(console, ctypes.byref(mode)):
            return False
        if stream.writable():
            ctypes.windll.kernel32.SetConsoleMode(console, mode.value | _ESCAPE_SEQUENCES)
    return True


def open_output(descriptor: int) -> BinaryIO:
    """Return a buffered file that raises `BrokenPipeError` once its reader has gone."""
    if IS_WINDOWS and stat.S_ISFIFO(os.fstat(descriptor).st_mode):
        return io.BufferedWriter(_WindowsPipe(descriptor, "w", closefd=False))
    return open(descriptor, "wb", closefd=False)


class _WindowsPipe(io.FileIO):
    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
            raise


def run_git(*arguments: str, **options: Any) -> "CompletedProcess[bytes]":
    """Run the git on PATH. Windows would first look for one among the files of the work tree."""
    import subprocess

    if IS_WINDOWS:
        os.environ["NODEFAULTCURRENTDIRECTORYINEXEPATH"] = "1"
    return subprocess.run(["git", *arguments], input=b"", **options)


def wait_for_input(file: IO[Any]) -> None:
    """Wait until a pipe in non-blocking mode may have something to read."""
    if IS_WINDOWS:  # where select takes only sockets
        import time

        time.sleep(0.01)
    else:
        import select

        select.select([file], [], [])
