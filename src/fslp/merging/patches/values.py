"""JSON data that can be edited, and that is read from a tape only where the edits lead."""

from __future__ import annotations

import json
import os
from array import array
from collections.abc import Iterator

from fslp.compare.api import equal
from fslp.compare.reading import Reader
from fslp.errors import silence
from fslp.formats.tags import is_plain, typed_key
from fslp.kinds import ARRAY, OBJECT, STRING
from fslp.laws.active import ActiveLaws
from fslp.merging.syntax.nodes import TOP
from fslp.native.compare import Tape
from fslp.native.spans import child_columns


def tape_of(origin: object, format: str | None = None) -> Tape:
    tape = Tape(os.urandom(16))
    Reader(ActiveLaws(None), format, None, placed=True).read(origin, tape)
    return tape


class Value:
    """A node of a tape, with the edits made in it so far.

    `slot` is the ref of the document's node whose place in the text it takes, or 0. A child that
    nobody has looked at is its index in `refs`.
    """

    __slots__ = ("_children", "is_edited", "kind", "ref", "refs", "repeated", "slot", "tag", "tape")

    def __init__(self, tape: Tape, ref: int, slot: int = 0) -> None:
        node = tape.node(ref)
        self.tape, self.ref, self.slot = tape, ref, slot
        self.kind, self.tag = node.kind, node.space
        self.is_edited = False
        self.repeated: dict[int, str] = {}  # the names of members that a later one hides
        self._children: list[Value | int] | dict[str, Value | int] | None = None

    @classmethod
    def parse(cls, text: str) -> Value:
        """Read tagged JSON."""
        tape = tape_of(text.encode(), "jsonc" if is_plain(text) else "yaml")
        return cls(tape, tape.end).child(0).copy()

    @property
    def is_list(self) -> bool:
        return self.kind in (ARRAY, TOP)

    @property
    def string(self) -> str | None:
        return self.tape.node(self.ref).value if self.kind == STRING else None

    @property
    def elements(self) -> list[Value | int]:
        if self._children is None:
            self.refs = array("Q", child_columns(self.tape, self.ref)[0])
            self._children = list(range(len(self.refs)))
        assert isinstance(self._children, list)
        return self._children

    @property
    def members(self) -> dict[str, Value | int]:
        if self._children is None:
            self.refs = array("Q", child_columns(self.tape, self.ref)[0])
            indexes: dict[str, int] = {}
            for index, ref in enumerate(self.refs):
                name = self.tape.node(ref).name or ""
                if name in indexes:
                    self.repeated[indexes[name]] = name
                indexes[name] = index
            self._children = dict(indexes)
        assert isinstance(self._children, dict)
        return self._children

    def child(self, step: int | str) -> Value:
        children = self.elements if isinstance(step, int) else self.members
        found = children[step]  # type: ignore[index]
        if isinstance(found, int):
            ref = self.refs[found]
            found = children[step] = Value(self.tape, ref, ref * bool(self.slot))  # type: ignore[index]
        return found

    def children(self) -> Iterator[tuple[str | None, Value]]:
        if self.kind == OBJECT:
            return ((name, self.child(name)) for name in list(self.members))
        return ((None, self.child(index)) for index in range(self.is_list and len(self.elements)))

    def copy(self) -> Value:
        return Value.parse(self.text()) if self.is_edited else Value(self.tape, self.ref)

    def equals(self, other: Value) -> bool:
        return have_same_data(self.text(), other.text())

    def text(self) -> str:
        """Return the value as tagged JSON."""
        parts: list[str] = []
        pending: list[Value | str] = [self]
        while pending:
            top = pending.pop()
            if isinstance(top, str):
                parts.append(top)
            elif top.is_edited or top.kind == TOP:
                pending += reversed(list(top._parts()))
            else:
                parts.append(top.tape.spelling(top.ref))
        return "".join(parts)

    def _parts(self) -> Iterator[Value | str]:
        is_object = self.kind == OBJECT
        yield (self.tag and f"{self.tag} ") + ("{" if is_object else "[")
        named: list[tuple[str | None, Value | int]]
        if is_object:
            named = [*self.members.items(), *((name, at) for at, name in self.repeated.items())]
            named.sort(
                key=lambda pair: not isinstance(pair[1], int) or pair[1] not in self.repeated
            )
        else:
            named = [(None, child) for child in self.elements]
        for number, (name, child) in enumerate(named):
            key = "" if name is None else f"{typed_key(name)}: " if typed_key(name) else None
            yield "," * bool(number) + (f"{json.dumps(name)}:" if key is None else key)
            yield self.tape.spelling(self.refs[child]) if isinstance(child, int) else child
        yield "}" if is_object else "]"


def have_same_data(first: str, second: str) -> bool:
    """Compare two texts of tagged JSON."""
    format = "jsonc" if is_plain(first) and is_plain(second) else "yaml"
    with silence():
        return first == second or equal(first.encode(), second.encode(), format=format)
