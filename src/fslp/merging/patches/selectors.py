"""The selectors of RFC 5261: paths of child steps, which test positions and values."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from fslp.kinds import ATTRIBUTE, COMMENT, ELEMENT, INSTRUCTION, NAMESPACE, TEXT, XML_NAMESPACE
from fslp.merging.patches.operations import Mismatch
from fslp.merging.patches.xml_nodes import Index, Name, Node
from fslp.merging.syntax.nodes import TOP

_PART = r"[^\s\d\x21-\x2f:-@\[-^`{-~][^\s\x21-\x2c/:-@\[-^`{-~]*+"
NAME = rf"{_PART}(?::{_PART})?"
_LITERAL = r"""(?:"[^"]*"|'[^']*')"""
_PREDICATE = rf"\[\s*(?:([0-9]{{1,18}})|(\.|@?{NAME})\s*=\s*({_LITERAL}))\s*\]"
_STEP = (
    rf"(?:(?P<call>text|comment|processing-instruction|id)\((?P<argument>{_LITERAL})?\)"
    rf"|namespace::(?P<prefix>{_PART})|@(?P<attribute>{NAME})|(?P<name>\*|{NAME}))"
    rf"(?P<predicates>(?:{_PREDICATE})*)(?:/(?=.)|\Z)"
)
_KINDS = {"text": TEXT, "comment": COMMENT, "processing-instruction": INSTRUCTION}


class Target(NamedTuple):
    """A node, or an attribute or a declaration in its start tag."""

    kind: int
    node: Node
    attribute: re.Match[bytes] | None = None


class _Test(NamedTuple):
    kind: int
    name: Name | None

    def passes(self, node: Node) -> bool:
        if node.kind != self.kind or self.name is None:
            return node.kind == self.kind
        name = node.qualified_name
        return self.name == (node.resolved(name) if self.kind == ELEMENT else ("", name))


def select(top: Node, selector: str, scope: Node) -> Target:
    """Return the one node that a selector matches. Its prefixes are those in `scope`."""
    found = [Target(TOP, top)]
    at = int(selector.startswith("/"))
    while at < len(selector) or found[:1] == [Target(TOP, top)]:
        step = re.compile(_STEP, re.DOTALL).match(selector, at)
        if not step or (step["call"] == "id") > (at <= 1 and bool(step["argument"])):
            raise Mismatch(f"the selector is not valid from character {at + 1} on")
        parents = [target.node for target in found if target.kind in (TOP, ELEMENT)]
        found = [target for parent in parents for target in _step(parent, step, scope)]
        at = step.end()
    if len(found) != 1:
        raise Mismatch(f"the selector matches {len(found) or 'no'} nodes, and must match one")
    return found[0]


def resolve(name: str, scope: Node, *, is_attribute: bool = False) -> Name:
    resolved = scope.resolved(name, is_attribute=is_attribute)
    if ":" in resolved[1]:
        raise Mismatch(f"the patch does not declare the prefix of {name}")
    return resolved


def _step(parent: Node, step: re.Match[str], scope: Node) -> list[Target]:
    argument = (step["argument"] or "")[1:-1]
    if step["attribute"] or step["prefix"]:
        if step["prefix"]:
            kind, name = NAMESPACE, ("", f"xmlns:{step['prefix']}")
        else:
            kind, name = ATTRIBUTE, resolve(step["attribute"], scope, is_attribute=True)
        written = parent.attribute(name)
        return [Target(kind, parent, written)] if written and not step["predicates"] else []
    if step["call"] == "id":
        has_id = partial(_values, (ATTRIBUTE, (XML_NAMESPACE, "id")))
        return [Target(ELEMENT, node) for node in parent.descendants() if argument in has_id(node)]
    if step["call"]:
        test = _Test(_KINDS[step["call"]], ("", argument) if argument else None)
    else:
        test = _Test(ELEMENT, None if step["name"] == "*" else resolve(step["name"], scope))
    if test.kind == TEXT and parent.kind == TOP:
        return []

    predicates = re.findall(_PREDICATE, step["predicates"])
    if predicates and not predicates[0][0]:
        _, field, literal = predicates.pop(0)
        nodes = _look_up(parent, test, _field(field, scope), literal[1:-1])
    else:
        nodes = _look_up(parent, test, None, "")
    ordered = list(nodes) if len(nodes) < 2 else list(filter(nodes.__contains__, parent.children))
    for position, field, literal in predicates:
        if position:
            ordered = ordered[int(position) - 1 : int(position)] if int(position) else []
        else:
            ordered = [n for n in ordered if literal[1:-1] in _values(_field(field, scope), n)]
    return [Target(test.kind, node) for node in ordered]


_Field = tuple[int, Name]  # an attribute, a child element, or as a TEXT the node itself


def _field(written: str, scope: Node) -> _Field:
    if written.startswith("@"):
        return ATTRIBUTE, resolve(written[1:], scope, is_attribute=True)
    return (TEXT, ("", "")) if written == "." else (ELEMENT, resolve(written, scope))


def _values(field: _Field, node: Node) -> Iterator[str]:
    kind, name = field
    if kind == TEXT:
        yield node.value
    elif kind == ELEMENT:
        yield from (child.value for child in node.children if _Test(kind, name).passes(child))
    elif written := node.attribute(name):
        yield node.tree.decoded(written[2], ATTRIBUTE)


def _look_up(parent: Node, test: _Test, field: _Field | None, value: str) -> set[Node]:
    def keys_of(node: Node) -> Iterator[str]:
        if test.passes(node):
            yield from _values(field, node) if field else [""]

    if (test, field) not in parent.indexes:
        parent.indexes[test, field] = Index(parent, keys_of)
    return parent.indexes[test, field].find(value)
