"""New TOML, and which section of the file each key belongs in."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate

from fslp.formats.tags import typed_key
from fslp.kinds import ARRAY, NULL, OBJECT
from fslp.merging.calls import Call, run
from fslp.merging.patches.json import quoted
from fslp.merging.patches.operations import Mismatch
from fslp.merging.patches.values import Value
from fslp.merging.patches.writer import Child, Place, Writer
from fslp.merging.ropes import Rope, text_of
from fslp.merging.syntax.nodes import TOP, Block, Name, Node
from fslp.merging.syntax.toml import ENTRIES, INLINE, SECTION, TABLE, TomlSyntax

_NUMBERS = {"NaN": "nan", "Infinity": "inf", "-Infinity": "-inf"}


class TomlWriter(Writer):
    """Children are found by their paths, so a table keeps its sections even if it is replaced."""

    visits_all = True

    def __init__(self, syntax: TomlSyntax) -> None:
        super().__init__(syntax)
        self._placed: set[Value] = set()  # those that have a key or a header in the new text
        self._implied: set[Value] = set()  # the tables on the way to those

    def is_written_at(self, value: Value, node: Node) -> bool:
        style = node.detail.style
        return super().is_written_at(value, node) if style is INLINE else _fits(value, node)

    def can_move(self, origin: Block, target: Block) -> bool:
        return origin.style in (SECTION, INLINE) and super().can_move(origin, target)

    def children(self, value: Value, block: Block) -> Iterator[Child | range]:
        if block.kind == TOP and value.child(0).kind != OBJECT:
            raise Mismatch("a TOML document must be a table")
        if block.style is ENTRIES:
            yield from (Child.of(None, entry, block) for entry in _share(value, block.parent))
            return
        if not block.by_name:
            yield from super().children(value, block)
            return
        kept = self._place(value, block)
        if block.style is TABLE:
            for section in kept:
                if (node := block.child(section.at or 0)).detail.style is SECTION:
                    self._place(section.value, node.blocks[0])
            is_root = not block.parent.detail.path
            new = [c for c in self._unplaced(value, block) if is_root and _needs_header(c.value)]
            for child in new:
                self._mark(value, child.name)
            yield from kept + [child._replace(at=None) for child in new]
            return
        taken = {child.at for child in kept}
        new = [c._replace(at=None) if c.at in taken else c for c in self._unplaced(value, block)]
        yield from sorted(kept + new, key=lambda c: len(block) if c.at is None else c.at)

    def _place(self, table: Value, block: Block) -> list[Child]:
        """Return the written children whose paths still lead to something that they can hold."""
        kept = []
        for at, node in enumerate(map(block.child, range(len(block)))):
            if (value := _at(table, node.name)) and _fits(value, node):
                self._mark(table, node.name)
                kept.append(Child(node.name, value, at))
        return kept

    def _mark(self, table: Value, path: Name) -> None:
        for step in path:
            self._implied.add(table)
            table = table.child(step)
        self._placed.update([table] if path else ())

    def _unplaced(self, table: Value, block: Block) -> Iterator[Child]:
        pending: list[tuple[Name, Value]] = [((), table)]
        for path, implied in pending:
            for name, value in implied.children():
                if value in self._implied and value not in self._placed:
                    pending.append(((*path, name or ""), value))
                elif value not in self._placed:
                    yield Child((*path, name or ""), value, block.index_of(value.slot))

    def key(self, value: Value, place: Place, *, is_new: bool) -> bytes:
        if place.old and place.old.name == place.name:
            return place.old.key
        is_pair = place.name and place.block.style is not TABLE
        return _dotted(place.name) + b" = " if is_pair else b""

    def spell(self, value: Value, place: Place) -> Rope:
        block = place.block
        if block.style is ENTRIES:
            return self._section(block.child(0).blocks[0].child(0).key, value)
        if block.style is not TABLE:
            is_literal = place.old and re.match(b"'[^']", text_of(place.old.span))
            if is_literal and not value.tag and re.fullmatch(r"[ -&(-~]*", value.string or "'"):
                return f"'{value.string}'".encode()
            return text_of(run(self._inline(value)))
        if value.kind == OBJECT:
            return self._section(b"[%s]" % _dotted(place.name), value)
        header = b"[[%s]]" % _dotted(place.name)
        return [self._section(header, entry) for _, entry in value.children()]

    def _section(self, header: bytes, table: Value) -> Rope:
        lines = [b"", header] if self.syntax.source.size else [header]
        for name, value in table.children():
            lines.append(_dotted((name or "",)) + b" = " + text_of(run(self._inline(value))))
        return self.syntax.newline.join([*lines, b""])

    def _inline(self, value: Value) -> Call[Rope]:
        if value.kind == NULL:
            raise Mismatch("TOML has no null")
        if (text := value.string) is not None:
            return text.encode() if value.tag else _string(text)  # a date or a time has a tag
        if value.kind not in (OBJECT, ARRAY):
            return _NUMBERS.get(value.text(), value.text()).encode()
        rope: list[Rope] = []
        for name, child in value.children():
            key = b"" if name is None else _dotted((name,)) + b" = "
            rope += b", " * bool(rope) + key, (yield self._inline(child))
        if value.kind == ARRAY:
            return [b"[", rope, b"]"]
        return [b"{ ", rope, b" }"] if rope else b"{}"


def _at(value: Value, path: Name) -> Value | None:
    for step in path:
        if isinstance(step, int):
            is_there = value.kind == ARRAY and step < len(value.elements)
        else:
            is_there = value.kind == OBJECT and step in value.members
        if not is_there:
            return None
        value = value.child(step)
    return value


def _fits(value: Value, node: Node) -> bool:
    style = node.detail.style
    if style is ENTRIES:
        return _are_entries(value) and bool(_share(value, node))
    return style is INLINE or value.kind == OBJECT


def _share(array: Value, run: Node) -> list[Value]:
    """The entries of one array can stand in several runs. Return those that go to this one."""
    assert run.parent
    runs = [node for node in run.parent.detail.children if node.name == run.name]
    firsts = [node.detail.children[0].ref for node in runs[1:]]
    entries = [entry for _, entry in array.children()]
    numbers = accumulate((bisect_right(firsts, entry.slot) for entry in entries), max)
    return [entry for entry, number in zip(entries, numbers, strict=True) if runs[number] is run]


def _are_entries(value: Value) -> bool:
    return value.kind == ARRAY and {child.kind for _, child in value.children()} == {OBJECT}


def _needs_header(value: Value) -> bool:
    return (value.kind == OBJECT and bool(value.members)) or _are_entries(value)


def _dotted(path: Name) -> bytes:
    if any(typed_key(str(step)) for step in path):
        raise Mismatch("every key in TOML is a string")
    return b".".join(
        name.encode() if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _string(name)
        for name in map(str, path)
    )


def _string(text: str) -> bytes:
    return quoted(text).replace(b"\x7f", rb"\u007f")
