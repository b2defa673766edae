"""TOML, whose tables can be spread over the file.

A table at the top or in an array of tables is a row of *sections*. The first has its own keys.
Each of the others is a header with the keys below it, or a run of `[[entries]]`, and is named by
its path. So is a dotted key.
"""

from __future__ import annotations

import re
from itertools import accumulate
from typing import TYPE_CHECKING

from fslp.formats.toml_spans import Entry, Path, scan
from fslp.kinds import ARRAY, OBJECT, STRING
from fslp.merging.sources import Source
from fslp.merging.syntax.layout import Style
from fslp.merging.syntax.nodes import TOP, Block, Node, Syntax

if TYPE_CHECKING:
    from fslp.native.compare import Tape

_COMMENT = rb"#[^\r\n]*"
# The rest of a line, and the comments below it unless they stand above the next header.
_SECTION_END = re.compile(rb"[^\n]*+\n?(?:(?:[ \t]*#[^\n]*+\n)+(?=[ \t]*\r?\n|\Z))?")
_KINDS = {b"{": OBJECT, b"[": ARRAY}

TABLE = Style("table", _COMMENT, is_lined=True)
SECTION = Style("section", _COMMENT, is_lined=True)
ENTRIES = Style("entries", _COMMENT, is_lined=True)
INLINE = Style("inline", _COMMENT, b",")


class _Outline:
    """What a container's block is made from."""

    def __init__(self, style: Style, path: Path) -> None:
        self.style, self.path = style, path
        self.children: list[Node] = []


class TomlSyntax(Syntax):
    """The `detail` of a container is its outline."""

    comment = _COMMENT

    def __init__(self, source: Source, tape: Tape) -> None:
        super().__init__(source, tape)
        self._text = source.read(0, source.size)
        refs, digests = self.columns(tape.end)
        self._data: dict[Path, tuple[int, int]] = {(): (refs[0], digests[0])}
        self.top.detail = _Outline(TABLE, ())
        root = self._add(self.top, (), TABLE, 0, 0, source.size)
        self._open = [root, self._add(root, (), SECTION, 0, 0, 0)]
        for entry in self._entries():
            self._take_header(entry) if entry.kind == "header" else self._take_value(entry)

    def _entries(self) -> list[Entry]:
        text = self._text.decode()
        entries = scan(text)
        if len(text) != len(self._text):
            offsets = [0, *accumulate(len(character.encode()) for character in text)]
            for e in entries:
                e.start, e.value, e.end = offsets[e.start], offsets[e.value], offsets[e.end]
        return entries

    def _take_value(self, entry: Entry) -> None:
        while self._open[-1].detail.style is INLINE and self._open[-1].end <= entry.start:
            self._open.pop()
        if self._open[-1].detail.style is SECTION:
            self._extend(entry.end)
        kind = _KINDS.get(self._text[entry.value : entry.value + 1], STRING)
        node = self._add(self._open[-1], entry.path, INLINE, entry.start, entry.value, entry.end)
        node.kind = kind
        self._open += [node] * (kind != STRING)

    def _take_header(self, entry: Entry) -> None:
        path, start = entry.path, entry.start
        while True:
            outline = self._open[-1].detail
            is_inside = path[: len(outline.path)] == outline.path
            is_next_entry = outline.style is ENTRIES and path[:-1] == outline.path
            if is_next_entry or (outline.style is TABLE and is_inside):
                break
            self._open.pop()
        if isinstance(path[-1], int):
            if not is_next_entry:
                self._open.append(self._add(self._open[-1], path[:-1], ENTRIES, start, start, 0))
            self._open.append(self._add(self._open[-1], path, TABLE, start, start, 0))
        self._open.append(self._add(self._open[-1], path, SECTION, start, entry.end, 0))
        self._extend(entry.end)

    def _extend(self, end: int) -> None:
        end = _SECTION_END.match(self._text, end).end()  # type: ignore[union-attr]
        for node in self._open[1:]:
            node.end = end

    def _add(self, parent: Node, path: Path, style: Style, *offsets: int) -> Node:
        node = Node(self, ARRAY if style is ENTRIES else OBJECT, *offsets)
        node.detail = _Outline(style, path)
        node.name = path[len(parent.detail.path) :] if parent.kind == OBJECT else ()
        node.ref, digest = self._data_at(path)
        node.digest = digest * (style is not SECTION)
        parent.detail.children.append(node)
        return node

    def _data_at(self, path: Path) -> tuple[int, int]:
        for size in range(len(path)):
            if path[: size + 1] not in self._data:
                above = path[:size]
                for index, found in enumerate(
                    zip(*self.columns(self._data[above][0]), strict=True)
                ):
                    name = self.tape.node(found[0]).name
                    self._data[(*above, index if name is None else name)] = found
        return self._data[path]

    def blocks(self, node: Node) -> list[Block]:
        style, children = node.detail.style, node.detail.children
        for child in children:
            is_scattered = child.detail.style is ENTRIES and len(child.detail.children) < len(
                self.columns(child.ref)[0]
            )
            child.digest *= not is_scattered
        bracket = int(style is INLINE)
        bounds = node.value, node.value + bracket, node.end - bracket, node.end
        return [Block(node, style, bounds, children, by_name=node.kind not in (ARRAY, TOP))]
