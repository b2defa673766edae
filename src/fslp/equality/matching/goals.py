"""Goals, and the steps that solve them as far as no choice has to be made."""

from __future__ import annotations

from collections.abc import Sequence
from math import gcd
from typing import NamedTuple

from fslp.equality.matching.bindings import Binding, Bindings, Mismatch, take_out, wanted
from fslp.equality.matching.parts import Bag, Part, Parts, Slice, width
from fslp.equality.matching.patterns import Item, Key, Node, Variable


class Goal(NamedTuple):
    """These items must take just these children: in turn from a slice, and anyhow from a bag."""

    items: Sequence[Item]
    children: Part


def goal_below(parts: Parts, node: Node, children: int) -> Goal:
    whole = parts.whole(children)
    return Goal(node.items, parts.bag_of(whole) if node.is_unordered else whole)


def fixed_width(parts: Parts, item: Item, bindings: Bindings) -> int | None:
    """How many children an item takes, or None for an elastic variable that is free."""
    if isinstance(item, Slice):
        return width(item)
    if isinstance(item, Node) or not item.is_elastic:
        return 1
    part = wanted(parts, item, bindings)
    return None if part is None else width(part)


def least_width(item: Item) -> int:
    """Of an item that is not a slice: only a row can be empty."""
    return 0 if isinstance(item, Variable) and item.is_row else 1


def simplify(parts: Parts, goals: Sequence[Goal], bindings: Bindings) -> list[Goal]:
    """Add the bindings that `goals` force. Return the goals that remain, or raise `Mismatch`."""
    waiting = list(goals)
    while True:
        stuck, known = [], len(bindings)
        while waiting:
            items, children = waiting.pop()
            if isinstance(children, Slice):
                rest = _simplify_ordered(parts, items, children, bindings, waiting)
            else:
                rest = _simplify_unordered(parts, items, children, bindings)
            if rest:
                stuck.append(rest)
        if not stuck or len(bindings) == known:
            return stuck
        waiting = stuck


def _simplify_ordered(
    parts: Parts, items: Sequence[Item], children: Slice, bindings: Bindings, below: list[Goal]
) -> Goal | None:
    """Place each item whose place is certain. What remains starts and ends with a free variable."""
    row, start, stop = children
    widths = [fixed_width(parts, item, bindings) for item in items]
    free = [item for item, it in zip(items, widths, strict=True) if it is None]
    spare = stop - start - sum(filter(None, widths))
    share = _share(free, spare)
    low, high = 0, len(items)
    while low < high and (taken := share if widths[low] is None else widths[low]) is not None:
        _place(parts, items[low], Slice(row, start, start + taken), bindings, below)
        low, start = low + 1, start + taken
    while low < high and (taken := widths[high - 1]) is not None:
        _place(parts, items[high - 1], Slice(row, stop - taken, stop), bindings, below)
        high, stop = high - 1, stop - taken
    return Goal(items[low:high], Slice(row, start, stop)) if low < high else None


def _share(free: Sequence[Item], spare: int) -> int | None:
    """How many of the spare children each free variable takes, if they are all one variable."""
    if not free:
        if spare:
            raise Mismatch
        return None
    counts = multiplicities(free)
    if spare < sum(map(least_width, free)) or spare % gcd(*counts.values()):
        raise Mismatch
    return spare // len(free) if len(counts) == 1 else None


def multiplicities(items: Sequence[Item]) -> dict[Key, int]:
    """How often each variable is among these items."""
    counts: dict[Key, int] = {}
    for item in items:
        if isinstance(item, Variable):
            counts[item.key] = counts.get(item.key, 0) + 1
    return counts


def _place(parts: Parts, item: Item, place: Slice, bindings: Bindings, below: list[Goal]) -> None:
    if isinstance(item, Node):
        label, children = parts.open(parts.at(place.row, place.start))
        if label != item.label:
            raise Mismatch
        below.append(goal_below(parts, item, children))
        return
    part = item if isinstance(item, Slice) else wanted(parts, item, bindings)
    if part is not None and not parts.equal(part, place):
        raise Mismatch
    # A row that was known only as a bag gets its order here.
    if isinstance(item, Variable) and (part is None or (item.is_row and isinstance(part, dict))):
        bindings[item.key] = Binding(item, place)


def _simplify_unordered(
    parts: Parts, items: Sequence[Item], children: Bag, bindings: Bindings
) -> Goal | None:
    """Take out the children that are spoken for. A variable that is left alone takes the rest."""
    free: list[Item] = []
    rest = children
    for item in items:
        part = wanted(parts, item, bindings) if isinstance(item, Variable) else item
        if part is None or isinstance(part, Node):
            free.append(item)
        else:
            rest = rest.copy() if rest is children else rest
            take_out(rest, parts.bag_of(part))
    elastic = [item for item in free if isinstance(item, Variable) and item.is_elastic]
    share = _share(elastic, width(rest) - (len(free) - len(elastic)))
    if share is None or len(elastic) < len(free):
        return Goal(free, rest) if free else None
    if (copies := len(free)) > 1:
        if any(count % copies for count in rest.values()):
            raise Mismatch
        rest = {tree: count // copies for tree, count in rest.items()}
    bindings[elastic[0].key] = Binding(elastic[0], rest)
    return None
