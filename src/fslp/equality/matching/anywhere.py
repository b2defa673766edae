"""The nodes at which a pattern matches, marked on the rules, so that they can be counted.

A rule for a tree is simply tried. A step of a spine stands for many nodes, with a different tree in
its hole each time. But a pattern looks only at a *window* of the next few steps. What is below the
window it can only bind to a variable. In strong normal form that is larger than all that stands
beside the window, so it equals nothing else that the pattern sees, and a new leaf would do as well.
So a step is marked as soon as its window is known, like a substring in a string grammar. The lowest
steps of a spine stay open until it is applied, and are then tried as trees.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from fslp.equality.matching.api import prepare
from fslp.equality.matching.bindings import Bindings, substitution
from fslp.equality.matching.goals import least_width
from fslp.equality.matching.parts import Slice, width
from fslp.equality.matching.patterns import Node
from fslp.equality.matching.search import Search
from fslp.equality.rewriting import mark, unmark
from fslp.errors import Error
from fslp.grammar.forest import Forest
from fslp.grammar.integers import brief
from fslp.grammar.navigation.descent import Navigator, Sums
from fslp.grammar.normal_algebra import fold_strong
from fslp.grammar.rules import Builder
from fslp.grammar.trees import UNIT
from fslp.laws.laws import Laws

MOST_LEVELS = 1000


class Matches:
    """The nodes of the canonical form of `forest` whose subtree `pattern` matches."""

    def __init__(self, pattern: Forest, forest: Forest, laws: Laws) -> None:
        if (height := pattern.height) > MOST_LEVELS:
            raise Error(f"the pattern has {brief(height)} levels, and the limit is {MOST_LEVELS}")
        search, subject = prepare(pattern, forest, laws)
        items = search.pattern.items
        if (
            not items
            or sum(width(it) if isinstance(it, Slice) else least_width(it) for it in items) > 1
        ):
            raise Error("the pattern must be one tree, as in f(?before* a b ?after*)")
        unused = "_" * (1 + max(map(len, (*subject.labels, *search.parts.rules.labels))))
        # The lowest level of a pattern has only leaves, which look at no step.
        self._marker = marker = _Marker(search, max(height - 1, 1), unused)
        marked = marker.builder.finish(marker.marked[fold_strong(subject, marker)[-1]])
        self._parts = search.parts
        self._sums = Sums(marked, [unmark(label)[1] for label in marked.labels])
        self.rules = marked.relabel(lambda label: unmark(label)[0])
        self.count = self._sums.table[-1][0]

    def __iter__(self) -> Iterator[tuple[int, dict[str, Forest]]]:
        """Yield the preorder number of each node and one substitution, in document order."""
        parts = self._parts
        copies: dict[int, int] = {}
        for node in Navigator(self.rules).select(self._sums):
            tree = parts.nest(parts.add_some(self.rules, node.nested_rules(), copies))
            bindings = self._marker.first_match(tree)
            assert bindings is not None, "this node was marked"
            yield node.preorder, substitution(parts, bindings)


class _Spine(NamedTuple):
    rule: int
    top: tuple[int, ...]  # its first steps, one fewer than a window has
    settled: int  # the marked rule for the steps whose window lies within the spine
    open: tuple[int, ...]  # the other steps


class _Marker:
    """The strong algebra that copies a forest into the search, and with marks into `builder`."""

    empty = Builder.EMPTY

    def __init__(self, search: Search, window: int, unused_label: str) -> None:
        self._search, self._parts, self._window = search, search.parts, window
        self._below = self._parts.node(unused_label)
        root, *others = search.pattern.items
        self._root_label = root.label if isinstance(root, Node) and not others else None
        self.builder = Builder()
        self.marked = {self.empty: Builder.EMPTY}  # the marked rule of each row
        self.first_match = cache(self._first_match)
        self._marked_step = cache(self._mark_step)

    def concat(self, left: int, right: int) -> int:
        row = self._parts.concat(left, right)
        self.marked[row] = self.builder.concat(self.marked[left], self.marked[right])
        return row

    def tree(self, label: str, children: int) -> int:
        tree = self._parts.node(label, children)
        self.marked[tree] = self.builder.node(self._mark(label, tree), self.marked[children])
        return tree

    def step(self, label: str, left: int, right: int) -> _Spine:
        step = self._parts.step(label, left, right)
        if self._window == 1:
            return _Spine(step, (), self._marked_step((step,)), ())
        return _Spine(step, (step,), Builder.HOLE, (step,))

    def compose(self, outer: _Spine, inner: _Spine) -> _Spine:
        window, seam = self._window, outer.open + inner.top
        windows = [seam[start : start + window] for start in range(len(seam) - window + 1)]
        settled = self.builder.nest(
            [outer.settled, *map(self._marked_step, windows), inner.settled]
        )
        top = (outer.top + inner.top)[: window - 1]
        still_open = outer.open[len(windows) :] + inner.open
        return _Spine(self._parts.fill(outer.rule, inner.rule), top, settled, still_open)

    def apply(self, spine: _Spine, tree: int) -> int:
        whole = self._parts.fill(spine.rule, tree)
        for label, left, right in map(self._parts.sides, reversed(spine.open)):
            tree = self.tree(label, self.concat(self.concat(left, tree), right))
        self.marked[whole] = self.builder.fill(spine.settled, self.marked[tree])
        return whole

    def size(self, tree: int) -> int:
        return self._parts.weights[tree]

    def threshold(self, label: str, left: int, right: int) -> int:
        """Heavier than the siblings even without its root, which a parent may flatten away."""
        return self.size(left) + self.size(right) + 2 * UNIT

    def _mark_step(self, window: tuple[int, ...]) -> int:
        """The marked rule for the first step of a window."""
        tree = self._below
        for step in reversed(window):
            tree = self._parts.node(*self._parts.around(step, tree))
        label, left, right = self._parts.sides(window[0])
        builder, marked = self.builder, self.marked
        children = builder.concat(builder.concat(marked[left], builder.HOLE), marked[right])
        return builder.node(self._mark(label, tree), children)

    def _mark(self, label: str, tree: int) -> str:
        is_match = self._root_label in (None, label) and self.first_match(tree) is not None
        return mark(label, is_match)

    def _first_match(self, tree: int) -> Bindings | None:
        return next(self._search.matches(tree), None)
