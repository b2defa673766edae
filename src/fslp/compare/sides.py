"""One input of a diff: the places and values of its nodes."""

from __future__ import annotations

import re
from collections.abc import Sequence

from fslp.compare.changes import Key, Place, Value
from fslp.compare.matching import Leftovers
from fslp.formats.markup import UNRESOLVED, XML_NAMESPACE
from fslp.kinds import ATTRIBUTE, COMMENT, ELEMENT, INSTRUCTION, NUMBER, OBJECT, TEXT
from fslp.native.compare import Node, Tape

_QUALIFIED = re.compile("\ufffe(.*?)\ufffe", re.S)  # a namespace URI in a qualified name
_PLIST_KEY_SPACE = "\ufffe"  # see src/native/equality/plist.hpp


class Side:
    def __init__(self, tape: Tape, name: str, *, patchable: bool) -> None:
        self.tape = tape
        self.name = name
        self.patchable = patchable
        self.top = Place(None, "", "")
        self._spliced: dict[int, Node] = {}
        self._spliced_places: dict[int, Place] = {}

    def enter(self, leftovers: Leftovers) -> None:
        """Prepare for the places of these children."""
        self._spliced |= {node.ref: node for node in leftovers.spliced}

    def place(self, parent: Place, node: Node, attributes: Sequence[Node] = ()) -> Place:
        """Paths lead through the input as it is written, and so through spliced nodes too."""
        unplaced = []
        holder = node.holder
        while holder and holder not in self._spliced_places:
            unplaced.append(self._spliced[holder])
            holder = unplaced[-1].holder
        parent = self._spliced_places[holder] if holder else parent
        for spliced in reversed(unplaced):
            parent = self._spliced_places[spliced.ref] = self._child_place(parent, spliced, ())
        return self._child_place(parent, node, attributes)

    def _child_place(self, parent: Place, node: Node, attributes: Sequence[Node]) -> Place:
        if parent is self.top:
            return self.root_place(node)
        return Place(parent, *steps(node, attributes), node.line)

    def root_place(self, node: Node) -> Place:
        return Place(self.top, *(("$", "$") if node.kind >= OBJECT else steps(node)), node.line)

    def value(self, node: Node) -> Value:
        if node.kind == NUMBER:
            return Value(NUMBER, node.value)  # as the input spells it
        if node.kind == ELEMENT or node.kind >= OBJECT:
            return Value(node.kind, self.tape.spelling(node.ref))
        text = node.value.replace(UNRESOLVED, "&")
        return Value(node.kind, _QUALIFIED.sub(r"{\1}", text))

    def key(self, record: Node, fields: Sequence[str]) -> Key | None:
        attributes, children = self.tape.children(record.ref, [])[:2]
        named = {f"@{node.name}": node for node in reversed(attributes)}
        named |= {node.name or "": node for node in reversed(children)}
        if not all(field in named for field in fields):
            return None
        return tuple((field, self._plain_value(named[field])) for field in fields)

    def _plain_value(self, node: Node) -> Value:
        """An element that holds only text stands for that text."""
        if node.kind == ELEMENT:
            children = self.tape.children(node.ref, [])[1]
            if len(children) == 1 and children[0].kind == TEXT:
                node = children[0]
        return self.value(node)


def steps(node: Node, attributes: Sequence[Node] = ()) -> tuple[str, str]:
    """The last step of a node's path, and that step without its position."""
    kind, name = node.kind, node.name
    if kind >= OBJECT:
        return (f"[{node.ordinal - 1}]", "[*]") if name is None else (member_step(name),) * 2
    if node.space == _PLIST_KEY_SPACE:
        return ("/preceding-sibling::key[1]",) * 2
    if kind == ATTRIBUTE:
        step = f"/@xml:{name}" if node.space == XML_NAMESPACE else f"/@{name}"
        shares_name = node.ambiguous or sum(other.name == name for other in attributes) > 1
        if node.space != XML_NAMESPACE and shares_name:
            step = f"/@*[local-name()='{name}' and namespace-uri()={_xpath_literal(node.space)}]"
        return step, step
    tests = {TEXT: "text()", COMMENT: "comment()", INSTRUCTION: f"processing-instruction('{name}')"}
    step = f"/{tests.get(kind, name)}"
    return f"{step}[{node.ordinal}]" if node.ambiguous else step, step


def member_step(name: str) -> str:
    """The JSONPath segment that selects this member."""
    if name.isascii() and name.isidentifier():
        return f".{name}"
    escaped = name.replace("\\", "\\\\").replace("'", "\\'")
    return "['" + "".join(map(_visible, escaped)) + "']"


def _visible(char: str) -> str:
    if char.isprintable():
        return char
    units = char.encode("utf-16-be", "surrogatepass").hex(" ", 2)
    return "".join(f"\\u{unit}" for unit in units.split())


def _xpath_literal(text: str) -> str:
    return f'"{text}"' if "'" in text else f"'{text}'"
