"""Finding a forest's nodes by number, in one walk down its rules."""

from __future__ import annotations

from typing import NamedTuple

from fslp.errors import Error
from fslp.grammar.balance import balance, copy_rule, depth, operands
from fslp.grammar.forest import Builder, Forest, Op

# Of a rule: its nodes and its roots, and then three numbers about its hole. They are the nodes
# before it in preorder (-1 if there is no hole), the preorder number of its parent (-1 if it is a
# root), and the siblings to its left.
_Measure = tuple[int, int, int, int, int]


class _Filled(NamedTuple):
    """A rule, and what is in its hole if it has one."""

    rule: int
    filler: _Filled | None
    nodes: int
    roots: int


class Spot(NamedTuple):
    """Where a node is. `parent` is a preorder number, or -1 for a root."""

    preorder: int
    parent: int
    left_siblings: int
    tree: _Filled


class Outline:
    """A forest with the counts that guide a walk. Building it takes time linear in the rules.

    A grammar that is much deeper than log n is balanced first, so every walk takes O(log n) steps.
    """

    def __init__(self, forest: Forest) -> None:
        if forest.is_context:
            raise Error("a cursor needs a forest, and this is a context")
        if depth(forest) > 16 + 4 * forest.nodes.bit_length():
            forest = balance(forest)
        self._forest = forest
        self._measures = forest._fold_all(
            empty=(0, 0, -1, -1, 0), hole=(0, 0, 0, -1, 0), node=_node, concat=_concat, fill=_fill
        )
        self._top = self._filled(forest.rules - 1, None)
        self.nodes = self._top.nodes

    def find(self, preorder: int) -> Spot:
        """The node with this number, which must exist."""
        rule, filler = self._top.rule, None
        start, parent, left = 0, -1, 0  # of the part of the forest that `rule` stands for
        while True:
            _, _, before, hole_parent, hole_left = self._measures[rule]
            if filler and before >= 0 and 0 <= preorder - start - before < filler.nodes:
                if hole_parent >= 0:
                    parent, left = start + hole_parent, 0
                start, left = start + before, left + hole_left
                rule, filler = filler.rule, filler.filler
                continue
            op, first, second = self._forest._rule(rule)
            if op == Op.FILL:
                rule, filler = first, self._filled(second, filler)
            elif op == Op.CONCAT:
                _, _, nodes, roots = self._filled(first, filler)
                if preorder < start + nodes:
                    rule = first
                else:
                    rule, start, left = second, start + nodes, left + roots
            elif preorder > start:
                rule, parent, start, left = second, start, start + 1, 0
            else:
                return Spot(preorder, parent, left, self._filled(rule, filler))

    def find_child(self, parent: Spot | None, position: int) -> Spot:
        """The child at this position, which must exist. The children of None are the roots."""
        rule, filler, _, _ = self._children(parent)
        start = parent.preorder + 1 if parent else 0
        while True:
            _, _, before, hole_parent, hole_left = self._measures[rule]
            if filler and before >= 0 > hole_parent and 0 <= position - hole_left < filler.roots:
                start, position = start + before, position - hole_left
                rule, filler = filler.rule, filler.filler
                continue
            op, first, second = self._forest._rule(rule)
            if op == Op.FILL:
                rule, filler = first, self._filled(second, filler)
            elif op == Op.CONCAT:
                _, _, nodes, roots = self._filled(first, filler)
                if position < roots:
                    rule = first
                else:
                    rule, start, position = second, start + nodes, position - roots
            else:
                return self.find(start)

    def label(self, spot: Spot) -> str:
        return self._forest._labels[self._forest._firsts[spot.tree.rule]]

    def degree(self, spot: Spot) -> int:
        return self._children(spot).roots

    def subtree(self, spot: Spot) -> Forest:
        """The node and all below it, in time that depends only on the rules that it needs."""
        nested: list[int] = []
        part: _Filled | None = spot.tree
        while part:
            nested.append(part.rule)
            part = part.filler
        needed, waiting = set(nested), nested.copy()
        while waiting:
            new = set(operands(self._forest._rule(waiting.pop()))) - needed
            needed |= new
            waiting += new
        builder = Builder()
        copies: dict[int, int] = {}
        for rule in sorted(needed):
            copies[rule] = copy_rule(
                builder, self._forest._rule(rule), self._forest._labels, copies
            )
        tree = builder.HOLE
        for rule in nested:
            tree = builder.fill(tree, copies[rule])
        return builder.finish(tree)

    def _children(self, spot: Spot | None) -> _Filled:
        if spot is None:
            return self._top
        return self._filled(self._forest._seconds[spot.tree.rule], spot.tree.filler)

    def _filled(self, rule: int, filler: _Filled | None) -> _Filled:
        nodes, roots, before, hole_parent, _ = self._measures[rule]
        if before < 0 or filler is None:
            return _Filled(rule, None, nodes, roots)
        if hole_parent < 0:
            roots += filler.roots
        return _Filled(rule, filler, nodes + filler.nodes, roots)


def _node(_label: str, children: _Measure) -> _Measure:
    nodes, _, before, parent, left = children
    return (nodes + 1, 1, -1, -1, 0) if before < 0 else (nodes + 1, 1, before + 1, parent + 1, left)


def _concat(first: _Measure, second: _Measure) -> _Measure:
    nodes, roots, before, parent, left = second
    if before < 0:
        _, _, before, parent, left = first
    elif parent < 0:
        before, left = first[0] + before, first[1] + left
    else:
        before, parent = first[0] + before, first[0] + parent
    return first[0] + nodes, first[1] + roots, before, parent, left


def _fill(context: _Measure, argument: _Measure) -> _Measure:
    outer_nodes, outer_roots, outer_before, outer_parent, outer_left = context
    nodes, roots, before, parent, left = argument
    nodes, roots = outer_nodes + nodes, outer_roots + (roots if outer_parent < 0 else 0)
    if before < 0:
        return nodes, roots, -1, -1, 0
    if parent < 0:
        return nodes, roots, outer_before + before, outer_parent, outer_left + left
    return nodes, roots, outer_before + before, outer_before + parent, left
