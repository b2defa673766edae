"""The normal form and the strong normal form.

In normal form a context is a *spine*: a vertical string of *steps* `a(B _ C)`, each with the hole
right below its root. Only single trees are put into spines. So a program falls apart into strings
of trees side by side and strings of steps, and string algorithms apply to both.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from functools import cache
from typing import Any, Generic, Protocol, TypeVar

from fslp.grammar.forest import Forest, forest_of, rules_of, rules_without_hole
from fslp.grammar.recursion import evaluate
from fslp.grammar.rules import Builder, Op, Rules
from fslp.grammar.text.quoting import quote, variable
from fslp.grammar.text.writing import rule_text

__all__ = ["is_normal_form", "is_strong_normal_form", "normal_form", "strong_normal_form"]

R = TypeVar("R")
S = TypeVar("S")


def normal_form(forest: Forest) -> Forest:
    """Rewrite the rules into the normal form (lemma:fslp_normal_form).

    Its rules are `()`, `B C` for forests, `a(B)`, the step `a(B _ C)`, and `B<C>` where `B` is a
    spine and `C` is a spine or a tree. A spine is a vertical string of steps.

    Parameters
    ----------
    forest : Forest
        Any forest.

    Returns
    -------
    Forest
        An equal forest whose rules are in normal form.

    Raises
    ------
    Error
        If `forest` is a context.

    Notes
    -----
    The time is linear. Each rule of `forest` gives at most seven operations.

    Examples
    --------
    >>> forest = Forest.parse("(a _)^2<f(_)<b>>")
    >>> is_normal_form(forest), is_normal_form(normal_form(forest))
    (False, True)
    """
    algebra = _Writer()
    return forest_of(
        algebra.builder.finish(fold_normal(rules_without_hole(forest), algebra)[-1][0])
    )


def strong_normal_form(forest: Forest) -> Forest:
    """Rewrite the rules into the strong normal form (lemma:simple_nf).

    This is the normal form in which a tree that is put into a spine of several steps has at least
    as many nodes as each of these steps.

    Parameters
    ----------
    forest : Forest
        Any forest.

    Returns
    -------
    Forest
        An equal forest whose rules are in strong normal form.

    Raises
    ------
    Error
        If `forest` is a context.

    Notes
    -----
    The time and the size of the result are at most quadratic in the rules.

    Examples
    --------
    >>> forest = Forest.parse("f(a^9 _)^8<b>")
    >>> strong = strong_normal_form(forest)
    >>> strong == forest, is_strong_normal_form(strong)
    (True, True)
    """
    algebra = _Writer()
    return forest_of(
        algebra.builder.finish(fold_strong(rules_without_hole(forest), algebra)[-1][0])
    )


def is_normal_form(forest: Forest) -> bool:
    """Tell whether the rules are in normal form, in linear time.

    Parameters
    ----------
    forest : Forest
        Any forest or context. A context is never in normal form.

    Returns
    -------
    bool
        Whether each rule is of a kind that `normal_form` lists. A step `a(B _ C)` may leave out an
        empty `B` or `C`.

    Examples
    --------
    >>> is_normal_form(Forest.parse("f(a _)^8<b>")), is_normal_form(Forest.parse("f(_)<a b>"))
    (True, False)
    """
    shapes: list[str] = []
    shape: str | None
    for op, first, second in rules_of(forest):
        match op:
            case Op.EMPTY | Op.HOLE:
                shape = "hole" if op == Op.HOLE else "row"
            case Op.NODE:
                shape = _UNDER_A_ROOT.get(shapes[second])
            case _:
                shape = _JOINED.get((op, shapes[first], shapes[second]))
        if shape is None:
            return False
        shapes.append(shape)
    return not forest.is_context


_UNDER_A_ROOT: dict[str, str] = {"row": "tree", "tree": "tree"}
_UNDER_A_ROOT |= dict.fromkeys(["hole", "row hole", "hole row", "row hole row"], "spine")
_JOINED = {(Op.FILL, "spine", "spine"): "spine", (Op.FILL, "spine", "tree"): "tree"}
for _row in ("row", "tree"):
    _JOINED |= {
        (Op.CONCAT, _row, "row"): "row",
        (Op.CONCAT, _row, "tree"): "row",
        (Op.CONCAT, _row, "hole"): "row hole",
        (Op.CONCAT, "hole", _row): "hole row",
        (Op.CONCAT, _row, "hole row"): "row hole row",
        (Op.CONCAT, "row hole", _row): "row hole row",
    }


def is_strong_normal_form(forest: Forest) -> bool:
    """Tell whether the rules are in strong normal form, in linear time.

    Parameters
    ----------
    forest : Forest
        Any forest or context. A context is never in normal form.

    Returns
    -------
    bool
        Whether the rules are in normal form, and meet the condition of `strong_normal_form`.

    Examples
    --------
    >>> is_strong_normal_form(Forest.parse("f(a _)^8<b>"))
    False
    >>> is_strong_normal_form(Forest.parse("f(a _)^8<g(b)>"))
    True
    """
    if not is_normal_form(forest):
        return False
    rules = rules_of(forest)
    sizes, ranks = rules.sizes(), rules.ranks
    largest_step = list(sizes)
    for index, (op, first, second) in enumerate(rules):
        if op != Op.FILL:
            continue
        if ranks[second]:
            largest_step[index] = max(largest_step[first], largest_step[second])
        elif rules.ops[first] == Op.FILL and sizes[second] < largest_step[first]:
            return False
    return True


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


_Sized = tuple[int, int]  # a rule and its number of nodes


class _Writer:
    """The algebra that writes the operations down."""

    def __init__(self) -> None:
        self.builder = Builder()
        self.empty: _Sized = (Builder.EMPTY, 0)

    def concat(self, left: _Sized, right: _Sized) -> _Sized:
        return self.builder.concat(left[0], right[0]), left[1] + right[1]

    def tree(self, label: str, children: _Sized) -> _Sized:
        return self.builder.node(label, children[0]), children[1] + 1

    def step(self, label: str, left: _Sized, right: _Sized) -> _Sized:
        return self.tree(label, self.concat(self.concat(left, (Builder.HOLE, 0)), right))

    def compose(self, outer: _Sized, inner: _Sized) -> _Sized:
        return self.builder.fill(outer[0], inner[0]), outer[1] + inner[1]

    apply = compose

    def size(self, tree: _Sized) -> int:
        return tree[1]

    def threshold(self, label: str, left: _Sized, right: _Sized) -> int:
        return left[1] + 1 + right[1]


def step_sides(rules: Rules, children: int) -> tuple[int | None, int | None]:
    """The rules `B` and `C` of a step `a(B _ C)` in normal form, given the rule below its root."""
    left = right = None
    while rules.ops[children] == Op.CONCAT:
        _, first, second = rules[children]
        if rules.ranks[first]:
            children, right = first, second
        else:
            left, children = first, second
    return left, right


def write_normal(forest: Forest) -> Iterator[str]:
    """The normal form, in exactly the five kinds of rule that the paper allows."""
    normal = rules_of(normal_form(forest))
    ranks, start = normal.ranks, normal.start

    def name(rule: int | None) -> str:
        # Every forest has a leaf, so the empty forest is there, as the first rule.
        return variable(rule or 0, start)

    for index in range(start, -1, -1):
        op, first, second = normal[index]
        if op == Op.NODE and ranks[index]:
            left, right = step_sides(normal, second)
            body = f"{quote(normal.labels[first])}({name(left)} _ {name(right)})"
        elif op == Op.NODE:
            body = f"{quote(normal.labels[first])}({name(second)})"
        elif op == Op.FILL or not ranks[index]:
            body = rule_text(normal, index, name)
        else:
            continue
        yield f"{name(index)} = {body}\n"
