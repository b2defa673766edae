"""A program in normal form, read as if it were plain trees: a root, and a row of children.

Here a *tree* is the number of a rule for one tree, and a *row* that of a rule for any number.
"""

from __future__ import annotations

from collections.abc import Generator

from fslp.grammar.normal import step_sides
from fslp.grammar.normal_algebra import fold_normal
from fslp.grammar.recursion import evaluate
from fslp.grammar.rules import Builder, Op, Rules

# A node weighs from this much up to twice as much, by its label. So equal trees weigh the same,
# and different ones seldom do. The weights differ from run to run, and no result depends on them.
UNIT = 2**30


class Trees(Builder):
    """A builder that measures each rule. It is a normal algebra, and stays in normal form."""

    empty = Builder.EMPTY

    def __init__(self) -> None:
        super().__init__()
        self.widths = [0, 0]  # the number of roots
        self.weights = [0, 0]
        self._peeled: dict[int, tuple[int, int]] = {}
        self._opened: dict[int, tuple[str, int]] = {}
        self._located: dict[tuple[int, int], int] = {}

    def add_normal(self, rules: Rules) -> int:
        """Copy the normal form of a forest, and return its row."""
        return fold_normal(rules, self)[-1]

    def node(self, label: str, children: int = Builder.EMPTY) -> int:
        rule = Builder.node(self, label, children)
        if rule == len(self.widths):
            self.widths.append(1)
            self.weights.append(UNIT + hash(label) % UNIT + self.weights[children])
        return rule

    def concat(self, left: int, right: int) -> int:
        rule = Builder.concat(self, left, right)
        if rule == len(self.widths):
            self.widths.append(self.widths[left] + self.widths[right])
            self.weights.append(self.weights[left] + self.weights[right])
        return rule

    def fill(self, context: int, argument: int) -> int:
        rule = Builder.fill(self, context, argument)
        if rule == len(self.widths):
            self.widths.append(1)
            self.weights.append(self.weights[context] + self.weights[argument])
        return rule

    def step(self, label: str, left: int, right: int) -> int:
        return self.node(label, self.concat(self.concat(left, self.HOLE), right))

    tree, compose, apply = node, fill, fill

    def halves(self, row: int) -> tuple[int, int] | None:
        """The two rows that make this one, or None for a tree and for the empty row."""
        return (self._firsts[row], self._seconds[row]) if self._ops[row] == Op.CONCAT else None

    def open(self, tree: int) -> tuple[str, int]:
        """The label of the root, and the row of its children.

        To open all the trees of a program makes O(1) new rules for each that it has.
        """
        first, second = self._firsts[tree], self._seconds[tree]
        if self._ops[tree] == Op.NODE:
            return self._labels[first], second
        if tree not in self._opened:
            top, rest = evaluate(self._peel, first, self._peeled)
            self._opened[tree] = self.around(top, self.fill(rest, second))
        return self._opened[tree]

    def around(self, step: int, tree: int) -> tuple[str, int]:
        """The label of a step, and the row of its children when `tree` is in its hole."""
        label, left, right = self.sides(step)
        return label, self.concat(self.concat(left, tree), right)

    def sides(self, step: int) -> tuple[str, int, int]:
        """The label of a step, and the rows to the left and to the right of its hole."""
        left, right = step_sides(self.rules, self._seconds[step])
        return self._labels[self._firsts[step]], left or self.EMPTY, right or self.EMPTY

    def _peel(self, spine: int) -> Generator[int, tuple[int, int], tuple[int, int]]:
        """The top step of a spine, and the spine below it, which may be just the hole."""
        if self._ops[spine] == Op.NODE:
            return spine, self.HOLE
        top, rest = yield self._firsts[spine]
        return top, self.fill(rest, self._seconds[spine])

    def at(self, row: int, position: int) -> int:
        """One tree of a row. The way down is remembered, since longer rows end as shorter do."""
        way = []
        while self._ops[row] == Op.CONCAT:
            if (key := (row, position)) in self._located:
                row = self._located[key]
                break
            way.append(key)
            if position < (before := self.widths[self._firsts[row]]):
                row = self._firsts[row]
            else:
                row, position = self._seconds[row], position - before
        for key in way:
            self._located[key] = row
        return row

    def pieces(self, row: int, start: int, stop: int) -> list[int]:
        """The largest rows that make up a stretch of this one, from left to right."""
        pieces, ahead = [], [(row, 0)] if start < stop else []
        while ahead:
            row, offset = ahead.pop()
            end = offset + self.widths[row]
            if start <= offset and end <= stop:
                pieces.append(row)
            elif start < end and offset < stop:
                left = self._firsts[row]
                ahead += (self._seconds[row], offset + self.widths[left]), (left, offset)
        return pieces

    def counts(self, rows: list[int]) -> dict[int, int]:
        """How often each rule for a tree occurs in these rows, in the order of first occurrence."""
        uses: dict[int, int] = {}
        ahead = rows[::-1]
        while ahead:
            if (row := ahead.pop()) not in uses:
                uses[row] = 0
                if self._ops[row] == Op.CONCAT:
                    ahead += self._seconds[row], self._firsts[row]
        for row in rows:
            uses[row] += 1
        # A rule has a higher number than its operands, so its uses are known before theirs.
        for row in sorted(uses, reverse=True):
            if self._ops[row] == Op.CONCAT:
                count = uses.pop(row)
                uses[self._firsts[row]] += count
                uses[self._seconds[row]] += count
        return uses
