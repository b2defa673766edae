"""Finding a dataset's files. Whatever cannot be listed is an error, never a smaller dataset."""

import os
import re
import stat
from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase
from typing import Any, BinaryIO

from fslp.errors import Error, blame, warn

Location = str | os.PathLike[str]
Dataset = Location | Iterable[Location]

_WILDCARD = re.compile(r"[*?[]")
_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*(://|::)")
_DATA = re.compile(r"\.(xml|json|jsonl|ndjson|fslp)(\.|$)", re.IGNORECASE)
_COPY = re.compile(r"\.(fslp|gz|bz2|xz|zst)$")


def dataset_name(dataset: Dataset) -> str:
    return ", ".join(_locations(dataset))


def find_shards(dataset: Dataset) -> list[str]:
    """Return the files that folders, globs and plain paths stand for, each once."""
    shards: dict[str, None] = {}
    for location in _locations(dataset):
        tree = _Remote(location) if _URL.match(location) else _Local(location)
        found = [tree.address(path) for start in _matches(tree) for path in _files(tree, start)]
        if not found:
            raise Error("no data file matches", file=location)
        shards |= dict.fromkeys(found)
    if not shards:
        raise Error("a dataset needs at least one path")
    for shard in shards:
        if (original := _COPY.sub("", shard)) != shard and original in shards:
            warn(f"{shard} and {original} both count, though one looks like a copy of the other")
            break
    return list(shards)


def open_shard(shard: str) -> BinaryIO:
    if not _URL.match(shard):
        return open(shard, "rb")
    remote = _Remote(shard)
    file: BinaryIO = remote.system.open(remote.path, "rb")
    return file


def is_local(shard: str) -> bool:
    return not _URL.match(shard)


class _Local:
    def __init__(self, path: str) -> None:
        self.path = path

    def address(self, path: str) -> str:
        return path

    def exists(self, path: str) -> bool:
        return os.path.lexists(path)

    def is_folder(self, path: str) -> bool:
        mode = os.stat(path or ".").st_mode
        if not (stat.S_ISDIR(mode) or stat.S_ISREG(mode)):
            raise Error("a shard is read more than once, so it must be a regular file")
        return stat.S_ISDIR(mode)

    def names(self, folder: str) -> list[str]:
        return os.listdir(folder or ".")


class _Remote(_Local):
    def __init__(self, url: str) -> None:
        try:
            import fsspec

            self.system: Any
            self.system, self.path = fsspec.core.url_to_fs(url)
        except (ImportError, ValueError) as error:
            raise Error(f"{error}; URLs need the extra fslp[dask]", file=url) from None

    def address(self, path: str) -> str:
        return str(self.system.unstrip_protocol(path))

    def exists(self, path: str) -> bool:
        return bool(self.system.exists(path))

    def is_folder(self, path: str) -> bool:
        return bool(self.system.info(path)["type"] == "directory")

    def names(self, folder: str) -> list[str]:
        paths = (path.rstrip("/") for path in self.system.ls(folder, detail=False))
        return [os.path.basename(path) for path in paths if path != folder.rstrip("/")]


def _locations(dataset: Dataset) -> list[str]:
    several = [dataset] if isinstance(dataset, str | os.PathLike) else dataset
    return [os.fspath(location) for location in several]


def _matches(tree: _Local) -> list[str]:
    """Expand a glob. The standard library's passes over folders that it cannot read."""
    parts = tree.path.split("/")
    if tree.exists(tree.path) or not _WILDCARD.search(tree.path):
        return [tree.path]
    fixed = next(i for i, part in enumerate(parts) if _WILDCARD.search(part))
    paths = ["/".join([*parts[:fixed], ""]) if fixed else ""]
    paths = [path for path in paths if not path or tree.exists(path)]
    for part in filter(None, parts[fixed:]):
        folders = [path for path in paths if _is_folder(tree, path)]
        if part == "**":
            paths = [path for top in folders for path, folder in _walk(tree, top) if folder]
        else:
            paths = [path for folder in folders for path in _entries(tree, folder, part)]
    return paths


def _files(tree: _Local, start: str) -> Iterator[str]:
    return (path for path, folder in _walk(tree, start) if not folder)


def _walk(tree: _Local, start: str) -> Iterator[tuple[str, bool]]:
    """A circle of links ends in the system's error about too many of them."""
    pending = [start]
    while pending:
        path = pending.pop()
        folder = _is_folder(tree, path)
        yield path, folder
        if folder:
            pending += reversed(_entries(tree, path, "*"))


def _is_folder(tree: _Local, path: str) -> bool:
    with blame(tree.address(path)):
        return tree.is_folder(path)


def _entries(tree: _Local, folder: str, pattern: str) -> list[str]:
    """As in Hadoop, names that start with "." or "_" are not data, unless they name a partition."""
    with blame(tree.address(folder)):
        names = sorted(name for name in tree.names(folder) if fnmatchcase(name, pattern))
    paths = []
    for name in names:
        path = os.path.join(folder, name)
        if name[0] not in "._" or name[0] == pattern[0] or (name[0] == "_" and "=" in name):
            paths.append(path)
        elif name[0] == "_" and _DATA.search(name):
            warn(f"{tree.address(path)} is skipped, because its name starts with '_'")
    return paths
