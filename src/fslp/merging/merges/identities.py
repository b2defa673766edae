"""When a child that one side has brought in is the same one as a child of the other side."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

from fslp.kinds import ELEMENT, OBJECT, STRING
from fslp.merging.merges.rows import Row
from fslp.merging.ropes import BASE, OURS, SIDES, THEIRS
from fslp.merging.syntax.nodes import Block, Name
from fslp.native.spans import key_hash

if TYPE_CHECKING:
    from fslp.compare.edits import Edits
    from fslp.native import compare

# The name of some records, and the fields that tell them apart. With none, there can be only one.
Key: TypeAlias = tuple[str | None, tuple[str, ...]]


class Identity(NamedTuple):
    """A child's name or key, or else all that it holds."""

    is_key: bool
    value: Hashable


class Identities:
    def __init__(
        self, blocks: Sequence[Block], diffs: Sequence[Edits], rows: list[list[Row]]
    ) -> None:
        self._blocks = blocks
        self._is_named = blocks[BASE].by_name or blocks[BASE].kind == OBJECT
        self._fields: dict[str | None, tuple[str, ...]] = {}
        self._given: set[str | None] = set()
        self._places = []  # as long as these live, a key further down is found without a walk up
        for side, diff in zip(SIDES, diffs, strict=True) if not self._is_named else ():
            for edit in filter(None, (row.edits[side] for row in rows[side])):
                new = edit.new
                if new and new.kind in (ELEMENT, OBJECT) and new.name not in self._fields:
                    self._places.append(diff.place(edit, not edit.ref(False)))
                    self._fields[new.name] = diff.key_of(edit)
                    self._given.update([new.name] * bool(edit.list_of(True)[0]))
        self.keys: set[Key] = {key for key in self._fields.items() if key[1]}
        if any(b.by_name and b.kind == ELEMENT and not b.style.is_rigid for b in blocks):
            self.keys.add(("key", ("",)))  # of a property list

    def of_arrivals(self, rows: list[Row], side: int) -> dict[Row, Identity]:
        """Return the identities that a side has brought in, by a new child or by an edit."""
        found = {}
        for row in rows:
            if row.at[BASE] is None or row.edits[side]:
                identity = self._of(row, side)
                if row.at[BASE] is None or identity != self._of(row, BASE):
                    found[row] = identity
        return found

    def _data(self, row: Row, version: int) -> compare.Node:
        block = self._blocks[version]
        return block.syntax.tape.node(block.refs[row.at[version] or 0])

    def _of(self, row: Row, version: int) -> Identity:
        block, index = self._blocks[version], row.at[version] or 0
        if block.by_name:
            return Identity(True, block.child(index).name)
        data = self._data(row, version)
        if self._is_named:
            return Identity(True, data.name)
        fields, edit = self._fields.get(data.name, ()), row.edits[version]
        # The only element of its name is a field of its parent, unless it looks like a record.
        if data.kind == ELEMENT and edit and not edit.old and edit.new and edit.new.alone:
            own = tuple(filter(None, block.syntax.tape.fields(data.ref)))
            fields = fields or own[:1] * (len(block) == 1)
            is_record = fields and (len(block) == 1 or fields[0].startswith("@"))
            if not (is_record or data.name in self._given):
                self.keys.update([(data.name, ())] * (not own))
                return Identity(True, data.name)
        if fields and (key := key_hash(block.syntax.tape, data.ref, fields)):
            return Identity(True, (data.name, key))
        return Identity(False, block.digests[index])

    def dispute_repeats(self, arrivals: Mapping[int, Mapping[Row, Identity]]) -> None:
        """Where no version has a value twice, the merge does not guess that two are wanted.

        That holds for whole entries. It also holds for the first field of a record, which is
        often its id even if another field has been taken for the key.
        """
        if self._is_named or not all(arrivals.values()):
            return
        owners = defaultdict[tuple[Key, int], dict[int, Row]](dict)
        for side in SIDES:
            tape = self._blocks[side].syntax.tape
            for row in arrivals[side]:
                data = self._data(row, side)
                if data.kind in (STRING, OBJECT, ELEMENT):
                    owners[(None, ()), self._blocks[side].digests[row.at[side] or 0]][side] = row
                is_new_record = data.kind in (OBJECT, ELEMENT) and row.at[BASE] is None
                fields = tape.fields(data.ref) if is_new_record else {}
                if (first := tuple(filter(None, fields))[:1]) and data.name not in self._given:
                    owners[(data.name, first), key_hash(tape, data.ref, first)][side] = row
        is_unique: dict[Key, bool] = {}
        for (key, _), rows in owners.items():
            if len(rows) == 2 and rows[OURS] is not rows[THEIRS]:
                if key not in is_unique:
                    is_unique[key] = all(_is_unique(block, key) for block in self._blocks)
                if is_unique[key]:
                    rows[OURS].is_disputed = rows[THEIRS].is_disputed = True
                    self.keys.update([key] * bool(key[1]))


def dispute_rewritten(blocks: Sequence[Block], rows: list[list[Row]]) -> bool:
    """A member can be new in the text but not in the data, where the other side has changed it.

    In TOML, one side can add [a.b] while the other removes [a], or write a table in another form.
    In YAML, it can override a member that comes from an anchor. Return False if a conflict of
    that member alone would not offer the other side's version.
    """
    if not blocks[BASE].by_name or blocks[BASE].style.is_rigid:
        return True

    @cache
    def members(version: int, ref: int) -> dict[str | int | None, compare.Node]:
        return {node.name: node for node in blocks[version].syntax.tape.children(ref)}

    def change_at(path: Name, side: int) -> Literal["none", "removed", "edited"]:
        refs, digests = (blocks[BASE].ref, blocks[side].ref), (b"", b"")
        for step in path:
            old, new = members(BASE, refs[0]).get(step), members(side, refs[1]).get(step)
            if not (old and new):
                return "removed" if old else "none"
            refs, digests = (old.ref, new.ref), (old.digest, new.digest)
        return "none" if digests[0] == digests[1] else "edited"

    for side in SIDES:
        for row in rows[side]:
            if row.at.count(None) == 2 and (index := row.at[side]) is not None:
                if (change := change_at(blocks[side].child(index).name, 3 - side)) == "edited":
                    return False
                row.is_disputed |= change == "removed"
    return True


def _is_unique(block: Block, key: Key) -> bool:
    name, fields = key
    if not fields:
        return len(set(block.digests)) == len(block)
    return block.syntax.tape.is_key(block.ref, name or "", fields)
