"""Finding the files of a dataset. A file that might hold records is never left out in silence."""

import os
import posixpath
import re
from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase
from types import ModuleType
from typing import NamedTuple

from fslp.datasets.storage import CHANGED, Entry, LocalStorage, Storage
from fslp.errors import Error, warn
from fslp.io.opening import PACKED_EXTENSIONS
from fslp.laws.exclusion import Exclusion

Location = str | os.PathLike[str]
Dataset = Location | Iterable[Location]

_WILDCARD = re.compile(r"[*?[]")
_URL = re.compile(r"[A-Za-z][A-Za-z0-9+._-]+(://|::)")  # one letter is a drive
# What Hadoop, Spark, git and macOS keep beside the data. Other hidden names get a warning.
_BOOKKEEPING = re.compile(
    r"_SUCCESS|_(common_|spark_)?metadata|_temporary|_logs|_(started|committed)_\w+|\..*\.crc"
    r"|\.(spark|hive)-staging.*|\.git(keep|ignore|attributes)?|\.DS_Store|\._.*|__MACOSX"
)
_FOLDER_MARKER = "_$folder$"  # ends the name of the object by which Hadoop marks a folder in S3


class Shard(NamedTuple):
    """One file of a dataset."""

    name: str  # as messages call it
    storage: Storage
    path: str
    size: int | None
    folders: tuple[str, ...]  # those on its path that may name partitions


class Listing(NamedTuple):
    """A dataset, once its files are found."""

    name: str
    shards: list[Shard]


def list_datasets(datasets: Sequence[Dataset], exclusion: Exclusion) -> list[Listing]:
    """Find the files that each dataset's folders, globs and plain paths stand for."""
    connections = None

    def storage_of(location: str) -> Storage:
        nonlocal connections
        if not location:
            raise Error("the path of a dataset is empty")
        if not _URL.match(location) or os.path.lexists(location):
            return LocalStorage(location)
        from fslp.datasets import remote

        connections = connections or remote.Connections()
        return remote.storage_at(location, connections)

    listings = []
    for dataset in datasets:
        given = [dataset] if isinstance(dataset, str | bytes | os.PathLike) else dataset
        locations = [os.fsdecode(location) for location in given]
        if not locations:
            raise Error("a dataset needs at least one path")
        finder = _Finder(exclusion, is_list=given is dataset)
        for location in locations:
            finder.add(location, storage_of(location))
        finder.warn()
        listings.append(Listing(", ".join(locations), list(finder.shards.values())))
    return listings


class _Finder:
    """Gathers the shards of one dataset, each once."""

    def __init__(self, exclusion: Exclusion, *, is_list: bool) -> None:
        self._exclusion = exclusion
        self.shards: dict[str, Shard] = {}
        self._is_list = is_list
        self._skipped: dict[str, None] = {}
        self._names_by_identity: dict[object, str] = {}
        self._twins: list[tuple[str, str]] = []

    def add(self, location: str, storage: Storage) -> None:
        base, matches = self._expand_glob(storage)
        files = [file for top in matches for file in self._walk(storage, top) if not file.is_folder]
        files = [
            file
            for file in files
            if not self._exclusion.covers(file.path[len(base) :].replace(os.sep, "/").lstrip("/"))
        ]
        if not files:
            self.warn()
            raise Error("no data file matches", file=location)
        for file in files:
            # A list often comes from a glob of the caller's, whose fixed start we do not know.
            below = file.path if self._is_list else file.path[len(base) :]
            folders = tuple(below.replace(os.sep, "/").split("/")[:-1])
            name = storage.name_of(file.path)
            self.shards[name] = Shard(name, storage, file.path, file.size, folders)
            if file.identity and file.size:
                first = self._names_by_identity.setdefault(file.identity, name)
                if first != name:
                    self._twins.append((name, first))

    def warn(self) -> None:
        if self._skipped:
            first, *others = self._skipped
            more = f", and so are {len(others):,} more" if others else ""
            warn(f"{first} is skipped, because its name marks it as hidden{more}")
        for name in self.shards:
            original, extension = os.path.splitext(name)
            if extension in (".fslp", *PACKED_EXTENSIONS) and original in self.shards:
                self._twins.append((name, original))
        for copy, original in self._twins[:1]:
            warn(f"{copy} and {original} both count, though one looks like a copy of the other")

    def _expand_glob(self, storage: Storage) -> tuple[str, list[Entry]]:
        """Return the fixed start of the storage's root, and what the root matches.

        The standard library's glob would pass over folders that it cannot read.
        """
        root = storage.root
        if (found := storage.lookup(root)) or not _WILDCARD.search(root):
            return root, found
        parts, starts = split_glob(
            root, os.path if isinstance(storage, LocalStorage) else posixpath
        )
        # A name that exists stands for itself, even if it has brackets.
        for fixed, part in enumerate(parts):
            if _WILDCARD.search(part) and not storage.lookup(starts[fixed + 1]):
                break
        else:
            return root, []
        base = starts[fixed]
        found = storage.lookup(base)
        for part in filter(None, parts[fixed:]):
            folders = [entry for entry in found if entry.is_folder]
            if part in (".", ".."):  # no listing has these
                found = [e for top in folders for e in storage.lookup(f"{top.path}/{part}")]
            elif part == "**":
                below = (entry for top in folders for entry in self._walk(storage, top))
                found = [entry for entry in below if entry.is_folder]
            else:
                found = [e for top in folders for e in self._children(storage, top.path, part)]
        return base, found

    def _walk(self, storage: Storage, top: Entry) -> Iterator[Entry]:
        """Yield `top` and all below it. A cycle of links ends in an error from the system."""
        pending = [top]
        while pending:
            yield (entry := pending.pop())
            if entry.is_folder:
                pending += reversed(self._children(storage, entry.path, None))

    def _children(self, storage: Storage, folder: str, pattern: str | None) -> list[Entry]:
        """Return those that match `pattern`, or all, without the hidden ones."""
        entries = []
        for name, path in sorted(storage.children(folder, recursive=pattern is None)):
            if pattern and not fnmatchcase(name, pattern):
                continue
            if name.endswith(_FOLDER_MARKER):
                if any(entry.size for entry in storage.lookup(path)):
                    self._skipped[storage.name_of(path)] = None
            elif _is_hidden(name) and not (pattern and pattern[0] == name[0]):
                if not _BOOKKEEPING.fullmatch(name):
                    self._skipped[storage.name_of(path)] = None
            elif found := storage.lookup(path):
                entries += found
            else:
                raise Error(CHANGED, file=storage.name_of(path))
        return entries


def split_glob(glob: str, paths: ModuleType) -> tuple[list[str], list[str]]:
    """Return the names in a glob, and for each number of them the start that has so many.

    `paths` is `posixpath` or `ntpath`. A drive, which may hold a "?", is part of every start.
    """
    drive, rest = paths.splitdrive(glob)
    parts = rest.replace(paths.sep, "/").split("/")
    ends = (max(len("/".join(parts[:count])), 1) for count in range(1, len(parts) + 1))
    return parts, [drive, *(drive + rest[:end] for end in ends)]


def _is_hidden(name: str) -> bool:
    """As in Hadoop, names that start with "." or "_" are not data, unless they name a partition.

    A tar file or an object store can list a folder called ".".
    """
    return (name[0] == "." and name not in (".", "..")) or (name[0] == "_" and "=" not in name)
