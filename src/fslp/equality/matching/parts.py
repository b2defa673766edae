"""The parts of a row of children that a pattern can take, and whether two of them are equal."""

from __future__ import annotations

from collections.abc import Generator
from functools import cached_property
from typing import NamedTuple

from fslp.grammar.expressions import Expression
from fslp.grammar.forest import Forest, forest_of
from fslp.grammar.ordering.forests import FirstSeen
from fslp.grammar.recursion import evaluate
from fslp.grammar.rules import Builder
from fslp.grammar.trees import Trees


class Slice(NamedTuple):
    """Neighbours in an ordered row. They get no rule of their own until one is needed."""

    row: int
    start: int
    stop: int


# Children of an unordered node: how often each distinct tree occurs, in the canonical order. A bag
# is shared by many branches of a search, and is never changed once it has been handed on.
Bag = dict[int, int]
Part = Slice | Bag


def width(part: Part) -> int:
    """The number of trees."""
    return part.stop - part.start if isinstance(part, Slice) else sum(part.values())


def without(bag: Bag, tree: int, copies: int = 1) -> Bag:
    """A new bag with fewer copies of this tree."""
    rest = bag.copy()
    rest[tree] -= copies
    if not rest[tree]:
        del rest[tree]
    return rest


class Parts(Trees):
    """Canonical trees of at most `most_nodes` nodes, which are compared as a verdict compares.

    Two rules are the same tree if they are one rule, and differ if their weights do. Only the
    others get a fingerprint.
    """

    def __init__(self, most_nodes: int) -> None:
        super().__init__()
        self.most_nodes = most_nodes
        self._first_of_weight: dict[int, int] = {}
        self._first_of_class: dict[int, int] = {}
        self._bags: dict[int, Bag] = {self.EMPTY: {}}
        self._flat: dict[tuple[int, str], int] = {}

    @cached_property
    def _order(self) -> FirstSeen:
        return FirstSeen(self.rules, self.most_nodes)

    def whole(self, row: int) -> Slice:
        return Slice(row, 0, self.widths[row])

    def row_of(self, part: Part) -> int:
        """Write a rule for the trees of `part`."""
        return self.row(self.power(row, count) for row, count in self._runs(part))

    def bag_of(self, part: Part) -> Bag:
        """The trees of `part` without their order. One rule stands for all that equal it."""
        if not isinstance(part, Slice):
            return part
        is_whole = width(part) == self.widths[part.row]
        if is_whole and part.row in self._bags:
            return self._bags[part.row]
        bag: Bag = {}
        for rule, count in self.counts(self.pieces(*part)).items():
            tree = self._representative(rule)
            bag[tree] = bag.get(tree, 0) + count
        if is_whole:
            self._bags[part.row] = bag
        return bag

    def equal(self, one: Part, other: Part) -> bool:
        """Whether both hold the same trees. The order counts if both have one."""
        if not (isinstance(one, Slice) and isinstance(other, Slice)):
            return self.bag_of(one) == self.bag_of(other)
        if (trees := one.stop - one.start) != other.stop - other.start:
            return False
        if trees == 1:
            return self._same(self.at(one.row, one.start), self.at(other.row, other.start))
        # Most slices that are compared differ, and their weights tell so without a new rule.
        ones, others = self.pieces(*one), self.pieces(*other)
        weigh = self.weights.__getitem__
        if sum(map(weigh, ones)) != sum(map(weigh, others)):
            return False
        return self._same(self.row(ones), self.row(others))

    def flattened(self, part: Part, label: str | None) -> Part:
        """What `part` becomes under an associative node with this label, if one is given."""
        if label is None:
            return part
        flat = self.whole(evaluate(self._flatten, (self.row_of(part), label), self._flat))
        return flat if isinstance(part, Slice) else self.bag_of(flat)

    def forest(self, part: Part, root: str | None = None) -> Forest:
        """The trees of `part`, or one tree with them as its children. It is written on demand."""

        def write(to: Builder, _: list[int]) -> int:
            runs = self._runs(part)
            rows = to.add_some(self.rules, [row for row, _ in runs], {})
            row = to.row(map(to.power, rows, [count for _, count in runs]))
            return row if root is None else to.node(root, row)

        return forest_of(Expression(write, (), 0))

    def _runs(self, part: Part) -> list[tuple[int, int]]:
        if isinstance(part, Slice):
            return [(piece, 1) for piece in self.pieces(*part)]
        return list(part.items())

    def _same(self, one: int, other: int) -> bool:
        if one == other:
            return True
        return self.weights[one] == self.weights[other] and self._order.same(one, other)

    def _representative(self, tree: int) -> int:
        first = self._first_of_weight.setdefault(self.weights[tree], tree)
        if self._same(first, tree):
            return first
        number = self._order.sort_key(most_nodes=self.most_nodes)(tree)
        return self._first_of_class.setdefault(number, tree)

    def _flatten(self, key: tuple[int, str]) -> Generator[tuple[int, str], int, int]:
        row, label = key
        if halves := self.halves(row):
            return self.concat((yield halves[0], label), (yield halves[1], label))
        if row == self.EMPTY:
            return row
        root, children = self.open(row)
        return children if root == label else row
