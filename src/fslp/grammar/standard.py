"""A grammar that depends on a forest alone, however its rules are cut.

It comes from the parse in fslp.grammar.ordering.recompression, which depends on a string alone.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

from fslp.grammar.normal_algebra import fold_strong
from fslp.grammar.ordering.recompression import Parser, spell_text
from fslp.grammar.recursion import evaluate
from fslp.grammar.rules import Builder, Rules
from fslp.grammar.strings import StringProgram

_SHORT = 16  # spines and rows up to this length are written out, which is easier to read


def standard_rules(rules: Rules) -> Rules:
    """The same forest, in rules that are identical for all programs that denote it.

    The parse of the bracket string would not do: it cuts the two sides of a context at unrelated
    places. So a tree is taken as the string of steps along its heavy path, which goes to the first
    of the largest children each time, and a row as the string of its trees.
    """
    paths = _HeavyPaths()
    return paths.write(fold_strong(rules, paths)[-1].trees)


class _Row(NamedTuple):
    """A string of trees, and the same cut at its heavy tree. A tree is a string of steps."""

    trees: int
    size: int
    before: int
    heavy: int
    heavy_size: int
    after: int


class _Step(NamedTuple):
    label: str
    sides: tuple[int, int] | None  # the parses of the rows beside the hole; None for the leaf


class _HeavyPaths:
    """The strong algebra in which every hole is on the heavy path."""

    def __init__(self) -> None:
        self.empty = _Row(0, 0, 0, 0, 0, 0)
        self._rows: StringProgram[int] = StringProgram()
        self._spines: StringProgram[_Step] = StringProgram()
        # These call each other only one level deep, since a step holds its rows already parsed.
        self._row_parser = Parser(self._rows, self._spell_tree)
        self._spine_parser = Parser(self._spines, self._spell_step)
        self._builder = Builder()

    def concat(self, left: _Row, right: _Row) -> _Row:
        join = self._rows.concat
        trees, size = join(left.trees, right.trees), left.size + right.size
        if left.heavy_size >= right.heavy_size:
            return left._replace(trees=trees, size=size, after=join(left.after, right.trees))
        return right._replace(trees=trees, size=size, before=join(left.trees, right.before))

    def tree(self, label: str, children: _Row) -> _Row:
        if not children.size:
            return self._single(self._spines.letter(_Step(label, None)), 1)
        step = self._step(label, children.before, children.after)
        return self._single(self._spines.concat(step, children.heavy), children.size + 1)

    def step(self, label: str, left: _Row, right: _Row) -> tuple[int, int]:
        return self._step(label, left.trees, right.trees), left.size + 1 + right.size

    def compose(self, outer: tuple[int, int], inner: tuple[int, int]) -> tuple[int, int]:
        return self._spines.concat(outer[0], inner[0]), outer[1] + inner[1]

    def apply(self, spine: tuple[int, int], tree: _Row) -> _Row:
        return self._single(*self.compose(spine, (tree.heavy, tree.size)))

    def size(self, tree: _Row) -> int:
        return tree.size

    def threshold(self, label: str, left: _Row, right: _Row) -> int:
        return max(left.heavy_size, right.heavy_size) + 1

    def _single(self, tree: int, size: int) -> _Row:
        return _Row(self._rows.letter(tree), size, 0, tree, size, 0)

    def _step(self, label: str, left: int, right: int) -> int:
        sides = self._row_parser.parse(left), self._row_parser.parse(right)
        return self._spines.letter(_Step(label, sides))

    def _spell_tree(self, tree: int) -> bytes:
        return self._spine_parser.digests[self._spine_parser.parse(tree)]

    def _spell_step(self, step: _Step) -> bytes:
        sides = b"".join(self._row_parser.digests[side] for side in step.sides or ())
        return bytes([len(sides)]) + sides + spell_text(step.label)

    def write(self, row: int) -> Rules:
        """Turn the symbols into rules, in an order that only the symbols decide."""
        start = evaluate(self._rule, (True, self._row_parser.parse(row)), {})
        return self._builder.finish(start)

    def _rule(self, key: tuple[bool, int]) -> Generator[tuple[bool, int], int, int]:
        is_row, symbol = key
        builder, rows, spines = self._builder, self._row_parser, self._spine_parser
        parser = rows if is_row else spines
        if parser.lengths[symbol] <= _SHORT:
            return (yield from self._short_row(symbol) if is_row else self._short_spine(symbol))
        first, second = parser.parts[symbol]
        if parser.levels[symbol] % 2:
            return builder.power((yield is_row, first), second)
        join = builder.concat if is_row else builder.fill
        return join((yield is_row, first), (yield is_row, second))

    def _short_row(self, symbol: int) -> Generator[tuple[bool, int], int, int]:
        trees = []
        for tree in self._row_parser.expand(symbol):
            trees.append((yield False, self._spine_parser.parse(tree)))
        return self._builder.row(trees)

    def _short_spine(self, symbol: int) -> Generator[tuple[bool, int], int, int]:
        builder = self._builder
        below: int = builder.HOLE
        for label, sides in reversed(self._spine_parser.expand(symbol)):
            if sides is None:
                below = builder.node(label)
            else:
                left, right = (yield True, sides[0]), (yield True, sides[1])
                below = builder.node(label, builder.row([left, below, right]))
        return below
