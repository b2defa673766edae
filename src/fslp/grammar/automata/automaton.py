"""Nondeterministic forest automata, run on the rules of a grammar (corollary:forest_automaton).

A run is a fold. The value of a forest is the relation that holds between two horizontal states
(see transitions.py) if reading the forest can lead from the first to the second. A context has
exactly one hole, so it maps unions to unions, and five relations describe it. Nothing is
determinised: a rule costs a few products of relations. Equal relations are one object and products
are remembered. So on a real document, where few distinct ones arise, a rule costs one look-up.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Set
from functools import cache
from typing import NamedTuple

from fslp.errors import Error
from fslp.grammar.automata import regular
from fslp.grammar.automata.transitions import LabelRule, LabelTest, Row, TooLarge, Transitions
from fslp.grammar.forest import Forest, rules_of
from fslp.grammar.rules import Rules

_COST_OF_A_ROW = 10  # to keep it, counted in pairs handled
_NOTHING: frozenset[int] = frozenset()


class ForestAutomaton:
    """A regular set of forests, given by a nondeterministic forest automaton.

    A node can have a state if a rule for that state matches its label, and the states of its
    children can spell a word of that rule's expression. An automaton never changes, and threads may
    share it.

    Parameters
    ----------
    rules : iterable of tuple
        Each is `(state, label, children)`. `label` is a string, a function that tests one, or
        `None` for any. `children` is a regular expression over states, with `|`, `?`, `*`, `+`,
        brackets, and `.` for any state.
    accept : str
        The regular expression that the states of the roots must spell.

    Raises
    ------
    Error
        If an expression is malformed, or names a state that no rule gives.

    Notes
    -----
    Nothing is determinised. An expression of k states has at most k² transitions.

    Examples
    --------
    >>> rules = [("any", None, "any*"), ("found", "b", "any*"), ("found", None, ".* found .*")]
    >>> has_b = ForestAutomaton(rules, accept=".* found .*")
    >>> has_b.accepts(Forest.parse("a(c^1000000000000 d(b))"))
    True
    """

    def __init__(self, rules: Iterable[tuple[str, LabelTest, str]], *, accept: str) -> None:
        parsed = [(state, label, Row(regular.parse(text))) for state, label, text in rules]
        top = Row(regular.parse(accept))
        states = {state for state, _, _ in parsed}
        for row in (top, *(children for _, _, children in parsed)):
            for item in row.expression:
                if isinstance(item, str) and item not in states:
                    raise Error(f"no rule gives the state '{item}'")
        self._table = Transitions(parsed, top)

    def accepts(self, forest: Forest) -> bool:
        """Tell whether a forest is in the set, without expanding it (corollary:forest_automaton).

        Parameters
        ----------
        forest : Forest
            Any forest.

        Returns
        -------
        bool

        Raises
        ------
        Error
            If `forest` is a context.

        Notes
        -----
        The time is linear in the rules of `forest`, and polynomial in the automaton.

        Examples
        --------
        >>> even = ForestAutomaton([("leaf", None, "")], accept="(leaf leaf)*")
        >>> even.accepts(Forest("a") * 10**30), even.accepts(Forest("a") * 3**30)
        (True, False)
        """
        return Run(self._table, rules_of(forest)).accepted


class Relation:
    """A relation on horizontal states or on states. A run has one object for equal ones."""

    __slots__ = ("function", "is_diagonal", "rows")

    def __init__(self, rows: dict[int, frozenset[int]]) -> None:
        self.rows = rows
        # Deterministic expressions give only functions, whose products need no unions.
        self.function: list[tuple[int, int]] = []
        if sum(map(len, rows.values())) == len(rows):
            self.function = [(key, target) for key, (target,) in rows.items()]
        self.is_diagonal = bool(self.function) and all(key == to for key, to in self.function)


class _Spine(NamedTuple):
    """The part of a context from the root above its hole down to the hole."""

    lift: Relation  # from states of the hole's parent to the states that they allow the root
    rules: tuple[LabelRule, ...]  # for the label of the hole's parent
    left: Relation  # the hole's siblings
    right: Relation


class _Context(NamedTuple):
    """The trees before and after the one that holds the hole, or the hole itself."""

    left: Relation
    spine: _Spine | None
    right: Relation


_Value = Relation | _Context


class Run:
    """A table evaluated on the rules of a forest.

    `rename` gives the label that the table is to see for each of the forest's. Handling more than
    `limit` pairs of horizontal states raises `TooLarge`.
    """

    def __init__(
        self,
        table: Transitions,
        forest: Rules,
        *,
        rename: Callable[[str], str] = str,
        limit: float = float("inf"),
    ) -> None:
        self.table, self.forest, self._limit = table, forest, limit
        self._relations: dict[frozenset[tuple[int, frozenset[int]]], Relation] = {}
        self.identity = Relation({})  # stands apart, to need no rows
        self.rules = cache(lambda label: table.rules_for(rename(label)))
        self.product = cache(self._new_product)
        self.reading = cache(self._new_reading)
        self.fill = cache(self._new_fill)
        self.values: list[_Value] = forest.evaluate(
            empty=self.identity,
            hole=_Context(self.identity, None, self.identity),
            node=cache(self._new_node),
            concat=cache(self._new_concat),
            fill=self.fill,
        )
        whole = self.values[-1]
        if isinstance(whole, _Context):
            raise Error("an automaton runs on a forest, and this is a context: it has a hole")
        self.reached = self.image(whole, {table.start})
        self.accepted = not table.finals.isdisjoint(self.reached)

    # Relations

    def _spend(self, pairs: int) -> None:
        self._limit -= pairs
        if self._limit < 0:
            raise TooLarge("running its automaton takes too many steps")

    def relation(self, rows: dict[int, frozenset[int]]) -> Relation:
        """The one object for these rows, none of which may be empty."""
        key = frozenset(rows.items())
        if key not in self._relations:
            self._spend(_COST_OF_A_ROW * len(rows))
            self._relations[key] = Relation(rows)
        return self._relations[key]

    def image(self, relation: Relation, keys: Set[int]) -> frozenset[int]:
        if relation is self.identity:
            return frozenset(keys)
        if len(keys) == 1:
            (key,) = keys
            return relation.rows.get(key, _NOTHING)
        rows = [relation.rows[key] for key in keys if key in relation.rows]
        self._spend(len(keys) + sum(map(len, rows)))
        return _NOTHING.union(*rows)

    def _new_product(self, left: Relation, right: Relation) -> Relation:
        if left is self.identity or right is self.identity:
            return right if left is self.identity else left
        rows = right.rows
        if left.is_diagonal:
            self._spend(min(len(left.rows), len(rows)))
            return self.relation({key: rows[key] for key in left.rows.keys() & rows.keys()})
        self._spend(len(left.rows))
        if left.function:
            return self.relation({key: rows[to] for key, to in left.function if to in rows})
        images = ((key, self.image(right, row)) for key, row in left.rows.items())
        return self.relation({key: image for key, image in images if image})

    def _new_reading(self, states: frozenset[int]) -> Relation:
        """The value of one tree that can have these states."""
        rows: dict[int, frozenset[int]] = {}
        for state in (*states, regular.ANY) if states else ():
            for source, targets in self.table.reads.get(state, {}).items():
                rows[source] = rows.get(source, _NOTHING).union(targets)
                self._spend(len(rows[source]))
        return self.relation(rows)

    def _states(self, rules: tuple[LabelRule, ...], *children: Relation) -> frozenset[int]:
        """The states that `rules` allow a node, given the values of its children in pieces."""
        states = []
        for state, start in rules:
            reached: Set[int] = {start}
            for piece in children:
                reached = self.image(piece, reached)
            if not self.table.finals.isdisjoint(reached):
                states.append(state)
        return frozenset(states)

    # The algebra

    def _new_concat(self, left: _Value, right: _Value) -> _Value:
        if isinstance(left, _Context):
            assert isinstance(right, Relation)
            return _Context(left.left, left.spine, self.product(left.right, right))
        if isinstance(right, _Context):
            return _Context(self.product(left, right.left), right.spine, right.right)
        return self.product(left, right)

    def _new_node(self, label: str, children: _Value) -> _Value:
        rules, identity = self.rules(label), self.identity
        lift = self.relation({state: frozenset({state}) for state, _ in rules})
        parent = _Context(identity, _Spine(lift, rules, identity, identity), identity)
        return self.fill(parent, children)

    def _new_fill(self, context: _Value, argument: _Value) -> _Value:
        assert isinstance(context, _Context)
        left, outer, right = context
        if outer is None:
            return self._new_concat(self._new_concat(left, argument), right)

        def root_states(*pieces: Relation) -> frozenset[int]:
            states = self._states(outer.rules, outer.left, *pieces, outer.right)
            return self.image(outer.lift, states)

        if isinstance(argument, Relation):
            return self.product(self.product(left, self.reading(root_states(argument))), right)
        if argument.spine is None:
            spine = outer._replace(
                left=self.product(outer.left, argument.left),
                right=self.product(argument.right, outer.right),
            )
        else:
            lifted = (
                (state, root_states(argument.left, self.reading(roots), argument.right))
                for state, roots in argument.spine.lift.rows.items()
            )
            lift = self.relation({state: roots for state, roots in lifted if roots})
            spine = argument.spine._replace(lift=lift)
        return _Context(left, spine, right)
