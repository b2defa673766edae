"""Sorting children and dropping repeated ones, bottom up (theorem:canonize).

A step `a(B _ C)` can be arranged without knowing what fills its hole, if that tree is larger than
each tree of `B` and `C`: it then sorts last, and repeats none of them. The strong normal form sees
to that. It is built along the way, because dropping repeats changes the sizes that it goes by.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cmp_to_key
from itertools import groupby
from typing import Any, NamedTuple

from fslp.equality.laws import IDEMPOTENT, UNORDERED
from fslp.equality.marking import Marked, unmark
from fslp.grammar.brackets import Brackets
from fslp.grammar.comparison import Fingerprints, Recompression
from fslp.grammar.forest import Builder
from fslp.grammar.normal import fold_strong
from fslp.grammar.strings import StringProgram

_SMALL = 32  # trees of at most this many nodes are compared spelled out


class _Row(NamedTuple):
    """Trees that are arranged inside, but not yet among each other."""

    trees: int  # a string whose letters are the rules of the trees
    size: int
    largest: int


_Sized = tuple[int, int]  # a rule of the result and its number of nodes


class _Collapsed(NamedTuple):
    """A row in which no neighbours are equal."""

    first: int
    last: int
    rest: _Sized  # all but the first tree


class Arranger:
    """Arranges any number of forests into one set of rules, in one order of the trees.

    That is the length-lexicographic order. Given `most_nodes`, a bound on the size of all rules,
    trees are told apart by fingerprint instead, and large ones of one size are put in the order in
    which they were first seen. That order serves to decide equality, and costs less.
    """

    def __init__(self, *, most_nodes: int | None = None) -> None:
        self.builder = Builder()
        self.empty = _Row(StringProgram.EMPTY, 0, 0)
        self._sizes: dict[int, int] = {}
        self._rows: StringProgram[int] = StringProgram()
        self._written = {StringProgram.EMPTY: Builder.EMPTY}
        self._collapsed: dict[int, _Collapsed] = {}
        self._arranged: dict[tuple[int, int], _Sized] = {}
        self._strings: StringProgram[str] = StringProgram()
        self._brackets = Brackets(self._strings)
        self._key: Callable[[int], Any]
        self._comparison: Recompression | Fingerprints
        if most_nodes is None:
            self._comparison = Recompression(self._strings)
            self._key = cmp_to_key(self._comparison.compare)
        else:
            self._comparison = fingerprints = Fingerprints(self._strings, longest=2 * most_nodes)
            # Sorting by the fingerprint itself would make the strings depend on the random point,
            # and the bound on the error holds only for strings that do not.
            seen: dict[object, int] = {}
            self._key = lambda string: seen.setdefault(fingerprints._of(string), len(seen))

    def arrange(self, marked: Marked) -> int:
        """The rule of the canonical form."""
        return self._arrange(fold_strong(marked.forest, self), marked.top)[0]

    def same(self, first: int, second: int) -> bool:
        """Whether two rules of the result denote the same forest."""
        return first == second or self._comparison.equal(self._string(first), self._string(second))

    def concat(self, left: _Row, right: _Row) -> _Row:
        trees = self._rows.concat(left.trees, right.trees)
        return _Row(trees, left.size + right.size, max(left.largest, right.largest))

    def tree(self, marked: str, children: _Row) -> _Row:
        label, laws = unmark(marked)
        rule, size = self._arrange(children, laws)
        return self._single(self.builder.node(label, rule), size + 1)

    def step(self, marked: str, left: _Row, right: _Row) -> _Sized:
        label, laws = unmark(marked)
        if laws & UNORDERED:
            left, right = self.concat(left, right), self.empty
        before, after = self._arrange(left, laws), self._arrange(right, laws)
        children, size = self._join(self._join(before, (Builder.HOLE, 0)), after)
        return self.builder.node(label, children), size + 1

    def compose(self, outer: _Sized, inner: _Sized) -> _Sized:
        return self.builder.fill(outer[0], inner[0]), outer[1] + inner[1]

    def apply(self, spine: _Sized, tree: _Row) -> _Row:
        return self._single(*self.compose(spine, (self._rows._letters[tree.trees], tree.size)))

    def size(self, tree: _Row) -> int:
        return tree.size

    def threshold(self, marked: str, left: _Row, right: _Row) -> int:
        return max(left.largest, right.largest) + 1 if unmark(marked)[1] else 0

    def _single(self, tree: int, size: int) -> _Row:
        self._sizes[tree] = size
        return _Row(self._rows.letter(tree), size, size)

    def _join(self, left: _Sized, right: _Sized) -> _Sized:
        return self.builder.concat(left[0], right[0]), left[1] + right[1]

    def _arrange(self, row: _Row, laws: int) -> _Sized:
        if row.size == row.largest:
            return self._rows._letters.get(row.trees, Builder.EMPTY), row.size
        if not laws & (UNORDERED | IDEMPOTENT):
            return self._rows._fold(row.trees, int, self.builder.concat, self._written), row.size
        if (key := (row.trees, laws)) not in self._arranged:
            self._arranged[key] = self._sort(row, laws) if laws & UNORDERED else self._collapse(row)
        return self._arranged[key]

    def _sort(self, row: _Row, laws: int) -> _Sized:
        """lemma:slp_sort: count each tree, and write it that many times by doubling."""
        counts, size_of = self._rows.counts(row.trees), self._sizes.__getitem__
        trees: list[int] = []
        for size, group in groupby(sorted(counts, key=size_of), size_of):
            ties = list(group)
            if len(ties) > 1:
                key = self._spelled if size <= _SMALL else self._large_key
                ties.sort(key=key)
                if laws & IDEMPOTENT:
                    ties = [next(equal) for _, equal in groupby(ties, key)]
            trees += ties
        if laws & IDEMPOTENT:
            return self.builder.row(trees), sum(map(size_of, trees))
        runs = (self.builder.power(tree, counts[tree]) for tree in trees)
        return self.builder.row(runs), row.size

    def _collapse(self, row: _Row) -> _Sized:
        """Keep one tree of each run of equal ones."""

        def single(tree: int) -> _Collapsed:
            return _Collapsed(tree, tree, (Builder.EMPTY, 0))

        def whole(row: _Collapsed) -> _Sized:
            return self._join((row.first, self._sizes[row.first]), row.rest)

        def concat(left: _Collapsed, right: _Collapsed) -> _Collapsed:
            one, other = left.last, right.first
            repeats = self._sizes[one] == self._sizes[other] and self.same(one, other)
            rest = self._join(left.rest, right.rest if repeats else whole(right))
            return _Collapsed(left.first, right.last, rest)

        return whole(self._rows._fold(row.trees, single, concat, self._collapsed))

    def _string(self, rule: int) -> int:
        builder, strings = self.builder, self._brackets.before
        if rule >= len(strings):
            self._brackets.extend(builder.rules[len(strings) :], builder.ranks, builder.labels)
        return strings[rule]

    def _spelled(self, tree: int) -> list[str]:
        return list(self._strings.letters(self._string(tree)))

    def _large_key(self, tree: int) -> Any:
        return self._key(self._string(tree))
