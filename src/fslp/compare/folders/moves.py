"""Finding the files that have moved, among those whose name only one side has.

The evidence is taken from the strongest to the weakest: a name that differs only in a version, the
same bytes, a folder that was renamed, and similar content. Whatever is paired here is then
compared like any other pair, so a wrong guess can make a report worse, but never a verdict.
"""

from __future__ import annotations

import hashlib
import re
from binascii import crc32
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from heapq import nsmallest

from fslp.compare.folders.files import File, folders_above
from fslp.errors import Error

_VERSION = re.compile(r"(?<=[-_])v?\d+(\.\d+)+")
_PIECE_END = re.compile(rb"[\n,>]")  # so that JSON and XML on one line have pieces too
_SKETCHED_BYTES = 1 << 18  # at the start of a file
_SKETCH_SIZE = 64
_MOST_HOLDERS = 32  # A piece that more files have points to none of them.
_MOST_CANDIDATES = 4
# The share of their pieces that two files need in common, and that two of the same base name need.
_SIMILAR, _SIMILAR_NAMESAKES = 0.4, 0.2

Sketch = frozenset[int]  # the smallest hashes of a file's pieces


def moved_files(
    removed: Sequence[File], added: Sequence[File], new_folders: set[str]
) -> dict[File, File]:
    """Return what some of the removed files have become. The cost is linear in their bytes."""
    moves = _Moves(removed, added, new_folders)
    moves.pair_by(lambda file: _VERSION.sub("0", file.name), only_unique=True)
    moves.pair_copies()
    moves.pair_in_renamed_folders()
    moves.pair_similar()
    moves.pair_in_renamed_folders()
    return moves.found


class _Moves:
    def __init__(self, removed: Sequence[File], added: Sequence[File], new_folders: set[str]):
        self.found: dict[File, File] = {}
        self._old, self._new = _sketches(removed), _sketches(added)  # those without a partner
        self._new_folders = new_folders
        self._added_names = {file.name for file in added}
        self._removed_names = defaultdict[str, list[str]](list)  # by each folder above them
        for file in removed:
            for folder in folders_above(file.name):
                self._removed_names[folder].append(file.name[len(folder) :])

    def _pair(self, old: File, new: File) -> None:
        if old in self._old and new in self._new:
            del self._old[old], self._new[new]
            self.found[old] = new

    def pair_by(self, key: Callable[[File], Hashable], *, only_unique: bool = False) -> None:
        """Pair the files that have the same key, in their order. A key of None pairs nothing."""
        groups = defaultdict[Hashable, tuple[list[File], list[File]]](lambda: ([], []))
        for side, files in enumerate((self._old, self._new)):
            for file in files:
                groups[key(file)][side].append(file)
        groups.pop(None, None)
        for olds, news in groups.values():
            if not only_unique or len(olds) == len(news) == 1:
                for old, new in zip(olds, news, strict=False):
                    self._pair(old, new)

    def pair_copies(self) -> None:
        """Among several copies, the ends of the names decide. Empty files prove nothing."""
        sizes = {file.size for file in self._old} & {file.size for file in self._new} - {0}
        digests = {}
        for file in (*self._old, *self._new):
            if file.size in sizes:
                with suppress(Error):
                    digests[file] = _digest(file)
        for parts in 3, 2, 1:
            tails = {file: (digests[file], *file.name.split("/")[-parts:]) for file in digests}
            self.pair_by(tails.get)
        self.pair_by(digests.get)

    def pair_in_renamed_folders(self) -> None:
        """A folder was renamed if it is gone, and most of its names are where one file went."""
        renames = Counter(_differing_folders(old.name, new.name) for old, new in self.found.items())
        olds, news = ({file.name: file for file in side} for side in (self._old, self._new))
        for (before, after), _ in renames.most_common():
            if before in self._new_folders:
                continue
            names = self._removed_names.pop(before, [])
            kept = [name for name in names if after + name in self._added_names]
            for name in kept if 2 * len(kept) > len(names) else ():
                if before + name in olds and after + name in news:
                    self._pair(olds[before + name], news[after + name])

    def pair_similar(self) -> None:
        holders = defaultdict[Hashable, list[File]](list)
        for file, sketch in self._new.items():
            for clue in (_base_name(file), *sorted(sketch)):
                holders[clue].append(file)
        scored = []
        for old, sketch in self._old.items():
            lists = (holders.get(clue, ()) for clue in (_base_name(old), *sorted(sketch)))
            votes = Counter(new for files in lists if len(files) <= _MOST_HOLDERS for new in files)
            for new, _ in votes.most_common(_MOST_CANDIDATES):
                needed = _SIMILAR_NAMESAKES if _base_name(old) == _base_name(new) else _SIMILAR
                scored.append((_similarity(sketch, self._new[new]) - needed, old, new))
        for margin, old, new in sorted(scored, key=lambda each: -each[0]):
            if margin >= 0:
                self._pair(old, new)


def _sketches(files: Iterable[File]) -> dict[File, Sketch]:
    """A file that cannot be read is left out, since its removal or addition needs no reading."""
    sketches = {}
    for file in files:
        with suppress(Error), closing(file.chunks()) as chunks:
            pieces = set(map(bytes.strip, _PIECE_END.split(_start(chunks)))) - {b""}
            sketches[file] = frozenset(nsmallest(_SKETCH_SIZE, map(crc32, pieces)))
    return sketches


def _start(chunks: Iterator[bytes]) -> bytes:
    start = b""
    while len(start) < _SKETCHED_BYTES and (chunk := next(chunks, b"")):
        start += chunk
    return start[:_SKETCHED_BYTES]


def _similarity(old: Sketch, new: Sketch) -> float:
    """Estimate the Jaccard index, by Broder's method of the smallest hashes."""
    sample = sorted(old | new)[:_SKETCH_SIZE]
    return len((old & new).intersection(sample)) / max(len(sample), 1)


def _digest(file: File) -> bytes:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    return digest.digest()


def _base_name(file: File) -> str:
    return file.name.rpartition("/")[2]


def _differing_folders(old: str, new: str) -> tuple[str, str]:
    """Return the folders of two files, without the parts at the end that they share."""
    before, after = old.split("/")[:-1], new.split("/")[:-1]
    while len(before) > 1 and after and before[-1] == after[-1]:
        del before[-1], after[-1]
    return "".join(f"{part}/" for part in before), "".join(f"{part}/" for part in after)
