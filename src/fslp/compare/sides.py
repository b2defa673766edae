"""One input of a diff: the places and values of its nodes."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple

from fslp.compare.changes import DESCRIPTION, Key, Place, Value
from fslp.formats.markup import UNRESOLVED
from fslp.kinds import (
    ARRAY,
    ATTRIBUTE,
    COMMENT,
    ELEMENT,
    INSTRUCTION,
    OBJECT,
    STRING,
    TEXT,
    XML_NAMESPACE,
    is_value,
)
from fslp.native.compare import Node, Tape
from fslp.native.laws import MASKED
from fslp.paths import writing

if TYPE_CHECKING:
    from fslp.formats.format import Format

CONTAINERS = (ELEMENT, OBJECT, ARRAY)

_WIDEST_ALIAS = 10_000  # children, whose lines show whether a node is one
_QUALIFIED = "\ufffe"  # around a namespace URI in a resolved QName: see laws/qnames.hpp


class Part(NamedTuple):
    """A stretch of a tape's roots that come from one file."""

    end: int
    file: str | None
    above: str  # the start of each root's path
    lines_before: int
    has_step: bool  # whether a root's own step follows that


class Side:
    """The tape of one input, with what is needed to tell people about its nodes.

    `line_of` gives the line for a node's `line`, where that is only a position in an archive.
    `parts` are given for the records of a dataset.
    """

    def __init__(
        self,
        tape: Tape,
        name: str,
        *,
        format: Format | None = None,
        parts: Sequence[Part] | None = None,
        line_of: Callable[[int], int] | None = None,
        ignores_namespaces: bool = False,
    ) -> None:
        self.tape = tape
        self.name = name
        self.format = format
        self._is_yaml = bool(format and format.block_style)
        has_values = bool(format and format.model.uses_jsonpath)
        self.patchable = has_values and parts is None
        self.parts = parts or [Part(tape.end, None, "$" * has_values, 0, not has_values)]
        self.line_of = line_of
        self.top = Place(None, "", "")
        # A dataset has other records than those on the tape, so that even line 1 tells.
        self.top.width = max(tape.node(tape.end).width, 2 * bool(parts))
        self.ignores_namespaces = ignores_namespaces  # Then the tape lacks the input's namespaces.

    def children(self, node: Node) -> list[Node]:
        """Return a node's attributes, and then its children that count."""
        return self.tape.children(node.ref)

    def place(self, parent: Place, node: Node) -> Place:
        """Return the place of a child."""
        name = node.name
        if parent is self.top:
            place = self._root_place(node)
        elif self.ignores_namespaces and node.kind == ATTRIBUTE and node.space != XML_NAMESPACE:
            place = Place(parent, f"/@{name}", f"/@{name}", node.line)
        else:
            place = Place(parent, *steps(node), node.line)
            # A path into YAML must work in `query`, where [200] is an index.
            if name and _typed_key(name) and not self._is_yaml:
                place.shown_step = f"[{self.written_name(node).text}]"
        if node.kind <= ATTRIBUTE:
            place.shown_step = _shown_step(node, place.step)
        return place

    def written_name(self, node: Node) -> Value:
        """Return the name of a node as the input writes it."""
        if not is_value(node.kind):
            return Value(DESCRIPTION, _qualified_name(node))
        if key := _typed_key(node.name or ""):
            return Value(DESCRIPTION, self.format.display(key) if self.format else key)
        return Value(TEXT, node.name or "")

    def _root_place(self, node: Node) -> Place:
        part = self.parts[bisect_left(self.parts, node.ref, key=attrgetter("end"))]
        step, general = (part.above + step * part.has_step for step in steps(node))
        place = Place(self.top, step, general, node.line and node.line + part.lines_before)
        place.file, place.line_offset = part.file, part.lines_before
        return place

    def value(self, node: Node, parent: Node | None = None) -> Value:
        kind = node.written_kind
        if kind >= STRING:
            return Value(kind, node.text, self.format, node.spelled)
        if kind in CONTAINERS:
            # Inside a parent with a prefix, the default namespace is unknown, and is not shown.
            is_known = kind == ELEMENT and parent and not (parent.prefix or node.prefix)
            default_space = parent.space if parent and is_known else node.space * (not node.prefix)
            return _Subtree(kind, self.tape, node.ref, self.format, default_space)
        text, resolved = node.text.replace(UNRESOLVED, "&"), node.value
        if kind == ATTRIBUTE and _QUALIFIED in resolved and not node.marks & MASKED:
            clark = re.sub(f"{_QUALIFIED}(.*?){_QUALIFIED}", r"{\1}", resolved)
            return Value(kind, clark.replace(UNRESOLVED, "&"), None, text * (text != resolved))
        return Value(kind, text)

    def record_name(self, choices: Sequence[Sequence[str]], record: int) -> Key | None:
        """Return the first choice of fields that the record has, with its values."""
        for fields in choices:
            name = []
            for field in fields:
                node = self.tape.field(record, field)
                if not node or node.ref == record:
                    break
                name.append((field or "text()", self.value(node)))
            else:
                return tuple(name)
        return None


class _Subtree(Value):
    """A container that is spelled only when a report asks for it."""

    __slots__ = ("_default_space", "_ref", "_tape")

    def __init__(
        self, kind: int, tape: Tape, ref: int, format: Format | None, default_space: str
    ) -> None:
        self.kind, self.format = kind, format
        self._tape, self._ref, self._default_space = tape, ref, default_space

    @property
    def text(self) -> str:  # type: ignore[override]
        return self._tape.spelling(self._ref)

    @property
    def markup(self) -> str:
        return self._for_people() or self.text

    def _for_people(self) -> str | None:
        if not self.is_json:
            return self._tape.indented_markup(self._ref, self._default_space)
        is_yaml = self.format and self.format.block_style
        return self._tape.json_as_spelled(self._ref) if is_yaml else None

    def anchor_line(self) -> int | None:
        node = self._tape.node(self._ref)
        if not (self.format and self.format.block_style and 0 < node.width <= _WIDEST_ALIAS):
            return None
        lines = [child.line for child in self._tape.children(self._ref)]
        return min(lines) if lines and max(lines) < node.line else None

    def detached(self) -> Value:
        return Value(self.kind, self.text, self.format, self._for_people())

    def __reduce__(self) -> tuple[object, ...]:
        return Value, (self.kind, self.text, self.format, self.markup)


def steps(node: Node) -> tuple[str, str]:
    """Return the last step of a node's path, and that step without its position."""
    kind, name = node.kind, node.name
    if is_value(kind):
        if name is None:
            return f"[{node.ordinal - 1}]", "[*]"
        step = member_step(name)
        return step, step
    if kind == ATTRIBUTE:
        step = f"/@xml:{name}" if node.space == XML_NAMESPACE else f"/@{name}"
        if node.space != XML_NAMESPACE and node.ambiguous:
            step = f"/@*[local-name()='{name}' and {namespace_test(node.space)}]"
        return step, step
    if kind == ELEMENT:
        step = f"/{name}"
    elif kind == INSTRUCTION:
        step = f"/processing-instruction('{name}')"
    else:
        step = {TEXT: "/text()", COMMENT: "/comment()"}[kind]
    return f"{step}[{node.ordinal}]" if node.ambiguous else step, step


def _shown_step(node: Node, step: str) -> str:
    if node.kind == ATTRIBUTE:
        return f"/@{_qualified_name(node)}"
    # A position counts all siblings with the local name, and a prefix would select fewer.
    if not node.prefix or (node.shares_local_name and node.ambiguous):
        return step
    above, _, last = step.rpartition("/")
    return f"{above}/{node.prefix}:{last}"


def _qualified_name(node: Node) -> str:
    return f"{node.prefix}:{node.name}" if node.prefix else node.name or ""


@lru_cache(maxsize=4096)
def member_step(name: str) -> str:
    """Return the JSONPath segment that selects this member."""
    return writing.member_step(_typed_key(name) or name)


def _typed_key(name: str) -> str | None:
    """Return the tagged JSON of a key that is not a string."""
    if name.isprintable():  # spares most commands the import
        return None
    from fslp.formats.tags import typed_key

    return typed_key(name)


def namespace_test(uri: str) -> str:
    """Return the XPath condition that a node is in this namespace."""
    return f'namespace-uri()="{uri}"' if "'" in uri else f"namespace-uri()='{uri}'"
