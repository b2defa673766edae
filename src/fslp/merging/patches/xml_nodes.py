"""XML that can be edited node by node, with every text, comment and byte of layout in it."""

from __future__ import annotations

import re
from array import array
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

from fslp.kinds import ATTRIBUTE, COMMENT, ELEMENT, INSTRUCTION, TEXT, XML_NAMESPACE
from fslp.merging.ropes import Rope, Span
from fslp.merging.sources import Source
from fslp.merging.syntax import xml
from fslp.merging.syntax.json import span_finder
from fslp.merging.syntax.nodes import TOP
from fslp.native.stream import events

_PROLOG = -1  # the kind of the XML declaration and the DOCTYPE, which no selector can name
_QUOTED = rb"\"[^\"]*+\"|'[^']*+'"
_SUBSET = rb"\[(?:%s|<\?(?s:.*?)\?>|%s|[^]])*]" % (xml.COMMENT, _QUOTED)
_BETWEEN_ELEMENTS = (rb"(%s)|(<!DOCTYPE(?:%s|%s|[^>])*>)|(?:[^<]++|<!\[CDATA\[(?s:.*?)]]>)+") % (
    xml.COMMENT,
    _QUOTED,
    _SUBSET,
)

Name = tuple[str, str]  # the namespace and the local name


class Tree:
    """One well-formed text."""

    def __init__(self, source: Source) -> None:
        self.source, self.finder = source, span_finder(source)
        self.top = Node(self, TOP, Span(source, 0, source.size))

    @cached_property
    def _doctype(self) -> bytes:
        return b"".join(node.text for node in self.top.children if node.kind == _PROLOG)

    def decoded(self, raw: bytes, kind: int) -> str:
        """Return the characters of a text as written, or of an attribute's value in its quotes."""
        if not re.search(rb"[&<\r]" if kind == TEXT else rb"[&\t\r\n]", raw):
            return (raw if kind == TEXT else raw[1:-1]).decode()
        element = b"<x>%s</x>" % raw if kind == TEXT else b"<x a=%s/>" % raw
        found = events("xml", [self._doctype, element])
        return b"".join(e[5] for e in found if len(e) > 2 and e[2] == kind).decode()


class Node:
    """An element, a text, a comment, a processing instruction, or the document above them."""

    def __init__(self, tree: Tree, kind: int, written: Span | bytes) -> None:
        self.tree, self.kind, self.written = tree, kind, written
        self.parent: Node | None = None
        self.is_edited = False
        self.indexes: dict[object, Index] = {}
        self._end_tag = b""

    @property
    def text(self) -> bytes:
        written = self.written
        return written if isinstance(written, bytes) else b"".join(written.chunks())

    @cached_property
    def tag(self) -> bytes:
        """An element's start tag."""
        assert isinstance(self.written, Span)
        return self.tree.source.match(xml.START_TAG, self.written.start)[0]

    @cached_property
    def children(self) -> list[Node]:
        if self.kind not in (ELEMENT, TOP):
            return []
        assert isinstance(self.written, Span)
        source, start, end, _ = self.written
        if self.kind == TOP:
            at = source.match(xml.DECLARATION, 0).end()
            nodes = [Node(self.tree, _PROLOG, source.read(0, at))]
        elif (at := start + source.match(xml.START_TAG, start).end()) == end:
            return []
        else:
            nodes, end = [], xml.end_tag_start(source, end)
            self._end_tag = source.read(end, self.written.end)
        starts, ends = (array("Q", column) for column in self.tree.finder.xml_markup(at)[:2])
        for first, last in zip([*starts, end], [*ends, end], strict=True):
            for found in re.finditer(_BETWEEN_ELEMENTS, source.read(at, first)):
                kind = COMMENT if found[1] else _PROLOG if found[2] else TEXT
                nodes.append(Node(self.tree, kind, found[0]))
            if first < last:
                kind = INSTRUCTION if source.read(first, first + 2) == b"<?" else ELEMENT
                nodes.append(Node(self.tree, kind, Span(source, first, last)))
            at = last
        for node in nodes:
            node.parent = self
        return nodes

    @property
    def qualified_name(self) -> str:
        found = re.match(rb"<\??([^\s/>?]+)", self.tag if self.kind == ELEMENT else self.text)
        return found[1].decode() if found else ""

    def attributes(self) -> Iterator[re.Match[bytes]]:
        """Yield the attributes and declarations. The groups are the name and the quoted value."""
        return xml.ATTRIBUTE_PATTERN.finditer(self.tag if self.kind == ELEMENT else b"")

    def attribute(self, name: Name) -> re.Match[bytes] | None:
        for found in self.attributes():
            if self.resolved(found[1].decode(), is_attribute=True) == name:
                return found
        return None

    def declarations(self) -> dict[str, str]:
        return {
            found[1][6:].decode(): self.tree.decoded(found[2], ATTRIBUTE)
            for found in self.attributes()
            if found[1] == b"xmlns" or found[1].startswith(b"xmlns:")
        }

    @property
    def namespaces(self) -> dict[str, str]:
        """The prefixes in scope."""
        unknown, node = [], self
        while "_scope" not in vars(node) and node.parent:
            unknown.append(node)
            node = node.parent
        scope: dict[str, str] = vars(node).get("_scope", {"": "", "xml": XML_NAMESPACE})
        for node in reversed(unknown):
            declared = node.declarations() if node.kind == ELEMENT and b"xmlns" in node.tag else {}
            scope = vars(node)["_scope"] = scope | declared if declared else scope
        return scope

    def resolved(self, name: str, *, is_attribute: bool = False) -> Name:
        """A prefix that is not declared stays a part of the name."""
        prefix, _, local = name.rpartition(":")
        if prefix not in self.namespaces or (is_attribute and not prefix):
            return "", name
        return self.namespaces[prefix], local

    def descendants(self, *, known: bool = False) -> Iterator[Node]:
        """Yield this node and those below it, or only those that are `known` already."""
        pending = [self]
        while pending:
            yield (node := pending.pop())
            pending += reversed(vars(node).get("children", []) if known else node.children)

    @property
    def value(self) -> str:
        """XPath's string value."""
        texts = (node for node in self.descendants() if node.kind == TEXT)
        return "".join(node.tree.decoded(node.text, TEXT) for node in texts)

    def set_tag(self, tag: bytes) -> None:
        is_rebound = b"xmlns" in tag + self.tag
        before, self.tag = self.declarations(), tag
        if is_rebound and before != self.declarations():
            self.forget_namespaces()
        self._touch()

    def rename(self, name: str) -> None:
        if self.children or self._end_tag:
            self._end_tag = f"</{name}>".encode()
        self.set_tag(b"<" + name.encode() + self.tag[1 + len(self.qualified_name.encode()) :])

    def forget_namespaces(self) -> None:
        for node in self.descendants(known=True):
            vars(node).pop("_scope", None)
            node.indexes.clear()

    def splice(self, start: int, stop: int, nodes: list[Node]) -> None:
        """Replace some children. Texts that come to stand side by side become one."""
        children = self.children
        nodes = [*children[max(start - 1, 0) : start], *nodes, *children[stop : stop + 1]]
        start, stop = max(start - 1, 0), stop + 1
        joined: list[Node] = []
        for node in nodes:
            if joined and joined[-1].kind == node.kind == TEXT:
                node = Node(self.tree, TEXT, joined.pop().text + node.text)
            joined.append(node)
        for node in children[start:stop]:
            node.parent = None
        for node in joined:
            node.parent = self
        for index in self.indexes.values():
            index.stale.update(children[start:stop], joined)
        children[start:stop] = joined
        self._touch()

    def _touch(self) -> None:
        node = self
        while node.parent:
            node.is_edited = True
            for index in node.parent.indexes.values():
                index.stale.add(node)
            node = node.parent
        node.is_edited = True

    def rope(self) -> Rope:
        parts: list[Rope] = []
        pending: list[Node | bytes] = [self]
        while pending:
            node = pending.pop()
            if isinstance(node, bytes) or not node.is_edited:
                parts.append(node if isinstance(node, bytes) else node.written)
                continue
            children, tag = node.children, node.tag if node.kind == ELEMENT else b""
            end_tag = node._end_tag
            if children and tag.endswith(b"/>"):
                tag, end_tag = tag[:-2].rstrip() + b">", f"</{node.qualified_name}>".encode()
            pending += end_tag, *reversed(children), tag
        return parts


class Index:
    """A node's children by their keys, so that a patch of many edits does not search for each."""

    def __init__(self, parent: Node, keys_of: Callable[[Node], Iterable[str]]) -> None:
        self.stale = set(parent.children)
        self._parent, self._keys_of = parent, keys_of
        self._keys: dict[Node, set[str]] = {}
        self._nodes: dict[str, set[Node]] = {}

    def find(self, key: str) -> set[Node]:
        while self.stale:
            node = self.stale.pop()
            for old in self._keys.pop(node, ()):
                self._nodes[old].remove(node)
            if node.parent is self._parent and (keys := set(self._keys_of(node))):
                self._keys[node] = keys
                for new in keys:
                    self._nodes.setdefault(new, set()).add(node)
        return self._nodes.get(key, set())
