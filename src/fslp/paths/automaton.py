"""The automaton that tells, from the names above and at a node, which paths select it."""

from collections.abc import Iterable, Sequence

from fslp.paths.steps import CHILD, CONTENT, DESCENDANT, ELEMENTS, JSON_VALUES, Step

START = frozenset([0])

_PARENTS = ELEMENTS | JSON_VALUES


class PathAutomaton:
    """A nondeterministic automaton that reads the nodes on the way down from the top level.

    State 0 stands for the top level, above the roots. A move `(source, test, target)` reads a node
    that `test` admits; its predicates are left to the caller. `(state, index)` in `accepting` says
    that path number `index` selects each node at which `state` is reached.
    """

    def __init__(self) -> None:
        self.moves: list[tuple[int, Step, int]] = []
        self.accepting: list[tuple[int, int]] = []
        self._leaving: list[list[tuple[Step, int]]] = [[]]
        self._steps: dict[tuple[frozenset[int], int, str | None, str | None], frozenset[int]] = {}

    def step(
        self, states: frozenset[int], kind: int, name: str | None, space: str | None = None
    ) -> frozenset[int]:
        """The states at a node, given those at its parent (`START` for a root)."""
        key = (states, kind, name, space)
        found = self._steps.get(key)
        if found is None:
            found = self._steps[key] = frozenset(
                target
                for source in states
                for test, target in self._leaving[source]
                if test.admits(kind, name, space)
            )
        return found

    def accepted(self, states: frozenset[int]) -> set[int]:
        """The indexes of the paths that select a node with these states."""
        return {index for state, index in self.accepting if state in states}

    def add(self, stages: Iterable[Sequence[Step]], index: int) -> None:
        """Add a path that takes, at each stage, any one of several steps that go down."""
        states = {0}
        for steps in stages:
            states = {state for step in steps for state in self._follow(states, step)}
        self.accepting += [(state, index) for state in sorted(states)]

    def _follow(self, states: set[int], step: Step) -> set[int]:
        if step.axis == CHILD:
            return {self._new_state(states, step)}
        below = self._new_state(states, Step(CHILD, _PARENTS))
        self._add_move(below, Step(CHILD, _PARENTS), below)
        if step.axis == DESCENDANT:
            return {self._new_state(states | {below}, step)}
        leaves = step.kinds & CONTENT & ~ELEMENTS
        if not leaves:
            return states | {below}
        return states | {below, self._new_state(states | {below}, Step(CHILD, leaves))}

    def _new_state(self, sources: set[int], test: Step) -> int:
        target = len(self._leaving)
        self._leaving.append([])
        for source in sorted(sources):
            self._add_move(source, test, target)
        return target

    def _add_move(self, source: int, test: Step, target: int) -> None:
        self.moves.append((source, test, target))
        self._leaving[source].append((test, target))
