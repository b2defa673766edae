"""The bottom-up pass: sorting children and dropping repeated ones (theorem:canonize).

A step `a(B _ C)` can be put in order without knowing what fills its hole, if that tree is larger
than each tree of `B` and `C`: it then sorts last, and repeats none of them. The strong normal form
sees to that. It is built along the way, because dropping repeats changes the sizes that it goes by.
"""

from __future__ import annotations

from functools import cache
from itertools import groupby
from typing import NamedTuple

from fslp.equality.rewriting import Marked, unmark
from fslp.grammar.normal_algebra import fold_strong
from fslp.grammar.ordering.forests import Order
from fslp.grammar.rules import Builder
from fslp.grammar.strings import StringProgram, fold_string
from fslp.native.laws import IDEMPOTENT, UNORDERED

# There is one of these for each rule, so they are plain tuples, which are several times as quick.
# A rule of the result, and its size.
_Sized = tuple[int, int]
# Trees that are canonical inside, but not yet in order: a string whose letters are their rules, the
# total size, the size of the largest tree, and the rule of the tree if there is only one.
_Row = tuple[int, int, int, int]


class _Collapsed(NamedTuple):
    """A row in which no neighbours are equal."""

    first: int
    last: int
    rest: _Sized  # all but the first tree


class Canonicalizer:
    """The strong algebra that writes canonical forms into `builder`.

    Children are put in order by size, and then by `order`, which compares the rules of `builder`.

    All that the method needs of a size is that it adds up, and that each node adds something. So a
    node may count for anything from `unit` up to twice that, depending on its label. With the unit
    1, sizes are numbers of nodes. With a large one, different trees seldom have the same size, and
    few need a real comparison. That order differs from run to run, but serves to decide equality.
    """

    def __init__(self, builder: Builder, order: Order, *, unit: int = 1) -> None:
        self._builder, self._order, self._unit = builder, order, unit
        self.empty: _Row = StringProgram.EMPTY, 0, 0, Builder.EMPTY
        self._unmark = cache(self._read_mark)
        self._sizes: dict[int, int] = {}
        self._rows: StringProgram[int] = StringProgram()
        self._written = {StringProgram.EMPTY: Builder.EMPTY}
        self._collapsed: dict[int, _Collapsed] = {}
        self._canonical: dict[tuple[int, int], _Sized] = {}

    def canonicalize(self, marked: Marked) -> list[int]:
        """Return the rule of the canonical form of each forest."""
        rows = fold_strong(marked.rules, self)
        return [self._canonical_row(rows[start], marked.top)[0] for start in marked.starts]

    def concat(self, left: _Row, right: _Row) -> _Row:
        left_trees, left_size, left_largest, _ = left
        right_trees, right_size, right_largest, _ = right
        if not (left_size and right_size):
            return left if left_size else right
        largest = left_largest if left_largest > right_largest else right_largest
        return self._rows.concat(left_trees, right_trees), left_size + right_size, largest, 0

    def tree(self, marked: str, children: _Row) -> _Row:
        label, laws, own_size = self._unmark(marked)
        rule, size = self._canonical_row(children, laws)
        return self._single(self._builder.node(label, rule), size + own_size)

    def step(self, marked: str, left: _Row, right: _Row) -> _Sized:
        label, laws, own_size = self._unmark(marked)
        if laws & UNORDERED:
            left, right = self.concat(left, right), self.empty
        before, after = self._canonical_row(left, laws), self._canonical_row(right, laws)
        children, size = self._join(self._join(before, (Builder.HOLE, 0)), after)
        return self._builder.node(label, children), size + own_size

    def compose(self, outer: _Sized, inner: _Sized) -> _Sized:
        return self._builder.fill(outer[0], inner[0]), outer[1] + inner[1]

    def apply(self, spine: _Sized, tree: _Row) -> _Row:
        _, size, _, rule = tree
        return self._single(self._builder.fill(spine[0], rule), spine[1] + size)

    def size(self, tree: _Row) -> int:
        return tree[1]

    def threshold(self, marked: str, left: _Row, right: _Row) -> int:
        _, laws, _ = self._unmark(marked)
        (_, _, left_largest, _), (_, _, right_largest, _) = left, right
        return max(left_largest, right_largest) + 1 if laws else 0

    def _read_mark(self, marked: str) -> tuple[str, int, int]:
        """A node's label, the laws of its children, and its own size."""
        label, laws = unmark(marked)
        return label, laws, self._unit + hash(label) % self._unit

    def _single(self, tree: int, size: int) -> _Row:
        self._sizes[tree] = size
        return self._rows.letter(tree), size, size, tree

    def _join(self, left: _Sized, right: _Sized) -> _Sized:
        return self._builder.concat(left[0], right[0]), left[1] + right[1]

    def _canonical_row(self, row: _Row, laws: int) -> _Sized:
        trees, size, largest, only_tree = row
        if size == largest:
            return only_tree, size
        if not laws:
            return fold_string(self._rows, trees, int, self._builder.concat, self._written), size
        if (key := (trees, laws)) not in self._canonical:
            sort = laws & UNORDERED
            self._canonical[key] = self._sort(trees, size, laws) if sort else self._collapse(trees)
        return self._canonical[key]

    def _sort(self, row: int, size: int, laws: int) -> _Sized:
        """Count each tree, and write it that many times by doubling (lemma:slp_sort)."""
        counts, size_of, builder = self._rows.counts(row), self._sizes.__getitem__, self._builder
        trees = sorted(counts, key=size_of)
        if len(set(map(size_of, trees))) < len(trees):
            trees = self._break_ties(trees, laws)
        if laws & IDEMPOTENT:
            return builder.row(trees), sum(map(size_of, trees))
        runs = [tree if counts[tree] == 1 else builder.power(tree, counts[tree]) for tree in trees]
        return builder.row(runs), size

    def _break_ties(self, by_size: list[int], laws: int) -> list[int]:
        """Put trees of one size in order. In a set, keep one of those that are equal."""
        trees: list[int] = []
        for size, group in groupby(by_size, self._sizes.__getitem__):
            ties = list(group)
            if len(ties) > 1:
                key = self._order.sort_key(most_nodes=size // self._unit)
                ties.sort(key=key)
                if laws & IDEMPOTENT:
                    ties = [next(equal) for _, equal in groupby(ties, key)]
            trees += ties
        return trees

    def _collapse(self, row: int) -> _Sized:
        """Keep one tree of each run of equal ones."""

        def single(tree: int) -> _Collapsed:
            return _Collapsed(tree, tree, (Builder.EMPTY, 0))

        def whole(row: _Collapsed) -> _Sized:
            return self._join((row.first, self._sizes[row.first]), row.rest)

        def concat(left: _Collapsed, right: _Collapsed) -> _Collapsed:
            one, other = left.last, right.first
            repeats = self._sizes[one] == self._sizes[other] and self._order.same(one, other)
            rest = self._join(left.rest, right.rest if repeats else whole(right))
            return _Collapsed(left.first, right.last, rest)

        return whole(fold_string(self._rows, row, single, concat, self._collapsed))
