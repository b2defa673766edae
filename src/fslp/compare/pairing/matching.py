"""Which of two nodes' leftover children are versions of one another."""

from __future__ import annotations

from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import accumulate, count, repeat, starmap
from operator import attrgetter, sub

from fslp.compare.pairing.nodes import (
    Leftovers,
    Pair,
    Tapes,
    Versions,
    pair_unique,
    shared_groups,
    unpaired,
)
from fslp.compare.pairing.record_keys import RecordKey
from fslp.kinds import OBJECT, STRING, TEXT, is_value
from fslp.laws.laws import UNORDERED
from fslp.native.compare import Node, longest_increasing

_MOST_TRIALS = 10_000  # in one gap, of pairs that are not at the same position
_HUGE = 10_000  # leaves. Two subtrees of this size in one place are paired without a look inside.

_label = attrgetter("label")
_index = attrgetter("index")


class Matching:
    """Pairs leftovers, from the strongest evidence to the weakest.

    The constructor uses keys, names and content. A caller may then `add` pairs of its own, and
    `finish` uses positions. Under an ordered parent, the children that cancelled cut both sides
    into the same gaps, and a pair that is out of order with those, or with other pairs, has moved.
    """

    def __init__(
        self,
        tapes: Tapes,
        parent: Node,
        old: Leftovers,
        new: Leftovers,
        keys: Sequence[RecordKey] = (),
        *,
        has_gaps: bool = True,
    ) -> None:
        self.tapes = tapes
        self.parent = parent
        self.sample = old.sample
        self.old, self.new = old.children, new.children  # not yet paired
        self.pairs: list[Pair] = []
        self.moved: set[Node] = set()  # the old nodes of the pairs that moved
        self._is_ordered = not parent.marks & UNORDERED
        self._gap: dict[Node, int] = {}
        if self._is_ordered:
            for side in (self.old, self.new):
                gaps = map(sub, map(_index, side), count()) if has_gaps else repeat(0)
                self._gap.update(zip(side, gaps, strict=False))
        self._anonymous = frozenset[Node]().union(*(key.anonymous for key in keys))
        self._identified: set[Node] = set()  # those left over although their list has a key
        self._match(keys)

    def add(self, pairs: list[Pair]) -> None:
        if pairs:
            self.pairs += pairs
            self.old, self.new = unpaired(self.old, self.new, pairs)

    def finish(self) -> None:
        """Pair what stands in the same place, and find out which pairs have moved."""
        if not self._is_ordered:
            if self.parent.kind != OBJECT:
                self._pair(lambda node: node.kind >= STRING or None, _unless_keyed)
            return
        finer = self._find_moves()
        known = len(self.pairs)
        # In JSON any value may have replaced any other.
        self._pair(lambda node: (finer[node], is_value(node.kind) or node.label), self._by_position)
        if len(self.pairs) > known:
            self._find_moves()

    def in_order(self) -> list[Versions]:
        """Return all children as the old input orders them, each addition at the end of its gap."""
        gap = self._gap
        children: list[Versions] = [*self.pairs]
        children += ((node, None) for node in self.old)
        children.sort(key=lambda pair: pair[0].index if pair[0] else 0)
        children += ((None, node) for node in self.new)
        if gap and self.new:
            children.sort(key=lambda pair: gap[pair[0] or pair[1] or self.parent])
        return children

    def _match(self, keys: Sequence[RecordKey]) -> None:
        if not (self.old and self.new):
            return
        if self.parent.kind == OBJECT:
            self._pair(_label, self._by_content_if_several)
            self._pair(lambda node: node.name, _in_turn)
            return
        if any(map(attrgetter("key"), self.old)):
            given = [{n: n.key ^ n.label for n in side if n.key} for side in (self.old, self.new)]
            self.add(pair_unique(*given))
        for key in keys:
            self.add([(old, new) for old, new in key.pairs if old.label == new.label])
        if any(key.is_unique for key in keys):
            self._identified = {*self.old, *self.new}
        if self._is_ordered:
            self._match_ordered()
        else:
            self._pair(_label, self._by_content_if_several)

    def _match_ordered(self) -> None:
        gap = self._gap
        self._pair(lambda node: (gap[node], node.digest), _in_turn)
        self._pair(lambda node: node.digest if node.leaves > 1 else None, _in_turn)
        self._pair(lambda node: node.label if _is_only_one(node) else None, _unless_keyed)
        self._pair(lambda n: (n.label, n.leaves) if n.leaves > 1 else None, self._reordered)
        self._pair_moved_values()
        finer = self._find_moves() if self.old and self.new else gap
        self._pair(lambda n: (finer[n], n.label) if n.leaves > 1 else None, self._in_gap)
        self._pair(lambda node: node.label if node.leaves > 1 else None, self._by_content)

    def _pair(
        self,
        group_of: Callable[[Node], Hashable | None],
        pairs_in: Callable[[list[Node], list[Node]], Iterable[Pair]],
    ) -> None:
        """Group the unpaired nodes, and pair within each group. The group None is left out."""
        if self.old and self.new:
            groups = shared_groups(self.old, self.new, group_of)
            self.add([pair for old, new in groups for pair in pairs_in(old, new)])

    def _pair_moved_values(self) -> None:
        """Pair equal scalars in different places, where a move explains them better than an edit.

        A value that was overwritten may turn up elsewhere by chance. So it counts as moved only if
        its gap changed in length, or if the two sides hold the same values in another order.
        """
        if not (self.old and self.new):
            return
        gap = self._gap
        surplus = defaultdict[int, int](int)
        for old, new in self.pairs:
            surplus[gap[old]] += 1
            surplus[gap[new]] -= 1
        for sign, side in ((1, self.old), (-1, self.new)):
            for node in side:
                surplus[gap[node]] += sign
        permuted = _plain_values(self.old) == _plain_values(self.new)
        self._pair(lambda node: node.digest if permuted or surplus[gap[node]] else None, _in_turn)

    def _by_content(self, old: list[Node], new: list[Node]) -> list[Pair]:
        if self._anonymous:
            old, new = ([n for n in side if n not in self._anonymous] for side in (old, new))
        return self._similar(old, new)

    def _similar(self, old: list[Node], new: list[Node]) -> list[Pair]:
        """Pair by content, but never two records that have different values of a given key."""
        pairs = self.tapes.similar([node for node in old if not node.key], new, self.sample)
        taken = {node for _, node in pairs}
        keyless = [node for node in new if not node.key and node not in taken]
        return pairs + self.tapes.similar([node for node in old if node.key], keyless, self.sample)

    def _by_content_if_several(self, old: list[Node], new: list[Node]) -> Iterable[Pair]:
        """Pair by content, unless each side has just one child of this name."""
        if len(old) == len(new) == 1 and ((old[0].alone and new[0].alone) or _are_huge(old, new)):
            return _unless_keyed(old, new)
        return self._by_content(old, new)

    def _reordered(self, old: list[Node], new: list[Node]) -> Iterator[Pair]:
        """Pair subtrees that hold the same values, so that neither is paired with a neighbour."""
        if len(old) == len(new) == 1 and self._gap[old[0]] == self._gap[new[0]]:
            return
        twins = defaultdict[int, list[Node]](list)
        for node in reversed(new):
            twins[self.tapes.new.sum_of_features(node.ref)].append(node)
        for node in old:
            if found := twins.get(self.tapes.old.sum_of_features(node.ref)):
                yield from _unless_keyed([node], [found.pop()])

    def _in_gap(self, old: list[Node], new: list[Node]) -> Iterable[Pair]:
        """Pair the records of one gap by content, or in order if that changes no more values."""
        if len(old) == len(new) == 1:
            if _are_huge(old, new):
                return _unless_keyed(old, new)
            # A weak match is left for later, as either may have a better partner in another gap.
            shared, size = self.tapes.overlap(old[0], new[0])
            is_enough = shared == size - 1 if old[0] in self._identified else 2 * shared >= size
            return _unless_keyed(old, new) if is_enough else ()
        alike = self._similar(old, new)
        most = min(len(old), len(new))
        if not alike or most * abs(len(old) - len(new)) > _MOST_TRIALS:
            return alike
        partners = [b.index for _, b in sorted(alike, key=lambda pair: pair[0].index)]
        if len(alike) == most and partners == sorted(partners):
            return alike
        cost, straight = _cheapest_in_order(old, new, self._distance)
        if set(alike) <= set(straight) or any(a.key and b.key for a, b in straight):
            return alike
        rest = _in_turn(*unpaired(old, new, alike))
        if cost > sum(starmap(self._distance, (*alike, *rest))):
            return alike
        return [pair for pair in straight if self.tapes.overlap(*pair)[0]]

    def _distance(self, old: Node, new: Node) -> int:
        """How many leaves must change to make one the other."""
        shared, size = self.tapes.overlap(old, new)
        return size - shared

    def _by_position(self, old: list[Node], new: list[Node]) -> Iterable[Pair]:
        """Pair the nodes of one gap in turn. Records are paired only if both sides have as many."""
        are_plain = all(node.leaves == 1 for node in old + new)
        if not are_plain and len(old) != len(new):
            return ()
        return [pair for pair in _unless_keyed(old, new) if self._may_replace(*pair)]

    def _may_replace(self, old: Node, new: Node) -> bool:
        """Any scalar may replace another, but two records must have something in common."""
        if old.label != new.label or old.leaves == new.leaves == 1:
            return True
        shared, size = self.tapes.overlap(old, new)
        if old in self._identified:
            return 3 * (shared + self._reworded_fields(old, new)) >= 2 * size
        return shared > 0 or min(old.leaves, new.leaves) == 1

    def _reworded_fields(self, old: Node, new: Node) -> int:
        """How many fields hold a sentence that differs in only a few words."""
        before, after = self.tapes.old.fields(old.ref), self.tapes.new.fields(new.ref)
        count = 0
        for field, text in before.items():
            a, b = set(text.split()), set(after.get(field, "").split())
            count += a != b and len(a & b) > max(2, len(a | b) / 2)
        return count

    def _find_moves(self) -> dict[Node, int]:
        """Keep as many pairs in place as possible. Return the finer gaps that those leave."""
        gap = self._gap
        self.pairs.sort(key=lambda pair: pair[0].index)
        near = self.pairs
        if any(gap.values()):
            near = [pair for pair in near if gap[pair[0]] == gap[pair[1]]]
        staying = _most_in_order(near)
        self.moved = set()
        if len(staying) < len(self.pairs):
            self.moved = {old for old, _ in self.pairs} - {old for old, _ in staying}
        finer: dict[Node, int] = {}
        for side, nodes in enumerate((self.old, self.new)):
            cuts = [pair[side].index for pair in staying] if nodes else []
            finer |= {node: gap[node] + bisect(cuts, node.index) for node in nodes}
        return finer


class EntryMatching(Matching):
    """Pairs children that are a key and a value in turn, as in a property list's dict.

    The values are paired by their keys, and each key follows its value.
    """

    def _match(self, keys: Sequence[RecordKey]) -> None:
        self._keys = [{n.ref: n for n in side if not n.entry_key} for side in (self.old, self.new)]
        self.old, self.new = ([n for n in side if n.entry_key] for side in (self.old, self.new))
        old, new = (
            {node: int.from_bytes(tape.node(node.entry_key).digest) for node in nodes}
            for tape, nodes in zip(self.tapes, (self.old, self.new), strict=True)
        )
        self._keys_repeat = any(len(set(side.values())) < len(side) for side in (old, new))
        self.add(pair_unique(old, new))
        # A key was renamed if its value stayed, and is more than an empty element such as <true/>.
        gap = self._gap
        self._pair(lambda n: (gap.get(n), n.digest) if n.width else None, _in_turn)
        self._pair(
            lambda node: node.label if node.leaves > 2 else None,
            lambda old, new: self.tapes.similar(old, new, self.sample, strict=True),
        )

    def finish(self) -> None:
        if self._keys_repeat:
            super().finish()
        elif self._is_ordered:
            self._find_moves()
        old_keys, new_keys = self._keys
        for old, new in self.pairs[:]:
            if old.entry_key in old_keys and new.entry_key in new_keys:
                self.pairs.append((old_keys.pop(old.entry_key), new_keys.pop(new.entry_key)))
        self.old = sorted((*self.old, *old_keys.values()), key=_index)
        self.new = sorted((*self.new, *new_keys.values()), key=_index)


def _most_in_order(pairs: list[Pair]) -> list[Pair]:
    """Keep as many pairs as can be in the same order on both sides.

    Where there is a choice, keep those whose position is the same, which no reader calls moved.
    """

    def longest(pairs: list[Pair]) -> list[Pair]:
        return [pairs[i] for i in longest_increasing([new.index for _, new in pairs])]

    most = longest(pairs)
    fixed = [old.index for old, new in pairs if old.index == new.index] if most != pairs else []
    if not fixed:
        return most
    between = [
        (old, new) for old, new in pairs if bisect(fixed, old.index) == bisect(fixed, new.index)
    ]
    return max(longest(between), most, key=len)


def _cheapest_in_order(
    old: list[Node], new: list[Node], cost: Callable[[Node, Node], int]
) -> tuple[int, list[Pair]]:
    """Pair all of the shorter side, in order and at the least cost. Return that cost too."""
    if len(old) > len(new):
        total, pairs = _cheapest_in_order(new, old, lambda b, a: cost(a, b))
        return total, [(a, b) for b, a in pairs]
    # rows[i][s] is the least cost of the first i pairs that skip at most s nodes of the other side.
    rows = [[0] * (len(new) - len(old) + 1)]
    for i, node in enumerate(old):
        costs = (before + cost(node, new[i + s]) for s, before in enumerate(rows[-1]))
        rows.append(list(accumulate(costs, min)))
    pairs, skipped = [], len(new) - len(old)
    for i in reversed(range(len(old))):
        skipped = rows[i + 1].index(rows[i + 1][skipped])
        pairs.append((old[i], new[i + skipped]))
    return rows[-1][-1], pairs


def _is_only_one(node: Node) -> bool:
    return node.alone and node.kind != TEXT


def _are_huge(old: list[Node], new: list[Node]) -> bool:
    return min(old[0].leaves, new[0].leaves) > _HUGE


def _plain_values(nodes: list[Node]) -> list[bytes]:
    return sorted(node.digest for node in nodes if node.leaves == 1)


def _in_turn(old: list[Node], new: list[Node]) -> Iterable[Pair]:
    return zip(old, new, strict=False)


def _unless_keyed(old: list[Node], new: list[Node]) -> Iterable[Pair]:
    """Pair in turn, except two records that both have a given key, which must then differ."""
    return [(a, b) for a, b in _in_turn(old, new) if not (a.key and b.key)]
