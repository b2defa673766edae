"""Walking two tapes down the paths on which they differ."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from fslp.compare.changes import Change, Diff, Place
from fslp.compare.matching import Leftovers, Matching
from fslp.compare.plan import RECORD, Plan
from fslp.compare.sides import Side
from fslp.errors import warn
from fslp.kinds import ARRAY, ELEMENT, OBJECT
from fslp.native.compare import Node, Relation, leftovers

_INNER = (ELEMENT, OBJECT, ARRAY)


class Visit(NamedTuple):
    """Two versions of an inner node, which differ."""

    old: Node
    new: Node
    old_place: Place
    new_place: Place


class Edit(NamedTuple):
    """What became of the children at one visit."""

    visit: Visit
    old: Leftovers
    new: Leftovers
    matching: Matching


class Differ:
    def __init__(self, old: Side, new: Side, plan: Plan, tolerance: Any) -> None:
        self._old, self._new = old, new
        self._plan = plan
        self._relation = tolerance if isinstance(tolerance, Relation) else None
        self._tolerance = None if self._relation else tolerance
        self._key_fields = plan.key_fields()
        self._keys = list(plan.keys.items())
        self._warned: set[tuple[int, str]] = set()
        self._subtrees: dict[Change, bytes] = {}  # those removed or added, with their digests

    def run(self, *, known_to_differ: bool = False) -> Diff:
        changes = [found for found in self._walk(known_to_differ) if isinstance(found, Change)]

        def patch() -> Iterator[str]:
            # Keeping the edits would double what every other report holds, so this walks again.
            from fslp.compare.reports.patch import patch_report

            edits = [found for found in self._walk(known_to_differ) if isinstance(found, Edit)]
            return patch_report(edits, self._new.tape)

        return Diff(
            self._with_distant_moves(changes),
            (self._old.name, self._new.name),
            only_order=bool(changes) and self._differ_only_in_order(),
            patch=patch if self._old.patchable and self._new.patchable else None,
        )

    def _walk(self, known_to_differ: bool) -> Iterator[Change | Edit]:
        old, new = (side.tape.node(side.tape.end) for side in (self._old, self._new))
        if not known_to_differ and self._same(old, new):
            return
        pending = [self._differences(Visit(old, new, self._old.top, self._new.top))]
        while pending:
            found = next(pending[-1], None)
            if isinstance(found, Visit):
                pending.append(self._differences(found))
            elif found:
                yield found
            else:
                pending.pop()

    def _same(self, old: Node, new: Node) -> bool:
        if self._relation:
            return self._relation.holds(old.ref, new.ref)
        return (
            bool(self._tolerance.close(old, new)) if self._tolerance else old.digest == new.digest
        )

    def _differences(self, visit: Visit) -> Iterator[Change | Edit | Visit]:
        tapes = self._old.tape, self._new.tape
        found = leftovers(
            tapes[0], visit.old.ref, tapes[1], visit.new.ref, self._key_fields, self._relation
        )
        old, new = Leftovers(*found[0]), Leftovers(*found[1])
        if self._tolerance:
            old, new = self._tolerance.leftovers(visit.old, visit.new, (old, new), self._key_fields)
        for side, left, place in (
            (self._old, old, visit.old_place),
            (self._new, new, visit.new_place),
        ):
            side.enter(left)
            if place is not side.top or left.total > 1 or visit.old.marks & RECORD:
                self._warn_of_keys(side, left, place)
        matching = Matching(tapes, visit.old, old, new)
        if visit.old.kind >= OBJECT:
            yield Edit(visit, old, new, matching)

        named = defaultdict[object, list[Node | None]](lambda: [None, None])
        for which, attributes in enumerate((old.attributes, new.attributes)):
            for attribute in attributes:
                named[attribute.name, attribute.space][which] = attribute
        children: list[tuple[Node | None, Node | None]] = [
            *matching.pairs,
            *((node, None) for node in matching.old),
            *((None, node) for node in matching.new),
        ]
        children.sort(key=lambda pair: matching.position(*pair))

        silent = True
        for before, after in (*named.values(), *children):
            moved = before in matching.moved
            same = bool(before and after and self._same(before, after))
            if same and not moved:
                continue
            silent = False
            source = self._place(self._old, visit.old_place, before, old) if before else None
            target = self._place(self._new, visit.new_place, after, new) if after else None
            if moved:
                yield Change(source, target)
            if same:
                continue
            if before and after and source and target and before.kind == after.kind in _INNER:
                yield Visit(before, after, source, target)
            else:
                yield self._change(before, after, source, target)
        if silent:
            # Two digests met by chance, in the part of them that aligns a sequence.
            yield self._change(*visit)

    def _change(
        self, old: Node | None, new: Node | None, source: Place | None, target: Place | None
    ) -> Change:
        before = self._old.value(old) if old else None
        change = Change(source, target, before, self._new.value(new) if new else None)
        node = old or new
        if node and not (old and new) and node.leaves > 1:
            self._subtrees[change] = node.digest
        return change

    def _place(self, side: Side, parent: Place, node: Node, siblings: Leftovers) -> Place:
        place = side.place(parent, node, siblings.attributes)
        if node.keying:
            place.key = side.key(node, self._keys[node.keying - 1][1])
        return place

    def _warn_of_keys(self, side: Side, left: Leftovers, parent: Place) -> None:
        for fault, records in ("missing", left.missing_key), ("repeated", left.repeated_key):
            for record in records:
                if (record.keying, fault) in self._warned:
                    continue
                self._warned.add((record.keying, fault))
                path, fields = self._keys[record.keying - 1]
                place = side.place(parent, record)
                warn(
                    f"{place.file or side.name}: line {place.line}: the key {', '.join(fields)} of"
                    f" {path} is {fault}; such records are paired by content"
                )

    def _with_distant_moves(self, changes: list[Change]) -> list[Change]:
        """A subtree that was removed in one place and added in another has moved."""
        arrivals = defaultdict[bytes, list[Change]](list)
        for change, digest in reversed(self._subtrees.items()):
            if change._new:
                arrivals[digest].append(change)
        merged: dict[Change, Change | None] = {}
        for change, digest in self._subtrees.items():
            if change._old and arrivals.get(digest):
                arrival = arrivals[digest].pop()
                merged |= {change: Change(change._from, arrival._to), arrival: None}
        return [kept for change in changes if (kept := merged.get(change, change))]

    def _differ_only_in_order(self) -> bool:
        laws, old, new = self._plan.laws, self._old.tape, self._new.tape
        if laws.ignore_order:
            return False
        if not (laws.idempotent or laws.set) and old.sum_of_leaves() != new.sum_of_leaves():
            return False
        return old.digest_ignoring_order() == new.digest_ignoring_order()
