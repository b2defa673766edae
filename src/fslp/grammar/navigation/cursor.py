"""Walking a forest without expanding it."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from copy import copy
from typing import Any, Generic, Self, TypeVar

from fslp.errors import Error
from fslp.grammar.balance import shallow
from fslp.grammar.editing import Version
from fslp.grammar.expressions import Source, fill, to_tuples
from fslp.grammar.integers import brief
from fslp.grammar.navigation.descent import NONE, Node
from fslp.grammar.rules import Rules

F = TypeVar("F")


class Cursor(Generic[F]):
    """One node of a forest. `Forest.cursor` makes the first cursor.

    A cursor never changes, and can be shared between threads. A move returns another cursor, and
    takes O(log n) steps in a forest of n nodes.

    Examples
    --------
    >>> from fslp import Forest
    >>> root = Forest.parse("a(b^1000000000000 c(d))").cursor()
    >>> last = root.child(-1)
    >>> last.label, last.position, last.size
    ('c', 1000000000000, 2)
    """

    __slots__ = ("_navigator", "_node", "_version", "_wrap")

    def __init__(self, source: Rules | Version, wrap: Callable[[Source], F]) -> None:
        # `wrap` makes a `Forest` of a result. It is passed in since `Forest` imports this file.
        if source.is_context:
            raise Error("a cursor needs a forest, and this is a context")
        self._version = source if isinstance(source, Version) else Version(shallow(source))
        self._navigator, self._wrap = self._version.navigator(), wrap
        self._node = self._find(0)

    @property
    def label(self) -> str:
        """The node's label.

        Examples
        --------
        >>> from fslp import Forest
        >>> Forest.parse("a(b)").cursor().label
        'a'
        """
        return self._navigator.label(self._node)

    @property
    def preorder(self) -> int:
        """The number of nodes of the whole forest that open before this one.

        Examples
        --------
        >>> from fslp import Forest
        >>> Forest.parse("a(b(c) d)").cursor().child(1).preorder
        3
        """
        return self._node.preorder

    @property
    def position(self) -> int:
        """The number of siblings to the left. The roots are siblings of each other.

        Examples
        --------
        >>> from fslp import Forest
        >>> Forest.parse("a(b(c) d)").cursor().seek(3).position
        1
        """
        return self._node.left_siblings

    @property
    def size(self) -> int:
        """The number of nodes in the subtree, this one included.

        Examples
        --------
        >>> from fslp import Forest
        >>> Forest.parse("a(b(c) d)").cursor().size
        4
        """
        return self._node.size

    @property
    def degree(self) -> int:
        """The number of children.

        Examples
        --------
        >>> from fslp import Forest
        >>> Forest.parse("a(b(c) d)").cursor().degree
        2
        """
        return self._navigator.degree(self._node)

    def parent(self) -> Self | None:
        """Move to the node above.

        Returns
        -------
        Cursor or None
            None at a root.

        Examples
        --------
        >>> from fslp import Forest
        >>> Forest.parse("a(b(c) d)").cursor().seek(2).parent().label
        'b'
        """
        return None if self._node.parent == NONE else self.seek(self._node.parent)

    def first_child(self) -> Self | None:
        """Move to the first node below.

        Returns
        -------
        Cursor or None
            None at a leaf.

        Examples
        --------
        >>> from fslp import Forest
        >>> Forest.parse("a(b c)").cursor().first_child().label
        'b'
        """
        return self.seek(self.preorder + 1) if self.size > 1 else None

    def next_sibling(self) -> Self | None:
        """Move to the node on the right.

        Returns
        -------
        Cursor or None
            None at a last child, and at the last root.

        Examples
        --------
        >>> from fslp import Forest
        >>> Forest.parse("a(b) c").cursor().next_sibling().label
        'c'
        """
        following = self.preorder + self.size
        if following == self._navigator.nodes:
            return None
        node = self._navigator.find(following)
        return self._at(node) if node.parent == self._node.parent else None

    def previous_sibling(self) -> Self | None:
        """Move to the node on the left.

        Returns
        -------
        Cursor or None
            None at a first child, and at the first root.

        Examples
        --------
        >>> from fslp import Forest
        >>> Forest.parse("a(b c)").cursor().child(1).previous_sibling().label
        'b'
        """
        if not self.position:
            return None
        parent = None if self._node.parent == NONE else self._navigator.find(self._node.parent)
        return self._at(next(self._navigator.children(parent, self.position - 1)))

    def child(self, position: int) -> Self:
        """Move to one child, without visiting those before it.

        Parameters
        ----------
        position : int
            Counted as in a list: 0 is the first child, and -1 the last.

        Returns
        -------
        Cursor

        Raises
        ------
        IndexError
            If there is no such child.

        Examples
        --------
        >>> from fslp import Forest
        >>> Forest.parse("r((a b)^1000000000000)").cursor().child(10**12 + 1).label
        'b'
        """
        position, degree = operator.index(position), self.degree
        if not -degree <= position < degree:
            raise IndexError(f"no such child: the node has {brief(degree)}")
        return self._at(next(self._navigator.children(self._node, position % degree)))

    def children(self) -> Iterator[Self]:
        """Visit the children from left to right.

        Yields
        ------
        Cursor
            Each child is found only when it is asked for.

        Examples
        --------
        >>> from fslp import Forest
        >>> [child.label for child in Forest.parse("a(b(c) d)").cursor().children()]
        ['b', 'd']
        """
        return map(self._at, self._navigator.children(self._node))

    def seek(self, preorder: int) -> Self:
        """Move to any node of the whole forest.

        Parameters
        ----------
        preorder : int
            The number of nodes that open before it.

        Returns
        -------
        Cursor

        Raises
        ------
        IndexError
            If there is no such node.

        Examples
        --------
        >>> from fslp import Forest
        >>> Forest.parse("f(_)^1000000000000<end>").cursor().seek(10**12).label
        'end'
        """
        return self._at(self._find(operator.index(preorder)))

    def subtree(self) -> F:
        """Return this node and all below it, still compressed.

        Returns
        -------
        Forest
            One tree. The time depends only on the rules that it needs.

        Examples
        --------
        >>> from fslp import Forest
        >>> Forest.parse("a(b(c) d)").cursor().child(0).subtree()
        Forest.parse('b(c)')
        """
        return self._wrap(self._version.subtree(self._navigator, self._node))

    def context(self) -> F:
        """Return the whole forest with a hole in place of this subtree.

        Returns
        -------
        Forest
            A context with O(log n) new rules. With `subtree()` in its hole, it is the forest again.

        Examples
        --------
        >>> from fslp import Forest
        >>> Forest.parse("a(b(c) d)").cursor().child(0).context()
        Forest.parse('a(_ d)')
        """
        return self._wrap(self._version.context(self.preorder))

    def replace(self, forest: F) -> F:
        """Return the whole forest with `forest` in place of this subtree.

        Parameters
        ----------
        forest : Forest
            Any number of trees, so the empty forest deletes the subtree. It may have a hole.

        Returns
        -------
        Forest
            It has O(log n) new rules, besides those of `forest`.

        Notes
        -----
        The first edit takes a pass over the rules. On its result, `cursor()` and `nodes` take
        constant time, and further edits O(log n) steps on average.

        Examples
        --------
        >>> from fslp import Forest
        >>> Forest.parse("a(b(c) d)").cursor().child(0).replace(Forest("x", "y"))
        Forest.parse('a(x y d)')
        """
        source = getattr(forest, "_source", None)
        if not isinstance(source, Source):
            raise TypeError(f"a subtree is replaced by a Forest, not by {type(forest).__name__}")
        if source.is_context:
            return self._wrap(fill(self._version.context(self.preorder), source))
        return self._wrap(self._version.replace(self.preorder, source))

    def to_python(self) -> Any:
        """Expand the subtree, in time linear in its nodes.

        Returns
        -------
        str or tuple
            The label of a leaf, or else `(label, *children)`.

        Raises
        ------
        Error
            If the subtree has more than 100 million nodes.

        Examples
        --------
        >>> from fslp import Forest
        >>> Forest.parse("a(b(c) d)").cursor().to_python()
        ('a', ('b', 'c'), 'd')
        """
        return to_tuples(self._navigator.subtree(self._node))[0]

    def __eq__(self, other: object) -> bool:
        """Whether both are the same node, reached from the same first cursor.

        Examples
        --------
        >>> from fslp import Forest
        >>> root = Forest.parse("a(b b)").cursor()
        >>> root.child(1) == root.seek(2), root.child(0) == root.child(1)
        (True, False)
        """
        if not isinstance(other, Cursor):
            return NotImplemented
        return self._navigator is other._navigator and self.preorder == other.preorder

    def __hash__(self) -> int:
        """Hash the preorder number, so that cursors can be kept in a set.

        Examples
        --------
        >>> from fslp import Forest
        >>> root = Forest.parse("a(b)").cursor()
        >>> len({root, root.child(0).parent()})
        1
        """
        return hash(self.preorder)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} at node {brief(self.preorder)}: {self.label!r}>"

    def _find(self, preorder: int) -> Node:
        if not 0 <= preorder < self._navigator.nodes:
            raise IndexError(f"no such node: the forest has {brief(self._navigator.nodes)}")
        return self._navigator.find(preorder)

    def _at(self, node: Node) -> Self:
        moved = copy(self)
        moved._node = node
        return moved
