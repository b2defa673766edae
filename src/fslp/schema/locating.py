"""Finding the node that holds the i-th value of a column."""

from collections.abc import Container

from fslp.grammar.navigation.descent import Navigator, Sums
from fslp.grammar.rules import Builder, Rules


def nth_node(rules: Rules, labels: Container[str], parents: Container[str], index: int) -> int:
    """The preorder number of a node, given its `index` among those with such a label and parent."""
    marked = _marked(rules, labels, parents)
    weights = Sums(marked, [len(mark) for mark in marked.labels])
    return next(Navigator(marked).select(weights, index)).preorder


def _marked(rules: Rules, labels: Container[str], parents: Container[str]) -> Rules:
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
    start, _, _ = rules.evaluate(empty=empty, hole=hole, node=node, concat=concat, fill=fill)[-1]
    return builder.finish(start)
