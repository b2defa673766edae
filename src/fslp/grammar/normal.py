"""The normal form and the strong normal form.

In normal form a context is a *spine*: a vertical string of *steps* `a(B _ C)`, each with the hole
right below its root. Only single trees are put into spines. So a program falls apart into strings
of trees side by side and strings of steps, and string algorithms apply to both.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from fslp.grammar.forest import Forest, forest_of, rules_of, rules_without_hole
from fslp.grammar.recursion import evaluate
from fslp.grammar.rules import Builder, Op, Rules
from fslp.grammar.spelling import quote, variable
from fslp.grammar.writing import rule_text

__all__ = ["is_normal_form", "is_strong_normal_form", "normal_form", "strong_normal_form"]

R = TypeVar("R")
S = TypeVar("S")


def normal_form(forest: Forest) -> Forest:
    """An equal program in normal form (lemma:fslp_normal_form), in linear time.

    Its rules are `()`, `B C` for forests, `a(B)`, the step `a(B _ C)`, and `B<C>` where `B` is a
    spine and `C` a spine or a tree. Each rule of `forest` gives at most seven operations.

    >>> forest = Forest.parse("(a _)^2<f(_)<b>>")
    >>> is_normal_form(forest), is_normal_form(normal_form(forest))
    (False, True)
    """
    algebra = _Writer()
    return forest_of(
        algebra.builder.finish(fold_normal(rules_without_hole(forest), algebra)[-1][0])
    )


def strong_normal_form(forest: Forest) -> Forest:
    """An equal program in strong normal form (lemma:simple_nf), in at most quadratic time.

    This is the normal form in which a tree that is put into a spine of several steps has at least
    as many nodes as each of these steps.
    """
    algebra = _Writer()
    return forest_of(
        algebra.builder.finish(fold_strong(rules_without_hole(forest), algebra)[-1][0])
    )


def is_normal_form(forest: Forest) -> bool:
    """Whether the rules are those of `normal_form`. Empty `B` or `C` in a step may be left out."""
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
    """Whether the rules are those of `strong_normal_form`."""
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


class _Context(NamedTuple):
    """`left spine<label(inner_left _ inner_right)> right`, or `left _ right` if there is no label.

    This is the factorization of lemma:slp_split, taken at the nodes above the hole. The lowest
    step stays open because whatever fills the hole may add siblings to it.
    """

    left: Any
    right: Any
    spine: Any = None
    label: str | None = None
    inner_left: Any = None
    inner_right: Any = None


def fold_normal(rules: Rules, algebra: NormalAlgebra[R, S]) -> list[R]:
    """Evaluate the normal form of `forest` in `algebra`, without building it."""
    # Rows and contexts share one list of values, so the types inside are left open.
    into: NormalAlgebra[Any, Any] = algebra
    empty, join = into.empty, into.concat

    def compose(outer: S | None, inner: S | None) -> S | None:
        return inner if outer is None else outer if inner is None else algebra.compose(outer, inner)

    def concat(left: Any, right: Any) -> Any:
        if type(left) is _Context:
            return _Context(left.left, join(left.right, right), *left[2:])
        if type(right) is _Context:
            return _Context(join(left, right.left), *right[1:])
        return join(left, right)

    def node(label: str, below: Any) -> Any:
        if type(below) is not _Context:
            return into.tree(label, below)
        if below.label is None:
            return _Context(empty, empty, None, label, below.left, below.right)
        spine = compose(into.step(label, below.left, below.right), below.spine)
        return _Context(empty, empty, spine, *below[3:])

    def fill(outer: _Context, inner: Any) -> Any:
        if outer.label is None:
            return concat(concat(outer.left, inner), outer.right)
        lowest = node(outer.label, concat(concat(outer.inner_left, inner), outer.inner_right))
        if type(lowest) is _Context:
            spine = compose(outer.spine, lowest.spine)
            return _Context(outer.left, outer.right, spine, *lowest[3:])
        tree = lowest if outer.spine is None else into.apply(outer.spine, lowest)
        return join(join(outer.left, tree), outer.right)

    hole = _Context(empty, empty)
    return rules.evaluate(empty=empty, hole=hole, node=node, concat=concat, fill=fill)


def fold_strong(rules: Rules, algebra: StrongAlgebra[R, S]) -> list[R]:
    """Like `fold_normal`, but a spine is applied only to trees that reach all its thresholds."""
    return fold_normal(rules, _Strengthened(algebra))


class _Spine(Generic[R, S]):
    __slots__ = ("parts", "threshold", "value")

    def __init__(
        self, value: S, threshold: int, parts: tuple[str, R, R] | tuple[_Spine[R, S], _Spine[R, S]]
    ) -> None:
        self.value = value
        self.threshold = threshold
        self.parts = parts


class _Strengthened(Generic[R, S]):
    """Takes a spine apart from below while its argument is too small.

    The argument only grows on its way up, and once it has passed a spine it is large enough for
    that spine. So one application opens each rule at most once.
    """

    def __init__(self, algebra: StrongAlgebra[R, S]) -> None:
        self._algebra = algebra
        self._applied: dict[tuple[_Spine[R, S], R], R] = {}
        self.empty = algebra.empty
        self.concat = algebra.concat
        self.tree = algebra.tree

    def step(self, label: str, left: R, right: R) -> _Spine[R, S]:
        parts = label, left, right
        return _Spine(self._algebra.step(*parts), self._algebra.threshold(*parts), parts)

    def compose(self, outer: _Spine[R, S], inner: _Spine[R, S]) -> _Spine[R, S]:
        value = self._algebra.compose(outer.value, inner.value)
        return _Spine(value, max(outer.threshold, inner.threshold), (outer, inner))

    def apply(self, spine: _Spine[R, S], tree: R) -> R:
        return evaluate(self._apply, (spine, tree), self._applied)

    def _apply(self, key: tuple[_Spine[R, S], R]) -> Generator[tuple[_Spine[R, S], R], R, R]:
        spine, tree = key
        if self._algebra.size(tree) >= spine.threshold:
            return self._algebra.apply(spine.value, tree)
        if len(spine.parts) == 2:
            outer, inner = spine.parts
            return (yield outer, (yield inner, tree))
        label, left, right = spine.parts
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
