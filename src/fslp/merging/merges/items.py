"""The comments and the layout of merged children, and the frame around them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from fslp.merging.merges.plans import Plan, Run
from fslp.merging.merges.rows import Row
from fslp.merging.merges.trivia import (
    agreed_version,
    lines_of,
    merge_trivia,
    without_surplus,
    words,
)
from fslp.merging.ropes import (
    BASE,
    LINE_ENDS,
    OURS,
    SIDES,
    THEIRS,
    VERSIONS,
    Conflict,
    Rope,
    Shift,
    Span,
    Trivia,
    changed,
    last_byte,
    text_of,
)
from fslp.merging.syntax.layout import Entry, Frame, Item, items_of, refitted
from fslp.merging.syntax.nodes import Block


class Part(NamedTuple):
    """A child of the result, or a conflict among children."""

    entry: Entry
    plan: Plan | Run | Conflict[int]
    row: Row | None

    def size(self, version: int) -> int:
        if isinstance(self.plan, Conflict):
            return self.plan[version]
        return self.plan.size if isinstance(self.plan, Run) else 1


def counted(conflict: Conflict[list[Item]]) -> Conflict[int]:
    return Conflict(*map(len, conflict))


class Items:
    """Three versions of one block. Each item's layout is merged as a value of its own."""

    def __init__(self, blocks: Sequence[Block], rows: list[list[Row]]) -> None:
        self.blocks, self._rows = blocks, rows
        self._source = blocks[OURS].source

    @staticmethod
    def can_merge(blocks: Sequence[Block]) -> bool:
        frames = _frames(blocks)
        return len({frame.style for frame in frames}) == 1 and all(
            agreed_version([words(getattr(frame, end)) for frame in frames])
            for end in ("opener", "closer")
        )

    def item(self, row: Row, version: int) -> Item:
        return self.blocks[version].item(row.at[version] or 0, row.count)

    def merged(self, row: Row, body: Rope) -> Item:
        """Return an item that all versions have, with a merged body."""
        items = [self.item(row, version) for version in VERSIONS]
        base, ours, theirs = (item._replace(body=body) for item in items)
        if base == ours == theirs:
            return base
        leads = [text_of(item.lead) for item in items]
        if not agreed_version(leads):
            leads = [_lead(items[v], self._shift(row, v)) for v in VERSIONS]
        trails = [text_of(item.trail) for item in items]
        trail = merge_trivia(trails, self._source)
        # A YAML block has its line end inside it, and a scalar after it.
        ends = {last_byte(body, version) in LINE_ENDS for version in SIDES}
        commas = [item.comma for item in items]
        return Item(
            merge_trivia(leads, self._source),
            body,
            merge_trivia([text_of(item.aside) for item in items], self._source),
            changed(commas),
            trail if len(ends) == 1 else Conflict(*trails),
            changed([item.starts_line for item in items]),
            changed([item.bridge for item in items]),
        )

    def added(self, row: Row, side: int) -> Item:
        """Return a new item. If both sides have it, it gets the comments of both."""
        item = self._fitted(row, side)
        if row.at[3 - side] is None:
            return item
        other = self._fitted(row, 3 - side)

        def either(own: Trivia, twin: Trivia) -> Trivia:
            first, second = text_of(own), text_of(twin)
            if words(second) in words(first):
                return first
            if words(first) in words(second):
                return second
            return Conflict(b"", *((first, second) if side == OURS else (second, first)))

        return item._replace(
            **{f: either(getattr(item, f), getattr(other, f)) for f in ("lead", "aside", "trail")}  # type: ignore[arg-type]
        )

    def conflict(self, row: Row) -> Conflict[list[Item]]:
        return Conflict(*([] if row.at[v] is None else [self._fitted(row, v)] for v in VERSIONS))

    def has_new_comments(self, row: Row, side: int) -> bool:
        comments = self.blocks[side].syntax.comments
        old, new = (
            set(comments(text_of([item.lead, item.aside, item.trail])))
            for item in (self.item(row, BASE), self.item(row, side))
        )
        return not new <= old

    def _fitted(self, row: Row, version: int) -> Item:
        """Return one version's item at the margin, and in the layout, of the result."""
        item = self.item(row, version)
        if shift := self._shift(row if None not in row.at else self._model, version):
            assert isinstance(item.body, Span)
            item = item._replace(lead=_lead(item, shift), body=item.body._replace(shift=shift))
        is_fit = self.blocks[version].frame.is_tall == self._frame.is_tall
        return item if is_fit else refitted(item, self._frame)

    @cached_property
    def _model(self) -> Row | None:
        """A row that all versions have, and whose margins tell who has indented the block anew."""
        return next((row for row in self._rows[BASE] if None not in row.at), None)

    def _shift(self, row: Row | None, version: int) -> Shift | None:
        if row:
            margins = [b.child(at or 0).margin for b, at in zip(self.blocks, row.at, strict=True)]
        else:
            margins = [frame.indent for frame in _frames(self.blocks)]
        model = self.blocks[THEIRS if margins[OURS] == margins[BASE] else OURS]
        own = margins[version] if row else self.blocks[version].frame.indent
        return self.blocks[version].syntax.shift(own, changed(margins), model.syntax)

    @cached_property
    def _frame(self) -> Frame:
        frames = _frames(self.blocks)
        frame = Frame._make(changed(values) for values in zip(*frames, strict=True))
        texts = {
            field: merge_trivia([text_of(getattr(f, field)) for f in frames], self._source)
            for field in ("opener", "head", "tail", "closer")
        }
        return frame._replace(**texts)  # type: ignore[arg-type]

    def framed(self, parts: list[Part]) -> tuple[Frame, list[Entry]]:
        frame, entries = self._frame, [part.entry for part in parts]
        if not entries and not all(map(len, self.blocks)):
            return self._empty_frame(), []
        if frame.style.is_rigid or not isinstance(frame.tail, bytes):
            return frame, entries
        # Only a lead that is not the base's own can repeat a line.
        loose: dict[int, bytes] = {}
        fixed = []
        for index, (entry, _, row) in enumerate(parts):
            is_kept = row and row.at[BASE] is not None
            if isinstance(entry, Item) and isinstance(entry.lead, bytes) and b"\n" in entry.lead:
                if row and is_kept and entry.lead == self.item(row, BASE).lead:
                    fixed.append(entry.lead)
                else:
                    loose[index] = entry.lead
        if not loose and frame.tail == self.blocks[BASE].frame.tail:
            return frame, entries
        versions = [
            lines_of([text_of(block.frame.tail), *(text_of(self.item(r, v).lead) for r in rows)])
            for v, (block, rows) in enumerate(zip(self.blocks, self._rows, strict=True))
        ]
        texts = list(loose.values())
        if is_tail_new := frame.tail != self.blocks[BASE].frame.tail:
            texts.append(frame.tail)
        else:
            fixed.append(frame.tail)
        texts = without_surplus(texts, versions, lines_of(fixed))
        for index, lead in zip(loose, texts, strict=False):
            entries[index] = items_of(entries[index], OURS)[0]._replace(lead=lead)
        return frame._replace(tail=texts[-1]) if is_tail_new else frame, entries

    def _empty_frame(self) -> Frame:
        """A version that is empty has the spelling for a result that is."""
        frames = [block.frame for block in self.blocks]
        if len({frame.style for frame in frames}) == 1 and not any(map(len, self.blocks)):
            return self._frame
        empty = [frames[side] for side in SIDES if not len(self.blocks[side])]
        return max(empty, key=lambda frame: _has_comments(frame))


def _has_comments(frame: Frame) -> bool:
    return bool(text_of([frame.head, frame.tail]).strip())


def _frames(blocks: Sequence[Block]) -> list[Frame]:
    """An empty container, such as <a/>, says nothing of how children are to be laid out."""
    model = next((blocks[v].frame for v in (BASE, THEIRS, OURS) if len(blocks[v])), None)
    return [
        block.frame
        if len(block) or not model or _has_comments(block.frame) or block.style.is_rigid
        else model
        for block in blocks
    ]


def _lead(item: Item, shift: Shift | None) -> bytes:
    lead = text_of(item.lead)
    return shift.apply_to_lead(lead) if shift and item.starts_line else lead
