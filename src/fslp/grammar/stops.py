"""Where a forest automaton gives up, found by one descent through the rules."""

from collections.abc import Set
from functools import cache, partial
from typing import NamedTuple, cast

from fslp.grammar.automata import Relation, Run
from fslp.grammar.rules import Op
from fslp.grammar.transitions import Rule, Table


class Stop(NamedTuple):
    """The first point in document order that no run gets past."""

    node: int | None  # a preorder number; None for the top level
    at_end: bool  # the node's children end too soon; otherwise the node itself does not fit
    read: int  # the number of nodes before this point
    expected: list[str | None]  # the states that could have come next
    may_end: bool


def first_stop(run: Run) -> Stop | None:
    """Why `run` does not accept, or `None` if it does. Costs about as much as the run."""
    if run.accepted:
        return None
    forest, table = run.forest, run.table
    sizes, ranks = forest.sizes(), forest.ranks
    if run.reached:
        return _stop(table, None, True, sizes[-1], run.reached)
    entries = _entries(run, sizes)

    # No run from `places` gets through `rule`, and `argument`, in its hole, is not to blame.
    rule, places, read = forest.start, frozenset({table.start}), 0
    argument, argument_size = run.identity, 0

    def filled(part: int) -> tuple[Relation, int]:
        value = run.fill(run.values[part], argument) if ranks[part] else run.values[part]
        return cast(Relation, value), sizes[part] + ranks[part] * argument_size

    while True:
        op, first, second = forest[rule]
        value, size = filled(first if op == Op.CONCAT else second)
        match op:
            case Op.CONCAT:
                if after := run.image(value, places):
                    rule, places, read = second, after, read + size
                else:
                    rule = first
            case Op.FILL:
                entry, before = entries[first]
                inside = run.image(entry, places)
                if inside and not run.image(value, inside):
                    rule, places, read = second, inside, read + before
                else:
                    rule, argument, argument_size = first, value, size
            case _:
                inside = run.image(_descent(run, run.rules(forest.labels[first])), places)
                if not inside:
                    return _stop(table, read, False, read, places)
                if after := run.image(value, inside):
                    return _stop(table, read, True, read + 1 + size, after)
                rule, places, read = second, inside, read + 1


def _stop(table: Table, node: int | None, at_end: bool, read: int, places: Set[int]) -> Stop:
    expected = list(dict.fromkeys(table.expected(places)))
    return Stop(node, at_end, read, expected, not table.finals.isdisjoint(places))


def _descent(run: Run, rules: tuple[Rule, ...]) -> Relation:
    """From the place before a node with these rules to the places before its children."""
    rows: dict[int, frozenset[int]] = {}
    for state, start in rules:
        for place in run.reading(frozenset({state})).rows:
            rows[place] = rows.get(place, frozenset()) | {start}
    return run.relation(rows)


def _entries(run: Run, sizes: list[int]) -> dict[int, tuple[Relation, int]]:
    """For each context: how places change on the way to its hole, and the nodes on that way."""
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
