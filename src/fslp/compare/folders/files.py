"""The files in a folder, in a form that the members of a zip file share."""

from __future__ import annotations

import os
import stat
from collections.abc import Callable, Generator, Iterator
from typing import Any

from fslp.errors import blame
from fslp.formats.table import is_workbook
from fslp.io.opening import CHUNK
from fslp.io.origins import is_file, name_of
from fslp.platform import is_seekable

ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")  # the second starts a zip file without members

_SPECIAL = {stat.S_IFIFO: "named pipe", stat.S_IFSOCK: "socket"}


def holds_files(origin: Any, format: str | None = None) -> bool:
    """Tell whether an input is a folder or a zip file. Nothing is taken from a pipe."""
    if format and is_workbook(name_of(origin), format):
        return isinstance(origin, str | os.PathLike) and os.path.isdir(origin)
    if isinstance(origin, bytes | bytearray | memoryview):
        return bytes(origin[:4]) in ZIP_MAGIC
    try:
        if not isinstance(origin, str | os.PathLike):
            return is_file(origin) and is_seekable(origin) and _starts_like_zip(origin)
        if origin == "-":
            return False
        if not stat.S_ISREG(mode := os.stat(origin).st_mode):
            return stat.S_ISDIR(mode)
        with open(origin, "rb", buffering=0) as file:
            return _starts_like_zip(file)
    except (OSError, ValueError):  # opening it as a document will say what is wrong
        return False


def _starts_like_zip(file: Any) -> bool:
    """The position is put back even in a file that we opened, which /dev/stdin may share."""
    start = file.tell()
    head = file.read(4)
    file.seek(start)
    return isinstance(head, bytes) and head in ZIP_MAGIC


class File:
    """A regular file in a folder. `name` starts at that folder, and `path` is for messages."""

    # For a link, a pipe and the like, what it is. Such a thing is never opened.
    description: str | None = None

    def __init__(self, name: str, path: str, size: int) -> None:
        self.name, self.path, self.size = name, path, size

    @property
    def is_folder(self) -> bool:
        return self.name.endswith("/") and not self.size

    def chunks(self) -> Generator[bytes, None, None]:
        with blame(self.path), open(self.path, "rb") as file:
            while chunk := file.read(CHUNK):
                yield chunk

    def origin(self) -> object:
        """Return what `open_input` takes for this file."""
        return self.path


class Link(File):
    """A symbolic link in a folder. As in git, it is its target's name, and is not followed."""

    def __init__(self, name: str, path: str, top: str) -> None:
        super().__init__(name, path, 0)
        self.description = describe_link(os.readlink(path))
        target = os.path.realpath(path)
        is_inside = (target + os.sep).startswith(os.path.join(os.path.realpath(top), ""))
        self.outside_target = target if not is_inside and os.path.exists(target) else None


def folders_above(name: str) -> Iterator[str]:
    end = 0
    while 0 < (end := name.find("/", end) + 1) < len(name):
        yield name[:end]


def describe_link(target: str) -> str:
    return f"symbolic link to {target}"


def list_folder(top: str, is_excluded: Callable[[str], bool]) -> list[File]:
    """Return all that is under a folder, hidden files too. The name of a folder ends in "/".

    An excluded folder is listed, but not entered.
    """
    files: list[File] = []
    pending = [("", top)]
    while pending:
        prefix, folder = pending.pop()
        with blame(folder), os.scandir(folder) as listing:
            entries = list(listing)
        for entry in entries:
            with blame(entry.path):
                files.append(file := _file_of(prefix + entry.name, entry, top))
            if file.is_folder and not is_excluded(file.name):
                pending.append((file.name, entry.path))
    return files


def _file_of(name: str, entry: os.DirEntry[str], top: str) -> File:
    status = entry.stat(follow_symlinks=False)
    kind = stat.S_IFMT(status.st_mode)
    if kind == stat.S_IFLNK:
        return Link(name, entry.path, top)
    if kind == stat.S_IFDIR:
        return File(name + "/", entry.path, 0)
    file = File(name, entry.path, status.st_size)
    if kind != stat.S_IFREG:
        file.description = _SPECIAL.get(kind, "device")
    return file
