"""A row variable that stands under different associative labels.

Under an associative `a`, a row shows the children of its trees with the label `a` in their place.
So the search sees such a variable in several *views*, and binds each on its own. At the end, one
row must lie behind them all.
"""

from __future__ import annotations

from fslp.equality.matching.bindings import Binding, Bindings, Mismatch, take_out
from fslp.equality.matching.parts import Bag, Part, Parts, Slice, width, without
from fslp.errors import Error
from fslp.grammar.ordering.forests import LengthLexicographic

_MOST_TRIES = 100_000


def reconcile(parts: Parts, bindings: Bindings) -> None:
    """Leave one binding for each row variable that has several, or raise `Mismatch`."""
    for name in sorted({name for name, group in bindings if group is not None}):
        keys = [key for key in bindings if key[0] == name]
        if len(keys) > 1:
            variable = bindings[keys[0]].variable._replace(group=None)
            views = {key[1]: bindings.pop(key).part for key in keys}
            bindings[variable.key] = Binding(variable, _row_behind(parts, name, views))


def _row_behind(parts: Parts, name: str, views: dict[str | None, Part]) -> Part:
    ordered = {group: view for group, view in views.items() if isinstance(view, Slice)}
    bag = _trees_behind(parts, views)
    if not ordered:
        key = LengthLexicographic(parts.rules).sort_key(most_nodes=parts.most_nodes)
        return {tree: bag[tree] for tree in sorted(bag, key=key)}
    # A view that flattens none of the trees is the row itself.
    labels = {parts.open(tree)[0] for tree in bag}
    row = next((view for group, view in ordered.items() if group not in labels), None)
    if row is None:
        return _arranged(parts, name, bag, ordered)
    if not all(parts.equal(view, parts.flattened(row, group)) for group, view in ordered.items()):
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
            take_out(rest, parts.bag_of(parts.flattened({tree: count}, group)))
    return row


def _arranged(parts: Parts, name: str, bag: Bag, views: dict[str | None, Slice]) -> Slice:
    """Search for an order of these trees that gives all the views. Any one will do."""
    ahead: list[tuple[int, Bag, dict[str | None, Slice]]] = [(parts.EMPTY, bag, views)]
    tries = 0
    while ahead:
        row, bag, views = ahead.pop()
        if not bag:
            return parts.whole(row)
        if (tries := tries + len(bag)) > _MOST_TRIES:
            raise Error(
                f"?{name}* stands under parents with different laws, and each ordered one flattens"
                " some of its trees; finding their order is not supported for so long a row"
            )
        for tree in bag:
            rests = {}
            for group, view in views.items():
                shown = parts.flattened(parts.whole(tree), group)
                if not parts.equal(shown, view._replace(stop=view.start + width(shown))):
                    break
                rests[group] = view._replace(start=view.start + width(shown))
            else:
                ahead.append((parts.concat(row, tree), without(bag, tree), rests))
    raise Mismatch
