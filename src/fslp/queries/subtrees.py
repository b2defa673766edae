"""Listing the marked nodes of a grammar, and giving their subtrees, without expanding the rest."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from fslp.grammar.brackets import CLOSE, OPEN, term_pieces
from fslp.grammar.forest import Builder, Forest, Op
from fslp.grammar.integers import digits
from fslp.paths.steps import TOP
from fslp.queries.marks import Marks

MOST_PRINTED = 100_000
_SHOWN_OF_MORE = 50

_BEFORE, _AFTER = 0, 1
_FIRST_BEFORE, _FIRST_AFTER = (0, _BEFORE), (0, _AFTER)
_SECOND_BEFORE, _SECOND_AFTER = (1, _BEFORE), (1, _AFTER)

# By operation and the ranks of its operands: the halves of operands in each half of the rule.
_HALVES: dict[tuple[int, int, int], tuple[Sequence[tuple[int, int]], ...]] = {
    (Op.CONCAT, 0, 0): ([_FIRST_BEFORE, _SECOND_BEFORE], []),
    (Op.CONCAT, 0, 1): ([_FIRST_BEFORE, _SECOND_BEFORE], [_SECOND_AFTER]),
    (Op.CONCAT, 1, 0): ([_FIRST_BEFORE], [_FIRST_AFTER, _SECOND_BEFORE]),
    (Op.FILL, 1, 0): ([_FIRST_BEFORE, _SECOND_BEFORE, _FIRST_AFTER], []),
    (Op.FILL, 1, 1): ([_FIRST_BEFORE, _SECOND_BEFORE], [_SECOND_AFTER, _FIRST_AFTER]),
}


class Place(NamedTuple):
    """One use of a rule, with what fills its hole there."""

    rule: int
    filler: "Place | None"
    nodes: int  # with those of the filler


class Subtrees:
    """The nodes in the top set of `marks`."""

    def __init__(self, marks: Marks) -> None:
        self._forest = marks.forest()
        self._is_top = [label[0] == TOP for label, _ in marks.symbols]
        self._is_marked = [bits & 1 for _, bits in marks.symbols]
        self._ranks = self._forest._ranks()
        self._marked_halves = self._halves(self._is_marked)
        self._all_halves = self._halves([1] * len(marks.symbols))
        self.top = self._place(self._forest.rules - 1, None)

    def walk(self, start: Place, *, marked_only: bool) -> Iterator[Place]:
        """Yield nodes in document order. Each costs at most the depth of the grammar.

        A context is walked in two halves, before and after its hole, because either may be huge and
        have nothing to yield. All of a forest counts as before.
        """
        weights = self._marked_halves if marked_only else self._all_halves
        chain = [start]
        while chain[-1].filler:
            chain.append(chain[-1].filler)
        stack = [(place, _AFTER) for place in chain] + [(place, _BEFORE) for place in chain[::-1]]
        while stack:
            place, half = stack.pop()
            if not weights[place.rule][half]:
                continue
            op, first, second = self._forest._rule(place.rule)
            right = self._place(second, place.filler)
            if op == Op.NODE:
                stack.append((right, half))
                if half == _BEFORE and (self._is_marked[first] or not marked_only):
                    yield place
                continue
            left = self._place(first, right if op == Op.FILL else place.filler)
            parts = _HALVES[op, self._ranks[first], self._ranks[second]][half]
            stack += [((left, right)[operand], side) for operand, side in reversed(parts)]

    def _halves(self, own: Sequence[int]) -> list[tuple[int, int]]:
        """The weight of each half of each rule, given that of each label."""
        weights: list[tuple[int, int]] = []
        for op, first, second in self._forest._rules():
            if op in (Op.EMPTY, Op.HOLE):
                weights.append((0, 0))
            elif op == Op.NODE:
                weights.append((own[first] + weights[second][_BEFORE], weights[second][_AFTER]))
            else:
                pair = weights[first], weights[second]
                before, after = (
                    sum(pair[operand][side] for operand, side in parts)
                    for parts in _HALVES[op, self._ranks[first], self._ranks[second]]
                )
                weights.append((before, after))
        return weights

    def forest(self, node: Place) -> Forest:
        builder, source = Builder(), self._forest
        copies = source._fold_all(
            empty=builder.EMPTY,
            hole=builder.HOLE,
            node=builder.node,
            concat=builder.concat,
            fill=builder.fill,
        )
        place = self._shown(node)
        start = copies[place.rule]
        while place.filler:
            place = place.filler
            start = builder.fill(start, copies[place.rule])
        return builder.finish(start)

    def term(self, node: Place) -> str:
        """The subtree in `.slp` syntax. A huge one is cut short, and says how large it is."""
        place = self._shown(node)
        pieces = term_pieces(self.letters(node))
        if place.nodes <= MOST_PRINTED:
            return "".join(pieces) or "()"
        return f"{''.join(islice(pieces, _SHOWN_OF_MORE))} ...  # {digits(place.nodes)} nodes"

    def letters(self, start: Place) -> Iterator[str]:
        """The bracket string of a subtree."""
        ends: list[int] = []
        for number, node in enumerate(self.walk(self._shown(start), marked_only=False)):
            yield OPEN + self._forest._labels[self._forest._firsts[node.rule]]
            ends.append(number + node.nodes - 1)
            while ends and ends[-1] == number:
                ends.pop()
                yield CLOSE

    def _shown(self, node: Place) -> Place:
        """The top stands for the whole forest."""
        _, symbol, children = self._forest._rule(node.rule)
        return self._place(children, None) if self._is_top[symbol] else node

    def _place(self, rule: int, filler: Place | None) -> Place:
        nodes = sum(self._all_halves[rule])
        if filler and self._ranks[rule]:
            return Place(rule, filler, nodes + filler.nodes)
        return Place(rule, None, nodes)
