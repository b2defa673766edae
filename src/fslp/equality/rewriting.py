"""The top-down pass: dropping ignored nodes, and flattening associative ones (lemma:assoc).

These laws depend on what is above a node, so each rule is copied once for each state that it is
reached in. What remains is to sort the children of some nodes, or to drop their repeats. Those
nodes are marked in their labels, for canonicalizer.py.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Generic, NamedTuple, TypeVar

from fslp.errors import Error
from fslp.grammar.forest import Forest, rules_without_hole
from fslp.grammar.rules import Builder, Op, Rules
from fslp.grammar.text.quoting import quote
from fslp.native.laws import ASSOCIATIVE, IDEMPOTENT, IGNORED, UNORDERED

S = TypeVar("S", bound=Hashable)

_MARKS = UNORDERED | IDEMPOTENT


class Marked(NamedTuple):
    """Forests whose labels come from `mark`. They share their rules, so they share the work."""

    rules: Rules
    starts: list[int]  # the rule of each forest
    top: int  # the marks of the top level


def mark(label: str, laws: int) -> str:
    """The label of a node whose children are `UNORDERED`, `IDEMPOTENT`, both or neither."""
    return "0123"[laws & _MARKS] + label


def unmark(marked: str) -> tuple[str, int]:
    return marked[1:], int(marked[0])


def mark_labels(forests: Sequence[Forest], laws_of: Callable[[str], int], top: int = 0) -> Marked:
    """Mark each node by its label alone. `top` holds the laws of the top level."""
    top &= _MARKS
    programs = [
        rules_without_hole(forest).relabel(lambda label: mark(label, laws_of(label)))
        for forest in forests
    ]
    if len(programs) == 1:
        return Marked(programs[0], [programs[0].start], top)
    builder = Builder()
    return Marked(builder.rules, [builder.add(rules) for rules in programs], top)


class Rewriter(Generic[S]):
    """Carries out the laws that a top-down automaton selects.

    The automaton is in the state `start` above the roots. `step(state, label)` gives the state at
    a child, and `select(state, wanted)` tells which of the wanted laws hold there.
    """

    def __init__(
        self, start: S, step: Callable[[S, str], S], select: Callable[[S, int], int]
    ) -> None:
        self._step, self._select = step, select
        self._builder = Builder()
        # All that matters of a parent is its state, and its label if it is associative.
        self._parents: list[tuple[S, str | None]] = [(start, None)]
        self._parent_numbers = {self._parents[0]: 0}

    def rewrite(self, forests: Sequence[Forest], top: int = 0) -> Marked:
        """Return `forests` with no ignored node, flattened, and with marked labels."""
        starts = [self._copy(rules_without_hole(forest)) for forest in forests]
        return Marked(self._builder.rules, starts, top & _MARKS)

    def _copy(self, rules: Rules) -> int:
        """Copy the start and what it needs. A task stays on the stack until its operands are done.

        A task is a rule below a parent, as the one integer `parent * count + rule`.
        """
        builder, count = self._builder, len(rules)
        ops, firsts, seconds = rules.ops, rules.firsts, rules.seconds
        copies: dict[int, int] = {}
        hole_parents: dict[int, int] = {}  # for each context whose hole is not ignored
        entered: dict[tuple[int, int], tuple[str | None, int | None]] = {}
        waiting = [rules.start]
        while waiting:
            parent, rule = divmod(task := waiting[-1], count)
            op, first = ops[rule], firsts[rule]
            if op > Op.NODE:
                left = task - rule + first
                if left not in copies:
                    waiting.append(left)
                    continue
                below = parent if op == Op.CONCAT else hole_parents.get(left)
            elif op == Op.NODE:
                if (parent, first) not in entered:
                    entered[parent, first] = self._enter(parent, rules.labels[first])
                label, below = entered[parent, first]
            else:
                below = None
                if op == Op.HOLE:
                    hole_parents[task] = parent

            if below is None:  # There is no second operand, or it is ignored.
                copy = builder.HOLE if op == Op.HOLE else builder.EMPTY
                copy = copies[left] if op == Op.FILL else copy
            elif (right := below * count + seconds[rule]) not in copies:
                waiting.append(right)
                continue
            else:
                if op == Op.FILL:
                    copy = builder.fill(copies[left], copies[right])
                elif op == Op.CONCAT:
                    copy = builder.concat(copies[left], copies[right])
                else:
                    copy = copies[right] if label is None else builder.node(label, copies[right])
                if builder.ranks[copy]:
                    hole_parents[task] = hole_parents[right if right in hole_parents else left]
            copies[waiting.pop()] = copy
        return copies[rules.start]

    def _enter(self, parent: int, label: str) -> tuple[str | None, int | None]:
        """The marked label of a child, if it stays, and the parent of its children, if they do."""
        parent_state, associative_label = self._parents[parent]
        state = self._step(parent_state, label)
        if self._select(state, IGNORED):
            return None, None
        if label == associative_label:
            return None, parent
        laws = self._select(state, ~IGNORED)
        if laws == ASSOCIATIVE | IDEMPOTENT:
            raise Error(
                f"{quote(label)} is associative and idempotent but ordered, which is not "
                "supported: it would make x y x y equal to x y. Use --set, or drop one of the two"
            )
        child = state, label if laws & ASSOCIATIVE else None
        if child not in self._parent_numbers:
            self._parent_numbers[child] = len(self._parents)
            self._parents.append(child)
        return mark(label, laws), self._parent_numbers[child]
