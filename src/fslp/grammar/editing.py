"""Replacing a subtree in O(log n) steps and new rules, also in a long series of edits.

An edit copies the rules on the way from the start to the node, and shares all others. The versions
of a forest keep their rules in one growing store, so no edit copies or measures the whole grammar.
A store that has doubled is left behind, and the next edit starts a new one without the dead rules.

A copied rule has the form of the old one, so only what is put in can make the grammar deeper.
Rotations take back most of that. If it is still too deep, the rules on the way that are too deep
for their own size are balanced, as in a scapegoat tree.

Edits also cut rules that they leave equal, as when a subtree is taken out and put back. So a
grammar that has grown much is compressed anew on its way to a new store.
"""

from __future__ import annotations

from collections.abc import Callable
from threading import Lock

from fslp.grammar.balance import balance, is_shallow, shallow
from fslp.grammar.expressions import Expression, Source
from fslp.grammar.navigation.descent import Navigator, Node, Sums
from fslp.grammar.rules import Builder, Op, Rules, join_balanced

_SPARE_RULES = 1000  # so that a small grammar does not move to a new store at each edit
_EDITING = Lock()  # Reading needs no lock, since a store only grows.

# The rules from the start down to a node, and for each whether the way takes its second operand.
_Path = list[tuple[int, bool]]


class Version(Expression):
    """A shallow grammar that can be edited. Its rules are copied out only if something asks."""

    __slots__ = ("_place",)

    def __init__(self, place: Rules | tuple[_Store, int]) -> None:
        self._place = place
        if isinstance(place, Rules):
            holes, nodes = place.ranks[-1], None
        else:
            store, start = place
            holes, nodes = store.ranks[start], store.sums.table[start][0]
        super().__init__(lambda to, _: _write_into(to, place), (), holes, nodes)

    def __reduce__(self) -> tuple[object, ...]:
        return Version, (self.write(),)

    def write(self) -> Rules:
        return _written(self._place)

    def navigator(self) -> Navigator:
        """After an edit, this takes constant time."""
        if isinstance(place := self._place, Rules):
            return Navigator(place)
        store, start = place
        return Navigator(store.rules, start, store.sums)

    def context(self, preorder: int) -> Version:
        """The forest with a hole in place of the subtree at this node."""
        with _EDITING:
            store, start = self._with_room()
            return Version((store, store.context(store.path(start, preorder))))

    def replace(self, preorder: int, forest: Source) -> Version:
        """The forest with another, which has no hole, in place of the subtree at this node."""
        with _EDITING:
            store, start = self._with_room()
            new = store.add(forest) if isinstance(forest, Rules) else forest.write_into(store)
            return Version((store, store.replace(store.path(start, preorder), new)))

    def subtree(self, navigator: Navigator, node: Node) -> Source:
        """After an edit, a subtree stays in the store, where another edit can use it at once."""
        place = self._place
        if isinstance(place, Rules) or place[0].rules is not navigator.rules:
            return navigator.subtree(node)
        store, _ = place
        with _EDITING:
            return Version((store, store.measured(store.nest(node.nested_rules()))))

    def _with_room(self) -> tuple[_Store, int]:
        if isinstance(place := self._place, Rules):
            place = self._place = _renewed(place, _doubled(place))
        elif place[0].is_full:
            place = self._place = _renewed(self.write(), place[0].too_many)
        return place


def _written(place: Rules | tuple[_Store, int]) -> Rules:
    return place if isinstance(place, Rules) else place[0].finish(place[1])


def _write_into(builder: Builder, place: Rules | tuple[_Store, int]) -> int:
    """A version is already written in its own store."""
    if not isinstance(place, Rules) and place[0] is builder:
        return place[1]
    return builder.add(_written(place))


def _renewed(rules: Rules, too_many: int) -> tuple[_Store, int]:
    """A new store for these rules, and their start in it."""
    if len(rules) >= too_many:
        from fslp.grammar.standard import standard_rules

        # This costs about as much as the edits did. Where it gains little, it is seldom repeated.
        compressed = shallow(standard_rules(rules))
        has_paid = 2 * len(compressed) <= len(rules)
        rules = min(rules, compressed, key=len)
        too_many = _doubled(rules) if has_paid else 16 * len(rules)
    store = _Store(_doubled(rules), too_many)
    return store, store.measured(store.add(rules))


def _doubled(rules: Rules) -> int:
    return 2 * len(rules) + _SPARE_RULES


class _Store(Builder):
    """The rules of many versions, with the size and the depth of each.

    A version that needs `too_many` of them is compressed when it moves out.
    """

    def __init__(self, capacity: int, too_many: int) -> None:
        super().__init__()
        self._capacity, self.too_many = capacity, too_many
        self._ones: list[int] = []
        self.sums = Sums(self.rules, self._ones)
        self._depths = [1, 1]

    @property
    def is_full(self) -> bool:
        return len(self.rules) > self._capacity

    def measured(self, rule: int) -> int:
        """Return `rule`, after measuring the rules that are new."""
        rules, depths = self.rules, self._depths
        self._ones += [1] * (len(rules.labels) - len(self._ones))
        self.sums.extend(rules)
        for op, first, second in rules.starting_at(len(depths)):
            depths.append(1 + max(depths[second], 0 if op == Op.NODE else depths[first]))
        return rule

    def path(self, rule: int, preorder: int) -> _Path:
        """The way to the rule that makes this node, which is itself left out."""
        rules, table = self.rules, self.sums.table
        path: _Path = []
        while True:
            # The nodes of the second operand are one stretch among those of the rule.
            op, first, second = rules[rule]
            match op:
                case Op.NODE if not preorder:
                    return path
                case Op.NODE:
                    before = 1
                case Op.CONCAT:
                    before = table[first][0]
                case _:
                    before = table[first][2]
            inside = table[second][0]
            takes_second = before <= preorder < before + inside
            path.append((rule, takes_second))
            if takes_second:
                rule, preorder = second, preorder - before
            else:
                rule, preorder = first, preorder if preorder < before else preorder - inside

    def context(self, path: _Path) -> int:
        """Each rule on the way gives a context, and these are put into each other."""
        contexts: list[int] = []
        filler: int = self.EMPTY  # what is in the hole of the rule, if it has one
        for rule, takes_second in path:
            op, first, second = self.rules[rule]
            match op, takes_second:
                case Op.NODE, _:
                    contexts.append(self.node(self.rules.labels[first], self.HOLE))
                case Op.CONCAT, True:
                    contexts.append(self.concat(self._closed(first, filler), self.HOLE))
                case Op.CONCAT, False:
                    contexts.append(self.concat(self.HOLE, self._closed(second, filler)))
                case Op.FILL, True:
                    contexts.append(first)
                case Op.FILL, False:
                    filler = self._closed(second, filler)
        return self.measured(join_balanced(self.fill, contexts, self.HOLE))

    def replace(self, path: _Path, forest: int) -> int:
        """Copy the rules on the way, with `forest` at its end."""
        start = self._copy(path, forest, self.measured)
        return start if self._is_shallow(start) else self._copy(path, forest, self._shallow)

    def _copy(self, path: _Path, operand: int, finish: Callable[[int], int]) -> int:
        for rule, takes_second in reversed(path):
            op, first, second = self.rules[rule]
            operand, old = finish(operand), second if takes_second else first
            first, second = (first, operand) if takes_second else (operand, second)
            if op == Op.NODE:
                operand = self.node(self.rules.labels[first], second)
            elif op == Op.FILL and not self.ranks[first]:
                operand = first  # Its hole was in the old subtree, and so was what filled it.
            elif self._depths[operand] > self._depths[old]:
                operand = self._rotated(op, first, second)
            else:
                operand = (
                    self.concat(first, second) if op == Op.CONCAT else self.fill(first, second)
                )
        return finish(operand)

    def _rotated(self, op: int, first: int, second: int) -> int:
        """Join two rules. Both operations are associative, so a deep end can move up a level."""
        join, depths = self.concat if op == Op.CONCAT else self.fill, self._depths
        same, far, near = self.rules[first]
        if same == op and depths[far] > max(depths[near], depths[second]):
            return join(far, join(near, second))
        same, near, far = self.rules[second]
        if op == Op.FILL and depths[second] > depths[first] + 1:
            same, (near, far) = op, self._as_filled(second)
        if same == op and depths[far] > max(depths[near], depths[first]):
            return join(join(first, near), far)
        return join(first, second)

    def _as_filled(self, rule: int) -> tuple[int, int]:
        """A context, and a deep part of `rule` that fills it."""
        context: int = self.HOLE
        depths = self._depths
        op, first, second = self.rules[rule]
        if op == Op.FILL:
            return first, second
        if op == Op.NODE:
            context, rule = self.node(self.rules.labels[first], context), second
        elif op == Op.CONCAT and depths[first] > depths[second] and not self.ranks[second]:
            context, rule = self.concat(context, second), first
        elif op == Op.CONCAT and not self.ranks[first]:
            context, rule = self.concat(first, context), second
        return self.measured(context), rule

    def _closed(self, rule: int, filler: int) -> int:
        return self.fill(rule, filler) if self.ranks[rule] else rule

    def _shallow(self, rule: int) -> int:
        if self._is_shallow(rule):
            return rule
        return self.measured(self.add(balance(self.rules.part(rule))))

    def _is_shallow(self, rule: int) -> bool:
        self.measured(rule)
        return is_shallow(self._depths[rule], self.sums.table[rule][0])
