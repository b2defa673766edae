"""Storage behind an fsspec URL.

A shard is always opened through the URL that the user gave. A URL made from the shard's path would
lack the host, the revision and the chain, and so name another file.
"""

import io
import os
import re
import shutil
import tempfile
import threading
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, BinaryIO, cast

from fslp.datasets.storage import CHANGED, Entry, LocalStorage, Storage
from fslp.errors import Error, blame

_BLOCK_BYTES = 1 << 23  # fetched by one request, within the range that the caller means to read
_OVERRUN_BYTES = 1 << 14  # fetched at first beyond that range, to finish a line


def storage_at(url: str, connections: "Connections") -> Storage:
    with _translated_errors(url):
        system, path = connections.connect(url)
    from fsspec.implementations.local import LocalFileSystem

    # fsspec's own listing of the local disk leaves out what it cannot stat.
    if isinstance(system, LocalFileSystem):
        return LocalStorage(path)
    return RemoteStorage(url, _independent_of_directory(url), connections)


class Connections:
    """The file systems of one job. They are made anew, because fsspec's shared ones hold listings
    and file contents from earlier calls, which may be out of date."""

    def __init__(self, job_id: bytes | None = None) -> None:
        self._job_id = job_id or os.urandom(16)
        self._by_url: dict[tuple[str, int], tuple[Any, str]] = {}
        self._systems: dict[Any, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _connections_on_worker, (self._job_id,)

    def connect(self, url: str) -> tuple[Any, str]:
        """Return a file system that this thread may use, and the path that `url` has in it."""
        key = url, threading.get_ident()
        if key not in self._by_url:
            from fsspec.core import url_to_fs

            protocols = (link.partition("://")[0] for link in url.split("::"))
            fresh = {
                name: {"skip_instance_cache": True} for name in protocols if _is_protocol(name)
            }
            system, path = url_to_fs(url, **fresh)
            # Two file systems are equal if fsspec would share them, so they share one connection.
            self._by_url[key] = self._systems.setdefault(system, system), path
        return self._by_url[key]


@lru_cache(maxsize=4)
def _connections_on_worker(job_id: bytes) -> Connections:
    return Connections(job_id)


class RemoteStorage:
    def __init__(self, url: str, portable_url: str, connections: Connections) -> None:
        self._url, self._portable_url, self._connections = url, portable_url, connections
        self._entries: dict[str, list[Entry]] = defaultdict(list)
        self._children: dict[str, dict[str, str]] = {}  # for each folder, the name of each path

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker does not need the listings."""
        return RemoteStorage, (self._url, self._portable_url, self._connections)

    @property
    def root(self) -> str:
        return self._connections.connect(self._portable_url)[1]

    @property
    def _system(self) -> Any:
        return self._connections.connect(self._portable_url)[0]

    def name_of(self, path: str) -> str:
        """Put `path` in the place that the root has in the URL."""
        root, links = self.root.strip("/"), self._url.split("::")
        for number, link in enumerate(links):
            link = link if link.endswith("://") else link.rstrip("/")
            if "://" in link and link.endswith(root):
                slash = "" if root or link.endswith(("/", "@")) else "/"
                links[number] = link.removesuffix(root) + slash + path.lstrip("/")
                return "::".join(links)
        return self._url if path == self.root else f"{path} in {self._url}"

    def lookup(self, path: str) -> list[Entry]:
        if path in self._entries:
            return self._entries[path]
        with _translated_errors(self.name_of(path)):
            try:
                entry = self._entry(path, self._system.info(path))
            except FileNotFoundError:
                return []
            if entry.is_folder or not _has_flat_keys(self._system):
                return [entry]
            try:
                self._list_flat(path)
            except PermissionError:
                if not entry.size:  # an empty object is likely to stand for a folder
                    raise
        return [entry, Entry(path, True)] if self._children.get(path) else [entry]

    def children(self, folder: str, *, recursive: bool) -> list[tuple[str, str]]:
        folder = folder.rstrip("/") or folder
        if folder not in self._children:
            with _translated_errors(self.name_of(folder)):
                # One level is worth a request of its own only if a glob will pass over the rest.
                is_flat = _has_flat_keys(self._system)
                if is_flat and (recursive or not self._system.async_impl):
                    self._list_flat(folder)
                elif not self._list_one_level(folder):
                    if not is_flat:
                        raise Error("a folder in it has an empty name, and cannot be listed")
                    self._list_flat(folder)
        return [(name, path) for path, name in self._children[folder].items()]

    def can_split(self, *, rereads: bool) -> bool:
        from fsspec.archive import AbstractArchiveFileSystem

        # To seek in a member of a zip or tar file is to unpack all that comes before.
        return not (rereads or isinstance(self._system, AbstractArchiveFileSystem))

    def open(self, path: str, size: int | None, *, ends: Sequence[int], rereads: bool) -> BinaryIO:
        name = self.name_of(path)
        with _translated_errors(name):
            file = self._system.open(path, "rb", cache_type="none")
            present_size = getattr(file, "size", None)
            if size is not None and isinstance(present_size, int) and present_size != size:
                raise Error(CHANGED)
            if isinstance(file, io.BytesIO):  # memory:// gives every caller the same object
                return io.BytesIO(file.getvalue())
            if size is not None and not rereads:
                return cast(BinaryIO, _BlockReader(file, name, size, ends or [size]))
            copy = tempfile.SpooledTemporaryFile(_BLOCK_BYTES)  # noqa: SIM115 (the caller closes it)
            with file:
                shutil.copyfileobj(file, copy, _BLOCK_BYTES)
            copy.seek(0)
            return cast(BinaryIO, copy)

    def _list_one_level(self, folder: str) -> bool:
        """Return False if a key such as `folder//name` is in the way, which only `find` reaches."""
        listing = self._system.ls(folder, detail=True)
        self._system.invalidate_cache()
        prefix = folder.rstrip("/") + "/"
        if any(info["name"] == prefix and info["type"] == "directory" for info in listing):
            return False
        children = self._children[folder] = {}
        for info in listing:
            if info["name"] != folder and not self._is_folder_marker(info):
                entry = self._listed_entry(info)
                children[entry.path] = entry.path.rpartition("/")[2]
                self._add(entry)
        return True

    def _list_flat(self, top: str) -> None:
        """List all keys under `top` at once, and make up the folders that they imply."""
        found = self._system.find(top, detail=True)
        # s3fs would answer from this listing when a file is opened, and take it for a folder.
        self._system.invalidate_cache()
        _refuse_repeated_members(self._system, found)
        self._children.setdefault(top, {})
        prefix = top.strip("/")
        for key, info in found.items():
            below = key.lstrip("/").removeprefix(prefix)
            if not below or (prefix and below[0] != "/") or self._is_folder_marker(info):
                continue
            *folders, name = filter(None, below.split("/"))
            folder = top
            for step in folders:
                path = f"{folder}/{step}" if folder else step
                self._children[folder][path] = step
                self._children.setdefault(path, {})
                self._add(Entry(path, True))
                folder = path
            self._children[folder][key] = name
            self._add(self._listed_entry(info))

    def _add(self, entry: Entry) -> None:
        if entry not in self._entries[entry.path]:
            self._entries[entry.path].append(entry)

    def _is_folder_marker(self, info: dict[str, Any]) -> bool:
        return bool(info["name"].endswith("/") and info["type"] == "file" and info["size"] == 0)

    def _listed_entry(self, info: dict[str, Any]) -> Entry:
        path = info["name"].rstrip("/") if info["type"] == "directory" else info["name"]
        # For example, git:// takes what comes before an "@" in any path for a revision.
        is_changed = self._system._strip_protocol(path).lstrip("/") != path.lstrip("/")
        if is_changed or self._is_cut_short(path):
            raise Error("fsspec would take this name for another", file=self.name_of(path))
        return self._entry(path, info)

    def _is_cut_short(self, path: str) -> bool:
        """Tell whether the end of a key would be taken for a version, as `?versionId=7` on S3."""
        if not hasattr(self._system, "split_path"):
            return False
        bucket, key, *_ = self._system.split_path(path)
        return f"{bucket}/{key}".strip("/") != path.strip("/")

    def _entry(self, path: str, info: dict[str, Any]) -> Entry:
        if info["type"] not in ("file", "directory"):  # a link
            info = self._system.info(path)
        is_file = info["type"] == "file"
        return Entry(path, info["type"] == "directory", info.get("size") if is_file else None)


class _BlockReader(io.BufferedIOBase):
    """Reads a remote file in large requests up to the next of `ends`, and in small ones beyond.

    The first block is kept, since the start of a shard is read again once its format is known.
    """

    def __init__(self, file: Any, name: str, size: int, ends: Sequence[int]) -> None:
        self._file, self._name, self._size, self._ends = file, name, size, ends
        self._position = self._block_start = 0
        self._first_block = self._block = b""

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def close(self) -> None:
        self._file.close()
        super().close()

    def peek(self, size: int = 0, /) -> bytes:
        """`readline` looks for the end of the line in this."""
        return self._ahead(max(size, 1 << 12))

    def read(self, size: int | None = -1, /) -> bytes:
        wanted = self._size if size is None or size < 0 else size
        parts = []
        while wanted and (part := self._ahead(wanted)):
            parts.append(part)
            self._position += len(part)
            wanted -= len(part)
        return b"".join(parts)

    def _ahead(self, size: int) -> bytes:
        """Return up to `size` bytes from the position on, and none only at the end of the file."""
        position = self._position
        if position >= self._size:
            return b""
        if position < len(self._first_block):
            return self._first_block[position : position + size]
        if not 0 <= position - self._block_start < len(self._block):
            self._fetch(size)
        return self._block[position - self._block_start : position - self._block_start + size]

    def _fetch(self, size: int) -> None:
        start = self._position
        if start < self._ends[-1]:
            wanted = self._ends[bisect_right(self._ends, start)] - start
        else:  # these requests double in size, so that a long line needs few of them
            wanted = max(size, start - self._ends[-1], _OVERRUN_BYTES)
        wanted = min(wanted, _BLOCK_BYTES, self._size - start)
        with _translated_errors(self._name):
            if self._file.tell() != start:
                self._file.seek(start)
            self._block_start, self._block = start, self._file.read(wanted)
            if not self._block:
                raise Error(CHANGED)
        if start == 0:
            self._first_block = self._block


@contextmanager
def _translated_errors(name: str) -> Iterator[None]:
    """Each protocol's library has exceptions of its own, for credentials, revisions and more."""
    with blame(name):
        try:
            yield
        except FileNotFoundError as error:
            raise Error(f"there is no such file ({error})") from error
        except ImportError as error:
            raise Error(f"{error}; URLs need the extra fslp[dask]") from error
        except (Error, OSError, MemoryError):
            raise
        except Exception as error:
            raise Error(f"{type(error).__name__}: {error}") from error


def _has_flat_keys(system: Any) -> bool:
    """Tell whether the file system has a `find` of its own, as object stores and zip files do.

    The inherited `find` passes over folders that it cannot list.
    """
    from fsspec import AbstractFileSystem
    from fsspec.asyn import AsyncFileSystem

    while isinstance(getattr(system, "fs", None), AbstractFileSystem):  # a cache or a view
        system = system.fs
    if isinstance(system, AsyncFileSystem):
        return type(system)._find is not AsyncFileSystem._find
    return type(system).find is not AbstractFileSystem.find


def _refuse_repeated_members(system: Any, wanted: dict[str, Any]) -> None:
    """zip:// shows only the last of several members that have one name."""
    seen = set()
    for name in system.zip.namelist() if hasattr(system, "zip") else ():
        if name.lstrip("/") in seen and name in wanted:
            raise Error(f"the zip file has several members named {name}")
        seen.add(name.lstrip("/"))


def _is_protocol(word: str) -> bool:
    from fsspec import available_protocols, registry

    return word in registry or word in available_protocols()


def _independent_of_directory(url: str) -> str:
    """Spell out where a URL depends on the working directory, which is another on a worker."""
    *outer, last = url.split("::")
    if re.fullmatch("git://[^:]*", last):
        last = f"git://{os.getcwd()}:{last.removeprefix('git://')}"
    elif last and "://" not in last and not _is_protocol(last):
        last = os.path.join(os.getcwd(), os.path.expanduser(last))
    return "::".join([*outer, last])
