"""YAML. An alias is a leaf and `<<` is a member, whatever they bring into the data.

A key runs to the end of its colon or dash, and takes in the anchor and the tag of its value. A
block takes in the end of its last line, and the comments below it that are indented.
"""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from fslp.formats import yaml_spans
from fslp.formats.yaml import Yaml
from fslp.formats.yaml_spans import Written
from fslp.kinds import ARRAY, OBJECT, STRING
from fslp.merging.sources import Source
from fslp.merging.syntax.layout import Style
from fslp.merging.syntax.nodes import TOP, Block, Node, Syntax

if TYPE_CHECKING:
    from fslp.native.compare import Tape

Form = yaml_spans.Style

MERGE_KEY = (0,)  # the name of `<<`, which no member can have
_COMMENT = rb"(?<!\S)#[^\r\n]*"
_REST_OF_LINE = re.compile(rb"[^\r\n]*+(?:\r\n?|\n)?")
_INDENTED_COMMENT = re.compile(rb"( *)#%s" % _REST_OF_LINE.pattern)
_MARKER = re.compile(rb"(?m)^---(?=\s|\Z)")

_DOCUMENTS = Style("documents", _COMMENT, is_lined=True)
_STYLES = {
    Form.BLOCK_MAP: Style("block", _COMMENT, is_lined=True, empty=b" {}"),
    Form.BLOCK_SEQ: Style("block", _COMMENT, is_lined=True, empty=b" []"),
    Form.FLOW_MAP: Style("flow", _COMMENT, b","),
    Form.FLOW_SEQ: Style("flow", _COMMENT, b","),
}
_KINDS = dict.fromkeys([Form.BLOCK_MAP, Form.FLOW_MAP, Form.PAIR], OBJECT)
_KINDS |= dict.fromkeys([Form.BLOCK_SEQ, Form.FLOW_SEQ], ARRAY)


class YamlSyntax(Syntax):
    """The `detail` of a node is its index in `written`."""

    comment = _COMMENT

    def __init__(self, source: Source, tape: Tape) -> None:
        super().__init__(source, tape)
        assert isinstance(source.format, Yaml)
        self.text = source.read(0, source.size)
        self.written, events, _, self._documents = yaml_spans.spans(self.text, source.format)
        self.values = {event.node for event in events if not event.copied}
        self.children: dict[int, list[int]] = {}
        for index, written in enumerate(self.written):
            self.children.setdefault(written.parent, []).append(index)

    def blocks(self, node: Node) -> list[Block]:
        if node.kind == TOP:
            nodes = list(map(self._document, self._documents))
            return self._block(node, _DOCUMENTS, (0, 0, node.end, node.end), nodes)
        written, children = self.written[node.detail], self.children.get(node.detail, [])
        if not (style := _STYLES.get(written.style)):
            return []
        if node.kind == ARRAY:
            nodes = [self._entry(index, index) for index in children]
        else:
            nodes = list(map(self._entry, children[::2], children[1::2]))
        if not style.is_lined:
            bounds = node.value, written.start + 1, written.end - 1, node.end
            return self._block(node, style, bounds, nodes)
        bounds = node.value, node.value, node.end, node.end
        return self._block(node, style, bounds, nodes, b" " * self._column(nodes[0].start))

    def _block(
        self,
        parent: Node,
        style: Style,
        bounds: tuple[int, int, int, int],
        nodes: list[Node],
        indent: bytes | None = None,
    ) -> list[Block]:
        """On the tape, a mapping's own members come before those that it has merged in."""
        refs, digests = self.columns(parent.ref)
        own = [node for node in nodes if node.detail in self.values]
        if len(own) > len(refs) or (len(own) == len(nodes) != len(refs)):
            return []
        for node in nodes:
            if node.detail not in self.values:
                node.kind, node.name = STRING, MERGE_KEY
                node.digest = hash(tuple(self.text[node.value : node.end].split())) % 2**64 | 1
        for node, ref, digest in zip(own, refs, digests, strict=False):
            node.ref, node.digest = ref, digest
            node.name = (node.data.name or "",) if parent.kind == OBJECT else ()
        return [Block(parent, style, bounds, nodes, by_name=parent.kind == OBJECT, indent=indent)]

    def _entry(self, first: int, index: int) -> Node:
        """Return a member, given its key and its value, or an element, given twice."""
        key, written = self.written[first], self.written[index]
        start = key.indicator if key.indicator >= 0 else _outer_start(key)
        after_key = written.indicator + 1 if written.indicator >= 0 else written.start
        return self._node(index, start, after_key, self._column(start))

    def _document(self, document: yaml_spans.Document) -> Node:
        root = self.written[document.root]
        if marker := _MARKER.search(self.text, document.start, _outer_start(root) + 1):
            return self._node(document.root, document.start, marker.end(), 0)
        start = _outer_start(root)
        if root.style in (Form.BLOCK_MAP, Form.BLOCK_SEQ):
            start = 0 if document is self._documents[0] else start - self._column(start)
        return self._node(document.root, start, start, 0)

    def _node(self, index: int, start: int, after_key: int, column: int) -> Node:
        written = self.written[index]
        value = max([after_key, *(span[1] for span in (written.anchor, written.tag) if span)])
        end = max(written.end, value)
        if written.style in (Form.BLOCK_MAP, Form.BLOCK_SEQ, Form.LITERAL, Form.FOLDED):
            end = _REST_OF_LINE.match(self.text, end).end()  # type: ignore[union-attr]
        while written.style in (Form.BLOCK_MAP, Form.BLOCK_SEQ):
            comment = _INDENTED_COMMENT.match(self.text, end)
            if not comment or len(comment[1]) <= column:
                break
            end = comment.end()
        node = Node(self, _KINDS.get(written.style, STRING), start, value, end)
        node.detail = index
        return node

    def _column(self, offset: int) -> int:
        line = self.text[max(offset - 4096, 0) : offset]
        return len(line) - max(line.rfind(b"\n"), line.rfind(b"\r")) - 1

    def bridge(self, block: Block, index: int) -> bytes:
        is_bare = block.kind == TOP and not index and not _MARKER.search(block.child(0).key)
        return b"---" * is_bare


def _outer_start(written: Written) -> int:
    return min([written.start, *(span[0] for span in (written.anchor, written.tag) if span)])
