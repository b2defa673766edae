"""Which nodes of a document a query needs, told from the names above and at each node.

A query is evaluated on tables that hold only those nodes and their ancestors. The needs are stated
for patterns, which are paths that only go down and have no predicates. A pattern may match more
nodes than the query needs, but never fewer. The patterns become one automaton, which the native
`Projector` runs on a stream of events and `BlockScan` runs on an archive's grammar.
"""

from _thread import allocate_lock
from collections.abc import Iterable
from functools import lru_cache
from math import inf

from fslp.kinds import NAMESPACE
from fslp.native.query import Automaton
from fslp.paths.automaton import START, PathAutomaton
from fslp.paths.steps import ANY_NODE, CHILD, DESCENDANT, DESCENDANT_OR_SELF, TOP, Step
from fslp.queries.numbering import Numbering

Test = tuple[str, int, str | None, str | None]  # an axis, and a `Step`'s kinds, name and space
Pattern = tuple[tuple[Test, ...], ...]  # each stage takes any one of its tests
Patterns = list[Pattern]
Filter = str | tuple[float, float]  # a value has this text, or is a number within these bounds

THE_TOP: Patterns = [()]
AND_BELOW: Test = DESCENDANT_OR_SELF, ANY_NODE, None, None

# Keep in step with src/native/queries/automaton.hpp.
_KEEP, _VALUE, _HOLD, _COUNT, _DESCEND, _SPLITS_TEXT, _WITH_PARENT = 1, 2, 4, 8, 16, 32, 64
_FIRST_FILTER, _MOST_FILTERS = 8, 24
_OTHER, _UNKNOWN = -1, -2

_ALL_KINDS = ANY_NODE | 1 << NAMESPACE
# Beyond this many stages or patterns, one that matches more takes their place.
MOST_STAGES = _MOST_PATTERNS = 32


def extended(patterns: Patterns, *tests: Test) -> Patterns:
    """Return patterns for the nodes that any of `tests` leads to."""
    if len(patterns) > _MOST_PATTERNS or any(len(pattern) >= MOST_STAGES for pattern in patterns):
        patterns = [((AND_BELOW,),), ((AND_BELOW,), ((CHILD, ANY_NODE, None, None),))]
    return [(*pattern, tests) for pattern in patterns]


def bounds(comparison: str, number: float) -> Filter:
    """Return the filter for the numbers that compare like this with `number`, or equal it."""
    return -inf if comparison[0] == "<" else number, inf if comparison[0] == ">" else number


class Projection:
    """Collects the needs of one query."""

    def __init__(self) -> None:
        self._needs: dict[tuple[Pattern, int], int] = {}  # for a pattern and a mask of kinds
        self._filters: Numbering[Filter] = Numbering()
        self.only_counts = False  # the automaton finds the matches by itself
        self.needs_ordinals = False
        self.needs_declarations = False  # of namespaces, at the ancestors of all nodes
        self.needs_prolog = False
        self.prefixes: list[str] = []  # those that the document must declare

    def keep(self, patterns: Patterns) -> None:
        """These nodes must be in the table."""
        self._add(patterns, _KEEP)

    def keep_values(
        self, patterns: Patterns, kinds: int = _ALL_KINDS, only_if: Filter | None = None
    ) -> None:
        """These nodes must be in the table, with their values if they are leaves.

        On an archive, leaves whose values fail `only_if` are not even visited.
        """
        if only_if is None or (number := self._filters(only_if)) >= _MOST_FILTERS:
            self._add(patterns, _KEEP | _VALUE, kinds)
        else:
            self._add(patterns, 1 << _FIRST_FILTER + number, kinds)

    def keep_with_parent(self, patterns: Patterns) -> None:
        """These nodes must be in the table wherever a sibling of theirs is."""
        self._add(patterns, _WITH_PARENT)

    def require_prefix(self, prefix: str) -> None:
        """The query is in error unless the document declares this prefix somewhere."""
        self.prefixes.append(prefix)
        self.keep(extended(THE_TOP, (DESCENDANT, 1 << NAMESPACE, prefix, None)))

    def split_texts(self, patterns: Patterns) -> None:
        """Beside such a node a text is only part of a value, so that it cannot be filtered."""
        self._add(patterns, _SPLITS_TEXT)

    def keep_subtrees(self, patterns: Patterns) -> None:
        """These nodes must be in the table with all that is below them."""
        self.keep_values(patterns + extended(patterns, (DESCENDANT, _ALL_KINDS, None, None)))

    def hold(self, patterns: Patterns, kinds: int = ANY_NODE) -> None:
        """What is kept below each such node must be in one table."""
        self._add(patterns, _HOLD, kinds)

    def count(self, patterns: Patterns) -> None:
        """Exactly these nodes are the matches, and only their number is wanted."""
        self.only_counts = True
        self._add(patterns, _COUNT)

    def _add(self, patterns: Patterns, needs: int, kinds: int = _ALL_KINDS) -> None:
        for pattern in patterns:
            self._needs[pattern, kinds] = self._needs.get((pattern, kinds), 0) | needs

    def automaton(self) -> Automaton:
        """Return the automaton that tells each node's needs."""
        filters = tuple(self._filters.items[:_MOST_FILTERS])
        return _automaton(tuple(self._needs.items()), filters, self.needs_declarations)


# An automaton remembers its moves, which cost more than all else in a query on a small document.
@lru_cache(maxsize=64)
def _automaton(
    needs: tuple[tuple[tuple[Pattern, int], int], ...],
    filters: tuple[Filter, ...],
    declarations: bool,
) -> Automaton:
    subsets = _Subsets(dict(needs), declarations)
    top_needs = subsets.needs(START, TOP)
    return Automaton(subsets.names, subsets.spaces, filters, top_needs, subsets.move)


class _Subsets:
    """The subset construction, carried out one move at a time.

    An archive keeps the keys of maps with its values, so its grammar does not tell every name. A
    state is therefore two sets: where the patterns may be, and where they surely are.
    """

    def __init__(self, needs: dict[tuple[Pattern, int], int], declarations: bool) -> None:
        self._paths = PathAutomaton()
        self._accepted = [(kinds, wanted) for (_, kinds), wanted in needs.items()]
        for index, (pattern, _) in enumerate(needs):
            self._paths.add(([Step(*test) for test in stage] for stage in pattern), index)
        tests = [test for pattern, _ in needs for stage in pattern for test in stage]
        self.names = _mentioned(test[2] for test in tests)
        self.spaces = _mentioned(test[3] for test in tests)
        self._can_move = {move[0] for move in self._paths.moves}
        self._declarations = declarations
        self._states: Numbering[tuple[frozenset[int], frozenset[int]]] = Numbering()
        self._states((START, START))
        self._lock = allocate_lock()  # the blocks of an archive are scanned on several threads

    def needs(self, states: frozenset[int], kind: int) -> int:
        needs = 0 if self._can_move.isdisjoint(states) else _DESCEND
        for index in self._paths.accepted(states):
            kinds, wanted = self._accepted[index]
            needs |= wanted * (kinds >> kind & 1)
        if needs >> _FIRST_FILTER:
            if needs & _KEEP:
                needs &= (1 << _FIRST_FILTER) - 1  # it is needed whatever its value
            needs |= _KEEP | _VALUE
        return needs

    def move(self, state: int, kind: int, name_index: int, space_index: int) -> tuple[int, int]:
        """Return the state at a child, and what is needed of that child."""
        step = self._paths.step
        name = self.names[name_index] if name_index >= 0 else None
        space = "\0" if space_index == _OTHER else self.spaces[space_index]
        with self._lock:
            possible, certain = self._states.items[state]
            names = [None, *self.names] if name_index == _UNKNOWN else [name]
            below = frozenset().union(*(step(possible, kind, each, space) for each in names))
            surely_below = step(certain, kind, name, space)
            needs = self.needs(below, kind)
            if needs & _COUNT and not self.needs(surely_below, kind) & _COUNT:
                needs ^= _COUNT | _KEEP  # the node must be visited, to read the keys on its way
            if kind == NAMESPACE and self._declarations and possible:
                needs |= _KEEP | _VALUE
            return self._states((below, surely_below)), needs


def _mentioned(names: Iterable[str | None]) -> list[str]:
    return [name for name in dict.fromkeys(names) if name is not None]
