"""Balancing: a grammar of depth O(log n) and size O(g) for the same forest.

The method is from Ganardi, Jeż and Lohrey, "Balancing straight-line programs". Let a rule's weight
be the size of its derivation, and its frequency the number of ways to reach it from the start. An
edge between two rules is heavy if their weights have the same bit length, and their frequencies
too. Heavy edges form disjoint paths, and a walk down from the start meets O(log n) other edges.

Along a heavy path, each rule is a function of the next. Such functions compose in a constant number
of rules, so the path can be replaced by a search tree of compositions. That tree is biased towards
the rules where walks most often enter or leave, which makes the depths met on one walk add up to
O(log n) and not to its square.
"""

from bisect import bisect_left
from itertools import accumulate, pairwise
from typing import NamedTuple

from fslp.grammar.rules import Builder, Op, Rules

_EMPTY, _HOLE = Builder.EMPTY, Builder.HOLE


def shallow(rules: Rules) -> Rules:
    """Return `rules`, or balance them first if they are much deeper than log n."""
    return rules if is_shallow(depth(rules), rules.sizes()[-1]) else balance(rules)


def is_shallow(depth: int, nodes: int) -> bool:
    return depth <= 16 + 4 * nodes.bit_length()


def depth(rules: Rules) -> int:
    """The number of rules on a longest chain in which each uses the next."""

    def above(first: int, second: int) -> int:
        return 1 + (first if first > second else second)

    depths = rules.evaluate(empty=1, hole=1, node=lambda _, n: 1 + n, concat=above, fill=above)
    return depths[-1]


def balance(rules: Rules) -> Rules:
    """The same forest or context with O(g) rules and depth O(log n), in O(g log g) steps."""
    builder = Builder()
    start, old = builder.add(rules), builder.rules
    weights, frequencies = _weigh(old, start)

    def is_heavy(upper: int, lower: int) -> bool:
        return (
            weights[upper].bit_length() == weights[lower].bit_length()
            and frequencies[upper].bit_length() == frequencies[lower].bit_length()
        )

    # Both operands of a rule cannot be heavy, or it would weigh a bit more. The same goes for two
    # users of one rule and its frequency.
    heavy = {
        upper: lower
        for upper in range(start + 1)
        if frequencies[upper]
        for lower in old.operands(upper)
        if is_heavy(upper, lower)
    }
    inside = set(heavy.values())
    paths = [[top] for top in range(start + 1) if frequencies[top] and top not in inside]
    for path in paths:
        while path[-1] in heavy:
            path.append(heavy[path[-1]])
    # An edge that leaves a path leads to one that is lighter, or as heavy and more frequent.
    paths.sort(key=lambda p: (weights[p[0]].bit_length(), -frequencies[p[0]].bit_length()))

    rebuilder = _Rebuilder(old)
    for path in paths:
        rebuilder.add_path(path, _biases(path, weights, frequencies))
    return rebuilder.new.finish(rebuilder.values[start])


def _weigh(rules: Rules, start: int) -> tuple[list[int], list[int]]:
    weights: list[int] = []
    for rule in range(len(rules)):
        weights.append(1 + sum(weights[operand] for operand in rules.operands(rule)))
    frequencies = [0] * len(rules)
    frequencies[start] = 1
    for index in range(start, -1, -1):
        for operand in rules.operands(index):
            frequencies[operand] += frequencies[index]
    return weights, frequencies


def _biases(path: list[int], weights: list[int], frequencies: list[int]) -> list[int]:
    """For each step of a path, its share of the walks that leave there and of those that enter.

    The shares are scaled to the path's length and raised by 1, which keeps the search tree's depth
    logarithmic in that length.
    """
    scale, weight, frequency = len(path), weights[path[0]], frequencies[path[-1]]
    biases = []
    entered = 0
    for upper, lower in pairwise(path):
        leaving, entering = weights[upper] - weights[lower], frequencies[upper] - entered
        biases.append(1 + leaving * scale // weight + entering * scale // frequency)
        entered = frequencies[upper]
    return biases


class _Function(NamedTuple):
    """x ↦ outer<above<x<inner>> beside>, or with `beside` on the left.

    `beside` is a context, or else empty, and then `above` is just the hole. Only a context x has an
    `inner` other than the hole.
    """

    outer: int = _HOLE
    inner: int = _HOLE
    above: int = _HOLE
    beside: int = _EMPTY
    on_left: bool = False


class _Rebuilder:
    def __init__(self, old: Rules) -> None:
        self._old = old
        self.new = Builder()
        self.values: dict[int, int] = {}  # the new rule for each old one

    def add_path(self, path: list[int], biases: list[int]) -> None:
        """Give each rule of a heavy path its value. All that the path uses must have theirs."""
        self.new.copy(self._old, path[-1], self.values)
        sums = [0, *accumulate(biases)]
        products: list[tuple[int, int, _Function]] = []

        def product(low: int, high: int) -> _Function:
            """What makes path[low] of path[high]."""
            if high == low + 1:
                return self._step(path[low], path[high])
            twice = sums[low] + sums[high]
            middle = bisect_left(sums, twice / 2, low + 1, high - 1)
            if middle > low + 1 and sums[middle - 1] + sums[middle] > twice:
                middle -= 1
            upper, lower = product(low, middle), product(middle, high)
            products.append((middle, high, lower))
            return self._compose(upper, lower)

        if biases:
            products.append((0, len(biases), product(0, len(biases))))
        for low, high, function in reversed(products):
            self.values[path[low]] = self._apply(function, self.values[path[high]])

    def _step(self, upper: int, lower: int) -> _Function:
        """The rule `upper` as a function of its operand `lower`."""
        op, first, second = self._old[upper]
        if op == Op.NODE:
            return _Function(outer=self.new.node(self._old.labels[first], _HOLE))
        on_left = lower == second
        other = self.values[first if on_left else second]
        if op == Op.FILL:
            return _Function(outer=other) if on_left else _Function(inner=other)
        if self.new.ranks[other]:
            return _Function(beside=other, on_left=on_left)
        return _Function(outer=self._put_beside(_HOLE, other, on_left))

    def _compose(self, last: _Function, first: _Function) -> _Function:
        fill = self.new.fill
        outer, inner = first.outer, first.inner
        if first.beside:
            # The hole of what `first` gives is in `beside`, and not in its argument.
            beside = fill(first.beside, last.inner)
            if self.new.ranks[beside]:
                return first._replace(outer=fill(last.outer, outer), beside=beside)
            outer = fill(outer, self._put_beside(first.above, beside, first.on_left))
        elif last.inner != _HOLE:
            inner = fill(inner, last.inner)
        if last.beside:
            return last._replace(above=fill(last.above, outer), inner=inner)
        return _Function(fill(last.outer, outer), inner)

    def _apply(self, function: _Function, value: int) -> int:
        outer, inner, above, beside, on_left = function
        if inner != _HOLE:
            value = self.new.fill(value, inner)
        return self.new.fill(outer, self._put_beside(self.new.fill(above, value), beside, on_left))

    def _put_beside(self, value: int, other: int, on_left: bool) -> int:
        return self.new.concat(other, value) if on_left else self.new.concat(value, other)
