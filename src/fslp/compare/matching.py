"""Which of two nodes' leftover children belong together."""

from __future__ import annotations

from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import accumulate, starmap
from typing import NamedTuple

from fslp.equality.laws import UNORDERED
from fslp.kinds import OBJECT, STRING
from fslp.native.compare import Node, Tape, distance, longest_increasing, pair_by_content

Pair = tuple[Node, Node]

_MOST_TRIALS = 10_000  # in one gap, of pairs that are not at the same position


class Leftovers(NamedTuple):
    """One node's children that did not cancel. See src/native/compare/siblings.hpp."""

    attributes: list[Node]
    children: list[Node]
    spliced: list[Node]
    total: int
    sample: list[int]
    missing_key: list[Node]
    repeated_key: list[Node]


def label(node: Node) -> Hashable:
    """Only nodes with the same label are versions of one another. All JSON scalars share one."""
    return min(node.kind, STRING), node.name, node.space


class Matching:
    """Pairs leftovers, from the strongest evidence to the weakest.

    Under an ordered parent, the children that cancelled cut both sides into the same gaps, and a
    pair that is out of order with those, or with other pairs, has moved.
    """

    def __init__(
        self, tapes: tuple[Tape, Tape], parent: Node, old: Leftovers, new: Leftovers
    ) -> None:
        self._tapes = tapes
        self._sample = old.sample
        self.old, self.new = old.children, new.children  # not yet paired
        self.pairs: list[Pair] = []
        self.moved: set[Node] = set()  # the old nodes of the pairs that moved
        self._gap: dict[Node, int] = {}
        if parent.kind == OBJECT:
            self._match_members()
        elif parent.marks & UNORDERED:
            self._match_unordered()
        else:
            self._match_ordered()

    def position(self, old: Node | None, new: Node | None) -> tuple[int, bool, int]:
        """Orders changes as the old input does, with each addition at the end of its gap."""
        node = old or new
        assert node
        return self._gap.get(node, 0), old is None, node.index

    def _match_members(self) -> None:
        self._pair(label, self._by_content_if_several)
        self._pair(lambda node: node.name, _in_turn)

    def _match_unordered(self) -> None:
        self._pair_by_key()
        self._pair(label, self._by_content_if_several)
        self._pair(lambda node: node.kind >= STRING or None, _unless_keyed)

    def _match_ordered(self) -> None:
        for side in (self.old, self.new):
            self._gap.update((node, node.index - rank) for rank, node in enumerate(side))
        gap = self._gap
        surplus = defaultdict[int, int](int)
        for sign, side in ((1, self.old), (-1, self.new)):
            for node in side:
                surplus[gap[node]] += sign

        def travelling(node: Node) -> bytes | None:
            # A plain value that was overwritten is no move just because it turns up elsewhere.
            return node.digest if permuted or surplus[gap[node]] else None

        self._pair(lambda node: (gap[node], node.digest), _in_turn)
        self._pair(lambda node: node.digest if node.leaves > 1 else None, _in_turn)
        self._pair_by_key()
        self._pair(lambda n: (label(n), n.leaves) if n.leaves > 1 else None, self._reordered)
        permuted = _plain_values(self.old) == _plain_values(self.new)
        self._pair(travelling, _in_turn)
        self._pair(lambda node: (gap[node], label(node)) if node.leaves > 1 else None, self._in_gap)
        self._pair(lambda node: label(node) if node.leaves > 1 else None, self._by_content)
        finer = self._find_moves()
        # In JSON any value may have replaced any other.
        self._pair(lambda node: (finer[node], node.kind >= OBJECT or label(node)), _by_position)
        self._find_moves()

    def _pair(
        self,
        group_of: Callable[[Node], Hashable | None],
        pairs_in: Callable[[list[Node], list[Node]], Iterable[Pair]],
    ) -> None:
        """Split the unpaired nodes into groups, where None is no group, and pair within each."""
        if not (self.old and self.new):
            return
        groups = defaultdict[Hashable, tuple[list[Node], list[Node]]](lambda: ([], []))
        for side, nodes in enumerate((self.old, self.new)):
            for node in nodes:
                if (group := group_of(node)) is not None:
                    groups[group][side].append(node)
        pairs = [pair for old, new in groups.values() if old and new for pair in pairs_in(old, new)]
        if pairs:
            self.pairs += pairs
            taken = {node for pair in pairs for node in pair}
            self.old = [node for node in self.old if node not in taken]
            self.new = [node for node in self.new if node not in taken]

    def _pair_by_key(self) -> None:
        self._pair(lambda node: (label(node), node.key) if node.key else None, _in_turn)

    def _by_content(self, old: list[Node], new: list[Node]) -> list[Pair]:
        """Two records with different keys are different records, however alike."""
        pairs = self._alike([node for node in old if not node.key], new)
        taken = {node for _, node in pairs}
        keyless = [node for node in new if not node.key and node not in taken]
        return pairs + self._alike([node for node in old if node.key], keyless)

    def _alike(self, old: list[Node], new: list[Node]) -> list[Pair]:
        if not (old and new):
            return []
        refs = [node.ref for node in old], [node.ref for node in new]
        found = pair_by_content(self._tapes[0], refs[0], self._tapes[1], refs[1], self._sample)
        return [(old[i], new[j]) for i, j in found]

    def _by_content_if_several(self, old: list[Node], new: list[Node]) -> Iterable[Pair]:
        """A child that is the only one of its name, on both sides, needs no evidence."""
        if old[0].alone and new[0].alone and len(old) == len(new) == 1:
            return _unless_keyed(old, new)
        return self._by_content(old, new)

    def _reordered(self, old: list[Node], new: list[Node]) -> Iterator[Pair]:
        """Pair subtrees that hold the same values, before a mere neighbour can take either."""
        if len(old) == len(new) == 1 and self._gap[old[0]] == self._gap[new[0]]:
            return
        twins = defaultdict[int, list[Node]](list)
        for node in reversed(new):
            twins[self._tapes[1].sum_of_features(node.ref)].append(node)
        for node in old:
            if found := twins.get(self._tapes[0].sum_of_features(node.ref)):
                yield from _unless_keyed([node], [found.pop()])

    def _in_gap(self, old: list[Node], new: list[Node]) -> Iterable[Pair]:
        """Content knows no order, so it yields to a pairing in order that changes no more."""
        if len(old) == len(new) == 1:
            return _unless_keyed(old, new)
        alike = self._by_content(old, new)
        most = min(len(old), len(new))
        if not alike or most * abs(len(old) - len(new)) > _MOST_TRIALS:
            return alike
        partners = [b.index for _, b in sorted(alike, key=lambda pair: pair[0].index)]
        if len(alike) == most and partners == sorted(partners):
            return alike
        cost, straight = _cheapest_in_order(old, new, self._distance)
        if set(alike) <= set(straight) or any(a.key and b.key for a, b in straight):
            return alike
        taken = {node for pair in alike for node in pair}
        rest = _in_turn(*([node for node in side if node not in taken] for side in (old, new)))
        return straight if cost <= sum(starmap(self._distance, (*alike, *rest))) else alike

    def _distance(self, old: Node, new: Node) -> int:
        return distance(self._tapes[0], old.ref, self._tapes[1], new.ref)

    def _find_moves(self) -> dict[Node, int]:
        """Keep as many pairs in place as possible. Return the finer gaps that those leave."""
        self.pairs.sort(key=lambda pair: pair[0].index)
        near = [(old, new) for old, new in self.pairs if self._gap[old] == self._gap[new]]
        staying = [near[i] for i in longest_increasing([new.index for _, new in near])]
        self.moved = {old for old, _ in self.pairs} - {old for old, _ in staying}
        finer: dict[Node, int] = {}
        for side, nodes in enumerate((self.old, self.new)):
            cuts = [pair[side].index for pair in staying]
            finer |= {node: self._gap[node] + bisect(cuts, node.index) for node in nodes}
        return finer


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


def _plain_values(nodes: list[Node]) -> list[bytes]:
    return sorted(node.digest for node in nodes if node.leaves == 1)


def _in_turn(old: list[Node], new: list[Node]) -> Iterable[Pair]:
    return zip(old, new, strict=False)


def _unless_keyed(old: list[Node], new: list[Node]) -> Iterable[Pair]:
    return [(a, b) for a, b in _in_turn(old, new) if not (a.key and b.key)]


def _by_position(old: list[Node], new: list[Node]) -> Iterable[Pair]:
    simple = all(node.leaves == 1 for node in old + new)
    return _unless_keyed(old, new) if simple or len(old) == len(new) else ()
