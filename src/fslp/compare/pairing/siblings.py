"""The children of two versions of one node: which belong together, and where each is."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from fslp.compare.changes import Place, Records
from fslp.compare.pairing.matching import EntryMatching, Matching
from fslp.compare.pairing.nodes import Leftovers, Pair, Tapes, Versions
from fslp.compare.pairing.record_keys import KeyFinder, RecordKey, Row
from fslp.compare.pairing.renames import renamed_nodes
from fslp.compare.pairing.wrappers import Wrapper, find_wrappers
from fslp.compare.sides import Side
from fslp.errors import warn
from fslp.kinds import ELEMENT, OBJECT, TEXT
from fslp.laws.active import RECORD
from fslp.native.compare import Node, Relation, leftovers

PLIST_KEY = "\ufffe"  # the namespace of the attribute that ties a value to its key: see plist.hpp


class Visit(NamedTuple):
    """Two versions of an inner node, which differ."""

    old: Node
    new: Node
    old_place: Place
    new_place: Place


class Children:
    """The leftover children of one version of a node, which gives each of them its place."""

    def __init__(self, side: Side, parent: Node, place: Place, left: Leftovers) -> None:
        self.side, self.parent, self.left = side, parent, left
        self.records: dict[str | int, Records] = {}  # by the number of their key, or else by name
        self.are_entries = False
        self.parent_place = place
        self._attributes = left.attributes
        side.enter(left)

    def place(self, node: Node) -> Place:
        place = self.side.place(self.parent_place, node, self._attributes)
        place.index = node.index
        if self.are_entries and node.entry_key:
            key = self.side.tape.field(node.entry_key, "")
            place.index //= 2
            place._name = ((self.left.entry_name, self.side.value(key)),) if key else None
        elif self.records and (records := self.records.get(node.keying or node.name or "")):
            if node.kind in (ELEMENT, OBJECT) or records.is_given:
                place.ref, place.records = node.ref, records
        return place


class Siblings(NamedTuple):
    """What became of the children at one visit."""

    visit: Visit
    old: Children
    new: Children
    attributes: list[Versions]
    matching: Matching
    renamed: set[Node]  # the old nodes of the pairs whose names differ
    wrappers: dict[Node, Wrapper]


class SiblingMatcher:
    """Pairs the children at each visit, and remembers what it has learned about their lists."""

    def __init__(
        self,
        sides: tuple[Side, Side],
        keys: Mapping[str, Sequence[str]],
        relation: Relation | None,
        *,
        subset: bool,
    ) -> None:
        self._sides = sides
        self._tapes = Tapes(sides[0].tape, sides[1].tape)
        self._key_paths, self._key_fields = list(keys), list(keys.values())
        self._relation = relation
        self._subset = subset
        self._finder = KeyFinder(self._tapes)
        self.warns = True  # of keys that are missing or repeated
        self._warned: set[tuple[int, str]] = set()
        self.entry_parents: set[str | None] = set()  # the names of elements seen to hold entries

    def match(self, visit: Visit) -> Siblings:
        tapes = self._tapes
        found = leftovers(
            tapes.old, visit.old.ref, tapes.new, visit.new.ref, self._key_fields, self._relation
        )
        old = Children(self._sides[0], visit.old, visit.old_place, Leftovers(*found[0]))
        new = Children(self._sides[1], visit.new, visit.new_place, Leftovers(*found[1]))
        if self._key_fields:
            self._use_given_keys(old, visit.old_place)
            self._use_given_keys(new, visit.new_place)

        renamed: set[Node] = set()
        wrappers: dict[Node, Wrapper] = {}
        if self._are_entries(old, new):
            old.are_entries = new.are_entries = True
            matching: Matching = EntryMatching(tapes, visit.old, old.left, new.left)
        else:
            keys = self._infer_keys(visit, old, new)
            matching = Matching(tapes, visit.old, old.left, new.left, keys)
            if not self._subset:
                pairs = self._renames(matching, is_top=visit.old_place.parent is None)
                matching.add(pairs)
                renamed.update(node for node, _ in pairs)
                wrappers = find_wrappers(matching)
        matching.finish()
        if visit.old.kind == ELEMENT and not self._subset:
            _drop_indentation(visit, matching)
        attributes = self._match_attributes(visit, old.left, new.left, renamed)
        return Siblings(visit, old, new, attributes, matching, renamed, wrappers)

    def _are_entries(self, old: Children, new: Children) -> bool:
        """Tell whether the children are keys and values in turn, as in a property list.

        Any two elements would pass for one such entry. So two count only if a parent of the same
        name has been seen with more.
        """
        names = {side.left.entry_name for side in (old, new) if side.left.total}
        if len(names) != 1 or "" in names:
            return False
        if max(old.left.total, new.left.total) > 2:
            self.entry_parents.add(old.parent.name)
        return old.parent.name in self.entry_parents

    def _use_given_keys(self, children: Children, place: Place) -> None:
        side, left = children.side, children.left
        for node in left.children:
            if node.keying and node.keying not in children.records:
                fields = tuple(self._key_fields[node.keying - 1])
                total, _ = left.peers.get(node.name or "", (left.total, []))
                read = partial(side.record_name, [fields])
                children.records[node.keying] = Records(total, fields, True, read)
        if place is side.top and left.total == 1 and not children.parent.marks & RECORD:
            return  # the key "$" is meant for JSON Lines, and here it has met an ordinary root
        for fault, records in ("missing", left.missing_key), ("repeated", left.repeated_key):
            for record in records:
                if self.warns and (record.keying, fault) not in self._warned:
                    self._warned.add((record.keying, fault))
                    self._warn_of_key(side, side.place(place, record), record.keying, fault)

    def _warn_of_key(self, side: Side, place: Place, keying: int, fault: str) -> None:
        line = side.line_of(place.line) if side.line_of and place.line else place.line
        fields, path = ", ".join(self._key_fields[keying - 1]), self._key_paths[keying - 1]
        warn(
            f"{place.file or side.name}: {f'line {line}: ' if line else ''}the key {fields} of"
            f" {path} is {fault}; such records are paired by content"
        )

    def _infer_keys(self, visit: Visit, old: Children, new: Children) -> list[RecordKey]:
        """Find the key of each list of records among the children, and have it name them."""
        if visit.old.kind == OBJECT:
            return []
        lists = defaultdict[str, tuple[list[Node], list[Node]]](lambda: ([], []))
        for index, side in enumerate((old, new)):
            nodes = [node for node in side.left.children if node.kind in (ELEMENT, OBJECT)]
            if self._key_fields:
                nodes = [node for node in nodes if not node.keying]
            for name, run in groupby(nodes, attrgetter("name")):
                lists[name or ""][index].extend(run)
        keys = []
        for name, records in lists.items():
            peers = [side.left.peers.get(name) for side in (old, new)]
            total = max(peer[0] for peer in peers if peer)
            kind = visit.old.name, name
            if total == 1 and not visit.old.marks & RECORD:
                key = self._finder.known(kind) if visit.old_place.parent else None
            else:
                tape = self._tapes.old if peers[0] else self._tapes.new
                unchanged: Iterable[Row] = map(tape.fields, next(peer[1] for peer in peers if peer))
                if total == 1:  # of a dataset, whose unchanged records are not on the tape
                    unchanged = [{}]
                key = self._finder.find(kind, *records, unchanged)
                keys += [key] if key else []
            for side, peer in zip((old, new), peers, strict=True):
                side.records[name] = _records(side, name, peer[0] if peer else total, key)
        return keys

    def _renames(self, matching: Matching, *, is_top: bool) -> list[Pair]:
        old, new = matching.old, matching.new
        if not (old and new):
            return []
        pairs = renamed_nodes(self._tapes, old, new, matching.sample)
        are_roots = is_top and len(old) == len(new) == 1 and old[0].alone and new[0].alone
        if not pairs and are_roots and old[0].kind == new[0].kind == ELEMENT:
            # A document has one root, so anything in common is enough.
            is_renamed = old[0].label != new[0].label and self._tapes.overlap(old[0], new[0])[0]
            return [(old[0], new[0])] if is_renamed else []
        return pairs

    def _match_attributes(
        self, visit: Visit, old: Leftovers, new: Leftovers, renamed: set[Node]
    ) -> list[Versions]:
        if not (old.attributes or new.attributes):
            return []
        before, after = (
            {node.label: node for node in side.attributes if not is_implied(node, visit)}
            for side in (old, new)
        )
        gone = [node for label, node in before.items() if label not in after]
        fresh = [node for label, node in after.items() if label not in before]
        new_names = {} if self._subset else dict(renamed_nodes(self._tapes, gone, fresh))
        renamed.update(new_names)
        taken = set(new_names.values())
        return [
            *((node, after.get(label) or new_names.get(node)) for label, node in before.items()),
            *((None, node) for node in fresh if node not in taken),
        ]


def is_implied(attribute: Node, visit: Visit) -> bool:
    """Whether this attribute only ties a property list's value to its key.

    It is not reported, because the change of the key itself is.
    """
    above = visit.old_place.parent
    return attribute.space == PLIST_KEY and bool(above and above.parent)


def _records(children: Children, name: str, total: int, key: RecordKey | None) -> Records:
    if not key:
        return Records(total)
    read = partial(children.side.record_name, key.names)
    if not key.is_unique:
        return Records(total, read_name=read)
    verify = partial(children.side.tape.is_key, children.parent.ref, name, key.fields)
    return Records(total, key.fields, False, read, verify)


def _drop_indentation(visit: Visit, matching: Matching) -> None:
    """Leave out the white space that came or went only because something else did.

    That is all of it where an element starts or ceases to hold text, since only then does its white
    space count. Elsewhere it is a line break beside a child that was added or removed.
    """

    def is_blank(node: Node) -> bool:
        return node.kind == TEXT and not node.value.strip(" \t\r\n")

    has_other_change = not all(map(is_blank, matching.old + matching.new))
    drops_all = has_other_change and visit.old.drops_blanks != visit.new.drops_blanks

    def without_indentation(nodes: list[Node]) -> list[Node]:
        beside = {node.index + step for node in nodes if not is_blank(node) for step in (-1, 1)}
        return [
            node
            for node in nodes
            if not (is_blank(node) and (drops_all or ("\n" in node.value and node.index in beside)))
        ]

    if has_other_change:
        matching.old = without_indentation(matching.old)
        matching.new = without_indentation(matching.new)
