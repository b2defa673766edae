"""`Forest`, the value that users see. rules.py explains the program inside it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from fslp.errors import Error
from fslp.grammar.rules import Rules

if TYPE_CHECKING:
    from fslp.grammar.expressions import Expression
    from fslp.grammar.navigation.cursor import Cursor

T = TypeVar("T")


class Forest:
    """An immutable forest or context, held as a straight-line program.

    A forest is a row of ordered, labelled trees. A context is a forest in which one leaf is a
    hole. A program of g rules can denote 2^g nodes, and only `to_term` and `to_tuples` expand it.
    A `Forest` can be hashed, pickled and shared between threads.

    Parameters
    ----------
    *trees : str, tuple, Forest or Ellipsis
        The items to put side by side: a label for a leaf, a tuple `(label, *children)`, another
        forest, or `...` for the hole.

    Raises
    ------
    Error
        If there is more than one hole.
    TypeError
        If an item is none of these.

    Notes
    -----
    The time is linear in the number of distinct objects, so a tuple that occurs many times is read
    once. The operators `+`, `*`, `@` and `**` take constant time. The rules of their result are
    written when they are first needed, in time linear in the rules of the operands.

    Examples
    --------
    >>> step = Forest(("f", "a", ...))
    >>> (step**2 @ (Forest("b") * 3)).to_term()
    'f(a f(a b b b))'
    >>> (step ** 10**20 @ Forest()).height
    100000000000000000001
    """

    # The methods import what they need, since most commands only load a forest and read its rules.

    __slots__ = ("_source",)

    _source: Rules | Expression

    def __new__(cls, *trees: object) -> Forest:
        from fslp.grammar.expressions import from_tuples

        def source_of(item: object) -> Rules | Expression | None:
            return item._source if isinstance(item, Forest) else None

        return forest_of(from_tuples(trees, source_of))

    @staticmethod
    def parse(text: str) -> Forest:
        """Read `.slp` text: a term, an FSLP, a top dag or a first-child/next-sibling program.

        Parameters
        ----------
        text : str
            The text, as docs/manual/grammars.md describes it. It may denote a context.

        Returns
        -------
        Forest

        Raises
        ------
        Error
            If the text is malformed. The error has the line and the column.

        Notes
        -----
        The time is linear in the text.

        Examples
        --------
        >>> Forest.parse("S = f(A A)\\nA = a^3").to_term()
        'f(a a a a a a)'
        """
        from fslp.grammar.text.parsing import parse

        return forest_of(parse(text, allow_hole=True))

    def to_slp(self) -> str:
        """Write the rules as `.slp` text, one operation on each line.

        Returns
        -------
        str
            Text that `Forest.parse` reads back. Its length is linear in the rules.

        Examples
        --------
        >>> print((Forest("a") * 4).to_slp(), end="")
        S = A1 A1
        A1 = A2 A2
        A2 = a
        """
        from fslp.grammar.text.writing import write_rules

        return "".join(write_rules(rules_of(self)))

    def to_term(self) -> str:
        """Write the expanded forest as a term.

        Returns
        -------
        str
            One line that `Forest.parse` reads back. Its length is linear in the nodes.

        Raises
        ------
        Error
            If there are more than 100 million nodes.

        Examples
        --------
        >>> Forest(("a", "b", "two words"), "d").to_term()
        'a(b "two words") d'
        """
        from fslp.grammar.text.writing import write_term

        return "".join(write_term(rules_of(self)))

    def to_tuples(self) -> tuple[Any, ...]:
        """Expand the forest to the nested tuples that `Forest` takes, in time linear in the nodes.

        Returns
        -------
        tuple
            One item for each root: a label for a leaf, `(label, *children)`, or `...`.

        Raises
        ------
        Error
            If there are more than 100 million nodes.

        Examples
        --------
        >>> Forest.parse("a(b^2) c").to_tuples()
        (('a', 'b', 'b'), 'c')
        """
        from fslp.grammar.expressions import to_tuples

        return to_tuples(rules_of(self))

    def cursor(self) -> Cursor[Forest]:
        """Return a cursor on the first root, from which to walk the forest without expanding it.

        Returns
        -------
        Cursor

        Raises
        ------
        Error
            If this is a context.
        IndexError
            If the forest is empty.

        Notes
        -----
        For g rules this takes O(g) steps, or O(g log g) if a deep grammar must be balanced first.
        Each move then takes O(log n) steps for n nodes, so keep the cursor and reuse it.

        Examples
        --------
        >>> Forest.parse("a(b^1000000000000 c)").cursor().child(-1).position
        1000000000000
        """
        from fslp.grammar.editing import Version
        from fslp.grammar.navigation.cursor import Cursor

        source = self._source
        return Cursor(source if isinstance(source, Version) else rules_of(self), forest_of)

    def substitute(self, substitution: Mapping[str, Forest]) -> Forest:
        """Replace the variables, which are the leaves `?x` and `?x*`, all at once.

        Parameters
        ----------
        substitution : mapping of str to Forest
            The value for each name, such as `"x"`. A variable with no value stays.

        Returns
        -------
        Forest

        Raises
        ------
        Error
            If a value is a context, or a variable with a value has children.

        Notes
        -----
        The time is linear in the rules of this forest and of the values.

        Examples
        --------
        >>> Forest.parse("f(?x ?r* ?y)").substitute({"x": Forest("?y"), "r": Forest("a", "b")})
        Forest.parse('f(?y a b ?y)')
        """
        from fslp.grammar.variables import substitute

        for name, value in substitution.items():
            if not isinstance(value, Forest):
                raise TypeError(f"the value of {name!r} is a {type(value).__name__}, not a Forest")
        values = {name: rules_without_hole(value) for name, value in substitution.items()}
        return forest_of(substitute(rules_of(self), values))

    def fold(
        self,
        *,
        empty: T,
        hole: T,
        node: Callable[[str, T], T],
        concat: Callable[[T, T], T],
        fill: Callable[[T, T], T],
    ) -> T:
        """Evaluate the rules in another forest algebra, with one call for each rule.

        Parameters
        ----------
        empty : object
            The value of the empty forest.
        hole : object
            The value of the context that is only a hole.
        node : callable
            `node(label, children)` is the value of a root above `children`.
        concat : callable
            `concat(left, right)` is the value of the two side by side.
        fill : callable
            `fill(context, argument)` is the value of `context` with `argument` in its hole.

        Returns
        -------
        object
            The value of the start rule.

        Examples
        --------
        Count the nodes that have the label `a`:

        >>> from operator import add
        >>> forest = Forest.parse("f(a _)^1000<a>")
        >>> forest.fold(empty=0, hole=0, node=lambda x, n: n + (x == "a"), concat=add, fill=add)
        1001
        """
        rules = rules_of(self)
        return rules.evaluate(empty=empty, hole=hole, node=node, concat=concat, fill=fill)[-1]

    @property
    def nodes(self) -> int:
        """The number of nodes, counted in one pass over the rules. The hole is not a node.

        Examples
        --------
        >>> Forest.parse("f(a^1000 _)").nodes
        1001
        """
        source = self._source
        known = None if isinstance(source, Rules) else source.nodes
        return rules_of(self).sizes()[-1] if known is None else known

    @property
    def height(self) -> int:
        """The number of nodes on a longest path down from a root, found in one pass over the rules.

        Examples
        --------
        >>> Forest("a").height, Forest.parse("f(_)^1000<a>").height
        (1, 1001)
        """
        # A value is the height, and the number of nodes above the hole or -1.
        return self.fold(
            empty=(0, -1),
            hole=(0, 0),
            node=lambda _, below: (below[0] + 1, below[1] + (below[1] >= 0)),
            concat=lambda left, right: (max(left[0], right[0]), max(left[1], right[1])),
            fill=lambda outer, inner: (
                max(outer[0], outer[1] + inner[0]),
                outer[1] + inner[1] if inner[1] >= 0 else -1,
            ),
        )[0]

    @property
    def rules(self) -> int:
        """The number of rules, each of which is one operation.

        Examples
        --------
        >>> (Forest("a") * 2**100).rules
        102
        """
        return len(rules_of(self))

    @property
    def is_context(self) -> bool:
        """Whether there is a hole.

        Examples
        --------
        >>> Forest(("f", ...)).is_context, Forest("a").is_context
        (True, False)
        """
        return self._source.is_context

    def __add__(self, other: Forest) -> Forest:
        """Put two forests side by side. Raises `Error` if both have a hole.

        Examples
        --------
        >>> Forest("a") + Forest("b")
        Forest.parse('a b')
        """
        return Forest(self, other) if isinstance(other, Forest) else NotImplemented

    def __matmul__(self, argument: Forest) -> Forest:
        """Put `argument` into the hole of this context. Raises `Error` if there is no hole.

        Examples
        --------
        >>> Forest(("f", ...)) @ Forest("a", "b")
        Forest.parse('f(a b)')
        """
        from fslp.grammar.expressions import fill

        if not isinstance(argument, Forest):
            return NotImplemented
        return forest_of(fill(self._source, argument._source))

    def __mul__(self, count: int) -> Forest:
        """Put `count` copies side by side, in O(log count) more rules.

        Raises `Error` if this is a context, or if `count` is negative.

        Examples
        --------
        >>> Forest("a", "b") * 2
        Forest.parse('a b a b')
        """
        from fslp.grammar.expressions import power

        if self.is_context:
            raise Error("a context cannot stand beside itself; ** nests it")
        return forest_of(power(self._source, count)) if isinstance(count, int) else NotImplemented

    __rmul__ = __mul__

    def __pow__(self, count: int) -> Forest:
        """Nest `count` copies of this context, in O(log count) more rules.

        Raises `Error` if there is no hole, or if `count` is negative.

        Examples
        --------
        >>> Forest(("f", ...)) ** 3
        Forest.parse('f(f(f(_)))')
        """
        from fslp.grammar.expressions import power

        if not self.is_context:
            raise Error("only a context can be nested; * repeats a forest")
        return forest_of(power(self._source, count)) if isinstance(count, int) else NotImplemented

    def __eq__(self, other: object) -> bool:
        """Whether both denote the same ordered forest, however their rules are cut.

        The answer is certain. For g rules and n nodes, it takes O(g log n) expected steps.

        Examples
        --------
        >>> Forest.parse("(a b)^1000000000000 a") == Forest.parse("a, (b a)^1000000000000")
        True
        """
        return _compare(self, other) == 0 if isinstance(other, Forest) else NotImplemented

    def __lt__(self, other: Forest) -> bool:
        """Compare in the length-lexicographic order (corollary:fslp_equal), at the cost of `==`.

        The forest with fewer nodes comes first. If both have as many, the first difference in
        document order decides. There, the end of a node comes before any label, and labels are
        ordered by their code points. `<=`, `>` and `>=` use the same order. It is the order in
        which canonical forms list unordered children.

        Examples
        --------
        >>> [forest.to_term() for forest in sorted(map(Forest.parse, ["a(b)", "z", "a b"]))]
        ['z', 'a b', 'a(b)']
        """
        return _compare(self, other) < 0 if isinstance(other, Forest) else NotImplemented

    def __le__(self, other: Forest) -> bool:
        """Whether this forest equals `other`, or comes before it in the order of `<`.

        Examples
        --------
        >>> Forest("a") * 2 <= Forest("a", "a") <= Forest("a", "b")
        True
        """
        return _compare(self, other) <= 0 if isinstance(other, Forest) else NotImplemented

    def __hash__(self) -> int:
        """Hash the size and the height, on which equal forests agree.

        Examples
        --------
        >>> len({Forest.parse("a^4"), Forest("a", "a") * 2})
        1
        """
        return hash((self.nodes, self.height))

    def __repr__(self) -> str:
        from fslp.grammar.integers import brief

        if (nodes := self.nodes) <= 30:
            return f"Forest.parse({self.to_term()!r})"
        return f"<Forest of {brief(nodes)} nodes in {self.rules} rules>"

    def __reduce__(self) -> tuple[object, ...]:
        rules = rules_of(self)
        return Forest._from_arrays, (*rules.columns(), tuple(rules.labels))

    @classmethod
    def _from_arrays(
        cls, ops: bytes, firsts: Sequence[int], seconds: Sequence[int], labels: Sequence[str]
    ) -> Forest:
        """Stored pickles call this method by its name, so it must stay."""
        return forest_of(Rules(ops, firsts, seconds, labels).checked())


def rules_of(forest: Forest) -> Rules:
    """Return the rules of `forest`. The other packages read a forest only through this."""
    source = forest._source
    if not isinstance(source, Rules):
        # Threads that race here write equal programs, and each goes on with a whole one.
        source = forest._source = source.write()
    return source


def rules_without_hole(forest: Forest) -> Rules:
    """Like `rules_of`, but refuse a context."""
    if forest.is_context:
        raise Error("this needs a forest, not a context: fill the hole first")
    return rules_of(forest)


def forest_of(source: Rules | Expression) -> Forest:
    """Wrap rules for users, in constant time."""
    forest = object.__new__(Forest)
    forest._source = source
    return forest


def _compare(first: Forest, second: Forest) -> int:
    from fslp.grammar.ordering.forests import compare

    return compare(rules_of(first), rules_of(second))
