"""Forest straight-line programs.

A forest is a row of ordered, labelled trees. A context is a forest in which one leaf is a hole.
Five operations build them all, and a program is a list of rules that each apply one operation to
earlier rules:

    0  EMPTY          the empty forest
    1  NODE "a" 0     a
    2  HOLE           _
    3  CONCAT 1 2     a _
    4  NODE "f" 3     f(a _)
    5  FILL 4 4       f(a f(a _))
    6  FILL 5 1       f(a f(a a))

The last rule is the start. Each rule can double the forest, so nothing here expands it.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Final, TypeVar

from fslp.errors import Error

if TYPE_CHECKING:
    from fslp.grammar.cursor import Cursor

T = TypeVar("T")
Rule = tuple[int, int, int]


class Op:
    """The first field of a rule `(op, first, second)`. Unused fields are 0.

    These are plain integers because an enumeration would slow every loop over the rules.
    """

    EMPTY: Final = 0
    HOLE: Final = 1
    NODE: Final = 2  # first: an index into the labels; second: the rule for the children
    CONCAT: Final = 3  # first, then second, side by side
    FILL: Final = 4  # second, put into the hole of first


TWO_HOLES = "two holes side by side: a context has exactly one"
NO_HOLE = "only a context can be filled, and this forest has no hole"


class Forest:
    """An immutable forest or context, held as a straight-line program.

    `Forest(*trees)` takes labels, tuples `(label, *children)`, other forests, and `...` for the
    hole. `f + g` puts forests side by side and `f * n` does so n times. `c @ f` puts `f` into the
    hole of `c`, and `c ** n` nests n copies. `==` is exact, and ignores how the rules are cut.

    >>> step = Forest(("f", "a", ...))
    >>> (step**2 @ (Forest("b") * 3)).to_term()
    'f(a f(a b b b))'
    >>> (step ** 10**20 @ Forest()).height
    100000000000000000001
    """

    # The methods import what they need, since most commands only load a forest and read its rules.

    __slots__ = ("_firsts", "_known_ranks", "_labels", "_ops", "_seconds")

    _ops: bytes
    _firsts: Sequence[int]
    _seconds: Sequence[int]
    _labels: tuple[str, ...]
    _known_ranks: bytes

    def __new__(cls, *trees: object) -> Forest:
        from fslp.grammar.expressions import from_tuples

        return from_tuples(trees)

    @staticmethod
    def parse(text: str) -> Forest:
        """The forest or context that `.slp` text denotes, in any of its three syntaxes."""
        from fslp.grammar.syntax import parse

        return parse(text, allow_hole=True)

    def to_slp(self) -> str:
        """The rules as `.slp` text, one operation a line."""
        from fslp.grammar.writing import write_rules

        return "".join(write_rules(self))

    def to_term(self) -> str:
        """The expanded forest as text, such as `a(b c) d`. Refused beyond 100 million nodes."""
        from fslp.grammar.writing import write_term

        return "".join(write_term(self))

    def to_tuples(self) -> tuple[Any, ...]:
        """The expanded trees, as `Forest` takes them. Refused beyond 100 million nodes."""
        from fslp.grammar.expressions import to_tuples

        return to_tuples(self)

    def cursor(self) -> Cursor:
        """The first root, from which to walk the forest. Raises `IndexError` if it is empty."""
        from fslp.grammar.cursor import Cursor

        return Cursor(self)

    def __add__(self, other: Forest) -> Forest:
        return Forest(self, other) if isinstance(other, Forest) else NotImplemented

    def __matmul__(self, argument: Forest) -> Forest:
        from fslp.grammar.expressions import fill

        return fill(self, argument) if isinstance(argument, Forest) else NotImplemented

    def __mul__(self, count: int) -> Forest:
        from fslp.grammar.expressions import power

        if self.is_context:
            raise Error("a context cannot stand beside itself; ** nests it")
        return power(self, count) if isinstance(count, int) else NotImplemented

    __rmul__ = __mul__

    def __pow__(self, count: int) -> Forest:
        from fslp.grammar.expressions import power

        if not self.is_context:
            raise Error("only a context can be nested; * repeats a forest")
        return power(self, count) if isinstance(count, int) else NotImplemented

    def __eq__(self, other: object) -> bool:
        from fslp.grammar.brackets import same_forest

        return same_forest(self, other) if isinstance(other, Forest) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.nodes, self.height))

    def __repr__(self) -> str:
        from fslp.grammar.integers import brief

        if (nodes := self.nodes) <= 30:
            return f"Forest.parse({self.to_term()!r})"
        return f"<Forest of {brief(nodes)} nodes in {self.rules} rules>"

    def __reduce__(self) -> tuple[object, ...]:
        return Forest._from_arrays, self._to_arrays()

    @classmethod
    def _from_arrays(
        cls,
        ops: bytes,
        firsts: Sequence[int],
        seconds: Sequence[int],
        labels: Iterable[str],
        *,
        trusted: bool = False,
    ) -> Forest:
        """Adopt rules given column by column, which the caller must not change afterwards.

        Unless they are `trusted`, raises `Error` if they are not a program. They may be unreachable
        or repeated, and so may the labels.
        """
        forest = object.__new__(Forest)
        forest._ops, forest._firsts, forest._seconds = bytes(ops), firsts, seconds
        forest._labels = tuple(labels)
        forest._known_ranks = b""
        if not trusted:
            forest._ranks()
        return forest

    def _ranks(self) -> bytes:
        """The number of holes of every rule."""
        if not self._known_ranks:
            labels = len(self._labels)
            self._known_ranks = _checked_ranks(self._ops, self._firsts, self._seconds, labels)
        return self._known_ranks

    def _to_arrays(self) -> tuple[bytes, array[int], array[int], tuple[str, ...]]:
        """The arguments of `_from_arrays`, with unsigned 32-bit operands."""
        return self._ops, array("I", self._firsts), array("I", self._seconds), self._labels

    def _relabel(self, rename: Callable[[str], str]) -> Forest:
        labels = map(rename, self._labels)
        return Forest._from_arrays(self._ops, self._firsts, self._seconds, labels, trusted=True)

    def _rules(self) -> Iterator[Rule]:
        return zip(self._ops, self._firsts, self._seconds, strict=True)

    def _rule(self, index: int) -> Rule:
        return self._ops[index], self._firsts[index], self._seconds[index]

    def _fold_all(
        self,
        *,
        empty: T,
        hole: T,
        node: Callable[[str, T], T],
        concat: Callable[[T, T], T],
        fill: Callable[[T, T], T],
    ) -> list[T]:
        """Like `fold`, but give the value of every rule."""
        labels = self._labels
        values: list[T] = []
        for op, first, second in self._rules():
            match op:
                case Op.CONCAT:
                    values.append(concat(values[first], values[second]))
                case Op.NODE:
                    values.append(node(labels[first], values[second]))
                case Op.FILL:
                    values.append(fill(values[first], values[second]))
                case _:
                    values.append(hole if op == Op.HOLE else empty)
        return values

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

        `node(label, children)` puts a root on top, `concat(left, right)` puts two values side by
        side, and `fill(context, argument)` puts the second into the hole of the first.
        """
        return self._fold_all(empty=empty, hole=hole, node=node, concat=concat, fill=fill)[-1]

    def _sizes(self) -> list[int]:
        """The number of nodes of every rule."""
        add = int.__add__
        return self._fold_all(empty=0, hole=0, node=lambda _, n: n + 1, concat=add, fill=add)

    @property
    def nodes(self) -> int:
        """The number of nodes. The hole is not one."""
        return self._sizes()[-1]

    @property
    def height(self) -> int:
        """The number of nodes on a longest path down from a root: 1 for a leaf."""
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
        """The number of rules, each of which is one operation."""
        return len(self._ops)

    @property
    def is_context(self) -> bool:
        """Whether there is a hole."""
        return bool(self._ranks()[-1])


def _checked_ranks(ops: bytes, firsts: Sequence[int], seconds: Sequence[int], labels: int) -> bytes:
    """The number of holes of each rule. Raises `Error` unless the rules are a program."""
    if not 0 < len(ops) == len(firsts) == len(seconds):
        raise Error("invalid grammar: it has no rules, or incomplete ones")
    ranks: list[int] = []
    try:
        # An operand that is not an earlier rule is not yet an index of `ranks`.
        for op, first, second in zip(ops, firsts, seconds, strict=True):
            if first < 0 or second < 0:
                break
            if op == Op.CONCAT:
                if (rank := ranks[first] + ranks[second]) > 1:
                    break
                ranks.append(rank)
            elif (op == Op.NODE and first < labels) or (op == Op.FILL and ranks[first]):
                ranks.append(ranks[second])
            elif op <= Op.HOLE and first == second == 0:
                ranks.append(op)
            else:
                break
        else:
            return bytes(ranks)
    except IndexError:
        pass
    raise Error(f"invalid grammar: rule {len(ranks)} is malformed")


class Builder:
    """Makes a `Forest` rule by rule. Rules are named by integers, and equal rules are shared.

    Operations with no effect, such as appending the empty forest, make no rule.
    """

    EMPTY: Final = 0
    HOLE: Final = 1

    def __init__(self) -> None:
        self.rules: list[Rule] = [(Op.EMPTY, 0, 0), (Op.HOLE, 0, 0)]
        self.ranks = [0, 1]
        self.labels: list[str] = []
        self._label_numbers: dict[str, int] = {}
        self._rule_numbers: dict[Rule, int] = {}

    def node(self, label: str, children: int = EMPTY) -> int:
        """A tree with this root."""
        number = self._label_numbers.setdefault(label, len(self.labels))
        if number == len(self.labels):
            self.labels.append(label)
        return self._share((Op.NODE, number, children), self.ranks[children])

    def concat(self, left: int, right: int) -> int:
        """Horizontal concatenation."""
        if not (left and right):
            return left or right
        rank = self.ranks[left] + self.ranks[right]
        if rank > 1:
            raise Error(TWO_HOLES)
        return self._share((Op.CONCAT, left, right), rank)

    def fill(self, context: int, argument: int) -> int:
        """Vertical concatenation."""
        if not self.ranks[context]:
            raise Error(NO_HOLE)
        if context == self.HOLE:
            return argument
        if argument == self.HOLE:
            return context
        return self._share((Op.FILL, context, argument), self.ranks[argument])

    def row(self, items: Iterable[int]) -> int:
        """All `items` side by side, as a balanced tree of rules."""
        return join_balanced(self.concat, items, self.EMPTY)

    def power(self, item: int, count: int) -> int:
        """`count` copies, side by side for a forest and nested for a context."""
        if self.ranks[item]:
            return repeat(self.fill, item, count, self.HOLE)
        return repeat(self.concat, item, count, self.EMPTY)

    def add(self, forest: Forest) -> int:
        """Copy the rules of `forest`, and give its start."""
        return forest.fold(
            empty=self.EMPTY, hole=self.HOLE, node=self.node, concat=self.concat, fill=self.fill
        )

    def finish(self, start: int) -> Forest:
        """The program made of `start` and the rules it needs. The builder stays usable."""
        rules = self.rules
        needed = bytearray(start + 1)
        needed[start] = True
        for index in range(start, self.HOLE, -1):
            if needed[index]:
                op, first, second = rules[index]
                needed[second] = True
                if op != Op.NODE:
                    needed[first] = True
        ops, firsts, seconds = bytearray(), array("I"), array("I")
        labels: dict[str, int] = {}
        renamed = [0] * (start + 1)
        for index in range(start + 1):
            if needed[index]:
                op, first, second = rules[index]
                if op == Op.NODE:
                    firsts.append(labels.setdefault(self.labels[first], len(labels)))
                else:
                    firsts.append(renamed[first])
                seconds.append(renamed[second])
                renamed[index] = len(ops)
                ops.append(op)
        return Forest._from_arrays(bytes(ops), firsts, seconds, labels, trusted=True)

    def _share(self, rule: Rule, rank: int) -> int:
        number = self._rule_numbers.setdefault(rule, len(self.rules))
        if number == len(self.rules):
            self.rules.append(rule)
            self.ranks.append(rank)
        return number


def join_balanced(join: Callable[[T, T], T], items: Iterable[T], unit: T) -> T:
    """Combine `items` with an associative operation, neighbours first."""
    level = list(items)
    while len(level) > 1:
        odd = level[-1:] if len(level) % 2 else []
        level = [*map(join, level[::2], level[1::2]), *odd]
    return level[0] if level else unit


def repeat(join: Callable[[T, T], T], item: T, count: int, unit: T) -> T:
    """Combine `count` copies of `item` with an associative operation, by doubling."""
    if count < 0:
        raise Error("the number of copies cannot be negative")
    result = unit
    for position, bit in enumerate(reversed(f"{count:b}")):
        if position:
            item = join(item, item)
        if bit == "1":
            result = join(item, result)
    return result
