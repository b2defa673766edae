"""Finding the nodes of a forest by walking down its rules.

Give each label a weight. One pass then sums the weights for each rule, and those sums steer a
descent from the start to the i-th unit of weight. With the weight 1 for all labels, that finds a
node by its preorder number. With the weights 0 and 1, it lists the nodes that a query has marked.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fslp.grammar.rules import Builder, Op, Rules

NONE = -1

# A rule, what fills its hole if it has one, and three sums over both: the weight that steers the
# descent, the nodes, and the roots.
_Filled = tuple[int, "_Filled | None", int, int, int]


class Node(NamedTuple):
    """A node of the forest, with the rules that make its subtree."""

    preorder: int
    parent: int  # a preorder number, or NONE for a root
    left_siblings: int
    size: int
    rule: int
    filler: _Filled | None

    def nested_rules(self) -> list[int]:
        """The rules of the subtree. Each but the first fills the hole of the one before it."""
        nested, filler = [self.rule], self.filler
        while filler:
            nested.append(filler[0])
            filler = filler[1]
        return nested


class Sums:
    """For each rule, the weight of its nodes, and where its hole is in terms of that weight.

    `weights` has one entry for each label. A row of `table` holds five weights:

        nodes    all nodes
        roots    the roots
        before   the nodes before the hole, or NONE if there is no hole
        parent   the nodes before the hole's parent, or NONE if it has no parent
        left     the siblings to the left of the hole
    """

    def __init__(self, rules: Rules, weights: Sequence[int]) -> None:
        self.weights = weights
        self.table: list[tuple[int, int, int, int, int]] = []
        self.extend(rules)

    def extend(self, rules: Rules) -> None:
        """Add the rows for the rules that the program has gained."""
        table, weights = self.table, self.weights
        for op, first, second in rules.starting_at(len(table)):
            if op <= Op.HOLE:
                table.append((0, 0, 0 if op == Op.HOLE else NONE, NONE, 0))
                continue
            nodes, roots, before, parent, left = table[second]
            # Each operation puts its second operand into some context. These describe that one.
            if op == Op.NODE:
                outer_nodes = outer_roots = outer_before = weights[first]
                outer_parent = outer_left = 0
            else:
                outer_nodes, outer_roots, outer_before, outer_parent, outer_left = table[first]
            if op == Op.CONCAT:
                if before == NONE:  # Any hole is in the first operand, and stays where it is.
                    nodes, roots = outer_nodes + nodes, outer_roots + roots
                    table.append((nodes, roots, outer_before, outer_parent, outer_left))
                    continue
                outer_before, outer_parent, outer_left = outer_nodes, NONE, outer_roots
            nodes += outer_nodes
            roots = outer_roots + roots if outer_parent == NONE else outer_roots
            if before == NONE:
                table.append((nodes, roots, NONE, NONE, 0))
            elif parent == NONE:
                table.append((nodes, roots, outer_before + before, outer_parent, outer_left + left))
            else:
                table.append((nodes, roots, outer_before + before, outer_before + parent, left))


class Navigator:
    """Finds the nodes of a forest. It is built in linear time, and never changes afterwards.

    A search takes a number of steps that is linear in the depth of the grammar. `balance.shallow`
    makes that O(log n) for n nodes. Forests that share their rules can share the `unit` sums too,
    in which each label has the weight 1.
    """

    def __init__(self, rules: Rules, start: int | None = None, unit: Sums | None = None) -> None:
        self.rules, self._start = rules, rules.start if start is None else start
        self._unit = unit or Sums(rules, [1] * len(rules.labels))
        self.nodes = self._unit.table[self._start][0]

    def find(self, preorder: int) -> Node:
        """Return the node with this number, which must exist."""
        return next(self.select(skip=preorder))

    def select(self, weighted: Sums | None = None, skip: int = 0) -> Iterator[Node]:
        """Yield all nodes, or those of weight 1, in document order but for the first `skip`."""
        return self._descend(None, weighted or self._unit, skip, self._unit)

    def children(self, parent: Node | None, skip: int = 0) -> Iterator[Node]:
        """Yield the children, without the first `skip` of them. Those of None are the roots."""
        return self._descend(parent, self._unit, skip, self._unit, only_roots=True)

    def rank(self, preorder: int, weighted: Sums) -> tuple[int, int]:
        """Return the weight of all nodes before this one, and that of its left siblings."""
        node = next(self._descend(None, self._unit, preorder, weighted))
        return node.preorder, node.left_siblings

    def label(self, node: Node) -> str:
        return self.rules.labels[self.rules.firsts[node.rule]]

    def degree(self, node: Node) -> int:
        _, roots, before, hole_parent, _ = self._unit.table[self.rules.seconds[node.rule]]
        if node.filler and before != NONE and hole_parent == NONE:
            roots += node.filler[4]
        return roots

    def subtree(self, node: Node) -> Rules:
        """Return the node and all below it, in time that depends only on the rules it needs."""
        builder = Builder()
        nested = builder.add_some(self.rules, node.nested_rules(), {})
        return builder.finish(builder.nest(nested))

    def _descend(
        self,
        below: Node | None,
        steering: Sums,
        index: int,
        measuring: Sums,
        *,
        only_roots: bool = False,
    ) -> Iterator[Node]:
        """Yield the nodes below a node from the `index`-th on, counted by their `steering` weight.

        With `only_roots`, just its children count. The numbers in a result are sums of the
        `measuring` weights.
        """
        ops, firsts, seconds = self.rules.ops, self.rules.firsts, self.rules.seconds
        steering_table, measuring_table = steering.table, measuring.table

        def filled(rule: int, filler: _Filled | None) -> _Filled:
            """The sums over a rule together with what fills its hole."""
            weight = steering_table[rule][1 if only_roots else 0]
            nodes, roots, before, hole_parent, _ = measuring_table[rule]
            if not filler or before == NONE:
                return rule, None, weight, nodes, roots
            _, _, inner_weight, inner_nodes, inner_roots = filler
            if hole_parent != NONE:
                inner_roots, inner_weight = 0, 0 if only_roots else inner_weight
            return rule, filler, weight + inner_weight, nodes + inner_nodes, roots + inner_roots

        # An occurrence of a rule is the rule, its filler, the steering weight before it, and the
        # preorder number, the parent and the left siblings of its first node. The loop goes down
        # into the part that holds `index`, and leaves the occurrences after that one in `later`.
        filler: _Filled | None = None
        if below is None:
            later = [(self._start, filler, 0, 0, NONE, 0)]
        else:
            for rule in reversed(below.nested_rules()[1:]):
                filler = filled(rule, filler)
            later = [(seconds[below.rule], filler, 0, below.preorder + 1, below.preorder, 0)]
        while later:
            rule, filler, skipped, start, parent, left = later.pop()
            part = filled(rule, filler)
            while index < skipped + part[2]:
                rule, filler, _, size, _ = part
                if filler:
                    # Jump straight into the hole, since the way there can be exponentially long.
                    offset = steering_table[rule][4 if only_roots else 2]
                    _, _, before, hole_parent, hole_left = measuring_table[rule]
                    is_counted = not only_roots or hole_parent == NONE
                    if is_counted and 0 <= index - skipped - offset < filler[2]:
                        later.append((rule, filler, skipped, start, parent, left))
                        if hole_parent != NONE:
                            parent, left = start + hole_parent, 0
                        part, skipped = filler, skipped + offset
                        start, left = start + before, left + hole_left
                        continue
                op, first, second = ops[rule], firsts[rule], seconds[rule]
                if op == Op.CONCAT:
                    part = _, _, weight, nodes, roots = filled(first, filler)
                    if index < skipped + weight:
                        later.append(
                            (second, filler, skipped + weight, start + nodes, parent, left + roots)
                        )
                    else:
                        part, skipped = filled(second, filler), skipped + weight
                        start, left = start + nodes, left + roots
                elif op == Op.FILL:
                    part = filled(first, filled(second, filler))
                else:
                    own = steering.weights[first]
                    if own and index == skipped:
                        yield Node(start, parent, left, size, rule, filler)
                        index += 1
                    if only_roots:
                        break
                    part, skipped = filled(second, filler), skipped + own
                    start, parent, left = start + measuring.weights[first], start, 0
