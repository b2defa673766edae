"""Values that JSON has no type for, and the text that spells them.

A YAML tag, a TOML date or a Python object is a JSON node with a tag, and a key that is not a string
is a name that starts with `KEY_MARK`. src/native/formats/tags.hpp has the details. Subtrees that
hold them are printed as *tagged JSON*, which is YAML: `{"a":!Ref "x",1: 2}`. The functions here
take such a text, of any depth.
"""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple, TypeVar

from fslp import kinds
from fslp.formats import python_types
from fslp.grammar.integers import from_signed

KEY_MARK = "\ud800" + "\udc00"

_STRING = r'"(?:[^"\\]++|\\.)*+"'
_TOKEN = rf'(?:(!\S*) )?({_STRING}|[][{{}}]|[^][{{}}\s,:"]+)'
_KINDS = {'"': kinds.STRING, "{": kinds.OBJECT, "[": kinds.ARRAY}
_KINDS |= {"t": kinds.TRUE, "f": kinds.FALSE, "n": kinds.NULL}
_CONSTANTS = {kinds.TRUE: True, kinds.FALSE: False, kinds.NULL: None}

T = TypeVar("T")
# Text in nested pieces, so that a deep value is not copied once for each level.
_Rope = str | list["_Rope"]


class Node(NamedTuple):
    """One node of a value. An object's children are its keys and values in turn."""

    kind: int
    scalar: Any = None
    tag: str = ""


def typed_key(name: str) -> str | None:
    """Return the tagged JSON of a key that is not a string, and None for a string."""
    return name[len(KEY_MARK) :] if name.startswith(KEY_MARK) else None


def is_plain(text: str) -> bool:
    """Tell whether the text is JSON: whether it has no tag, and only strings as keys."""
    if "!" not in text and ": " not in text:
        return True
    return not re.search(r'!|[^"]:', re.sub(_STRING, '""', text))


def to_python(text: str) -> Any:
    """Return the value. A number that no float holds is a Decimal, and an unknown tag a Tagged."""
    try:
        return json.loads(text, parse_int=from_signed, parse_float=_exact_float)
    except (ValueError, RecursionError):
        return build(_nodes(text, _scalar))


def to_json(text: str) -> str:
    """Return JSON, in which `!Ref "x"` is `{"!Ref":"x"}` and a key is the string of its text."""

    def spell(node: Node, children: list[_Rope], is_key: bool) -> _Rope:
        if is_key:
            return [
                node.tag and f"{node.tag} ",
                node.scalar or _bracketed(node.kind, children, ",", ":"),
            ]
        if node.kind == kinds.OBJECT:
            keys = map(_joined, children[::2])
            children[::2] = [key if key.startswith('"') else json.dumps(key) for key in keys]
        value = node.scalar or _bracketed(node.kind, children, ",", ":")
        return ["{", json.dumps(node.tag), ":", value, "}"] if node.tag else value

    return text if is_plain(text) else _joined(_fold(_nodes(text), spell, ()))


def to_source(text: str) -> str:
    """Return the value as a Python programmer would write it. Plain JSON stays as it is."""

    def spell(node: Node, children: list[_Rope], is_hashed: bool) -> _Rope:
        if node.kind == kinds.NUMBER and not node.tag:
            return str(node.scalar)
        if node.scalar:
            return python_types.scalar_source(node.tag, _scalar(node.kind, node.scalar))
        name, has_fields = python_types.constructor(node.tag)
        if has_fields and node.kind == kinds.OBJECT:
            children[::2] = [_joined(key).strip("'") for key in children[::2]]
            return [name, _bracketed(node.kind, children, ", ", "=", "()")]
        if node.tag in python_types.SET_TAGS and node.kind == kinds.ARRAY:
            members = _bracketed(node.kind, children, ", ", "", "{}") if children else ""
            return members if members and name == "set" else [name, "(", members, ")"]
        if is_hashed and node.kind == kinds.ARRAY and not node.tag:
            brackets = ("(", ",)" if len(children) == 1 else ")")
            return _bracketed(node.kind, children, ", ", "", brackets)
        value = _bracketed(node.kind, children, ", ", ": ")
        return [name, "(", value, ")"] if node.tag else value

    return text if is_plain(text) else _joined(_fold(_nodes(text), spell))


def build(nodes: Iterable[Node | None]) -> Any:
    """Return the Python value of nodes in document order. None ends an object or an array."""

    def make(node: Node, children: list[Any], is_hashed: bool) -> Any:
        value: Any
        if node.kind == kinds.ARRAY:
            value = tuple(children) if is_hashed else children
        elif node.kind == kinds.OBJECT:
            members = zip(children[::2], children[1::2], strict=True)
            value = tuple(members) if is_hashed and not node.tag else dict(members)
        else:
            value = node.scalar
        return python_types.restore(node.tag, value, is_hashed) if node.tag else value

    return _fold(nodes, make)


def _fold(
    nodes: Iterable[Node | None],
    make: Callable[[Node, list[T], bool], T],
    set_tags: Sequence[str] = python_types.SET_TAGS,
) -> T:
    """Call `make` on each node, with its results for the children, and return that for the root.

    `make` is also told whether the node is within a key or a set, where Python needs a hash.
    """
    stack: list[tuple[Node, list[T], bool]] = [(Node(kinds.ARRAY), [], False)]
    for node in nodes:
        parent, siblings, is_hashed = stack[-1]
        if node is None:
            stack.pop()
            stack[-1][1].append(make(parent, siblings, is_hashed))
            continue
        is_key = parent.kind == kinds.OBJECT and len(siblings) % 2 == 0
        is_hashed = is_hashed or is_key or parent.tag in set_tags
        if node.kind in (kinds.OBJECT, kinds.ARRAY):
            stack.append((node, [], is_hashed))
        else:
            siblings.append(make(node, [], is_hashed))
    return stack[0][1][0]


def _nodes(text: str, scalar: Callable[[int, str], Any] | None = None) -> Iterator[Node | None]:
    """Yield the nodes of a text that fslp printed. Without `scalar`, a scalar is its spelling."""
    for token in re.finditer(_TOKEN, text):
        tag, spelling = token.groups("")
        kind = _KINDS.get(spelling[0], kinds.NUMBER)
        if spelling in ("]", "}"):
            yield None
        elif kind in (kinds.OBJECT, kinds.ARRAY):
            yield Node(kind, None, tag)
        else:
            yield Node(kind, scalar(kind, spelling) if scalar else spelling, tag)


def _scalar(kind: int, spelling: str) -> Any:
    if kind == kinds.STRING:
        return json.loads(spelling)
    if kind != kinds.NUMBER:
        return _CONSTANTS[kind]
    return from_signed(spelling) if spelling.removeprefix("-").isdigit() else _exact_float(spelling)


def _exact_float(spelling: str) -> float | Decimal:
    rounded = float(spelling)
    try:
        exact = Decimal(spelling)
    except InvalidOperation:  # an exponent of more than 18 digits
        return rounded
    return rounded if exact.is_nan() or Decimal(repr(rounded)) == exact else exact


def _bracketed(
    kind: int, children: list[_Rope], comma: str, colon: str, brackets: Sequence[str] = ""
) -> _Rope:
    is_object = kind == kinds.OBJECT
    opener, closer = brackets or ("{}" if is_object else "[]")
    pieces: list[_Rope] = [opener]
    for index, child in enumerate(children):
        pieces += (colon if is_object and index % 2 else comma if index else ""), child
    return [*pieces, closer]


def _joined(rope: _Rope) -> str:
    pieces, stack = [], [rope]
    while stack:
        top = stack.pop()
        if isinstance(top, str):
            pieces.append(top)
        else:
            stack += reversed(top)
    return "".join(pieces)
