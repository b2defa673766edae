"""The normal form and the strong normal form.

In normal form a context is a *spine*: a vertical string of *steps* `a(B _ C)`, each with the hole
right below its root. Only single trees are put into spines. So a program falls apart into strings
of trees side by side and strings of steps, and string algorithms apply to both.
"""

from __future__ import annotations

from collections.abc import Iterator

from fslp.grammar.forest import Forest, forest_of, rules_of, rules_without_hole
from fslp.grammar.normal_algebra import fold_normal, fold_strong
from fslp.grammar.rules import Builder, Op, Rules
from fslp.grammar.text.quoting import quote, variable
from fslp.grammar.text.writing import rule_text

__all__ = ["is_normal_form", "is_strong_normal_form", "normal_form", "strong_normal_form"]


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
