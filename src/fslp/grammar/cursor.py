"""Walking a forest without expanding it."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from copy import copy
from typing import Any, Self

from fslp.grammar.forest import Forest
from fslp.grammar.integers import brief
from fslp.grammar.outline import Outline, Spot


class Cursor:
    """One node of a forest. A move gives another cursor, and takes O(log n) steps for n nodes.

    >>> root = Forest.parse("a(b^1000000000000 c(d))").cursor()
    >>> last = root.child(-1)
    >>> last.label, last.position, last.size
    ('c', 1000000000000, 2)
    """

    __slots__ = ("_outline", "_spot")

    _outline: Outline
    _spot: Spot

    def __init__(self, forest: Forest) -> None:
        """The first root of `forest`. Raises `IndexError` if it is empty."""
        self._outline = Outline(forest)
        self._spot = self._find(0)

    @property
    def label(self) -> str:
        """The node's label."""
        return self._outline.label(self._spot)

    @property
    def preorder(self) -> int:
        """The number of nodes of the whole forest that open before this one."""
        return self._spot.preorder

    @property
    def position(self) -> int:
        """The number of siblings to the left. The roots are siblings."""
        return self._spot.left_siblings

    @property
    def size(self) -> int:
        """The number of nodes in the subtree, this one included."""
        return self._spot.tree.nodes

    @property
    def degree(self) -> int:
        """The number of children."""
        return self._outline.degree(self._spot)

    def parent(self) -> Self | None:
        """The node above, or None at a root."""
        return self.seek(self._spot.parent) if self._spot.parent >= 0 else None

    def first_child(self) -> Self | None:
        """The first node below, or None at a leaf."""
        return self.seek(self.preorder + 1) if self.size > 1 else None

    def next_sibling(self) -> Self | None:
        """The node to the right, or None."""
        following = self.preorder + self.size
        if following == self._outline.nodes:
            return None
        spot = self._outline.find(following)
        return self._at(spot) if spot.parent == self._spot.parent else None

    def previous_sibling(self) -> Self | None:
        """The node to the left, or None."""
        if not self.position:
            return None
        parent = self._outline.find(self._spot.parent) if self._spot.parent >= 0 else None
        return self._at(self._outline.find_child(parent, self.position - 1))

    def child(self, position: int) -> Self:
        """The child at `position`, counted as in a list. Raises `IndexError` if there is none."""
        position, degree = operator.index(position), self.degree
        if not -degree <= position < degree:
            raise IndexError(f"no such child: the node has {brief(degree)}")
        return self._at(self._outline.find_child(self._spot, position % degree))

    def children(self) -> Iterator[Self]:
        """The children from left to right, each found when it is asked for."""
        child = self.first_child()
        while child:
            yield child
            child = child.next_sibling()

    def seek(self, preorder: int) -> Self:
        """The node of the whole forest with this number. Raises `IndexError` if there is none."""
        return self._at(self._find(operator.index(preorder)))

    def subtree(self) -> Forest:
        """This node and all below it, still compressed."""
        return self._outline.subtree(self._spot)

    def to_python(self) -> Any:
        """The expanded subtree, as one tree of `Forest.to_tuples`."""
        return self.subtree().to_tuples()[0]

    def __eq__(self, other: object) -> bool:
        """Whether both are the same node, reached from the same first cursor."""
        if not isinstance(other, Cursor):
            return NotImplemented
        return self._outline is other._outline and self.preorder == other.preorder

    def __hash__(self) -> int:
        return hash(self.preorder)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} at node {brief(self.preorder)}: {self.label!r}>"

    def _find(self, preorder: int) -> Spot:
        if not 0 <= preorder < self._outline.nodes:
            raise IndexError(f"no such node: the forest has {brief(self._outline.nodes)}")
        return self._outline.find(preorder)

    def _at(self, spot: Spot) -> Self:
        moved = copy(self)
        moved._spot = spot
        return moved
