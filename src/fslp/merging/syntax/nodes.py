"""The nodes of a text as they are written, each tied to its data on a tape.

Nodes are made only when someone asks for them. A container's children are columns of numbers, so
a walk to one edit in a list of millions makes a handful of objects.
"""

from __future__ import annotations

import re
from array import array
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from fslp.kinds import ARRAY, ELEMENT, OBJECT
from fslp.merging.ropes import LINE_ENDS, Shift, Span
from fslp.merging.sources import Source
from fslp.merging.syntax.layout import Frame, Gap, Item, Style, split_gap
from fslp.native.laws import UNORDERED
from fslp.native.spans import child_columns

if TYPE_CHECKING:
    from fslp.native import compare

TOP = 13  # the kind of the node above the roots: `kTop` in src/native/laws/tree.hpp
CONTAINERS = ELEMENT, OBJECT, ARRAY, TOP

# The steps from a container to a child. In TOML there can be several, or none.
Name: TypeAlias = tuple[str | int, ...]


class Node:
    """A child as it is written: its key, if any, from `start`, and its value from `value` on.

    `ref` is its place on the tape, and `digest` is of its name and data. That is 0 if the text
    here is only a part of the data, as a section is in TOML. `margin` is its line's indentation.
    """

    __slots__ = (
        *("_blocks", "detail", "digest", "end", "kind", "margin"),
        *("name", "parent", "ref", "start", "syntax", "value"),
    )

    def __init__(self, syntax: Syntax, kind: int, start: int, value: int, end: int) -> None:
        self.syntax, self.kind = syntax, kind
        self.start, self.value, self.end = start, value, end
        self.ref = self.digest = 0
        self.margin = b""
        self.name: Name = ()
        self.parent: Node | None = None
        self.detail: Any = None  # for the format's own use
        self._blocks: list[Block] | None = None

    @property
    def key(self) -> bytes:
        return self.syntax.source.read(self.start, self.value)

    @property
    def span(self) -> Span:
        return Span(self.syntax.source, self.value, self.end)

    @property
    def data(self) -> compare.Node:
        return self.syntax.tape.node(self.ref)

    @property
    def blocks(self) -> list[Block]:
        """The rows of children that make up the value. With none, it can only be taken whole."""
        if self._blocks is None:
            self._blocks = self.syntax.blocks(self) if self.kind in CONTAINERS else []
        return self._blocks

    def lineage(self) -> Iterator[Node]:
        """Yield this node, and then its ancestors."""
        node: Node | None = self
        while node:
            yield node
            node = node.parent

    def holds(self, other: Node) -> bool:
        return self.syntax is other.syntax and self.start <= other.start and other.end <= self.end

    def has_text_of(self, other: Node) -> bool:
        return self.span.has_text_of(other.span)

    def has_data_of(self, other: Node) -> bool:
        """Tell whether the two values are known to be equal, whatever their keys are."""
        if not (self.digest and other.digest):
            return False
        if self.digest == other.digest or not (self.ref and other.ref) or self.kind == ELEMENT:
            return self.digest == other.digest
        a, b = self.data, other.data
        if a.name == b.name or (a.kind, a.space, a.value) != (b.kind, b.space, b.value):
            return False
        order = sorted if a.marks & b.marks & UNORDERED else list
        return order(self.syntax.columns(a.ref)[1]) == order(other.syntax.columns(b.ref)[1])

    def find(self, ref: int) -> tuple[Block, int] | None:
        """Return where a descendant is written, given its place on the tape."""
        pending = [self]
        while pending:
            for block in pending.pop().blocks:
                if (index := block.index_of(ref)) is not None and block.digests[index]:
                    return block, index
                if block.nodes is not None:
                    pending += map(block.child, range(len(block)))
                elif (index := bisect_left(block.refs, ref)) < len(block):
                    pending.append(block.child(index))
        return None


class Block:
    """One row of children, with what stands around them from `start` to `end`.

    The opener ends at `opening`, and the closer starts at `closing`. Either the `nodes` are given,
    or their columns, and then the syntax makes each node. Children go `by_name` where their place
    on the tape does not identify them.
    """

    def __init__(
        self,
        parent: Node,
        style: Style,
        bounds: tuple[int, int, int, int],
        nodes: list[Node] | None = None,
        *,
        columns: Sequence[array[int]] = (),
        by_name: bool = False,
        indent: bytes | None = None,
    ) -> None:
        self.parent, self.syntax, self.source = parent, parent.syntax, parent.syntax.source
        self.kind, self.ref, self.margin = parent.kind, parent.ref, parent.margin
        self.style, self.nodes, self.by_name = style, nodes, by_name
        self.start, self.opening, self.closing, self.end = bounds
        if nodes is not None:
            fields = "start", "end", "ref", "digest"
            columns = [array("Q", [getattr(node, field) for node in nodes]) for field in fields]
        self.starts, self.ends, self.refs, self.digests = columns
        self._indent = indent
        self._made: dict[int, Node] = {}
        self._gaps: dict[int, tuple[Gap, bool]] = {}

    def __len__(self) -> int:
        return len(self.starts)

    @cached_property
    def is_free(self) -> bool:
        """Whether the order of the children does not count."""
        if self.style.is_rigid and self.by_name:
            return True
        return bool(self.ref and self.syntax.tape.node(self.ref).marks & UNORDERED)

    def index_of(self, ref: int) -> int | None:
        if self.nodes is not None:
            return self._indexes.get(ref)
        index = bisect_left(self.refs, ref)
        return index if index < len(self) and self.refs[index] == ref else None

    @cached_property
    def _indexes(self) -> dict[int, int]:
        return {ref: index for index, ref in enumerate(self.refs) if ref}

    def child(self, index: int) -> Node:
        if index not in self._made:
            if self.nodes is None:
                node = self.syntax.child(self, self.starts[index], self.ends[index])
                node.ref, node.digest = self.refs[index], self.digests[index]
            else:
                node = self.nodes[index]
            lead, starts_line = self._lead(index)
            node.margin = _last_indent(lead) if starts_line else self.margin
            node.parent, self._made[index] = self.parent, node
        return self._made[index]

    def item(self, index: int, count: int = 1) -> Item:
        """Return a child with its comments, or several in a row as if they were one."""
        last = index + count - 1
        lead, starts_line = self._lead(index)
        body = Span(self.source, self.starts[index], self.ends[last])
        aside, comma, trail, _ = self._gap(last)[0]
        comma = comma if last + 1 < len(self) else None
        return Item(lead, body, aside, comma, trail, starts_line, self.syntax.bridge(self, index))

    def _lead(self, index: int) -> tuple[bytes, bool]:
        gap, ends_line = self._gap(index - 1)
        if ends_line or self._indent is None:
            return gap.rest, ends_line
        return self._indent, True  # in YAML, the first child can share the line of a dash

    def _gap(self, index: int) -> tuple[Gap, bool]:
        """The text after a child, or the opener, and whether the part that it owns ends a line."""
        if index not in self._gaps:
            start = self.ends[index] if index >= 0 else self.opening
            is_last = index + 1 == len(self)
            text = self.source.read(start, self.closing if is_last else self.starts[index + 1])
            if (self.style.is_lined or start == self.start) and self._starts_line(start):
                self._gaps[index] = Gap(b"", None, b"", text), True
            else:
                gap = split_gap(text, self.style, is_last=is_last, has_comma=index >= 0)
                self._gaps[index] = gap, gap.trail.endswith(LINE_ENDS)
        return self._gaps[index]

    def _starts_line(self, offset: int) -> bool:
        return not offset or self.source.read(offset - 1, offset) in LINE_ENDS

    @cached_property
    def frame(self) -> Frame:
        (first, is_tall), (last, ends_line) = self._gap(-1), self._gap(len(self) - 1)
        comma = self._gap(0)[0].comma if len(self) > 1 else None
        if comma is None or self._gap(0)[1]:
            comma = self.style.comma and self.style.comma + self.syntax.space_after_comma
        lines = (self._lead(index) for index in range(min(len(self), 8)))
        indent = next((_last_indent(lead) for lead, starts_line in lines if starts_line), None)
        return Frame(
            self.style,
            opener=self.source.read(self.start, self.opening),
            head=(first.comma or b"") + first.trail,
            tail=last.rest,
            closer=self.source.read(self.closing, self.end),
            newline=self.syntax.newline,
            indent=self.margin + self.syntax.step if indent is None else indent,
            comma=comma,
            is_tall=is_tall or self.style.is_lined,
            starts_line=self._starts_line(self.start),
            ends_line=ends_line,
            is_empty=not len(self),
            has_last_comma=bool(self.style.comma and last.comma),
        )


def _last_indent(lead: bytes) -> bytes:
    line = lead[max(map(lead.rfind, LINE_ENDS)) + 1 :]
    return line[: len(line) - len(line.lstrip(b" \t"))]


class Syntax:
    """One text in one format, and the tape of its data. No law may have left nodes out of that."""

    comment = rb"(?!)"  # a pattern
    has_steps = False  # indentation is free, so a node that moves can take that of its new place

    def __init__(self, source: Source, tape: compare.Tape) -> None:
        self.source, self.tape = source, tape
        self.newline = source.newline
        self.top = Node(self, TOP, 0, 0, source.size)
        self.top.ref = tape.end
        self.top.digest = int.from_bytes(tape.node(tape.end).digest[:8]) | 1

    def blocks(self, node: Node) -> list[Block]:
        raise NotImplementedError

    def child(self, block: Block, start: int, end: int) -> Node:
        """Make a child of a block that has only columns."""
        raise NotImplementedError

    def bridge(self, block: Block, index: int) -> bytes:
        return b""

    def shift(self, old: bytes, new: bytes, target: Syntax) -> Shift | None:
        """Return what moves a node of this text from one margin to another, in the `target`."""
        if old == new:
            return None
        return Shift(old, new, self.step, target.step) if self.has_steps else Shift(old, new)

    def columns(self, ref: int) -> list[array[int]]:
        """Return the refs and the digests of a node's children on the tape."""
        return [array("Q", column) for column in child_columns(self.tape, ref)]

    def comments(self, text: bytes) -> list[bytes]:
        """Return the words of each comment. What looks like one inside a value is counted too."""
        return [b" ".join(found.split()) for found in re.findall(self.comment, text)]

    @cached_property
    def sample(self) -> bytes:
        """The start of the text, from which its habits are taken."""
        return self.source.read(0, 1 << 14)

    @cached_property
    def step(self) -> bytes:
        """The indentation of one level."""
        found = re.search(rb"\n([ \t]+)[^\s*/#]", self.sample)
        return found[1] if found else b"  "

    @cached_property
    def space_after_comma(self) -> bytes:
        return b" "
