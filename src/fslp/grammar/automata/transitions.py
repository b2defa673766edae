"""The transitions of a forest automaton, in the form that a run looks up.

A tree can have a *state* if some rule for that state matches its label, and the states of its
children can spell a word of the rule's regular expression. The word automata of all expressions,
side by side, give the *horizontal states*, which tell how far along a row of siblings a run is.
"""

from collections.abc import Callable, Iterable, Iterator, Set
from typing import NamedTuple

from fslp.errors import Error
from fslp.grammar.automata.regular import Expression, WordAutomaton

LabelTest = str | Callable[[str], object] | None


class Row(NamedTuple):
    """The states that a row of siblings may have."""

    expression: Expression
    ignored: tuple[str, ...] = ()  # may come anywhere, any number of times


class LabelRule(NamedTuple):
    state: int
    start: int  # the horizontal state before the first child


class Transitions:
    """The transitions of a forest automaton. More than `limit` of them raise `TooLarge`."""

    def __init__(
        self,
        rules: Iterable[tuple[str, LabelTest, Row]],
        top: Row,
        *,
        limit: float = float("inf"),
    ) -> None:
        self.finals: set[int] = set()
        # For each state that can be read, the targets of each horizontal state.
        self.reads: dict[int | None, dict[int, list[int]]] = {}
        self._states: dict[str, int] = {}
        self._owners: list[tuple[WordAutomaton, int]] = []  # and start, by horizontal state
        self._starts: dict[Row, int] = {}
        self._limit = limit
        self._named: dict[str, list[LabelRule]] = {}
        self._tested: list[tuple[Callable[[str], object] | None, LabelRule]] = []
        self.start = self._start_of(top)
        for state, label, children in rules:
            rule = LabelRule(self._number(state), self._start_of(children))
            if isinstance(label, str):
                self._named.setdefault(label, []).append(rule)
            else:
                self._tested.append((label, rule))

    def rules_for(self, label: str) -> tuple[LabelRule, ...]:
        tested = (rule for test, rule in self._tested if test is None or test(label))
        return *self._named.get(label, ()), *tested

    def expected(self, sources: Set[int]) -> Iterator[str | None]:
        """The states that can be read from these horizontal states, but for the ignored ones."""
        for source in sorted(sources):
            automaton, start = self._owners[source]
            yield from (state for state, _ in automaton.moves(source - start))

    def _number(self, state: str) -> int:
        return self._states.setdefault(state, len(self._states))

    def _start_of(self, row: Row) -> int:
        if row in self._starts:
            return self._starts[row]
        automaton = WordAutomaton(row.expression)
        self._limit -= automaton.transitions + automaton.states * len(row.ignored)
        if self._limit < 0:
            raise TooLarge("its automaton has too many transitions")
        start = self._starts[row] = len(self._owners)
        self._owners += [(automaton, start)] * automaton.states
        self.finals.update(start + final for final in automaton.finals)
        for source in range(automaton.states):
            for state, target in automaton.moves(source) + [(s, source) for s in row.ignored]:
                reads = self.reads.setdefault(None if state is None else self._number(state), {})
                reads.setdefault(start + source, []).append(start + target)
        return start


class TooLarge(Error):
    """An automaton, or its run, has passed the limit that was set for it."""
