"""Which node of the old input became which node of the new one, and how.

Edits are the one model between pairing and all that uses it. They are held natively, as a tree that
follows the paths on which the inputs differ (see src/native/compare/edits.hpp). An `Edit`, a
`Place` or a `Change` is made only when someone looks at it.

>>> from fslp.compare.comparison import Comparison
>>> from fslp.laws.active import ActiveLaws
>>> from fslp.laws.laws import Laws
>>> [edits] = Comparison(ActiveLaws(Laws())).edits({"a": 1, "b": 2}, {"a": 1, "b": 3, "c": 4})
>>> [root] = edits.top.children
>>> [(edit.op.name, edits.place(edit, True).path()) for edit in root.children]
[('REPLACED', '$.b'), ('ADDED', '$.c')]
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakValueDictionary

from fslp.compare.changes import DESCRIPTION, Change, Move, Place, Records, Value
from fslp.compare.pairing.namespaces import namespace_change
from fslp.compare.sides import Side
from fslp.errors import warn
from fslp.kinds import ATTRIBUTE, OBJECT
from fslp.native.compare import Edit, Node, Op, Pairing
from fslp.native.laws import UNORDERED

if TYPE_CHECKING:
    from fslp.compare.pairing.record_keys import RecordKey


class Edits:
    """The edits between two sides. `top` is the edit of the nodes above the roots."""

    def __init__(
        self,
        old: Side,
        new: Side,
        pairing: Pairing,
        given_keys: Mapping[str, Sequence[str]],
        inferred_keys: Mapping[int, RecordKey],
    ) -> None:
        self.old, self.new = self.sides = old, new
        self.pairing = pairing
        self._given = [(path, tuple(fields)) for path, fields in given_keys.items()]
        self._inferred = inferred_keys
        self._places = WeakValueDictionary[int, Place](), WeakValueDictionary[int, Place]()
        self._lines: list[dict[int, int] | None] = [None, None]

    @property
    def top(self) -> Edit:
        return self.pairing.top

    def key_of(self, edit: Edit) -> tuple[str, ...]:
        """Return the fields that identify an edit's record in its list, if there are any."""
        records = self.place(edit, not edit.ref(False)).records
        return records.key if records else ()

    def place(self, edit: Edit, is_new: bool) -> Place:
        """Return the place of one of an edit's nodes."""
        known = self._places[is_new]
        unplaced = []
        while not (place := known.get(edit.ref(is_new))) and (above := edit.above(is_new)):
            unplaced.append((edit, above))
            edit = above
        place = place or self.sides[is_new].top
        for edit, above in reversed(unplaced):
            place = self._place_below(place, above, edit, is_new)
        return place

    def _place_below(self, parent: Place, above: Edit, edit: Edit, is_new: bool) -> Place:
        side, node = self.sides[is_new], node_of(edit, is_new)
        place = side.place(self._place_of_holder(parent, node.holder, is_new), node)
        self._places[is_new][node.ref] = place
        place.origin = _Origin(self, edit, is_new)
        place.index, place.ref = node.index, node.ref
        place.width, place.leaves = node.width, node.leaves
        if lines := self._lines[is_new]:
            place.line = lines.get(node.line)
        if edit.is_map_key:
            place.general_step = ".*"
        if above.has_entries and node.kind != ATTRIBUTE and node.index % 2:
            key = side.tape.node(side.tape.entry_key(node.ref))
            text = side.tape.field(key.ref, "") or key
            place.index, place._name = node.index // 2, ((key.name or "", side.value(text)),)
        elif node.kind <= OBJECT or self._given:
            place.records = self._records(parent, above, edit, is_new, node)
        return place

    def _place_of_holder(self, parent: Place, holder: int, is_new: bool) -> Place:
        """Paths lead through the input as it is written, and so through spliced nodes too."""
        side, known = self.sides[is_new], self._places[is_new]
        unplaced = []
        while holder and not (place := known.get(holder)):
            unplaced.append(holder)
            holder = self.pairing.holder_of(holder, is_new)
        parent = place if holder and place else parent
        for ref in reversed(unplaced):
            parent = known[ref] = side.place(parent, side.tape.node(ref))
        return parent

    def _records(
        self, parent: Place, above: Edit, edit: Edit, is_new: bool, node: Node
    ) -> Records | None:
        keying, kind = which = edit.list_of(is_new)
        key = self._inferred.get(kind)
        if not (keying or key or (kind and not node.alone)):
            return None
        if records := parent.lists.get(which):
            return records
        side, where = self.sides[is_new], (above.ref(is_new), node.name or "")
        total = partial(side.tape.count_namesakes, *where)
        if keying:
            fields = self._given[keying - 1][1]
            records = Records(total, fields, True, partial(side.record_name, [fields]))
        elif key:
            read = partial(side.record_name, key.names)
            verify = partial(side.tape.is_key, *where, key.fields) if key.is_unique else None
            records = Records(total, key.fields * key.is_unique, False, read, verify, key.fields)
        else:
            records = Records(total)
        parent.lists = {**parent.lists, which: records}
        return records

    def value(self, edit: Edit, is_new: bool) -> Value:
        """Return one of an edit's nodes as a report shows it."""
        node, above = node_of(edit, is_new), edit.above(is_new)
        parent = node_of(above, is_new) if above and node.space else None
        return self.sides[is_new].value(node, parent)

    def change(self, number: int) -> Change:
        """Make the change with this number."""
        edit, code = self.pairing.change(number)
        move = Move(code) if code else None
        old = new = edit
        subjects: tuple[Value, ...] = ()
        match move:
            case None if edit.op is Op.ENTERED and not edit.children:
                # A predicate has freed the order on one side only, and nothing else differs.
                is_free = node_of(edit, False).marks & UNORDERED
                orders = _ORDERS if is_free else _ORDERS[::-1]
                return Change(self.place(edit, False), self.place(edit, True), *orders)
            case None:
                (source, before), (target, after) = (
                    (self.place(edit, side), self.value(edit, side)) if edit.ref(side) else _NEITHER
                    for side in (False, True)
                )
                return Change(source, target, before, after)
            case Move.NAMESPACE:
                return namespace_change(
                    *((node_of(edit, side), self.place(edit, side)) for side in (False, True))
                )
            case Move.RENAMED:
                subjects = tuple(
                    self.sides[s].written_name(node_of(edit, s)) for s in (False, True)
                )
            case Move.REORDERED | Move.RELOCATED:
                new, subjects = edit.partner or edit, (self.value(edit, False),)
            case Move.WRAPPED | Move.UNWRAPPED:
                old = new = (content := edit.content)[0]
                if len(content) > 1:
                    old, new = old.above(False) or old, new.above(True) or new
                    subjects = (Value(DESCRIPTION, f"{len(content):,} children"),)
        return Change(self.place(old, False), self.place(new, True), None, None, move, subjects)

    def resolve_lines(self) -> None:
        """An archive works out the lines of a block only when asked, so ask in document order."""
        for is_new, side in zip((False, True), self.sides, strict=True):
            if side.line_of:
                positions = filter(None, self.pairing.lines(is_new))
                self._lines[is_new] = {position: side.line_of(position) for position in positions}
                self._places[is_new].clear()

    def warn_of_bad_keys(self) -> None:
        for keying, is_repeated, parent, is_new, record in self.pairing.key_faults():
            side, (path, fields) = self.sides[is_new], self._given[keying - 1]
            place = side.place(self.place(parent, is_new), side.tape.node(record))
            line = side.line_of(place.line) if side.line_of and place.line else place.line
            warn(
                f"{place.file or side.name}: {f'line {line}: ' if line else ''}the key"
                f" {', '.join(fields)} of {path} is {'repeated' if is_repeated else 'missing'};"
                " such records are paired by content"
            )


_NEITHER = None, None
_ORDERS = Value(DESCRIPTION, "in any order"), Value(DESCRIPTION, "in this order")


class _Origin(NamedTuple):
    """The edit that a place was made from, for as long as the inputs are at hand."""

    edits: Edits
    edit: Edit
    is_new: bool

    def value(self) -> Value:
        return self.edits.value(self.edit, self.is_new)

    def counterpart(self) -> Place | None:
        other = not self.is_new
        return self.edits.place(self.edit, other) if self.edit.ref(other) else None


def node_of(edit: Edit, is_new: bool) -> Node:
    """Return the node that an edit is known to have on one side."""
    node = edit.new if is_new else edit.old
    assert node, "the edit has this side"
    return node
