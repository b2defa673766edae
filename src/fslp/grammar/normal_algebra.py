"""Evaluating the normal forms of normal.py in any algebra, without writing their rules."""

from __future__ import annotations

from collections.abc import Generator
from functools import cache
from typing import Any, Generic, Protocol, TypeVar

from fslp.grammar.recursion import evaluate
from fslp.grammar.rules import Op, Rules

R = TypeVar("R")
S = TypeVar("S")


class NormalAlgebra(Protocol[R, S]):
    """The operations of the normal form, on rows of trees `R` and spines `S`."""

    empty: R

    def concat(self, left: R, right: R, /) -> R: ...

    def tree(self, label: str, children: R, /) -> R: ...

    def step(self, label: str, left: R, right: R, /) -> S: ...

    def compose(self, outer: S, inner: S, /) -> S: ...

    def apply(self, spine: S, tree: R, /) -> R: ...


class StrongAlgebra(NormalAlgebra[R, S], Protocol[R, S]):
    """A normal algebra whose steps are right only for trees that are large enough."""

    def size(self, tree: R, /) -> int: ...

    def threshold(self, label: str, left: R, right: R, /) -> int:
        """The least size of a tree for this step. No tree that the step makes may be smaller."""


# A context in normal form is `left spine<label(inner_left _ inner_right)> right`, or `left _ right`
# if the label is None. This is the factorization of lemma:slp_split, taken at the nodes above the
# hole. The lowest step stays open, because whatever fills the hole may add siblings to it. There is
# one of these for each rule, so it is a plain tuple: `(left, right, spine, label, inner_left,
# inner_right)`.
_Context = tuple[Any, Any, Any, str | None, Any, Any]


def fold_normal(rules: Rules, algebra: NormalAlgebra[R, S]) -> list[R]:
    """Evaluate the normal form in `algebra`, without building it.

    The result holds the value of each rule that is a forest. Its other items are of no use.
    """
    empty, join, tree = algebra.empty, algebra.concat, algebra.tree
    step, compose = cache(algebra.step), algebra.compose

    def context_beside(left: R, context: _Context, right: R) -> _Context:
        old_left, old_right, spine, label, inner_left, inner_right = context
        left = old_left if left is empty else join(left, old_left)
        right = old_right if right is empty else join(old_right, right)
        return left, right, spine, label, inner_left, inner_right

    def context_below(outer: _Context, inner: _Context) -> _Context:
        left, right, spine, label, inner_left, inner_right = outer
        if label is None:
            return context_beside(left, inner, right)
        if inner_left is not empty or inner_right is not empty:
            inner = context_beside(inner_left, inner, inner_right)
        before, after, lower, lowest, inner_left, inner_right = inner
        if lowest is None:  # The hole has only gained siblings.
            return left, right, spine, label, before, after
        middle = step(label, before, after)
        lower = middle if lower is None else compose(middle, lower)
        spine = lower if spine is None else compose(spine, lower)
        return left, right, spine, lowest, inner_left, inner_right

    def forest_below(outer: _Context, row: R) -> R:
        left, right, spine, label, inner_left, inner_right = outer
        if label is not None:
            row = tree(label, join(join(inner_left, row), inner_right))
        if spine is not None:
            row = algebra.apply(spine, row)
        return join(join(left, row), right)

    ranks, labels = rules.ranks, rules.labels
    values: list[Any] = []
    value: object
    for op, first, second in rules:
        match op:
            case Op.CONCAT if ranks[first]:
                value = context_beside(empty, values[first], values[second])
            case Op.CONCAT if ranks[second]:
                value = context_beside(values[first], values[second], empty)
            case Op.CONCAT:
                value = join(values[first], values[second])
            case Op.NODE if ranks[second]:
                root = empty, empty, None, labels[first], empty, empty
                value = context_below(root, values[second])
            case Op.NODE:
                value = tree(labels[first], values[second])
            case Op.FILL if ranks[second]:
                value = context_below(values[first], values[second])
            case Op.FILL:
                value = forest_below(values[first], values[second])
            case _:
                value = (empty, empty, None, None, empty, empty) if op == Op.HOLE else empty
        values.append(value)
    return values


def fold_strong(rules: Rules, algebra: StrongAlgebra[R, S]) -> list[R]:
    """Like `fold_normal`, but a spine is applied only to trees that reach all its thresholds."""
    return fold_normal(rules, _Strengthened(algebra))


class _Strengthened(Generic[R, S]):
    """Takes a spine apart from below while its argument is too small.

    The argument only grows on its way up, and once it has passed a spine it is large enough for
    that spine. So one application opens each rule at most once. A spine is an index into
    `_spines`, which holds its value, its largest threshold, and its two halves or its one step.
    """

    def __init__(self, algebra: StrongAlgebra[R, S]) -> None:
        self._algebra = algebra
        self._spines: list[tuple[S, int, int, int]] = []
        self._steps: dict[int, tuple[str, R, R]] = {}
        self._applied: dict[tuple[int, R], R] = {}
        self.empty = algebra.empty
        self.concat = algebra.concat
        self.tree = algebra.tree

    def step(self, label: str, left: R, right: R) -> int:
        spine = len(self._spines)
        parts = self._steps[spine] = label, left, right
        self._spines.append((self._algebra.step(*parts), self._algebra.threshold(*parts), 0, 0))
        return spine

    def compose(self, outer: int, inner: int) -> int:
        spines = self._spines
        outer_value, outer_threshold, _, _ = spines[outer]
        inner_value, inner_threshold, _, _ = spines[inner]
        threshold = outer_threshold if outer_threshold > inner_threshold else inner_threshold
        spines.append((self._algebra.compose(outer_value, inner_value), threshold, outer, inner))
        return len(spines) - 1

    def apply(self, spine: int, tree: R) -> R:
        value, threshold, _, _ = self._spines[spine]
        if self._algebra.size(tree) >= threshold:
            return self._algebra.apply(value, tree)
        return evaluate(self._apply, (spine, tree), self._applied)

    def _apply(self, key: tuple[int, R]) -> Generator[tuple[int, R], R, R]:
        spine, tree = key
        value, threshold, outer, inner = self._spines[spine]
        if self._algebra.size(tree) >= threshold:
            return self._algebra.apply(value, tree)
        if spine not in self._steps:
            return (yield outer, (yield inner, tree))
        label, left, right = self._steps[spine]
        return self.tree(label, self.concat(self.concat(left, tree), right))
