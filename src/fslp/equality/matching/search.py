"""The search for the substitutions under which a pattern equals a canonical forest.

A *goal* pairs some items of the pattern with children of one node. goals.py does all that is
forced. If goals remain, one of them is split in each of the ways that choices.py gives, depth
first. The choices are among distinct trees and among rules, of which there are few, and not among
the children themselves.

The exception is an *elastic* variable: a row variable, or any variable under an associative parent.
If it has another beside it, it can take exponentially many parts of a row. That does no harm while
they lead to matches. Where they can fail one after the other, the search gives up in the end, with
an error. docs/internals/paper.md tells for which patterns that cannot happen, and why.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from fslp.equality.matching.bindings import Bindings, Mismatch
from fslp.equality.matching.choices import Choices, one_child, places, portions
from fslp.equality.matching.goals import (
    Goal,
    fixed_width,
    goal_below,
    least_width,
    multiplicities,
    simplify,
)
from fslp.equality.matching.parts import Bag, Parts, Slice, width
from fslp.equality.matching.patterns import Item, Node, Variable
from fslp.equality.matching.views import reconcile
from fslp.errors import Error

PATIENCE = 10_000  # choices in a row may fail, besides those that the size of the grammar explains


class Search:
    """Matches one pattern against rows of `parts`, whose grammar has this many `rules`."""

    def __init__(self, parts: Parts, pattern: Node, rules: int) -> None:
        self.parts, self.pattern, self._rules = parts, pattern, rules

    def matches(self, row: int) -> Iterator[Bindings]:
        """Yield each match of the pattern with the whole row, once."""
        return self._solve([goal_below(self.parts, self.pattern, row)], {}, is_whole=True)

    def _solve(self, goals: list[Goal], given: Bindings, *, is_whole: bool) -> Iterator[Bindings]:
        """Yield the solutions of `goals`, which are either the whole pattern or a part of it."""
        found = 0
        # For each split: its choices, the other goals, the bindings, and the matches before the
        # choice that is being tried.
        splits: list[tuple[Choices, list[Goal], Bindings, int | None]] = []
        while True:
            bindings = dict(given)
            try:
                goals = simplify(self.parts, goals, bindings)
                if is_whole and not goals:
                    reconcile(self.parts, bindings)
            except Mismatch:
                pass
            else:
                if goals:
                    splits.append((self._split(goals, bindings), goals, bindings, None))
                else:
                    found += 1
                    yield bindings
            while True:
                if not splits:
                    return
                choices, others, given, before = splits.pop()
                with suppress(StopIteration):
                    goals = others + (
                        next(choices) if before is None else choices.send(found > before)
                    )
                    splits.append((choices, others, given, found))
                    break

    def _split(self, goals: list[Goal], bindings: Bindings) -> Choices:
        """Choose how to go on, with the fewest choices first. A goal that is split is removed."""
        if single := _single_in_a_bag(goals):
            index, item = single
            items, children = goals.pop(index)
            return one_child(self.parts, items, item, self.parts.bag_of(children))
        if variable := _under_different_labels(goals, bindings):
            return self._as_one_child(variable, goals)
        items, children = goals.pop(min(range(len(goals)), key=lambda it: _urgency(goals[it])))
        if isinstance(children, Slice):
            return self._in_order(items, children, bindings)
        return self._in_any_order(items, children, goals)

    def _as_one_child(self, variable: Variable, goals: list[Goal]) -> Choices:
        """A tree has one label, so under one of two different parents it is a single child."""
        trees: Bag = {}
        for goal in goals:
            if variable.key in multiplicities(goal.items):
                trees |= self.parts.bag_of(goal.children)
        for tree in trees:
            yield [Goal([variable._replace(group=None)], self.parts.whole(tree))]

    def _in_order(self, items: Sequence[Item], children: Slice, bindings: Bindings) -> Choices:
        """Look for a place for the *block* of items between the first two elastic variables."""
        parts, (row, start, stop) = self.parts, children
        widths = [fixed_width(parts, item, bindings) for item in items]
        end = widths.index(None, 1)
        first, block, second = items[0], items[1:end], items[end]
        assert isinstance(first, Variable) and isinstance(second, Variable)
        least = [
            least_width(item) if it is None else it for item, it in zip(items, widths, strict=True)
        ]
        length = sum(least[1:end])
        # If these two occur nowhere else, a match with the same trees further right would be a
        # match here as well. Otherwise only the block's own failure tells of other places.
        can_slide = first.is_private and second.is_private
        is_short = length <= PATIENCE
        patience = _Patience(first, self._rules * (1 + length * is_short))
        starts = places(parts, Slice(row, start + least[0], stop - sum(least[end:])), length)
        place = next(starts, None)
        while place is not None:
            inside = Goal(block, Slice(row, place, place + length))
            before, after = Slice(row, start, place), Slice(row, place + length, stop)
            fits = can_slide or self._can_solve(inside, bindings)
            matched = fits and (yield [Goal(items[end:], after), Goal([first], before), inside])
            if not (can_slide and is_short):
                patience.note(matched)
            try:
                place = starts.send(matched if can_slide else fits)
            except StopIteration:
                return

    def _can_solve(self, goal: Goal, bindings: Bindings) -> bool:
        return next(self._solve([goal], bindings, is_whole=False), None) is not None

    def _in_any_order(self, items: Sequence[Item], children: Bag, others: list[Goal]) -> Choices:
        """Give one variable its part. One that can take whatever is left stays until last."""
        counts = multiplicities(items)
        variables = (item for item in items if isinstance(item, Variable))
        variable = min(variables, key=lambda it: (it.is_private, -counts[it.key]))
        most = children
        for goal in others:
            if copies := multiplicities(goal.items).get(variable.key):
                there = self.parts.bag_of(goal.children)
                most = {tree: min(n, there.get(tree, 0) // copies) for tree, n in most.items()}
        patience = _Patience(variable, self._rules)
        for portion in portions(items, variable, children, most):
            patience.note((yield [Goal(items, children), Goal([variable], portion)]))


class _Patience:
    """Counts the choices for a variable that have failed in a row."""

    def __init__(self, variable: Variable, more: int) -> None:
        self._variable, self._limit, self._failures = variable, PATIENCE + more, 0

    def note(self, matched: bool) -> None:
        self._failures = 0 if matched else self._failures + 1
        if self._failures > self._limit:
            label = f"?{self._variable.name}{'*' * self._variable.is_row}"
            raise Error(
                f"no match was found in {self._limit} tries to fit {label} into a long row. Such a"
                " search is not supported where variables that take several children stand side"
                " by side, and one of them is repeated or they enclose a long row"
            )


def _single_in_a_bag(goals: list[Goal]) -> tuple[int, Item] | None:
    """An item that takes one child of an unordered node. A node is best, since it fits fewer."""
    singles = (
        (index, item)
        for index, (items, children) in enumerate(goals)
        if not isinstance(children, Slice)
        for item in items
        if not (isinstance(item, Variable) and item.is_elastic)
    )
    return min(singles, key=lambda it: isinstance(it[1], Variable), default=None)


def _under_different_labels(goals: list[Goal], bindings: Bindings) -> Variable | None:
    """A free variable for a tree that is not grouped under the same label in all of `goals`."""
    groups: dict[str, str | None] = {}
    for item in (item for goal in goals for item in goal.items):
        if not isinstance(item, Variable) or item.is_row or item.key in bindings:
            continue
        if groups.setdefault(item.name, item.group) != item.group:
            return item
    return None


def _urgency(goal: Goal) -> tuple[bool, int]:
    """A bag whose variables occur nowhere else cannot fail or help another goal, so it is last."""
    items, children = goal
    is_private = all(isinstance(item, Variable) and item.is_private for item in items)
    return is_private and not isinstance(children, Slice), width(children)
