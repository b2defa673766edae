"""Bringing equal digests together: what the local and the distributed shuffle share.

Digests are dealt into 4,096 slices by their first bits. A bucket is a range of slices that is small
enough to be sorted in memory, and equal digests always meet in one bucket.
"""

from array import array
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from fslp.native.records import SLICES, sort_by_slice

T = TypeVar("T")

Reduce = Callable[[list[bytes]], list[T]]  # takes the entries of one bucket, in parts


class Batch(NamedTuple):
    """Entries in the order of their slices."""

    entries: bytes
    offsets: Sequence[int]  # where each slice starts, and the end

    @classmethod
    def of(cls, parts: Sequence[bytes], width: int) -> "Batch":
        entries, offsets = sort_by_slice(parts, width)
        return cls(entries, array("Q", offsets))

    def select(self, slices: range) -> bytes:
        return self.entries[self.offsets[slices.start] : self.offsets[slices.stop]]


def slices_of(buckets: range, total: int) -> range:
    """Return the slices that make up these buckets, out of `total` buckets."""
    return range(SLICES * buckets.start // total, SLICES * buckets.stop // total)


def split_evenly(numbers: range, count: int) -> list[range]:
    size = len(numbers)
    return [numbers[size * part // count : size * (part + 1) // count] for part in range(count)]
