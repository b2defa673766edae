"""JSON, with or without comments, and JSON Lines."""

from __future__ import annotations

import re
from array import array
from functools import cached_property
from typing import TYPE_CHECKING

from fslp.io.opening import CHUNK
from fslp.kinds import ARRAY, OBJECT, STRING
from fslp.merging.sources import Source
from fslp.merging.syntax.layout import Style
from fslp.merging.syntax.nodes import TOP, Block, Node, Syntax
from fslp.native.spans import SpanFinder

if TYPE_CHECKING:
    from fslp.native.compare import Tape

_COMMENT = rb"//[^\r\n]*+|/\*(?s:.*?)\*/"
_GAP = rb"(?:\s++|%s)*" % _COMMENT
_STRING = rb'"(?:[^"\\]++|\\(?s:.))*"'
_NAME = rb"(?:%s|%s|[^\s:/\"']++)" % (_STRING, _STRING.replace(b'"', b"'"))
_KEY = re.compile(rb"(%s)%s:%s(?=[^/\s])" % (_NAME, _GAP, _GAP))
_KINDS = {b"{": OBJECT, b"[": ARRAY}

_BRACKETS = Style("brackets", _COMMENT, b",")
_LINES = Style("lines", _COMMENT, is_lined=True)


def span_finder(source: Source) -> SpanFinder:
    size = end = 0

    def read(offset: int) -> bytes:
        """The window grows as long as the scan goes straight on."""
        nonlocal size, end
        size = min(4 * size, CHUNK) if size and offset == end else 1 << 11
        end = offset + size
        return source.read(offset, end)

    return SpanFinder(read)


class JsonSyntax(Syntax):
    comment = _COMMENT
    has_steps = True

    def __init__(self, source: Source, tape: Tape) -> None:
        super().__init__(source, tape)
        self._finder = span_finder(source)

    def blocks(self, node: Node) -> list[Block]:
        bracket = int(node.kind != TOP)
        bounds = node.value, node.value + bracket, node.end - bracket, node.end
        starts, ends, _ = self._finder.json_values(bounds[1], node.kind == OBJECT)
        columns = [array("Q", starts), array("Q", ends), *self.columns(node.ref)]
        if len(columns[0]) != len(columns[2]):
            return []
        return [Block(node, _BRACKETS if bracket else _LINES, bounds, columns=columns)]

    def child(self, block: Block, start: int, end: int) -> Node:
        value = start + (self.source.match(_KEY, start).end() if block.kind == OBJECT else 0)
        return Node(self, _KINDS.get(self.source.read(value, value + 1), STRING), start, value, end)

    @cached_property
    def space_after_comma(self) -> bytes:
        found = re.search(rb"[,:]( ?)\S", re.sub(_STRING, b"0", self.sample))
        return found[1] if found else b" "

    def renamed(self, key: bytes, name: bytes) -> bytes:
        """Return a member's key with another name, and the same text up to its value."""
        found = _KEY.match(key + b"0")
        return name + key[found.end(1) :] if found else key
