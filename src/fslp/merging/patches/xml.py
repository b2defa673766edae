"""The operations of XML Patch (RFC 5261). What a patch adds is written as the patch has it."""

from __future__ import annotations

import re

from fslp.kinds import ATTRIBUTE, COMMENT, ELEMENT, INSTRUCTION, TEXT
from fslp.merging.patches.operations import Mismatch
from fslp.merging.patches.selectors import NAME, Target, resolve, select
from fslp.merging.patches.xml_nodes import Node, Tree
from fslp.merging.ropes import Rope
from fslp.merging.sources import Source
from fslp.merging.syntax.nodes import TOP

_ESCAPES = {"&": "&amp;", "<": "&lt;", '"': "&quot;", "'": "&apos;"}
_WORDS = {ELEMENT: "an element", COMMENT: "a comment", INSTRUCTION: "a processing instruction"}


def apply_xml_patch(source: Source, patch: Source) -> Rope:
    document = Tree(source).top
    [root] = _elements(Tree(patch).top)
    for number, operation in enumerate(_elements(root), 1):
        op, selector = operation.qualified_name.rpartition(":")[2], _setting(operation, "sel")
        try:
            perform = {"add": _add, "replace": _replace, "remove": _remove}.get(op)
            if not perform:
                raise Mismatch("the operations are add, replace and remove")
            perform(select(document, selector, operation), operation)
        except Mismatch as error:
            start = getattr(operation.written, "start", 0)
            line = 1 + sum(chunk.count(b"\n") for chunk in patch.between(0, start))
            cause = f"operation {number} ({op} {selector}): {error.cause}"
            raise Mismatch(cause, line=line) from None
    return document.rope()


def _add(target: Target, operation: Node) -> None:
    node, position = target.node, _setting(operation, "pos")
    if position not in ("", "prepend", "before", "after"):
        raise Mismatch("pos is before, after or prepend")
    is_beside = position in ("before", "after")
    if target.attribute or (target.kind != ELEMENT and not is_beside):
        raise Mismatch("only an element can be added to")
    if kind := _setting(operation, "type"):
        if is_beside:
            raise Mismatch("an attribute has no position")
        return _add_attribute(node, kind, operation)
    if is_beside:
        assert node.parent
        parent, at = node.parent, node.parent.children.index(node) + (position == "after")
    else:
        parent, at = node, 0 if position else len(node.children)
    if parent.kind == TOP and any(map(_is_content, operation.children)):
        raise Mismatch("no element or text can stand beside the root")
    return _insert(parent, at, at, operation.children)


def _replace(target: Target, operation: Node) -> None:
    node = target.node
    if written := target.attribute:
        value = _quoted(_text(operation), written[2][:1].decode())
        return node.set_tag(node.tag[: written.start(2)] + value + node.tag[written.end() :])
    content = operation.children
    if target.kind == TEXT:
        _text(operation)
    else:
        content = [child for child in content if not _is_blank(child)]
        if [child.kind for child in content] != [target.kind]:
            raise Mismatch(f"{_WORDS[target.kind]} can only be replaced by one of its kind")
    assert node.parent
    at = node.parent.children.index(node)
    return _insert(node.parent, at, at + 1, content)


def _remove(target: Target, operation: Node) -> None:
    node, sides = target.node, _setting(operation, "ws")
    if sides not in ("", "before", "after", "both") or (sides and target.kind not in _WORDS):
        raise Mismatch("ws is before, after or both, and is not for texts and attributes")
    if written := target.attribute:
        return node.set_tag(node.tag[: written.start()].rstrip() + node.tag[written.end() :])
    assert node.parent
    if node.parent.kind == TOP and node.kind == ELEMENT:
        raise Mismatch("the root cannot be removed")
    siblings = node.parent.children
    start = siblings.index(node)
    stop = start + 1
    if sides in ("before", "both"):
        start -= _white_space(siblings[max(start - 1, 0) : start], "before")
    if sides in ("after", "both"):
        stop += _white_space(siblings[stop : stop + 1], "after")
    return node.parent.splice(start, stop, [])


def _white_space(neighbours: list[Node], side: str) -> bool:
    """A diff does not see comments, so one may stand where its patch expects white space."""
    if not (neighbours and (_is_blank(neighbours[0]) or neighbours[0].kind == COMMENT)):
        raise Mismatch(f"there is no white space {side} the node")
    return neighbours[0].kind == TEXT


def _add_attribute(element: Node, kind: str, operation: Node) -> None:
    if not (found := re.fullmatch(rf"@({NAME})|namespace::({NAME})", kind)):
        raise Mismatch("type is @name or namespace::prefix")
    name = (
        resolve(found[1], operation, is_attribute=True) if found[1] else ("", f"xmlns:{found[2]}")
    )
    if element.attribute(name):
        raise Mismatch(f"the element has {kind} already")
    prefix = name[0] and _prefix_for(name[0], found[1].partition(":")[0], element, ATTRIBUTE)
    _append(element, f"{prefix}:{name[1]}" if prefix else name[1], _text(operation))


def _append(element: Node, name: str, value: str) -> None:
    """Add an attribute, set off and quoted as the last one is."""
    tag = element.tag
    end = len(tag.removesuffix(b">").removesuffix(b"/").rstrip())
    gap, quote = b" ", '"'
    for last in element.attributes():
        gap, quote = tag[len(tag[: last.start()].rstrip()) : last.start()], last[2][:1].decode()
    element.set_tag(tag[:end] + gap + name.encode() + b"=" + _quoted(value, quote) + tag[end:])


def _prefix_for(space: str, wanted: str, element: Node, kind: int) -> str:
    """Return a prefix that stands for a namespace at an element. Declare one there if need be."""
    scope = element.namespaces
    for prefix in (wanted, *sorted(scope)):
        if scope.get(prefix) == space and (prefix or kind == ELEMENT):
            return prefix
    while wanted and wanted in scope:
        wanted += "_"
    _append(element, f"xmlns:{wanted}" if wanted else "xmlns", space)
    return wanted


def _insert(parent: Node, start: int, stop: int, content: list[Node]) -> None:
    """Move nodes from the patch into the document. Their names keep their namespaces."""
    elements = [node for top in content for node in top.descendants() if node.kind == ELEMENT]
    scopes = [element.namespaces for element in elements]
    for node in content:
        node.forget_namespaces()
    parent.splice(start, stop, content)
    for element, scope in zip(elements, scopes, strict=True):
        if element.parent is parent:
            _drop_known_declarations(element, parent)
        if any(element.namespaces.get(prefix) != space for prefix, space in scope.items()):
            _rebind(element, scope)


def _drop_known_declarations(element: Node, parent: Node) -> None:
    tag = element.tag
    for written in reversed(list(element.attributes())):
        name, space = written[1].decode(), element.tree.decoded(written[2], ATTRIBUTE)
        if name.partition(":")[0] == "xmlns" and parent.namespaces.get(name[6:]) == space:
            tag = tag[: written.start()].rstrip() + tag[written.end() :]
    if tag != element.tag:
        element.set_tag(tag)


def _rebind(element: Node, scope: dict[str, str]) -> None:
    """Spell the names in a tag with the document's prefixes. `scope` has those of the patch."""

    def respelled(name: str, kind: int) -> str:
        prefix, _, local = name.rpartition(":")
        if prefix not in scope or not (prefix or kind == ELEMENT):
            return name
        prefix = _prefix_for(scope[prefix], prefix, element, kind)
        return f"{prefix}:{local}" if prefix else local

    if (name := respelled(element.qualified_name, ELEMENT)) != element.qualified_name:
        element.rename(name)
    for written in reversed(list(element.attributes())):
        prefix = written[2][1:].decode().partition(":")[0]  # as in xsi:type="p:t"
        if prefix in scope and prefix not in element.namespaces:
            _append(element, f"xmlns:{prefix}", scope[prefix])
        name, tag = respelled(written[1].decode(), ATTRIBUTE), element.tag
        element.set_tag(tag[: written.start()] + name.encode() + tag[written.end(1) :])


def _elements(parent: Node) -> list[Node]:
    return [node for node in parent.children if node.kind == ELEMENT]


def _setting(operation: Node, name: str) -> str:
    written = operation.attribute(("", name))
    return operation.tree.decoded(written[2], ATTRIBUTE) if written else ""


def _text(operation: Node) -> str:
    if any(child.kind != TEXT for child in operation.children):
        raise Mismatch("the content must be text")
    return operation.value


def _is_blank(node: Node) -> bool:
    return node.kind == TEXT and not node.text.strip(b" \t\r\n")


def _is_content(node: Node) -> bool:
    return node.kind in (ELEMENT, TEXT) and not _is_blank(node)


def _quoted(value: str, quote: str) -> bytes:
    escaped = re.sub(
        f"[&<{quote}\t\r\n]", lambda found: _ESCAPES.get(found[0], f"&#{ord(found[0])};"), value
    )
    return f"{quote}{escaped}{quote}".encode()
