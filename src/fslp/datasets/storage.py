"""Where shards are kept. The local disk is here, and what a URL names is in remote.py."""

import os
import stat
from collections.abc import Sequence
from typing import BinaryIO, NamedTuple, Protocol

from fslp.errors import Error, blame
from fslp.platform import is_missing

CHANGED = "the file changed while the dataset was read"


class Entry(NamedTuple):
    """A file or a folder in a listing."""

    path: str
    is_folder: bool
    size: int | None = None  # of a file, if the storage tells it
    identity: object = None  # equal for two paths to one file, if the storage tells that


class Storage(Protocol):
    """Files and folders. Whatever cannot be listed is an error, never a shorter listing."""

    @property
    def root(self) -> str:
        """The path or glob that the user gave."""

    def name_of(self, path: str) -> str:
        """Return what messages call the file at `path`."""

    def lookup(self, path: str) -> list[Entry]:
        """Return what is at `path`. In an object store that may be both a file and a folder."""

    def children(self, folder: str, *, recursive: bool) -> list[tuple[str, str]]:
        """Return the name and path of each child. `recursive` says that subfolders will follow."""

    def can_split(self, *, rereads: bool) -> bool:
        """Tell whether it pays to read a large file as several ranges."""

    def open(self, path: str, size: int | None, *, ends: Sequence[int], rereads: bool) -> BinaryIO:
        """Open a file that was listed with this size.

        The caller means to read one range up to each of the sorted `ends`, or without any, the
        whole file. If it `rereads`, it reads the whole file more than once.
        """


class LocalStorage:
    def __init__(self, root: str) -> None:
        self.root = root
        # A worker has another working directory. Unlike abspath, joining keeps "link/.." right.
        self._directory = "" if os.path.isabs(root) else os.getcwd()

    def name_of(self, path: str) -> str:
        return path.replace(os.sep, "/")  # so that a report is the same on every system

    def lookup(self, path: str) -> list[Entry]:
        with blame(self.name_of(path)):
            try:
                status = os.stat(path or ".")
            except OSError as error:
                if not is_missing(error) or os.path.islink(path):
                    raise
                return []
            is_folder = stat.S_ISDIR(status.st_mode)
            if not (is_folder or stat.S_ISREG(status.st_mode)):
                raise Error("a shard is read more than once, so it must be a regular file")
        identity = (status.st_dev, status.st_ino) if status.st_ino else None
        return [Entry(path, is_folder, status.st_size, identity)]

    def children(self, folder: str, *, recursive: bool) -> list[tuple[str, str]]:
        with blame(self.name_of(folder)):
            return [(name, os.path.join(folder, name)) for name in os.listdir(folder or ".")]

    def can_split(self, *, rereads: bool) -> bool:
        return True

    def open(self, path: str, size: int | None, *, ends: Sequence[int], rereads: bool) -> BinaryIO:
        path = os.path.join(self._directory, path)
        if os.path.getsize(path) != size:
            raise Error(CHANGED)
        return open(path, "rb")
