"""The children of three versions of one container, lined up by the edits of two diffs."""

from __future__ import annotations

from array import array
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from fslp.kinds import OBJECT
from fslp.merging.ropes import BASE, SIDES
from fslp.merging.sources import common_length
from fslp.merging.syntax.nodes import Block
from fslp.native.compare import Edit, Op
from fslp.native.spans import equal_runs


class Row:
    """One child, with its index in each version that has it.

    With a `count` above 1 it is a run of children whose bytes are the same in all three.
    """

    __slots__ = ("at", "count", "edits", "is_disputed", "moves")

    def __init__(self, at: list[int | None], count: int = 1) -> None:
        self.at, self.count = at, count
        self.edits: list[Edit | None] = [None, None, None]
        self.moves: dict[int, Move] = {}  # by the side that has put it under another parent
        self.is_disputed = False


class Move(NamedTuple):
    ref: int  # of the node in its new place
    edit: Edit | None


class _Pairing:
    """What one side has made of the children of the base."""

    def __init__(self, base: Block, side: Block, edit: Edit | None) -> None:
        self.edits: dict[int, Edit] = {edit.new.ref: edit} if edit and edit.new else {}
        self.moves: dict[int, Move] = {}
        a, b = _names_or_digests(base), _names_or_digests(side)
        runs = []
        for child in _edits_in(base, edit):
            new = child.ref(True)
            i, j = base.index_of(child.ref(False)), side.index_of(child.ref(True))
            if new:
                self.edits[new] = child
            if i is not None and child.partner and child.partner.new:
                self.moves[i] = Move(child.partner.new.ref, None)
            for content in child.content if child.op == Op.WRAPPER and new else ():
                assert content.old and content.new
                if (index := base.index_of(content.old.ref)) is not None:
                    self.moves[index], a[index] = Move(content.new.ref, content), 0
            is_pair = i is not None and j is not None
            if base.by_name and not (is_pair and child.is_renamed):
                continue
            for column, index in (a, i), (b, j):
                if index is not None:
                    column[index] = 0
            # In a set, one scalar is no version of another.
            is_anonymous = child.op == Op.REPLACED and base.is_free and base.kind != OBJECT
            if i is not None and j is not None and (base.by_name or not is_anonymous):
                runs.append((i, j, 1))
        self.runs = sorted(runs + equal_runs(a.tobytes(), b.tobytes()))
        self._starts = [start for start, _, _ in self.runs]

    def partner(self, index: int) -> int | None:
        if position := bisect_right(self._starts, index):
            start, other, count = self.runs[position - 1]
            if index < start + count:
                return other + index - start
        return None


def _names_or_digests(block: Block) -> array[int]:
    if not block.by_name:
        return block.digests[:]
    return array("Q", [hash(node.name) % 2**64 | 1 for node in block.nodes or ()])


def _edits_in(block: Block, parent: Edit | None) -> Iterator[Edit]:
    """In TOML, the children of a block can be further down in the data."""
    is_deep = block.by_name and any(len(node.name) != 1 for node in block.nodes or ())
    pending = [parent] if parent else []
    while pending:
        for edit in pending.pop().children:
            yield edit
            if is_deep and edit.op == Op.ENTERED:
                pending.append(edit)


def line_up(blocks: Sequence[Block], edits: Sequence[Edit | None]) -> list[list[Row]]:
    """Return the rows of each version, in its own order."""
    pairings = {side: _Pairing(blocks[BASE], blocks[side], edits[side]) for side in SIDES}
    cuts = {0, len(blocks[BASE])}
    for pairing in pairings.values():
        cuts.update(cut for start, _, count in pairing.runs for cut in (start, start + count))
    base: list[Row] = []
    for start, stop in pairwise(sorted(cuts)):
        at = [start, *(pairing.partner(start) for pairing in pairings.values())]
        base += _runs_of_equal_bytes(blocks, at, stop - start)

    versions = [base]
    for side, pairing in pairings.items():
        placed = {row.at[side]: row for row in base}
        rows, index = [], 0
        while index < len(blocks[side]):
            row = placed.get(index) or Row([index if v == side else None for v in range(3)])
            row.edits[side] = _edit_of(row, blocks, side, pairing)
            rows.append(row)
            index += row.count
        versions.append(rows)
        for row in base if pairing.moves else ():
            if row.at[side] is None and (move := pairing.moves.get(row.at[BASE] or 0)):
                row.moves[side] = move
    return versions


def _edit_of(row: Row, blocks: Sequence[Block], side: int, pairing: _Pairing) -> Edit | None:
    index, base = row.at[side], row.at[BASE]
    edit = pairing.edits.get(blocks[side].refs[index or 0])
    if edit and base is not None and not (edit.old and edit.old.ref == blocks[BASE].refs[base]):
        return None
    return edit


def _runs_of_equal_bytes(
    blocks: Sequence[Block], at: list[int | None], count: int
) -> Iterator[Row]:
    """Cut children with equal data where a side has changed their comments or their spelling."""
    base, starts = blocks[BASE], [index for index in at if index is not None]
    same_until = dict.fromkeys(SIDES, 0)  # offsets in the base
    done = 0
    while done < count:
        size = 1
        if len(starts) == 3 and not base.by_name and count - done > 1:
            first = starts[BASE] + done
            start, end = base.starts[first], base.ends[starts[BASE] + count - 1]
            for side in SIDES:
                if same_until[side] <= start:
                    source, offset = blocks[side].source, blocks[side].starts[starts[side] + done]
                    same = common_length(base.source, start, source, offset, end + 1 - start)
                    same_until[side] = start + same
            # The byte after a child must be the same too, or 1 would pass for 1.0.
            last = bisect_right(
                base.ends, min(same_until.values()) - 1, first, first + count - done
            )
            size = max(last - first, 1)
        yield Row([None if index is None else index + done for index in at], size)
        done += size
