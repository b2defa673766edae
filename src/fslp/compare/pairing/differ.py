"""Walking two tapes down the paths on which they differ."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from fslp.compare.changes import DESCRIPTION, Change, Move, Place, Value
from fslp.compare.pairing.nodes import CONTAINERS, Leftovers, Tapes, Versions, children_of
from fslp.compare.pairing.renames import Namespace, replaced_namespaces, type_of
from fslp.compare.pairing.siblings import Children, SiblingMatcher, Siblings, Visit, is_implied
from fslp.compare.pairing.wrappers import Wrapper
from fslp.compare.result import Diff
from fslp.compare.sides import Side, namespace_test
from fslp.errors import Error
from fslp.kinds import ATTRIBUTE, TEXT
from fslp.laws.active import ANCESTOR, ActiveLaws
from fslp.native.compare import Node, Relation, changed_fields

Step = Change | Siblings | Visit


class Differ:
    """Finds the changes between two sides. A `relation` decides which nodes match, if given."""

    def __init__(self, old: Side, new: Side, active: ActiveLaws, relation: Relation | None) -> None:
        self._old, self._new = old, new
        old.ignores_namespaces = new.ignores_namespaces = active.laws.ignore_namespaces
        self._active = active
        self._relation = relation
        self._subset = active.laws.subset
        self._subtrees: dict[Change, bytes] = {}  # those removed or added, with their digests

    def run(self, *, known_to_differ: bool = False) -> Diff:
        changes: list[Change] = []
        only_order = False
        top = self._top()
        top.old_place.width = max(top.old_place.width, top.old.width)
        top.new_place.width = max(top.new_place.width, top.new.width)
        if known_to_differ or not self._same(top.old, top.new):
            only_order = self._differ_only_in_order()
            changes += self._replace_namespaces()
            changes += (step for step in self._walk() if isinstance(step, Change))
            # The walk finds nothing only if two digests collide. The inputs differ all the same.
            changes = self._with_distant_moves(changes) or [self._whole_change()]
            reordered = Move.REORDERED
            moves = [change for change in changes if change._move is reordered]
            changes = [change for change in changes if change._move is not reordered] + moves
            self._resolve_lines(changes)
        return Diff(
            changes,
            (self._old.name, self._new.name),
            only_order=only_order,
            patch=self._patch if self._old.patchable and self._new.patchable else None,
            laws=self._active.laws,
        )

    def _patch(self) -> Iterator[str]:
        # Keeping the pairs would double what every other report holds, so this walks again.
        from fslp.compare.reports.patch import patch_report

        if option := self._active.option_without_patch:
            raise Error(f"there is no patch under {option}; try --report json")
        top = self._top()
        steps = () if self._same(top.old, top.new) else self._walk(for_patch=True)
        return patch_report([step for step in steps if isinstance(step, Siblings)])

    def _top(self) -> Visit:
        old, new = (side.tape.node(side.tape.end) for side in (self._old, self._new))
        return Visit(old, new, self._old.top, self._new.top)

    def _same(self, old: Node, new: Node) -> bool:
        if self._relation:
            return self._relation.holds(old.ref, new.ref)
        return old.digest == new.digest

    def _walk(self, *, for_patch: bool = False) -> Iterator[Change | Siblings]:
        """Visit the nodes that differ, depth first and without recursion."""
        sides = self._old, self._new
        matcher = SiblingMatcher(sides, self._active.keys, self._relation, subset=self._subset)
        matcher.warns = not for_patch
        old_tape, new_tape = self._old.tape, self._new.tape
        entry_parents = matcher.entry_parents
        pending: list[Iterator[Step]] = [iter([self._top()])]
        while pending:
            for step in pending[-1]:
                if not isinstance(step, Visit):
                    yield step
                    continue
                old, new, _, _ = step
                fields = None
                if not (for_patch or (entry_parents and old.name in entry_parents)):
                    fields = changed_fields(old_tape, old.ref, new_tape, new.ref)
                if fields is None:
                    pending.append(self._in_children(matcher.match(step)))
                    break
                found = self._in_fields(step, fields)
                if len(found) != 1 or isinstance(found[0], Visit):
                    pending.append(iter(found))
                    break
                yield found[0]
            else:
                pending.pop()

    def _in_fields(self, visit: Visit, fields: list[Versions]) -> list[Step]:
        """The common case, kept short for speed: a record whose children need no pairing."""
        old_side, new_side = self._old, self._new
        _, _, old_parent, new_parent = visit
        found: list[Step] = []
        for old, new in fields:
            if old and new:
                if self._relation and self._same(old, new):
                    continue
                source, kind = old_side.place(old_parent, old), old.kind
                if (step := source.step)[0] == ".":  # a member has one step on both sides
                    target = Place(new_parent, step, step, new.line)
                else:
                    target = new_side.place(new_parent, new)
                if kind in CONTAINERS:
                    source.width = old.width
                    found.append(Visit(old, new, source, target))
                elif kind != ATTRIBUTE or not is_implied(old, visit):
                    found.append(Change(source, target, old_side.value(old), new_side.value(new)))
            elif old:
                found.append(self._lone(old_side, old, visit.old, old_side.place(old_parent, old)))
            elif new and not self._subset:
                found.append(self._lone(new_side, new, visit.new, new_side.place(new_parent, new)))
        return found

    def _in_children(self, siblings: Siblings) -> Iterator[Step]:
        yield siblings
        visit, before, after, attributes, matching, renamed, wrappers = siblings
        moved = matching.moved
        for old, new in attributes + matching.in_order():
            if not (old and new):
                yield from self._one_sided(before if old else after, old or new)
            elif wrappers and old in wrappers:
                yield from self._wrapped(siblings, wrappers[old])
            elif renamed and old in renamed:
                source, target = before.place(old), after.place(new)
                # The children of an element that changed its namespace do so with it.
                spaces = old.space, new.space
                if old.name != new.name or spaces != (visit.old.space, visit.new.space):
                    yield self._rename(old, new, source, target)
                if old.kind in CONTAINERS:
                    yield Visit(old, new, source, target)
            else:
                if moved and old in moved:
                    yield self._reordering(old, new, before, after)
                if not self._same(old, new):
                    yield self._versions(old, new, before, after)

    def _rename(self, old: Node, new: Node, source: Place, target: Place) -> Change:
        if (old.name, old.prefix) == (new.name, new.prefix):
            return _new_namespace(old, new, source, target)
        names = self._old.spelled_name(old), self._new.spelled_name(new)
        return Change(source, target, None, None, Move.RENAMED, names)

    def _reordering(self, old: Node, new: Node, before: Children, after: Children) -> Change:
        subject = self._old.value(old, before.parent)
        return Change(before.place(old), after.place(new), None, None, Move.REORDERED, (subject,))

    def _versions(self, old: Node, new: Node, before: Children, after: Children) -> Step:
        """Enter two containers that differ. Anything else has changed as a whole."""
        source, target = before.place(old), after.place(new)
        if old.label == new.label and old.kind in CONTAINERS:
            source.width = old.width
            return Visit(old, new, source, target)
        values = self._old.value(old, before.parent), self._new.value(new, after.parent)
        return Change(source, target, *values)

    def _one_sided(self, siblings: Children, node: Node | None) -> Iterator[Change]:
        """Report a node that only one side has, or if --only chose nodes inside it, those."""
        side = siblings.side
        is_added = side is self._new
        pending = [] if not node or (is_added and self._subset) else [(siblings, node)]
        while pending:
            siblings, node = pending.pop()
            place = siblings.place(node)
            if node.marks & ANCESTOR:
                inside = Children(side, node, place, children_of(side.tape, node))
                nodes = inside.left.attributes + inside.left.children
                pending += ((inside, child) for child in reversed(nodes))
                continue
            yield self._lone(side, node, siblings.parent, place)

    def _lone(self, side: Side, node: Node, parent: Node, place: Place) -> Change:
        """Return the removal or the addition of a node, which may yet turn out to be a move."""
        value = side.value(node, parent)
        change = (
            Change(None, place, None, value) if side is self._new else Change(place, None, value)
        )
        if node.leaves > 1:
            self._subtrees[change] = node.digest
        return change

    def _wrapped(self, siblings: Siblings, wrapper: Wrapper) -> Iterator[Step]:
        """Report the wrapper, the edits in its content, and whatever else it holds."""
        is_new = wrapper.is_new
        outside, inside = (siblings.old, siblings.new) if is_new else (siblings.new, siblings.old)
        layers = []
        for node, children in wrapper.layers:
            inside = Children(inside.side, node, inside.place(node), children)
            layers.append(inside)
        before, after = (outside, inside) if is_new else (inside, outside)
        move = Move.WRAPPED if is_new else Move.UNWRAPPED
        if len(wrapper.content) == 1:
            [(old, new)] = wrapper.content
            yield Change(before.place(old), after.place(new), move=move)
        else:
            count = Value(DESCRIPTION, f"{len(wrapper.content):,} children")
            yield Change(before.parent_place, after.parent_place, None, None, move, (count,))
        for old, new in wrapper.content:
            if old in wrapper.moved:
                yield self._reordering(old, new, before, after)
            if old.label != new.label and type_of(old) == type_of(new) and old.kind in CONTAINERS:
                yield Visit(old, new, before.place(old), after.place(new))
            elif not self._same(old, new):
                yield self._versions(old, new, before, after)
        covered = {layer.node for layer in wrapper.layers} | {p[is_new] for p in wrapper.content}
        for layer in layers:
            for node in layer.left.attributes + layer.left.children:
                if node not in covered and not (node.kind == TEXT and node.value.isspace()):
                    yield from self._one_sided(layer, node)

    def _replace_namespaces(self) -> list[Change]:
        """Report each namespace that was replaced throughout, and compare as if it had not been."""
        tapes = Tapes(self._old.tape, self._new.tape)
        pairs = [] if self._relation or not tapes.old.namespaces() else replaced_namespaces(tapes)
        changes = []
        for old, new in pairs:
            before, after = _first_node(self._old, old), _first_node(self._new, new)
            if before and after:
                changes.append(_new_namespace(before[0], after[0], before[1], after[1]))
            else:
                return []
        if changes:
            self._old.tape = tapes.old.with_aliases({old.uri: new.uri for old, new in pairs})
        return changes

    def _whole_change(self) -> Change:
        """Return a change that replaces the first root of one side by that of the other."""
        top = self._top()
        old, new = (
            Children(side, node, side.top, children_of(side.tape, node))
            for side, node in ((self._old, top.old), (self._new, top.new))
        )
        before, after = old.left.children[0], new.left.children[0]
        values = self._old.value(before), self._new.value(after)
        return Change(old.place(before), new.place(after), *values)

    def _with_distant_moves(self, changes: list[Change]) -> list[Change]:
        """Turn each removal and addition of the same subtree into one move."""
        arrivals = defaultdict[bytes, list[Change]](list)
        for change, digest in reversed(self._subtrees.items()):
            if change._new:
                arrivals[digest].append(change)
        merged: dict[Change, Change | None] = {}
        for change, digest in self._subtrees.items():
            if change._old and arrivals.get(digest):
                arrival = arrivals[digest].pop()
                move = Change(change._from, arrival._to, move=Move.RELOCATED)
                move._subjects = (change._old,)
                merged |= {change: move, arrival: None}
        self._subtrees.clear()
        if not merged:
            return changes
        return [kept for change in changes if (kept := merged.get(change, change))]

    def _resolve_lines(self, changes: list[Change]) -> None:
        """An archive works out the lines of a block only when asked, so ask in document order."""
        for side, attribute in ((self._old, "_from"), (self._new, "_to")):
            if side.line_of:
                places = {getattr(change, attribute) for change in changes}
                for place in sorted((p for p in places if p and p.line), key=lambda p: p.line):
                    place.line = side.line_of(place.line)

    def _differ_only_in_order(self) -> bool:
        laws, old, new = self._active.laws, self._old.tape, self._new.tape
        if laws.ignore_order:
            return False
        if not (laws.idempotent or laws.set) and old.sum_of_leaves() != new.sum_of_leaves():
            return False
        return old.digest_ignoring_order() == new.digest_ignoring_order()


def _new_namespace(old: Node, new: Node, source: Place, target: Place) -> Change:
    """Return a change of namespace. Its paths test the URI, or they would be the same."""
    places, declarations = [], []
    for node, place in ((old, source), (new, target)):
        tested = Place(
            place.parent, f"{place.step}[{namespace_test(node.space)}]", place.general_step
        )
        tested.line, tested.file, tested.shown_step = place.line, place.file, place.shown_step
        places.append(tested)
        name = f"xmlns:{node.prefix}" if node.prefix else "xmlns"
        declarations.append(Value(DESCRIPTION, f'{name}="{node.space}"'))
    return Change(places[0], places[1], None, None, Move.NAMESPACE, tuple(declarations))


def _first_node(side: Side, namespace: Namespace) -> tuple[Node, Place] | None:
    """Return the first node in a namespace with its place, or None if the laws drop that node."""
    node, place = side.tape.node(side.tape.end), side.top
    while True:
        left = Leftovers(*side.tape.child_at(node.ref, namespace.offset))
        inside = Children(side, node, place, left)
        attributes = [other for other in left.attributes if other.ref > namespace.offset]
        if not (found := attributes or left.children):
            return None
        node, place = found[0], inside.place(found[0])
        if node.space == namespace.uri:
            return node, place
