"""What a search knows of the variables, and what that asks of their other occurrences."""

from __future__ import annotations

from typing import NamedTuple

from fslp.equality.matching.parts import Bag, Part, Parts, Slice, width
from fslp.equality.matching.patterns import Key, Variable
from fslp.errors import Error
from fslp.grammar.forest import Forest
from fslp.grammar.ordering.forests import LengthLexicographic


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


def reconcile(parts: Parts, bindings: Bindings) -> None:
    """Leave one binding for each row variable that has several, or raise `Mismatch`.

    Under an associative `a`, a row shows the children of its trees with the label `a` in their
    place. So a variable under different such labels is seen in several *views*.
    """
    for name in sorted({name for name, group in bindings if group is not None}):
        keys = [key for key in bindings if key[0] == name]
        if len(keys) > 1:
            variable = bindings[keys[0]].variable._replace(group=None)
            views = {key[1]: bindings.pop(key).part for key in keys}
            bindings[variable.key] = Binding(variable, _row_behind(parts, name, views))


def _row_behind(parts: Parts, name: str, views: dict[str | None, Part]) -> Part:
    ordered = {group: view for group, view in views.items() if isinstance(view, Slice)}
    row: Part
    if None in ordered:
        row = ordered[None]
    else:
        bag = _trees_behind(parts, views)
        if not ordered:
            key = LengthLexicographic(parts.rules).sort_key(most_nodes=parts.most_nodes)
            return {tree: bag[tree] for tree in sorted(bag, key=key)}
        # A view shows the order of the row if it shows each of its trees.
        labels = {parts.open(tree)[0] for tree in bag}
        faithful = [view for group, view in ordered.items() if group not in labels]
        if not faithful:
            raise Error(
                f"?{name}* stands under parents with different laws, and each ordered one would"
                " flatten some of its trees; matching such a row variable is not supported"
            )
        row = faithful[0]
    for group, view in views.items():
        if not parts.equal(view, row if group is None else parts.flattened(row, group)):
            raise Mismatch
    return row


def _trees_behind(parts: Parts, views: dict[str | None, Part]) -> Bag:
    """The heaviest tree of all the views is nobody's child, so it belongs to the row itself."""
    rests = {group: dict(parts.bag_of(view)) for group, view in views.items()}
    row: Bag = {}
    while seen := {tree: count for rest in rests.values() for tree, count in rest.items()}:
        tree = max(seen, key=parts.weights.__getitem__)
        count = row[tree] = seen[tree]
        for group, rest in rests.items():
            shown = {tree: count} if group is None else parts.flattened({tree: count}, group)
            take_out(rest, parts.bag_of(shown))
    return row


def take_out(bag: Bag, part: Bag) -> None:
    """Subtract `part` from `bag`, or raise `Mismatch` if it is not all there."""
    for tree, count in part.items():
        if (left := bag.get(tree, 0) - count) < 0:
            raise Mismatch
        if left:
            bag[tree] = left
        else:
            del bag[tree]
