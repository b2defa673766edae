"""What a search knows of the variables, and what that asks of their other occurrences."""

from __future__ import annotations

from typing import NamedTuple

from fslp.equality.matching.parts import Bag, Part, Parts, width
from fslp.equality.matching.patterns import Key, Variable
from fslp.grammar.forest import Forest


class Binding(NamedTuple):
    """The children that one occurrence of a variable took."""

    variable: Variable
    part: Part

    @property
    def root(self) -> str | None:
        """The label under which these children are grouped into one tree, if they are."""
        variable = self.variable
        return None if variable.is_row or width(self.part) == 1 else variable.group


Bindings = dict[Key, Binding]


class Mismatch(Exception):
    """The pattern does not match under the choices that were made so far."""


def wanted(parts: Parts, variable: Variable, bindings: Bindings) -> Part | None:
    """The children that this occurrence must take, or None if the variable is free."""
    group = variable.group
    if (binding := bindings.get(variable.key)) is None:
        if group is None or (binding := bindings.get((variable.name, None))) is None:
            return None
        return parts.flattened(binding.part, group)
    if binding.variable.group == group:
        return binding.part
    tree = parts.row_of(binding.part)
    if (root := binding.root) is not None:
        return parts.whole(parts.node(root, tree))
    label, children = parts.open(tree)
    if label != group:
        return parts.whole(tree)
    if parts.widths[children] < 2:
        raise Mismatch
    return parts.whole(children)


def substitution(parts: Parts, bindings: Bindings) -> dict[str, Forest]:
    """The value of each variable, by name."""
    return {key[0]: parts.forest(it.part, it.root) for key, it in sorted(bindings.items())}


def take_out(bag: Bag, part: Bag) -> None:
    """Subtract `part` from `bag`, or raise `Mismatch` if it is not all there."""
    for tree, count in part.items():
        if (left := bag.get(tree, 0) - count) < 0:
            raise Mismatch
        if left:
            bag[tree] = left
        else:
            del bag[tree]
