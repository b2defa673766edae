"""The rules of a forest straight-line program, and the builder that makes them.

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

The algorithms work on `Rules`. Users see the `Forest` that wraps them, and `rules_of` and
`forest_of` in forest.py convert between the two.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from functools import reduce
from itertools import accumulate, compress
from operator import add
from typing import Final, TypeVar

from fslp.errors import Error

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
NEGATIVE_COUNT = "the number of copies cannot be negative"

# `first * PAIRING + second` is one integer for two rule numbers. As a key it is quicker than a
# tuple, and the garbage collector does not visit it. It is odd so that both reach the low bits.
PAIRING = 2**32 + 15


class Rules:
    """A program as three columns of numbers and a table of labels.

    It is a sequence of rules `(op, first, second)`. Rules may be unreachable or repeated, and so
    may labels. The columns are adopted and not copied, so the caller must not change them later.
    Columns from an untrusted source need `checked`.
    """

    __slots__ = ("_ranks", "firsts", "labels", "ops", "seconds")

    def __init__(
        self,
        ops: Sequence[int],
        firsts: Sequence[int],
        seconds: Sequence[int],
        labels: Sequence[str],
        ranks: Sequence[int] | None = None,
    ) -> None:
        self.ops, self.firsts, self.seconds, self.labels = ops, firsts, seconds, labels
        self._ranks = ranks

    def checked(self) -> Rules:
        """Return these rules, or raise `Error` if they are not a program."""
        self._ranks = _checked_ranks(self)
        return self

    def __len__(self) -> int:
        return len(self.ops)

    def __getitem__(self, rule: int) -> Rule:
        return self.ops[rule], self.firsts[rule], self.seconds[rule]

    def __iter__(self) -> Iterator[Rule]:
        return zip(self.ops, self.firsts, self.seconds, strict=True)

    def starting_at(self, rule: int) -> Iterator[Rule]:
        """This rule and those after it."""
        return zip(self.ops[rule:], self.firsts[rule:], self.seconds[rule:], strict=True)

    @property
    def start(self) -> int:
        return len(self.ops) - 1

    @property
    def ranks(self) -> Sequence[int]:
        """The number of holes of each rule: 1 for a context, and 0 for a forest."""
        # Threads that race here compute equal values, so no lock is needed.
        if self._ranks is None:
            self._ranks = _checked_ranks(self)
        return self._ranks

    @property
    def is_context(self) -> bool:
        return bool(self.ranks[-1])

    def columns(self) -> tuple[bytes, array[int], array[int]]:
        """Copy the columns into the types that the native code takes."""
        return bytes(self.ops), array("I", self.firsts), array("I", self.seconds)

    def relabel(self, rename: Callable[[str], str]) -> Rules:
        labels = tuple(map(rename, self.labels))
        return Rules(self.ops, self.firsts, self.seconds, labels, self._ranks)

    def evaluate(
        self,
        *,
        empty: T,
        hole: T,
        node: Callable[[str, T], T],
        concat: Callable[[T, T], T],
        fill: Callable[[T, T], T],
    ) -> list[T]:
        """Return the value of every rule in another forest algebra. See `Forest.fold`."""
        labels = self.labels
        values: list[T] = []
        for op, first, second in self:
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

    def sizes(self) -> list[int]:
        """Return the number of nodes of every rule."""
        return self.evaluate(empty=0, hole=0, node=lambda _, size: size + 1, concat=add, fill=add)

    def operands(self, rule: int) -> tuple[int, ...]:
        """Return the rules that `rule` uses."""
        op, first, second = self[rule]
        return () if op <= Op.HOLE else (second,) if op == Op.NODE else (first, second)

    def reachable(self, roots: Iterable[int], known: Container[int] = ()) -> list[int]:
        """Return the rules that `roots` need, operands first, but go no further than `known`.

        The time depends on the size of the result, and not on the size of the program.
        """
        ops, firsts, seconds = self.ops, self.firsts, self.seconds
        found: set[int] = set()
        waiting = list(roots)
        while waiting:
            rule = waiting.pop()
            while rule not in found and rule not in known:
                found.add(rule)
                if (op := ops[rule]) <= Op.HOLE:
                    break
                if op != Op.NODE:
                    waiting.append(firsts[rule])
                rule = seconds[rule]
        return sorted(found)

    def part(self, start: int) -> Rules:
        """Like `extract`, but the time depends only on the size of the result."""
        builder = Builder()
        return builder.finish(*builder.add_some(self, [start], {}))

    def extract(self, start: int) -> Rules:
        """Return a copy of `start` and the rules and labels that it needs, in linear time."""
        ops, firsts, seconds, node = self.ops, self.firsts, self.seconds, Op.NODE
        needed = [False] * start + [True]
        for rule in range(start, 0, -1):
            if needed[rule] and (op := ops[rule]) >= node:
                needed[seconds[rule]] = True
                if op != node:
                    needed[firsts[rule]] = True
        # A rule's new number is the count of needed rules before it.
        renamed = list(accumulate(needed, initial=0))
        labels: dict[int, int] = {}
        kept_ops = bytes(compress(ops, needed))
        kept_firsts = [
            labels.setdefault(first, len(labels)) if op == node else renamed[first]
            for op, first in zip(kept_ops, compress(firsts, needed), strict=True)
        ]
        return Rules(
            kept_ops,
            array("I", kept_firsts),
            array("I", [renamed[second] for second in compress(seconds, needed)]),
            tuple(self.labels[number] for number in labels),
            bytes(compress(self.ranks, needed)),
        )


def _checked_ranks(rules: Rules) -> bytes:
    if not 0 < len(rules.ops) == len(rules.firsts) == len(rules.seconds):
        raise Error("invalid grammar: it has no rules, or incomplete ones")
    labels = len(rules.labels)
    ranks: list[int] = []
    try:
        # An operand that is not an earlier rule is not yet an index of `ranks`.
        for op, first, second in rules:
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
    """Makes a program rule by rule. Rules are named by integers, and equal rules are shared.

    An operation with no effect, such as appending the empty forest, makes no rule. `rules` is a
    view of all the rules so far, which grows with the builder.
    """

    EMPTY: Final = 0
    HOLE: Final = 1

    def __init__(self) -> None:
        self._ops: list[int] = [Op.EMPTY, Op.HOLE]
        self._firsts, self._seconds = [0, 0], [0, 0]
        self.ranks = [0, 1]
        self._labels: list[str] = []
        self.rules = Rules(self._ops, self._firsts, self._seconds, self._labels, self.ranks)
        self._label_numbers: dict[str, int] = {}
        self._nodes: dict[int, int] = {}
        self._concats: dict[int, int] = {}
        self._fills: dict[int, int] = {}

    # The three operations each append their own rule. A shared helper would cost a call, which is
    # a quarter of their time, and most algorithms spend much of theirs here.

    def node(self, label: str, children: int = EMPTY) -> int:
        """A tree with this root."""
        number = self._label_numbers.get(label)
        if number is None:
            number = self._label_numbers[label] = len(self._labels)
            self._labels.append(label)
        new = len(self._ops)
        rule = self._nodes.setdefault(number * PAIRING + children, new)
        if rule == new:
            self._ops.append(Op.NODE)
            self._firsts.append(number)
            self._seconds.append(children)
            self.ranks.append(self.ranks[children])
        return rule

    def concat(self, left: int, right: int) -> int:
        """Horizontal concatenation."""
        if not (left and right):
            return left or right
        ranks = self.ranks
        if (rank := ranks[left] + ranks[right]) > 1:
            raise Error(TWO_HOLES)
        new = len(ranks)
        rule = self._concats.setdefault(left * PAIRING + right, new)
        if rule == new:
            self._ops.append(Op.CONCAT)
            self._firsts.append(left)
            self._seconds.append(right)
            ranks.append(rank)
        return rule

    def fill(self, context: int, argument: int) -> int:
        """Vertical concatenation."""
        ranks = self.ranks
        if not ranks[context]:
            raise Error(NO_HOLE)
        if context == Builder.HOLE:
            return argument
        if argument == Builder.HOLE:
            return context
        new = len(ranks)
        rule = self._fills.setdefault(context * PAIRING + argument, new)
        if rule == new:
            self._ops.append(Op.FILL)
            self._firsts.append(context)
            self._seconds.append(argument)
            ranks.append(ranks[argument])
        return rule

    def row(self, items: Iterable[int]) -> int:
        """All `items` side by side, as a balanced tree of rules."""
        return join_balanced(self.concat, items, self.EMPTY)

    def nest(self, items: Iterable[int]) -> int:
        """Each of `items` in the hole of the one before it."""
        return reduce(self.fill, items, self.HOLE)

    def power(self, item: int, count: int) -> int:
        """`count` copies, side by side for a forest and nested for a context."""
        if self.ranks[item]:
            return repeat(self.fill, item, count, self.HOLE)
        return repeat(self.concat, item, count, self.EMPTY)

    def add(self, rules: Rules) -> int:
        """Copy another program, and return its start."""
        return rules.evaluate(
            empty=self.EMPTY, hole=self.HOLE, node=self.node, concat=self.concat, fill=self.fill
        )[-1]

    def add_some(self, rules: Rules, wanted: Sequence[int], copies: dict[int, int]) -> list[int]:
        """Copy some rules of another program, and what they need that is not yet in `copies`."""
        for rule in rules.reachable(wanted, copies):
            self.copy(rules, rule, copies)
        return [copies[rule] for rule in wanted]

    def copy(self, rules: Rules, rule: int, copies: dict[int, int]) -> None:
        """Copy one rule of another program. `copies` holds those of its operands, and gains it."""
        op, first, second = rules[rule]
        match op:
            case Op.NODE:
                copies[rule] = self.node(rules.labels[first], copies[second])
            case Op.CONCAT:
                copies[rule] = self.concat(copies[first], copies[second])
            case Op.FILL:
                copies[rule] = self.fill(copies[first], copies[second])
            case _:
                copies[rule] = self.HOLE if op == Op.HOLE else self.EMPTY

    def finish(self, start: int) -> Rules:
        """Return the program made of `start` and the rules it needs. The builder stays usable."""
        return self.rules.extract(start)


def tidy(rules: Rules) -> Rules:
    """Return an equal program with no repeated, useless or unreachable rule or label."""
    builder = Builder()
    return builder.finish(builder.add(rules))


def join_balanced(join: Callable[[T, T], T], items: Iterable[T], unit: T) -> T:
    """Combine `items` with an associative operation, neighbours first."""
    level = list(items)
    while len(level) > 2:
        odd = level[-1:] if len(level) % 2 else []
        level = [*map(join, level[::2], level[1::2]), *odd]
    return join(*level) if len(level) == 2 else level[0] if level else unit


def repeat(join: Callable[[T, T], T], item: T, count: int, unit: T) -> T:
    """Combine `count` copies of `item` with an associative operation, by doubling."""
    if count < 0:
        raise Error(NEGATIVE_COUNT)
    result = unit
    for position, bit in enumerate(reversed(f"{count:b}")):
        if position:
            item = join(item, item)
        if bit == "1":
            result = join(item, result)
    return result
