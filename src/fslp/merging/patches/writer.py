"""Writing edited data back into the text that it came from."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import repeat
from typing import NamedTuple

from fslp.kinds import OBJECT
from fslp.merging.calls import Call, run
from fslp.merging.patches.values import Value
from fslp.merging.ropes import Rope, text_of
from fslp.merging.syntax.layout import Frame, Item, join, refitted
from fslp.merging.syntax.nodes import Block, Name, Node, Syntax


class Place(NamedTuple):
    """Where a child is to be written."""

    block: Block
    frame: Frame
    margin: bytes
    name: Name  # none for an element
    old: Node | None = None  # what stood there, or where the child came from


class Child(NamedTuple):
    name: Name
    value: Value
    at: int | None  # the index of the written child whose place it has

    @classmethod
    def of(cls, name: str | None, value: Value, block: Block) -> Child:
        return cls(() if name is None else (name,), value, block.index_of(value.slot))


class Writer:
    """Copies what no edit has touched, and asks its format's subclass to spell what is new."""

    visits_all = False  # whether untouched nodes must be looked at too

    def __init__(self, syntax: Syntax) -> None:
        self.syntax = syntax

    def write(self, top: Value) -> Rope:
        return run(self.container(top, self.syntax.top.blocks[0], None))

    def key(self, value: Value, place: Place, *, is_new: bool) -> bytes:
        """Return the text before a value. It `is_new` unless it is written as `place.old` was."""
        raise NotImplementedError

    def spell(self, value: Value, place: Place) -> Rope:
        """Return the text of a value that is new."""
        raise NotImplementedError

    def can_move(self, origin: Block, target: Block) -> bool:
        """Tell whether a child keeps its text when it moves to another container."""
        return origin.style == target.style and origin.kind == target.kind

    def frame(self, value: Value, block: Block, place: Place | None) -> Frame:
        return block.frame

    def is_written_at(self, value: Value, node: Node) -> bool:
        """Tell whether the text of a node can serve for a value, with edits inside it."""
        is_same = value.tape is self.syntax.tape and value.ref == node.ref
        return is_same and (not value.is_edited or bool(node.blocks))

    def container(self, value: Value, block: Block, place: Place | None) -> Call[Rope]:
        frame = self.frame(value, block, place)
        items: list[Item] = []
        has_first = False
        for child in self.children(value, block):
            if isinstance(child, range):
                items.append(block.item(child.start, len(child)))
            else:
                items.append((yield from self.item(child, block, frame)))
            has_first |= not (child.start if isinstance(child, range) else child.at != 0)
        return join(frame if has_first else _with_heading(frame, block), items)

    def children(self, value: Value, block: Block) -> Iterator[Child | range]:
        """Yield the children in the order of the text, and untouched ones as ranges of indexes."""
        listed: Iterable[tuple[str | None, Value | int]]
        if self.visits_all:
            listed = value.children()
        else:
            listed = (
                value.members.items() if value.kind == OBJECT else zip(repeat(None), value.elements)
            )
        children: Iterable[Child | int] = (
            child if isinstance(child, int) else Child.of(name, child, block)
            for name, child in listed
        )
        if value.kind == OBJECT:
            children = sorted([*children, *value.repeated], key=lambda c: position(c, block))
        run = range(0)
        for child in children:
            if isinstance(child, int) and child == run.stop:
                run = range(run.start, child + 1)
                continue
            yield from [run] if run else ()
            run = range(child, child + 1) if isinstance(child, int) else range(0)
            yield from [child] if isinstance(child, Child) else ()
        yield from [run] if run else ()

    def item(self, child: Child, block: Block, frame: Frame) -> Call[Item]:
        name, value, index = child
        margin = frame.indent if frame.is_tall else block.margin
        place = Place(block, frame, margin, name)
        home = (block, index) if index is not None else None
        if not home and value.slot:
            home = self.syntax.top.find(value.slot)
            home = home if home and self.can_move(home[0], block) else None
        if not home:
            body = [self.key(value, place, is_new=True), self.spell(value, place)]
            return refitted(Item(b"", body), frame)

        old, item = home[0].child(home[1]), home[0].item(home[1])
        place = place._replace(margin=old.margin, old=old)
        is_new = not self.is_written_at(value, old)
        key = self.key(value, place, is_new=is_new)
        if is_new:
            text = self.spell(value, place)
        elif (value.is_edited or self.visits_all) and old.blocks:
            text = yield self.container(value, old.blocks[0], place)
        else:
            text = old.span
        item = item._replace(body=[key, text])
        if home[0] is block:
            return item
        if shift := self.syntax.shift(old.margin, margin, self.syntax):
            lead = shift.apply_to_lead(text_of(item.lead))
            body = [shift.apply(text_of(item.body))]
            item = item._replace(lead=lead if item.starts_line else item.lead, body=body)
        return refitted(item, frame)


def position(child: Child | int, block: Block) -> int:
    index = child if isinstance(child, int) else child.at
    return len(block) if index is None else index


def _with_heading(frame: Frame, block: Block) -> Frame:
    """Comments that a blank line sets apart from the first child stay when that child goes."""
    lead = text_of(block.item(0).lead) if len(block) else b""
    heading = lead.strip() and re.match(rb"(?s).*\n[ \t]*\r?\n", lead)
    return frame._replace(head=text_of(frame.head) + heading[0]) if heading else frame
