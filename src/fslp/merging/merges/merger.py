"""The merge of three trees. It descends only where both sides have changed the bytes."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from fslp.merging.calls import Call, run
from fslp.merging.merges.identities import Identities, dispute_rewritten
from fslp.merging.merges.items import Items, Part, counted
from fslp.merging.merges.ordering import Ordering, Slot
from fslp.merging.merges.plans import Built, Plan, Run
from fslp.merging.merges.rows import Row, line_up
from fslp.merging.merges.soundness import Expectations
from fslp.merging.merges.trivia import agreed_version, words
from fslp.merging.ropes import (
    BASE,
    OURS,
    SIDES,
    THEIRS,
    VERSIONS,
    Conflict,
    Rope,
    Span,
    changed,
    leaves,
    text_of,
)
from fslp.merging.syntax.layout import Entry, items_of, join
from fslp.merging.syntax.nodes import Node, Syntax

if TYPE_CHECKING:
    from fslp.compare.edits import Edits
    from fslp.native.compare import Edit


class Merged(NamedTuple):
    rope: Rope
    plan: Plan


class Merger:
    """One attempt at a merge. A node that is `doubted` is left as a conflict."""

    def __init__(
        self, syntaxes: Sequence[Syntax], diffs: Sequence[Edits], doubted: set[Node], strict: bool
    ) -> None:
        self._tops = [syntax.top for syntax in syntaxes]
        self._diffs, self._doubted, self._strict = diffs, doubted, strict
        self.expectations = Expectations()
        self.grafts: dict[Node, Merged] = {}  # for nodes that one side moved and the other edited
        self._origins: dict[Node, Node] = {}  # of moved nodes: the parent that they have left
        self._settled: set[Node] = set()  # the same on both sides, or in a conflict

    def run(self) -> tuple[Merged, set[Node]]:
        """Return the result, and the nodes that a further attempt must doubt."""
        edits = [None, *(diff.top for diff in self._diffs)]
        rope, plan = run(self._value(self._tops, edits))
        unplaced = set(self._origins)
        if self.grafts:
            rope = [*_grafted(rope, self.grafts, unplaced)]
        doubts = {
            next(node for node in self._origins[moved].lineage() if node.holds(moved))
            for moved in unplaced
            if moved in self.grafts or self._settled.isdisjoint(moved.lineage())
        }
        return Merged(rope, plan), doubts

    def _value(self, nodes: Sequence[Node], edits: Sequence[Edit | None]) -> Call[Merged]:
        base, ours, theirs = nodes
        if self._doubted.isdisjoint(nodes):
            if _is_same(base, theirs):
                return _taken(nodes, OURS)
            if _is_same(ours, theirs) and not _has_moves(edits):
                self._settled.update(nodes)
                return _taken(nodes, OURS)
            if _is_same(base, ours):
                return _taken(nodes, THEIRS)
            if merged := (yield from self._container(nodes, edits)):
                return merged
            if base.has_text_of(ours) and base.has_text_of(theirs):  # an alias, or an entity
                return Merged(ours.span, None)
            for side in THEIRS, OURS:
                if _is_respelled(base, nodes[side]):
                    return _taken(nodes, 3 - side)
            if fuller := _fuller_twin(ours, theirs):
                return _taken(nodes, fuller)
        self._settled.update(nodes)
        return Merged(Conflict(*(_taken(nodes, version).rope for version in VERSIONS)), None)

    def _container(
        self, nodes: Sequence[Node], edits: Sequence[Edit | None]
    ) -> Call[Merged | None]:
        if len({(node.kind, len(node.blocks)) for node in nodes}) > 1 or not nodes[BASE].blocks:
            return None
        trios = list(zip(*(node.blocks for node in nodes), strict=True))
        if not all(map(Items.can_merge, trios)):
            return None
        ropes: list[Rope] = []
        plan = Built(nodes[BASE], [])
        for blocks in trios:
            rows = line_up(blocks, edits)
            identities = Identities(blocks, self._diffs, rows)
            slots = Ordering(blocks, rows, identities, self._strict).slots()
            if not dispute_rewritten(blocks, rows):
                return None
            self.expectations.note(nodes, blocks, rows[BASE], identities.keys)
            items = Items(blocks, rows)
            parts: dict[Row, list[Part]] = {}
            for row in dict.fromkeys(row for version in rows for row in version):
                parts[row] = yield from self._row(row, items)
            merged = [part for slot in slots for part in _parts(slot, parts)]
            ropes.append(join(*items.framed(merged)))
            plan.blocks.append([part.plan for part in merged])
        return Merged(ropes, plan)

    def _row(self, row: Row, items: Items) -> Call[list[Part]]:
        if row.count > 1:
            start = row.at[OURS] or 0
            run = Run(items.blocks[OURS], start, row.count)
            return [Part(items.merged(row, items.item(row, OURS).body), run, row)]
        nodes = {v: items.blocks[v].child(at) for v, at in enumerate(row.at) if at is not None}
        sides = [side for side in SIDES if side in nodes]
        moved = {side: self._destination(row, side, items) for side in row.moves}
        if not sides:
            return [Part(items.conflict(row), Conflict(1, 0, 0), row)]  # in the base of a conflict

        if row.is_disputed or not self._doubted.isdisjoint(nodes.values()):
            pass
        elif len(nodes) == 3:
            if (key := _merged_key(list(nodes.values()))) is not None:
                rope, plan = yield self._value(list(nodes.values()), row.edits)
                return [Part(items.merged(row, [key, rope]), plan, row)]
        elif BASE not in nodes:
            side = sides[0] if len(sides) == 1 else _fuller_twin(nodes[OURS], nodes[THEIRS])
            if side:
                self._settled.update(nodes.values() if len(sides) == 2 else ())
                return [Part(items.added(row, side), nodes[side], row)]
        elif (yield from self._may_go(row, items, nodes, moved.get(3 - sides[0]))):
            return []
        self._settled.update(nodes.values())
        conflict = items.conflict(row)
        return [Part(conflict, counted(conflict), row)]

    def _destination(self, row: Row, side: int, items: Items) -> Node | None:
        """Return the node that a side has made of a child, under another parent."""
        if not (home := self._tops[side].find(row.moves[side].ref)):
            return None
        node = home[0].child(home[1])
        if row.at[3 - side] is None:
            self._origins[node] = items.blocks[side].parent
        return node

    def _may_go(
        self, row: Row, items: Items, nodes: dict[int, Node], moved: Node | None
    ) -> Call[bool]:
        """Tell whether a child that one side lacks can leave without a loss to the other."""
        (_, base), (side, kept) = nodes.items()
        if _spelled_key(base) != _spelled_key(kept) or items.has_new_comments(row, side):
            return False
        if _is_same(base, kept) or _is_respelled(base, kept):
            return True
        if not moved or moved in self.grafts:
            return False
        trio = [base, moved, moved]
        edits = [None, *[row.moves[3 - side].edit] * 2]
        trio[side], edits[side] = kept, row.edits[side]
        self._origins[moved] = items.blocks[3 - side].parent
        self.grafts[moved] = yield self._value(trio, edits)
        return True


def _parts(slot: Slot, parts: dict[Row, list[Part]]) -> list[Part]:
    if not isinstance(slot, Conflict):
        return parts[slot]
    entries: list[list[Entry]] = [
        [part.entry for inner in slots for part in _parts(inner, parts)] for slots in slot
    ]
    conflict = Conflict(
        *([item for entry in entries[v] for item in items_of(entry, v)] for v in VERSIONS)
    )
    sizes = [
        sum(part.size(v) for inner in slot[v] for part in _parts(inner, parts)) for v in VERSIONS
    ]
    return [Part(conflict, Conflict(*sizes), None)]


def _taken(nodes: Sequence[Node], version: int) -> Merged:
    """Take one version whole, at the margin that the merge gives it."""
    node, model = nodes[version], nodes[_indenter(nodes)]
    shift = node.syntax.shift(node.margin, model.margin, model.syntax)
    return Merged(node.span._replace(shift=shift), node)


def _indenter(nodes: Sequence[Node]) -> int:
    return THEIRS if nodes[OURS].margin == nodes[BASE].margin else OURS


def _is_same(first: Node, second: Node) -> bool:
    """The same text can have other data, through an alias or another section of its table."""
    digests = [node.digest or (node.ref and node.data.digest) for node in (first, second)]
    if all(digests) and digests[0] != digests[1] and first.key == second.key:
        return False
    return first.has_text_of(second)


def _has_moves(edits: Sequence[Edit | None]) -> bool:
    """Both sides can take one child out of a container, and do different things with it."""
    pending = [edit for edit in edits if edit]
    while pending:
        if (edit := pending.pop()).partner and edit.ref(False):
            return True
        pending += edit.children
    return False


def _comments(node: Node) -> list[bytes]:
    return node.syntax.comments(text_of(node.span))


def _has_same_data(first: Node, second: Node) -> bool:
    # An array of TOML tables has no key before its value. Its name is in each of its headers.
    if not first.key and first.name != second.name:
        return False
    if first.digest or second.digest or not (first.ref and second.ref):
        return first.has_data_of(second)
    return first.has_text_of(second) or first.data.digest == second.data.digest


def _is_respelled(old: Node, new: Node) -> bool:
    return _has_same_data(old, new) and _comments(old) == _comments(new)


def _fuller_twin(ours: Node, theirs: Node) -> int | None:
    """Of two nodes with the same data, return the side that has all the comments of both."""
    if not _has_same_data(ours, theirs):
        return None
    first, second = set(_comments(ours)), set(_comments(theirs))
    return OURS if first >= second else THEIRS if first < second else None


def _spelled_key(node: Node) -> object:
    key = node.key
    return key and (node.name or node.data.name, words(key).replace(b" ", b""))


def _merged_key(nodes: list[Node]) -> bytes | None:
    keys = [node.key for node in nodes]
    if agreed_version(keys):
        return changed(keys)
    side = agreed_version([*map(_spelled_key, nodes)])
    return keys[side] if side else None


def _grafted(rope: Rope, grafts: dict[Node, Merged], unplaced: set[Node]) -> Iterator[Rope]:
    """Put the merged text of each moved node in its place, if that is outside all conflicts."""
    targets = sorted(grafts, key=lambda node: node.value)
    offsets = [node.value for node in targets]
    pending = [*leaves(rope)][::-1]
    while pending:
        leaf = pending.pop()
        if isinstance(leaf, Span):
            inside = targets[bisect_left(offsets, leaf.start) : bisect_left(offsets, leaf.end)]
            own = (n for n in inside if n.syntax.source is leaf.source and n.end <= leaf.end)
            if node := next(filter(unplaced.__contains__, own), None):
                unplaced.remove(node)
                pending += leaf._replace(start=node.end), *[*leaves(grafts[node].rope)][::-1]
                leaf = leaf._replace(end=node.value)
        yield leaf
