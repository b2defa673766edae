"""Queries on a grammar. What cannot be done on the rules is done on the tree, if that is small."""

from array import array
from collections.abc import Iterator

from fslp.errors import Error
from fslp.grammar.forest import Forest, rules_of
from fslp.grammar.integers import brief
from fslp.grammar.navigation.descent import Node
from fslp.grammar.ordering.brackets import CLOSE, OPEN
from fslp.kinds import ELEMENT
from fslp.native.query import NONE, Table
from fslp.queries.grammars import on_rules
from fslp.queries.grammars.marks import Marks, NeedsNodes
from fslp.queries.grammars.subtrees import Subtrees
from fslp.queries.grammars.unsupported import unsupported_part
from fslp.queries.numbering import Numbering

MOST_EXPANDED = 1_000_000
_BY_COUNTING = "count", "boolean"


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


def evaluate(forest: Forest, expression: object) -> bool | float | str:
    """The value of an expression that does not select nodes."""
    from fslp.queries.xpath import aggregates, evaluator

    while counts := [it for it in aggregates.uses(expression) if it.function in _BY_COUNTING]:
        expression = aggregates.substituted(expression, counts[0], count(forest, counts[0].path))
    if not aggregates.uses(expression):
        return evaluator.evaluate(Table.of_elements([], array("I")), expression)
    _check_size(forest, "a path's value, other than its count,")
    return evaluator.evaluate(_expanded(Subtrees(_unmarked(forest))), expression)


def _unmarked(forest: Forest) -> Marks:
    if forest.is_context:
        raise Error("this is a context, with a hole; only a forest can be queried")
    return Marks(forest, ((ELEMENT, label, "", "") for label in rules_of(forest).labels))


def _on_rules(forest: Forest, expression: object) -> Marks | None:
    """The forest with its matches marked, or None if it must and can be expanded."""
    marks = _unmarked(forest)
    try:
        if cause := unsupported_part(expression):
            raise NeedsNodes(cause)
        on_rules.select(marks, expression)
    except NeedsNodes as reason:
        _check_size(forest, reason.cause)
        return None
    return marks


def _check_size(forest: Forest, cause: str) -> None:
    if forest.nodes > MOST_EXPANDED:
        raise Error(
            f"{cause} is not supported on the rules, and {brief(forest.nodes)} nodes are too many"
            f" to expand (the limit is {MOST_EXPANDED})"
        ) from None


def _on_tree(subtrees: Subtrees, expression: object) -> memoryview:
    """The preorder numbers of the matches."""
    from fslp.queries.xpath.evaluator import select

    return select(_expanded(subtrees), expression)


def _expanded(subtrees: Subtrees) -> Table:
    names: Numbering[str] = Numbering()
    letters = subtrees.letters(subtrees.top)
    events = array("I", (NONE if it == CLOSE else names(it.removeprefix(OPEN)) for it in letters))
    return Table.of_elements(names.items, events)
