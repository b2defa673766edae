"""Queries on a grammar. What cannot be done on the rules is done on the tree, if that is small."""

from array import array
from collections.abc import Iterator

from fslp.errors import Error
from fslp.grammar.brackets import CLOSE, OPEN
from fslp.grammar.forest import Forest, rules_of
from fslp.grammar.integers import brief
from fslp.grammar.navigation import Node
from fslp.kinds import ELEMENT
from fslp.native.query import Table
from fslp.queries import on_rules
from fslp.queries.marks import Marks, NeedsNodes
from fslp.queries.obstacles import obstacle
from fslp.queries.subtrees import Subtrees

MOST_EXPANDED = 1_000_000

_OPEN, _CLOSE = 1, 2  # as in src/native/shape/shape.hpp


def count(forest: Forest, expression: object) -> int:
    if marks := _on_rules(forest, expression):
        return marks.counts()[-1]
    return len(_on_tree(Subtrees(_unmarked(forest)), expression))


def find(forest: Forest, expression: object) -> tuple[Subtrees, Iterator[Node]]:
    """The matches in document order."""
    if marks := _on_rules(forest, expression):
        subtrees = Subtrees(marks)
        return subtrees, subtrees.marked()
    subtrees = Subtrees(_unmarked(forest))
    wanted = set(_on_tree(subtrees, expression))
    return subtrees, (node for node in subtrees.all() if node.preorder in wanted)


def _unmarked(forest: Forest) -> Marks:
    if forest.is_context:
        raise Error("this is a context, with a hole; only a forest can be queried")
    return Marks(forest, ((ELEMENT, label, "", "") for label in rules_of(forest).labels))


def _on_rules(forest: Forest, expression: object) -> Marks | None:
    """The forest with its matches marked, or None if it must and can be expanded."""
    marks = _unmarked(forest)
    try:
        if cause := obstacle(expression):
            raise NeedsNodes(cause)
        on_rules.select(marks, expression)
    except NeedsNodes as reason:
        if (size := forest.nodes) <= MOST_EXPANDED:
            return None
        raise Error(
            f"{reason.cause} is not supported on the rules, and {brief(size)} nodes are too many"
            f" to expand (the limit is {MOST_EXPANDED})"
        ) from None
    return marks


def _on_tree(subtrees: Subtrees, expression: object) -> memoryview:
    """The preorder numbers of the matches."""
    from fslp.queries.xpath import select

    table = Table()
    numbers: dict[str, int] = {}
    events = array("I")
    for letter in subtrees.letters(subtrees.top):
        if letter == CLOSE:
            events.append(_CLOSE)
        else:
            events.append(numbers.setdefault(letter.removeprefix(OPEN), len(numbers)) << 2 | _OPEN)
    table.add_block(events, [table.add_label(ELEMENT, label, "", "") for label in numbers])
    table.finish(lambda *_: None, [])
    return select(table, expression)
