"""The laws that depend on a node's place: paths, ignored nodes and associativity.

They are carried out top down, on a copy of each rule for each state that it is reached in. What
remains is to arrange the children of some nodes, so these are marked in their labels.
"""

from __future__ import annotations

from collections.abc import Callable, Generator
from typing import NamedTuple

from fslp.equality.laws import ASSOCIATIVE, IDEMPOTENT, IGNORED, PATH_LAWS, UNORDERED, Laws
from fslp.errors import Error
from fslp.grammar.forest import Builder, Forest, Op
from fslp.grammar.normal import require_no_hole
from fslp.grammar.recursion import evaluate
from fslp.grammar.spelling import quote
from fslp.kinds import ELEMENT
from fslp.paths.automaton import START, compile_paths

States = frozenset[int]


class Marked(NamedTuple):
    """A forest whose labels come from `mark`, and the laws of its top level."""

    forest: Forest
    top: int


def mark(label: str, laws: int) -> str:
    """The label of a node whose children are `UNORDERED`, `IDEMPOTENT`, both or neither."""
    return "0123"[laws & (UNORDERED | IDEMPOTENT)] + label


def unmark(marked: str) -> tuple[str, int]:
    return marked[1:], int(marked[0])


def mark_labels(forest: Forest, laws_of: Callable[[str], int], top: int = 0) -> Marked:
    """Mark each node by its label alone."""
    require_no_hole(forest)
    return Marked(forest._relabel(lambda label: mark(label, laws_of(label))), top)


def apply_laws(forest: Forest, laws: Laws, matched: set[str]) -> Marked:
    """Carry out or mark all of `laws`. The paths that select something are added to `matched`."""
    everywhere = UNORDERED if laws.ignore_order else 0
    paths = [(path, PATH_LAWS[law]) for law, path in laws._by_path()]
    if not paths:
        return mark_labels(forest, lambda _: everywhere, everywhere)
    automaton = compile_paths([path for path, _ in paths], laws.namespaces)

    def select(states: States, wanted: int) -> int:
        selected = 0
        for path, bits in (paths[index] for index in automaton.accepted(states)):
            if bits & wanted:
                matched.add(path)
                selected |= bits
        return (selected | everywhere) & wanted

    if select(START, IGNORED):
        raise Error("ignoring the top level would leave nothing to compare")
    top = select(START, ~IGNORED)
    rewriter = Rewriter(lambda states, label: automaton.step(states, ELEMENT, label), select)
    return Marked(rewriter.rewrite(forest), top)


# The path states at a parent, and its label if it swallows the children that have the same.
_Parent = tuple[States, str | None]
# A rule of the result, and the parent of its hole if it still has one.
_Rewritten = tuple[int, _Parent | None]


class Rewriter:
    """lemma:assoc, with the states of the paths beside the label of the parent.

    `step(states, label)` gives the states at a child, and `select(states, wanted)` tells which of
    the wanted laws hold there.
    """

    def __init__(
        self, step: Callable[[States, str], States], select: Callable[[States, int], int]
    ) -> None:
        self._step = step
        self._select = select

    def rewrite(self, forest: Forest) -> Forest:
        """`forest` with no ignored and no swallowed node, and with marked labels."""
        require_no_hole(forest)
        builder = Builder()
        entered: dict[tuple[_Parent, int], tuple[str | None, _Parent | None]] = {}

        def rewritten(
            key: tuple[int, _Parent],
        ) -> Generator[tuple[int, _Parent], _Rewritten, _Rewritten]:
            rule, parent = key
            op, first, second = forest._rule(rule)
            match op:
                case Op.NODE:
                    if (parent, first) not in entered:
                        entered[parent, first] = self._enter(parent, forest._labels[first])
                    label, below = entered[parent, first]
                    if below is None:
                        return builder.EMPTY, None
                    children, hole = yield second, below
                    return children if label is None else builder.node(label, children), hole
                case Op.CONCAT:
                    left, left_hole = yield first, parent
                    right, right_hole = yield second, parent
                    return builder.concat(left, right), left_hole or right_hole
                case Op.FILL:
                    outer, hole = yield first, parent
                    if hole is None:
                        return outer, None
                    inner, hole = yield second, hole
                    return builder.fill(outer, inner), hole
            return (builder.HOLE, parent) if op == Op.HOLE else (builder.EMPTY, None)

        start: tuple[int, _Parent] = forest.rules - 1, (START, None)
        return builder.finish(evaluate(rewritten, start, {})[0])

    def _enter(self, parent: _Parent, label: str) -> tuple[str | None, _Parent | None]:
        """The marked label of a child, if it stays, and the parent of its children, if they do."""
        states = self._step(parent[0], label)
        if self._select(states, IGNORED):
            return None, None
        if label == parent[1]:
            return None, parent
        laws = self._select(states, ~IGNORED)
        if laws == ASSOCIATIVE | IDEMPOTENT:
            raise Error(
                f"{quote(label)} is associative and idempotent but ordered, which is not "
                "supported: it would make x y x y equal to x y. Use --set, or drop one of the two"
            )
        return mark(label, laws), (states, label if laws & ASSOCIATIVE else None)
