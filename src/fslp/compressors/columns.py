"""Forests on their way to and from the native code."""

from collections.abc import Iterable

from fslp.errors import Error
from fslp.grammar.forest import Forest, forest_of, rules_of
from fslp.grammar.integers import brief
from fslp.grammar.rules import Rules, tidy

MAX_NODES = 2**25


def to_expand(forest: Forest) -> tuple[tuple[bytes, bytes, bytes, int], tuple[str, ...]]:
    """The arguments of a native function that expands `forest`, and the labels that they number."""
    if forest.is_context:
        raise Error("only a forest can be compressed, and this is a context")
    if (nodes := forest.nodes) > MAX_NODES:
        raise Error(
            f"too big to compress anew: the forest has {brief(nodes)} nodes, "
            f"and at most {MAX_NODES} are expanded"
        )
    # The native code needs equal labels to have one number.
    rules = tidy(rules_of(forest))
    (ops, firsts, seconds), labels = rules.columns(), tuple(rules.labels)
    return (ops, firsts.tobytes(), seconds.tobytes(), len(labels)), labels


def from_columns(columns: tuple[bytes, bytes, bytes], labels: Iterable[str]) -> Forest:
    """The forest whose rules a native function has returned."""
    ops, firsts, seconds = columns
    return forest_of(
        Rules(ops, memoryview(firsts).cast("I"), memoryview(seconds).cast("I"), tuple(labels))
    )
