"""XML. An element is two rows of children: its attributes, and its content.

Between elements, white space and comments are layout. Where there is text, all of it is content,
and a comment is a part of the text around it.
"""

from __future__ import annotations

import re
from array import array
from itertools import pairwise
from typing import TYPE_CHECKING

from fslp.kinds import ATTRIBUTE, ELEMENT, INSTRUCTION, TEXT
from fslp.merging.ropes import Shift
from fslp.merging.sources import Source
from fslp.merging.syntax.json import span_finder
from fslp.merging.syntax.layout import Style
from fslp.merging.syntax.nodes import TOP, Block, Node, Syntax

if TYPE_CHECKING:
    from fslp.native.compare import Tape

COMMENT = rb"<!--(?s:.*?)-->"
ATTRIBUTE_PATTERN = re.compile(rb"""([^\s=<>/]++)\s*+=\s*+("[^"]*+"|'[^']*+')""")
START_TAG = re.compile(rb"<([^\s/>]++)(?:\s++%s)*\s*+(?P<end>/?>)" % ATTRIBUTE_PATTERN.pattern)
DECLARATION = re.compile(rb"(?:\s*<\?xml\s[^>]*>)?")

_ATTRIBUTES = Style("attributes", is_rigid=True)
_MIXED = Style("mixed", COMMENT, is_rigid=True)
_ELEMENTS = Style("elements", COMMENT)
# White space before a tag, unless it follows text or is all that its element holds.
_INDENTATION = rb"(?:(?<=>\n)|(?<=>\r\n)|(?<=\n\n)|(?<=\n\r\n))([ \t]*+)(?=<)"


class XmlSyntax(Syntax):
    comment = COMMENT
    has_steps = True

    def __init__(self, source: Source, tape: Tape) -> None:
        super().__init__(source, tape)
        self._finder = span_finder(source)

    def blocks(self, node: Node) -> list[Block]:
        if node.kind == TOP:
            opening = self.source.match(DECLARATION, 0).end()
            return self._content(node, (0, opening, node.end, node.end))
        tag = self.source.match(START_TAG, node.value)
        start, opening = (node.value + offset for offset in tag.span("end"))
        closing = node.end if opening == node.end else end_tag_start(self.source, node.end)
        content = self._content(node, (start, opening, closing, node.end))
        attributes = []
        for found in ATTRIBUTE_PATTERN.finditer(tag[0], tag.end(1)):
            offsets = found.start(), found.start(2), found.end()
            attribute = Node(self, ATTRIBUTE, *(node.value + offset for offset in offsets))
            attribute.name = (found[1].decode(),)
            attribute.digest = hash(found[2][1:-1]) % 2**64 | 1
            data = self.tape.field(node.ref, f"@{found[1].decode()}")
            attribute.ref = data.ref if data else 0
            attributes.append(attribute)
        bounds = node.value, node.value + tag.end(1), start, start
        return content and [Block(node, _ATTRIBUTES, bounds, attributes, by_name=True), *content]

    def _content(self, node: Node, bounds: tuple[int, int, int, int]) -> list[Block]:
        _, opening, closing, _ = bounds
        found = self._finder.xml_markup(opening) if opening < closing else (b"", b"", False)
        starts, ends, has_text = array("Q", found[0]), array("Q", found[1]), found[2]
        refs, digests = self.columns(node.ref)
        if not (has_text or starts) and b"\n" in self.source.read(opening, closing):
            del refs[:], digests[:]  # the last child is gone, and has left its line end
        if len(refs) != len(starts):
            starts, ends = self._with_texts([opening, *ends], [*starts, closing])
            has_text = True
        if len(refs) != len(starts):  # an entity holds markup
            return []
        columns = [starts, ends, refs, digests]
        block = Block(node, _MIXED if has_text else _ELEMENTS, bounds, columns=columns)
        if not has_text and node.data.name == "dict" and (entries := self._entries(block)):
            block = Block(node, _ELEMENTS, bounds, entries, by_name=True)
        return [block]

    def _with_texts(self, after: list[int], before: list[int]) -> tuple[array[int], array[int]]:
        """Cut content at its markup. A comment that no text touches stays in front of a tag."""
        starts, ends = array("Q"), array("Q")
        cuts = [offset for gap in zip(after, before, strict=True) for offset in gap]
        for number, (start, end) in enumerate(pairwise(cuts)):
            if number % 2 or re.sub(COMMENT, b"", self.source.read(start, end)):
                starts.append(start)
                ends.append(end)
        return starts, ends

    def _entries(self, block: Block) -> list[Node]:
        """In a property list, a <key> and the element after it are one member."""
        entries = []
        for index in range(1, len(block), 2):
            key, value = block.child(index - 1), block.child(index)
            if key.data.name != "key" or key.data.leaves > 1:
                return []
            value.start, value.name = key.start, (self.tape.spelling(key.ref),)
            entries.append(value)
        return entries if 2 * len(entries) == len(block) else []

    def child(self, block: Block, start: int, end: int) -> Node:
        first = self.source.read(start, start + 2)
        is_text = first[:1] != b"<" or first == b"<!"
        kind = TEXT if is_text else INSTRUCTION if first == b"<?" else ELEMENT
        return Node(self, kind, start, start, end)

    def shift(self, old: bytes, new: bytes, target: Syntax) -> Shift | None:
        shift = super().shift(old, new, target)
        return shift and shift._replace(lines=_INDENTATION)


def end_tag_start(source: Source, end: int) -> int:
    size = 64
    while (at := source.read(max(end - size, 0), end).rfind(b"<")) < 0:
        size *= 8
    return max(end - size, 0) + at
