"""First-order unification of compressed terms.

Equations between plain nodes are taken apart as usual. The others, between spines or between very
long rows, are solved as by Gascón, Godoy and Schmidt-Schauß: apply what is known, and find the
first difference. One side must have a variable there, which is bound to the other side's subtree.

If that subtree were cut from the terms as they are by then, each round could double the rules. So a
variable is bound to the subtree of the *given* terms of which it is an instance, and the bindings
are applied anew in each round.
"""

from __future__ import annotations

from collections.abc import Generator, Iterable

from fslp.equality.difference import first_mismatch
from fslp.errors import Error
from fslp.grammar.expressions import Expression
from fslp.grammar.forest import Forest, forest_of, rules_without_hole
from fslp.grammar.navigation.descent import Navigator
from fslp.grammar.ordering.brackets import CLOSE, Brackets
from fslp.grammar.recursion import evaluate
from fslp.grammar.rules import Builder, Op, Rules
from fslp.grammar.strings import StringProgram
from fslp.grammar.trees import Trees
from fslp.grammar.variables import has_children, is_row_variable, variable_name


def unify(first: Forest, second: Forest, /) -> dict[str, Forest] | None:
    """Find a most general substitution that makes two compressed terms the same, under no laws.

    Parameters
    ----------
    first, second : Forest
        Terms or rows of terms, in which a leaf `?x` stands for any one tree. Both may be huge.

    Returns
    -------
    dict or None
        The value for each name, such as `"x"`, that needs one. The values are compressed, and hold
        only variables that have no value. None if there is no unifier, as for `?x` and `f(?x)`.

    Raises
    ------
    Error
        For a row variable `?x*`, a variable with children, or a context.

    Notes
    -----
    The answer is certain. It takes at most one test of equality for each variable, and one more.

    Examples
    --------
    >>> deep = Forest.parse("f(_)^1000000000000")
    >>> unify(deep @ Forest.parse("g(?x a)"), deep @ Forest.parse("g(h(?y) ?y)"))
    {'x': Forest.parse('h(a)'), 'y': Forest.parse('a')}
    >>> unify(Forest("?x"), deep @ Forest("?x")) is None
    True
    """
    if not (isinstance(first, Forest) and isinstance(second, Forest)):
        raise TypeError("unify takes two Forests; Forest.parse and load make those")
    trees = Trees()
    one, other = (trees.add_normal(rules_without_hole(it)) for it in (first, second))
    try:
        return _Unifier(trees, one, other).solve()
    except _Clash:
        return None


class _Clash(Exception):
    """There is no unifier."""


class _Unifier:
    """The variables are known by the rules of their leaves."""

    def __init__(self, trees: Trees, one: int, other: int) -> None:
        self._trees, self._rules, self._longest = trees, trees.rules, len(trees.rules)
        self._names = _variables(trees.rules, [one, other])
        self._values: dict[int, int] = {}  # a tree that may hold other variables
        self._merged: dict[int, int] = {}  # a tree that an equation has already made it equal to
        self._equations = [(one, other)]  # between rows
        self._compressed: list[tuple[int, int]] = []  # equations that are not taken apart

    def solve(self) -> dict[str, Forest]:
        while self._equations:
            while self._equations:
                self._take_apart(*self._equations.pop())
            if self._compressed:
                self._equations += self._first_difference()
        instance = _Instance(self._rules, self._values)
        values = {self._names[leaf]: instance.forest(leaf) for leaf in self._values}
        return dict(sorted(values.items(), key=lambda it: it[0]))

    def _take_apart(self, one: int, other: int) -> None:
        trees, rules = self._trees, self._rules
        one, other = _follow(self._values, one), _follow(self._values, other)
        if (width := trees.widths[one]) != trees.widths[other]:
            raise _Clash
        if one == other:
            return
        if one in self._names or other in self._names:
            variable, value = (one, other) if one in self._names else (other, one)
            self._values[variable] = value
            return
        one_class, other_class = _follow(self._merged, one), _follow(self._merged, other)
        if one_class == other_class:
            return
        self._merged[one_class] = other_class
        match rules[one], rules[other]:
            case (Op.NODE, label, children), (Op.NODE, other_label, other_children):
                if label != other_label:
                    raise _Clash
                self._equations.append((children, other_children))
            case (Op.CONCAT, _, _), _ if width <= self._longest:
                pairs = [(trees.at(one, it), trees.at(other, it)) for it in range(width)]
                self._equations += reversed(pairs)
            case _:
                self._compressed.append((one, other))

    def _first_difference(self) -> list[tuple[int, int]]:
        """The equation of a free variable at the first place where the compressed ones fail."""
        instance = _Instance(self._rules, self._values)
        builder = instance.builder
        sides = [
            builder.row(map(instance.of, side)) for side in zip(*self._compressed, strict=True)
        ]
        strings: StringProgram[str] = StringProgram()
        mismatch = first_mismatch(strings, *map(Brackets(builder.rules, strings).string, sides))
        if mismatch is None:
            return []
        if any(next(rest, CLOSE) == CLOSE for rest in mismatch.rests):
            raise _Clash
        navigators = (Navigator(builder.rules, side) for side in sides)
        nodes = (navigator.find(mismatch.preorder) for navigator in navigators)
        one, other = (
            self._trees.nest([instance.origins[rule] for rule in node.nested_rules()])
            for node in nodes
        )
        if one not in self._names and other not in self._names:
            raise _Clash
        return [(one, other)]


class _Instance:
    """Copies of rules in which the values stand for their variables, to any depth."""

    def __init__(self, rules: Rules, values: dict[int, int]) -> None:
        self._rules, self._values = rules, values
        self.builder = Builder()
        self.origins: dict[int, int] = {}  # for each copy, a rule of which it is the instance
        self._copies: dict[int, int] = {}
        self._begun: set[int] = set()

    def of(self, rule: int) -> int:
        return evaluate(self._copy, rule, self._copies)

    def forest(self, rule: int) -> Forest:
        """The values share their rules, and each is written out only when it is looked at."""
        rules, start = self.builder.rules, self.of(rule)
        return forest_of(Expression(lambda to, _: to.add_some(rules, [start], {})[0], (), 0))

    def _copy(self, rule: int) -> Generator[int, int, int]:
        if rule in self._begun:  # This is the occurs check: the rule is a part of itself.
            raise _Clash
        self._begun.add(rule)
        if rule in self._values:
            return (yield self._values[rule])
        for operand in self._rules.operands(rule):  # noqa: UP028
            yield operand
        self.builder.copy(self._rules, rule, self._copies)
        self.origins.setdefault(self._copies[rule], rule)
        return self._copies[rule]


def _variables(rules: Rules, terms: Iterable[int]) -> dict[int, str]:
    """The name for the rule of each variable."""
    names = {}
    for rule in rules.reachable(terms):
        op, first, second = rules[rule]
        if op == Op.NODE and (name := variable_name(label := rules.labels[first])):
            if is_row_variable(label):
                raise Error(f"{label} is a row variable, which unify does not support")
            if second != Builder.EMPTY:
                raise has_children(label)
            names[rule] = name
    return names


def _follow(links: dict[int, int], start: int) -> int:
    """The end of a chain of links, which is shortened for the next time."""
    end = start
    while end in links:
        end = links[end]
    while start != end:
        links[start], start = end, links[start]
    return end
