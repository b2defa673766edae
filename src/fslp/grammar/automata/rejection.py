"""Where a forest automaton rejects a forest.

This walks down the rules as navigation.py does, but cannot use it: the walk is steered by the
automaton's relations, which do not add up as weights do.
"""

from collections.abc import Set
from functools import cache, partial
from typing import NamedTuple, cast

from fslp.grammar.automata.automaton import Relation, Run
from fslp.grammar.automata.transitions import LabelRule, Transitions
from fslp.grammar.rules import Op


class Rejection(NamedTuple):
    """The first point in document order that no run gets past."""

    node: int | None  # a preorder number; None for the top level
    at_end: bool  # the node's children end too soon; otherwise the node itself does not fit
    read: int  # the number of nodes before this point
    expected: list[str | None]  # the states that could have come next
    may_end: bool


def first_rejection(run: Run) -> Rejection | None:
    """Why `run` does not accept, or `None` if it does. Costs about as much as the run."""
    if run.accepted:
        return None
    forest, table = run.forest, run.table
    sizes, ranks = forest.sizes(), forest.ranks
    if run.reached:
        return _rejection(table, None, True, sizes[-1], run.reached)
    entries = _entries(run, sizes)

    # No run from the horizontal states `reached` gets through `rule`, and the fault does not lie in
    # `argument`, which fills its hole.
    rule, reached, read = forest.start, frozenset({table.start}), 0
    argument, argument_size = run.identity, 0

    def filled(part: int) -> tuple[Relation, int]:
        value = run.fill(run.values[part], argument) if ranks[part] else run.values[part]
        return cast(Relation, value), sizes[part] + ranks[part] * argument_size

    while True:
        op, first, second = forest[rule]
        value, size = filled(first if op == Op.CONCAT else second)
        match op:
            case Op.CONCAT:
                if after := run.image(value, reached):
                    rule, reached, read = second, after, read + size
                else:
                    rule = first
            case Op.FILL:
                entry, before = entries[first]
                inside = run.image(entry, reached)
                if inside and not run.image(value, inside):
                    rule, reached, read = second, inside, read + before
                else:
                    rule, argument, argument_size = first, value, size
            case _:
                inside = run.image(_descent(run, run.rules(forest.labels[first])), reached)
                if not inside:
                    return _rejection(table, read, False, read, reached)
                if after := run.image(value, inside):
                    return _rejection(table, read, True, read + 1 + size, after)
                rule, reached, read = second, inside, read + 1


def _rejection(
    table: Transitions, node: int | None, at_end: bool, read: int, reached: Set[int]
) -> Rejection:
    expected = list(dict.fromkeys(table.expected(reached)))
    return Rejection(node, at_end, read, expected, not table.finals.isdisjoint(reached))


def _descent(run: Run, rules: tuple[LabelRule, ...]) -> Relation:
    """From the horizontal states before a node with these rules to those before its children."""
    rows: dict[int, frozenset[int]] = {}
    for state, start in rules:
        for source in run.reading(frozenset({state})).rows:
            rows[source] = rows.get(source, frozenset()) | {start}
    return run.relation(rows)


def _entries(run: Run, sizes: list[int]) -> dict[int, tuple[Relation, int]]:
    """For each context: the relation from its start to its hole, and the nodes before the hole."""
    forest, ranks = run.forest, run.forest.ranks
    descent = cache(partial(_descent, run))
    entries: dict[int, tuple[Relation, int]] = {}
    for rule, (op, first, second) in enumerate(forest):
        if op == Op.HOLE:
            entries[rule] = run.identity, 0
        elif op == Op.CONCAT and ranks[first]:
            entries[rule] = entries[first]
        elif ranks[rule]:
            if op == Op.NODE:
                way, nodes = descent(run.rules(forest.labels[first])), 1
            elif op == Op.FILL:
                way, nodes = entries[first]
            else:
                way, nodes = cast(Relation, run.values[first]), sizes[first]
            entries[rule] = run.product(way, entries[second][0]), nodes + entries[second][1]
    return entries
