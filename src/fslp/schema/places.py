"""Finding a node on the rules of a grammar, and the XPath that leads to it.

Reading a forest from left to right opens and closes its nodes. That string of brackets has a
straight-line program of its own, with one variable for each forest and two for each context, so any
sum over a prefix of it takes one descent.
"""

from collections.abc import Callable, Container
from functools import cache
from typing import Any, Generic, NamedTuple, TypeVar

from fslp.grammar.forest import Builder, Forest
from fslp.grammar.integers import digits

T = TypeVar("T")

MOST_STEPS = 64  # a deeper node is named by its position in document order


class _Brackets(Generic[T]):
    """The brackets of a forest, summed in a monoid."""

    def __init__(
        self,
        forest: Forest,
        *,
        unit: T,
        opening: Callable[[str], T],
        closing: T,
        add: Callable[[T, T], T],
    ) -> None:
        self._unit, self._add = unit, add
        # Each part is its sum and the numbers of its halves. Numbers, because freeing a long chain
        # of objects would recurse.
        parts = self._parts = [(unit, 0, 0), (closing, 0, 0)]
        nothing, close = 0, 1

        def join(left: int, right: int) -> int:
            if not (left and right):
                return left or right
            parts.append((add(parts[left][0], parts[right][0]), left, right))
            return len(parts) - 1

        # A value is the part before the hole, and the part after it or None.
        def fill(context: Any, argument: Any) -> Any:
            before = join(context[0], argument[0])
            if argument[1] is None:
                return join(before, context[1]), None
            return before, join(argument[1], context[1])

        def node(label: str, children: Any) -> Any:
            parts.append((opening(label), nothing, nothing))
            return fill((len(parts) - 1, close), children)

        def concat(left: Any, right: Any) -> Any:
            if left[1] is None:
                return join(left[0], right[0]), right[1]
            return left[0], join(left[1], right[0])

        self._whole: int = forest.fold(
            empty=(nothing, None), hole=(nothing, nothing), node=node, concat=concat, fill=fill
        )[0]

    def first(self, is_enough: Callable[[T], bool]) -> T:
        """The sum of the shortest prefix that is enough. Every longer one must be, too."""
        total, (value, left, right) = self._unit, self._parts[self._whole]
        while left:
            if not is_enough(further := self._add(total, self._parts[left][0])):
                total, left = further, right
            value, left, right = self._parts[left]
        return self._add(total, value)


def labels_by_number(forest: Forest) -> Callable[[int], str]:
    """A function from a preorder number to that node's label."""
    brackets = _Brackets[tuple[int, str]](
        forest,
        unit=(0, ""),
        opening=lambda label: (1, label),
        closing=(0, ""),
        add=lambda left, right: (left[0] + right[0], right[1]),
    )
    return lambda number: brackets.first(lambda total: total[0] > number)[1]


def last_node(forest: Forest, labels: Container[str], number: int) -> int:
    """The greatest preorder number, up to `number`, of a node with one of these labels."""
    brackets = _Brackets[tuple[int, int]](
        forest,
        unit=(0, -1),
        opening=lambda label: (1, 0 if label in labels else -1),
        closing=(0, -1),
        add=lambda left, right: (
            left[0] + right[0],
            left[1] if right[1] < 0 else left[0] + right[1],
        ),
    )
    return brackets.first(lambda total: total[0] > number)[1]


def nth_node(forest: Forest, labels: Container[str], parents: Container[str], index: int) -> int:
    """The preorder number of a node, given its `index` among those with such a label and parent."""
    brackets = _Brackets[tuple[int, int]](
        _marked(forest, labels, parents),
        unit=(0, 0),
        opening=lambda mark: (1, len(mark)),
        closing=(0, 0),
        add=lambda left, right: (left[0] + right[0], left[1] + right[1]),
    )
    return brackets.first(lambda total: total[1] > index)[0] - 1


def _marked(forest: Forest, labels: Container[str], parents: Container[str]) -> Forest:
    """The same shape, labelled "x" where label and parent are among these, and "" elsewhere."""
    builder = Builder()
    # A value is a rule for use under other parents, one for use under `parents`, and which of the
    # two the hole calls for: None while it is at the top level.
    Value = tuple[int, int, bool | None]

    def node(label: str, children: Value) -> Value:
        is_parent = label in parents
        below = children[1] if is_parent else children[0]
        hole = is_parent if children[2] is None and builder.ranks[below] else children[2]
        return builder.node("", below), builder.node("x" * (label in labels), below), hole

    def concat(left: Value, right: Value) -> Value:
        hole = right[2] if left[2] is None else left[2]
        return builder.concat(left[0], right[0]), builder.concat(left[1], right[1]), hole

    def fill(context: Value, argument: Value) -> Value:
        other, under, hole = argument
        if context[2] is not None:
            other = under = under if context[2] else other
            hole = context[2] if hole is None and builder.ranks[other] else hole
        return builder.fill(context[0], other), builder.fill(context[1], under), hole

    empty: Value = builder.EMPTY, builder.EMPTY, None
    hole: Value = builder.HOLE, builder.HOLE, None
    start, _, _ = forest.fold(empty=empty, hole=hole, node=node, concat=concat, fill=fill)
    return builder.finish(start)


class _Way(NamedTuple):
    """A string of brackets in which the matching ones have cancelled."""

    nodes: int = 0
    total: int = 0  # the weight of all nodes
    closes: int = 0
    depth: int = 0  # the number of nodes left open
    steps: tuple[tuple[str, int], ...] = ()  # the outermost of them: label, and tally with it
    tally: int = 0  # the weight of the siblings so far at the level reached


def _follow(left: _Way, right: _Way) -> _Way:
    nodes, total = left.nodes + right.nodes, left.total + right.total
    level = left.depth - right.closes
    if level < 0:
        return _Way(nodes, total, left.closes - level, right.depth, right.steps, right.tally)
    steps, tally = left.steps[:level], right.tally
    if level < MOST_STEPS:
        earlier = left.steps[level][1] if right.closes else left.tally
        if right.steps:
            label, count = right.steps[0]
            steps = (*steps, (label, earlier + count), *right.steps[1 : MOST_STEPS - level])
        else:
            tally += earlier
    return _Way(nodes, total, left.closes, level + right.depth, steps, tally)


def _way_to(forest: Forest, number: int, weight: Callable[[str], int]) -> _Way:
    @cache
    def opening(label: str) -> _Way:
        return _Way(nodes=1, total=weight(label), depth=1, steps=((label, weight(label)),))

    brackets = _Brackets(forest, unit=_Way(), opening=opening, closing=_Way(closes=1), add=_follow)
    return brackets.first(lambda way: way.nodes > number)


def steps_to(
    forest: Forest, number: int, tests: Callable[[str], tuple[str, ...]]
) -> list[tuple[str, str]]:
    """The steps of an XPath to the node with this preorder number, each after the label it finds.

    `tests` gives the node tests that a label passes, the most specific first.
    """
    way = _way_to(forest, number, lambda _: 0)
    is_deep = way.depth > MOST_STEPS
    labels = [labels_by_number(forest)(number)] if is_deep else [label for label, _ in way.steps]
    wanted = [tests(label)[-1 if is_deep else 0] for label in labels]

    # A tally is one integer, with a field for each test that is wanted.
    width = (number + 1).bit_length()
    shifts = {test: field * width for field, test in enumerate(dict.fromkeys(wanted))}
    way = _way_to(forest, number, lambda x: sum(1 << shifts[t] for t in tests(x) if t in shifts))
    tallies = [way.total] if is_deep else [tally for _, tally in way.steps]
    axis = "descendant::" if is_deep else ""
    return [
        (label, f"/{axis}{test}[{digits((tally >> shifts[test]) % (1 << width))}]")
        for label, test, tally in zip(labels, wanted, tallies, strict=True)
    ]
