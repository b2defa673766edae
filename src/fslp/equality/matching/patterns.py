"""A pattern, spelled out down to its variables. Whatever holds no variable stays compressed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Generator, Mapping
from typing import NamedTuple

from fslp.equality.matching.parts import Parts, Slice
from fslp.errors import Error
from fslp.grammar.integers import brief
from fslp.grammar.recursion import evaluate
from fslp.grammar.rules import Op, Rules
from fslp.grammar.variables import has_children, is_row_variable, variable_name
from fslp.native.laws import ASSOCIATIVE, UNORDERED

MOST_NODES = 20_000  # that are variables or stand above one


class Variable(NamedTuple):
    """One occurrence of a variable."""

    name: str
    is_row: bool
    group: str | None  # the label of its parent, if that is associative
    is_private: bool  # whether this is its only occurrence

    @property
    def is_elastic(self) -> bool:
        """Whether it can take more than one child."""
        return self.is_row or self.group is not None

    @property
    def key(self) -> Key:
        """A row looks different under each associative label, so each has a binding of its own."""
        return self.name, self.group if self.is_row else None


class Node:
    """A node that has a variable below it, or with the label None, the top level."""

    __slots__ = ("is_unordered", "items", "label")

    def __init__(self, label: str | None, items: list[Item], *, is_unordered: bool) -> None:
        self.label, self.items, self.is_unordered = label, items, is_unordered


Key = tuple[str, str | None]
Item = Variable | Node | Slice  # A slice is a row of trees that hold no variable.


def occurrences(rules: Rules) -> Counter[str]:
    """Count each variable's label, or refuse what is not a small pattern."""
    if (nodes := _open_nodes(rules)) > MOST_NODES:
        raise Error(
            f"the pattern is too large: {brief(nodes)} of its nodes are variables or stand above"
            f" one, and the limit is {MOST_NODES}"
        )
    uses = [0] * rules.start + [1]
    counts: Counter[str] = Counter()
    for rule in rules.reachable([rules.start])[::-1]:
        for operand in rules.operands(rule):
            uses[operand] += uses[rule]
        op, first, _ = rules[rule]
        if op == Op.NODE and variable_name(rules.labels[first]):
            counts[rules.labels[first]] += uses[rule]
    for label in counts:
        if is_row_variable(label) and label[:-1] in counts:
            raise Error(f"the pattern has both {label[:-1]} and {label}; rename one of them")
    return counts


def _open_nodes(rules: Rules) -> int:
    # A value counts the nodes that are variables or above one, and the other nodes above the hole.
    # The latter is None where there is no hole.
    Value = tuple[int, int | None]

    def node(label: str, below: Value) -> Value:
        nodes, above = below
        if nodes or variable_name(label):
            return nodes + 1, above
        return 0, None if above is None else above + 1

    def concat(left: Value, right: Value) -> Value:
        return left[0] + right[0], right[1] if left[1] is None else left[1]

    def fill(outer: Value, inner: Value) -> Value:
        if inner[0]:
            return outer[0] + (outer[1] or 0) + inner[0], inner[1]
        return outer[0], None if inner[1] is None else (outer[1] or 0) + inner[1]

    return rules.evaluate(empty=(0, None), hole=(0, 0), node=node, concat=concat, fill=fill)[-1][0]


def read_pattern(rules: Rules, parts: Parts, laws: Mapping[str | None, int]) -> Node:
    """Return the top level of a canonical pattern. `laws` has those of each label, and of None."""
    counts = occurrences(rules)
    holds_variable: dict[int, bool] = {}

    def look_for_variable(rule: int) -> Generator[int, bool, bool]:
        op, first, _ = parts.rules[rule]
        found = op == Op.NODE and parts.rules.labels[first] in counts
        for operand in parts.rules.operands(rule):
            found = found or (yield operand)
        return found

    def node(label: str | None, children: int) -> Node:
        new = Node(label, [], is_unordered=bool(laws[label] & UNORDERED))
        unread.append((new, children))
        return new

    def item(row: int, parent: str | None) -> Item:
        label, children = parts.open(row)
        if (name := variable_name(label)) is None:
            return node(label, children)
        if children != parts.EMPTY:
            raise has_children(label)
        group = parent if laws[parent] & ASSOCIATIVE else None
        return Variable(name, is_row_variable(label), group, counts[label] == 1)

    unread: list[tuple[Node, int]] = []
    top = node(None, parts.add_normal(rules))
    while unread:
        parent, children = unread.pop()
        ahead = [children]
        while ahead:
            if not evaluate(look_for_variable, row := ahead.pop(), holds_variable):
                parent.items.append(parts.whole(row))
            elif halves := parts.halves(row):
                ahead += reversed(halves)
            else:
                parent.items.append(item(row, parent.label))
    return top
