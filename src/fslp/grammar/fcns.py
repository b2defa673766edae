"""Tree straight-line programs (TSLPs) for the first-child/next-sibling encoding.

The encoding is a binary tree: the empty forest is the leaf ⊥, and `a(f) g` is `a(fcns(f) fcns(g))`.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from fslp.errors import Error
from fslp.grammar.forest import Forest, forest_of, rules_without_hole
from fslp.grammar.normal_algebra import fold_normal
from fslp.grammar.rules import Builder
from fslp.grammar.text.quoting import quote, variable

__all__ = ["Tslp"]

_Rule = tuple[()] | tuple[str, int | None, int | None] | tuple[int, int]


class Tslp:
    """An immutable tree straight-line program for a first-child/next-sibling encoding.

    Parameters
    ----------
    rules : iterable of tuple
        Each rule names earlier ones by their indexes, and the last is the start. `()` is the leaf
        ⊥. `(a, i, j)` is a node `a` with the children `i` and the later siblings `j`, of which one
        may be `None` for the hole. `(i, j)` puts rule `j` into the hole of rule `i`.

    Raises
    ------
    Error
        If a rule is malformed, or the start has a hole.

    Notes
    -----
    The rules are checked and decoded at once, in linear time.

    Examples
    --------
    >>> Tslp([(), ("a", 0, None), (1, 1), (2, 0), ("f", 3, 0)]).to_forest().to_term()
    'f(a a)'
    """

    def __init__(self, rules: Iterable[_Rule]) -> None:
        self._rules = tuple(rules)
        builder = Builder()
        decoded: dict[object, int] = {None: builder.HOLE}
        for index, rule in enumerate(self._rules):
            match rule:
                case ():
                    decoded[index] = builder.EMPTY
                case str(label), child, sibling if {child, sibling} <= decoded.keys():
                    tree = builder.node(label, decoded[child])
                    decoded[index] = builder.concat(tree, decoded[sibling])
                case int(outer), int(inner) if {outer, inner} <= decoded.keys():
                    decoded[index] = builder.fill(decoded[outer], decoded[inner])
                case _:
                    raise Error(f"invalid TSLP: rule {index} is malformed")
        start = decoded.get(len(self._rules) - 1, builder.HOLE)
        if builder.ranks[start]:
            raise Error("invalid TSLP: the last rule must be a tree with no hole")
        self._forest = forest_of(builder.finish(start))

    @classmethod
    def from_forest(cls, forest: Forest) -> Tslp:
        """Encode a forest (lemma:fcns-transform-rev), in linear time and size.

        Parameters
        ----------
        forest : Forest
            Any forest.

        Returns
        -------
        Tslp

        Raises
        ------
        Error
            If `forest` is a context.

        Examples
        --------
        >>> forest = Forest.parse("f(a^1000000000000) b")
        >>> Tslp.from_forest(forest).to_forest() == forest
        True
        """
        encoder = _Encoder()
        start = encoder.close(fold_normal(rules_without_hole(forest), encoder)[-1].before)
        return cls(_needed(list(encoder.rules), start))

    def to_forest(self) -> Forest:
        """Return the forest that is encoded (lemma-fcns-transform), in constant time.

        Returns
        -------
        Forest
            It has at most twice as many rules.

        Examples
        --------
        >>> Tslp([(), ("b", 0, 0), ("a", 0, 1)]).to_forest()
        Forest.parse('a b')
        """
        return self._forest

    @property
    def rules(self) -> tuple[_Rule, ...]:
        """The rules, as the constructor takes them.

        Examples
        --------
        >>> Tslp.from_forest(Forest("a")).rules
        ((), ('a', 0, None), (1, 0))
        """
        return self._rules

    def __str__(self) -> str:
        """Write the rules in the `.slp` syntax, which `Forest.parse` reads.

        Examples
        --------
        >>> print(Tslp([(), ("a", 0, 0)]), end="")
        %fcns
        S = a(A1 A1)
        A1 = .
        """

        def name(index: int | None) -> str:
            return "_" if index is None else variable(index, len(self._rules) - 1)

        lines = []
        for index, rule in enumerate(self._rules):
            if len(rule) == 3:
                body = f"{quote(rule[0])}({name(rule[1])} {name(rule[2])})"
            else:
                body = f"{name(rule[0])}<{name(rule[1])}>" if rule else "."
            lines.append(f"{name(index)} = {body}\n")
        return "%fcns\n" + "".join(reversed(lines))


class _Row(NamedTuple):
    before: int | None  # the context that puts the row before the forest in its hole
    root: str = ""  # for a single tree: its label and the encoding of its children
    children: int = 0


class _Spine(NamedTuple):
    root: str
    children: int | None  # their encoding; the hole is for the argument and its later siblings
    siblings: int | None  # `before` of those later siblings


class _Encoder:
    """The normal algebra of TSLP rules. `None` is the bare hole, which is not a rule."""

    def __init__(self) -> None:
        self.rules: dict[_Rule, int] = {(): 0}
        self.empty = _Row(None)

    def _add(self, rule: _Rule) -> int:
        return self.rules.setdefault(rule, len(self.rules))

    def _fill(self, outer: int | None, inner: int) -> int:
        return inner if outer is None else self._add((outer, inner))

    def _single(self, root: str, children: int) -> _Row:
        return _Row(self._add((root, children, None)), root, children)

    def _below(self, spine: _Spine, root: str, children: int | None) -> int:
        return self._fill(spine.children, self._add((root, children, self.close(spine.siblings))))

    def close(self, before: int | None) -> int:
        return self._fill(before, self._add(()))

    def concat(self, left: _Row, right: _Row) -> _Row:
        if left.before is None or right.before is None:
            return right if left.before is None else left
        return _Row(self._fill(left.before, right.before))

    def tree(self, label: str, children: _Row) -> _Row:
        return self._single(label, self.close(children.before))

    def step(self, label: str, left: _Row, right: _Row) -> _Spine:
        return _Spine(label, left.before, right.before)

    def compose(self, outer: _Spine, inner: _Spine) -> _Spine:
        # In `a(B C)` both operands are trees, so the hole gets a rule of its own.
        above = self._below(outer, inner.root, None)
        children = above if inner.children is None else self._fill(above, inner.children)
        return _Spine(outer.root, children, inner.siblings)

    def apply(self, spine: _Spine, tree: _Row) -> _Row:
        return self._single(spine.root, self._below(spine, tree.root, tree.children))


def _needed(rules: list[_Rule], start: int) -> list[_Rule]:
    """The rules that `start` reaches, numbered anew."""
    reached = {start}
    for index in range(start, -1, -1):
        if index in reached:
            reached.update(part for part in rules[index] if isinstance(part, int))
    renamed = {old: new for new, old in enumerate(sorted(reached))}
    return [
        tuple(renamed[part] if isinstance(part, int) else part for part in rules[index])  # type: ignore[misc]
        for index in renamed
    ]
