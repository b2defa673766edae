"""The frames that make an archive a delta: the name of its base, and its edits."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from fslp.archive.codecs import Chunk, no_poll
from fslp.archive.container import FieldReader, damaged, too_new, varints
from fslp.native.deltas import PRIMER_UNIT, Patcher, Spool

XML_SYNTAX, JSON_SYNTAX = 256, 257  # any lower number is the separator of a table
MOST_PRIMED = 1 << 15  # pieces of the base
_LARGEST_CHUNK = 1 << 26
_PIECE = 1 << 18


class BaseName(NamedTuple):
    """The checksum lets a search pass over an archive without decoding it."""

    sha256: bytes
    size: int
    checksum: int

    def __str__(self) -> str:
        return f"the file of {self.size:,} bytes with the SHA-256 {self.sha256.hex()}"


class DeltaHeader(NamedTuple):
    base: BaseName
    depth: int
    syntax: int

    @classmethod
    def read(cls, fields: FieldReader) -> DeltaHeader:
        sha256, size, checksum = fields.take(32), fields.number(1 << 63), fields.take(4)
        depth, syntax = fields.number(), fields.number()
        if syntax > JSON_SYNTAX:
            raise too_new("an unknown kind of delta")
        fields.expect_end()
        return cls(BaseName(sha256, size, int.from_bytes(checksum, "little")), depth, syntax)

    def __bytes__(self) -> bytes:
        (sha256, size, checksum), *numbers = self.base, self.depth, self.syntax
        return sha256 + varints(size) + checksum.to_bytes(4, "little") + varints(*numbers)


class Edits:
    """One part of a delta."""

    def __init__(self, fields: FieldReader) -> None:
        self.size = fields.number(1 << 63)
        self._edits, self._ranks = Chunk(fields), fields.sized()
        self._primer = [*accumulate(fields.number() for _ in range(fields.number(MOST_PRIMED)))]
        self._is_sorted = bool(fields.number(1))
        self._values = Chunk(fields)
        fields.expect_end()
        if max(self._edits.size, self._values.size) > _LARGEST_CHUNK:
            raise damaged("a part is too large")

    def text(self, patcher: Patcher, base: Spool) -> Iterator[bytes]:
        columns = patcher.follow(self._edits.unpack(), self._ranks, self.size)
        columns = b"" if self._is_sorted else columns
        values = self._values.unpack(no_poll, columns=columns, base=primer_of(base, self._primer))
        patcher.set_values(values, self._is_sorted)
        return iter(partial(patcher.next, _PIECE), b"")


def primer_of(base: Spool, pieces: Iterable[int]) -> bytes:
    return b"".join(base.read(piece * PRIMER_UNIT, PRIMER_UNIT) for piece in pieces)


def edited_text(base: Spool, syntax: int, frames: Iterable[Edits]) -> Iterator[bytes]:
    patcher = Patcher(base, syntax)
    for edits in frames:
        yield from edits.text(patcher, base)
    patcher.finish()
