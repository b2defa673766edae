"""The changes of a diff as a sequence, which reports count and group without making them all."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, overload
from weakref import WeakValueDictionary

from fslp.compare.changes import Change, Move, verb
from fslp.native.compare import numbers_below, partition

if TYPE_CHECKING:
    from fslp.compare.edits import Edits
    from fslp.laws.laws import Laws


class _Table:
    """Numbers some changes that are made already, and after them those of the edits."""

    def __init__(self, made: Iterable[Change], edits: Edits | None) -> None:
        self.made, self.edits = tuple(made), edits
        self.size = len(self.made) + (edits.pairing.count_changes() if edits else 0)
        self._held = WeakValueDictionary[int, Change]()

    def change(self, number: int) -> Change:
        if number < len(self.made) or not self.edits:
            return self.made[number]
        if not (change := self._held.get(number)):
            change = self._held[number] = self.edits.change(number - len(self.made))
        return change

    # The two columns are described in src/native/compare/listing.hpp.

    @cached_property
    def likenesses(self) -> bytes:
        own = array("q", range(len(self.made))).tobytes()
        return own + self.edits.pairing.likenesses() if self.edits else own

    @cached_property
    def contents(self) -> bytes:
        own = array("q", (hash(_content(change)) for change in self.made)).tobytes()
        return own + self.edits.pairing.contents() if self.edits else own


def _content(change: Change) -> Hashable:
    old, new = change._old, change._new
    if old or new:
        return old and old.text, new and new.text
    if change._move in (Move.RENAMED, Move.NAMESPACE):
        return tuple(value.text for value in change._subjects)
    if change._move is Move.REORDERED:
        return change._place.parent
    return change if change._move is Move.RELOCATED else None


class Changes(Sequence[Change]):
    """Some changes of one diff, by their numbers. It behaves as a tuple of them does.

    A change is made when it is asked for, and is the same object for as long as someone holds it.
    """

    def __init__(self, table: _Table, numbers: Sequence[int] | bytes) -> None:
        self._table = table
        self.numbers = memoryview(numbers).cast("I") if isinstance(numbers, bytes) else numbers

    @classmethod
    def of(cls, made: Iterable[Change], edits: Edits | None = None) -> Changes:
        if isinstance(made, Changes):
            return made
        table = _Table(made, edits)
        return cls(table, numbers_below(table.size))

    @classmethod
    def joined(cls, parts: Sequence[Changes]) -> Changes:
        if len(parts) == 1:
            return parts[0]
        return cls(parts[0]._table, b"".join(part._packed() for part in parts))

    def without(self, numbers: Iterable[int]) -> Changes:
        if not (unwanted := set(numbers)):
            return self
        return Changes(self._table, [number for number in self.numbers if number not in unwanted])

    @property
    def edits(self) -> Edits | None:
        """Those of the whole diff, unless it is of folders or grammars, or has been pickled."""
        return self._table.edits

    def numbered(self, number: int) -> Change:
        """Return a change of the whole diff."""
        return self._table.change(number)

    @cached_property
    def batches(self) -> list[Changes]:
        """These changes, split so that each part has one verb and one path without positions."""
        return self._split(self._table.likenesses, 1)[0]

    @cached_property
    def samples(self) -> list[Change]:
        """The first change, the last, and one between them."""
        return [self[index] for index in sorted({0, len(self) // 2, len(self) - 1})]

    def by_edit(self, least: int) -> tuple[list[Changes], Changes]:
        """Return the sets of at least so many changes that make the same edit, and the others.

        Reorderings make the same edit if they are in the same list.
        """
        return self._split(self._table.contents, least)

    @cached_property
    def most_common_edit(self) -> Changes:
        repeated, _ = partition(self._packed(), self._table.contents, 2)
        return Changes(self._table, max(repeated, key=len)) if repeated else self[:1]

    def counts(self) -> Counter[str]:
        """Return how many changes have each verb."""
        counts = Counter[str]()
        for batch in self.batches:
            counts[verb(batch.samples[0])] += len(batch)
        return counts

    def ops(self) -> set[str]:
        return {batch.samples[0].op for batch in self.batches}

    def _split(self, column: bytes, least: int) -> tuple[list[Changes], Changes]:
        groups, rest = partition(self._packed(), column, least)
        return [Changes(self._table, group) for group in groups], Changes(self._table, rest)

    def _packed(self) -> bytes:
        numbers = self.numbers
        return (numbers if isinstance(numbers, memoryview) else array("I", numbers)).tobytes()

    def __len__(self) -> int:
        return len(self.numbers)

    @overload
    def __getitem__(self, index: int) -> Change: ...
    @overload
    def __getitem__(self, index: slice) -> Changes: ...
    def __getitem__(self, index: int | slice) -> Change | Changes:
        if isinstance(index, slice):
            return Changes(self._table, self.numbers[index])
        return self._table.change(self.numbers[index])

    def __iter__(self) -> Iterator[Change]:
        # Holding each change until the next is made lets the two share the places above them.
        for number in self.numbers:
            change = self._table.change(number)
            yield change

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Changes | tuple):
            return NotImplemented
        return len(self) == len(other) and tuple(self) == tuple(other)

    def __hash__(self) -> int:
        return hash(len(self))

    def __add__(self, other: Iterable[Change]) -> tuple[Change, ...]:
        return (*self, *other)

    def __radd__(self, other: Iterable[Change]) -> tuple[Change, ...]:
        return (*other, *self)

    def __repr__(self) -> str:
        return repr(tuple(self))

    def __reduce__(self) -> tuple[object, ...]:
        return Changes.of, (tuple(self),)


class Outcome(NamedTuple):
    """All that a report is made from."""

    changes: Changes
    names: tuple[str, str]
    only_order: bool = False
    grammars: bool = False  # then the one change is the first of an unknown number
    laws: Laws | None = None
