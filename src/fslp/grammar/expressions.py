"""Forests made by operators and from nested tuples.

An operator that copied the rules of its operands would make a loop of n operators quadratic. So it
only notes its operands, and the rules are written when something first reads them.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from typing import Any

from fslp.errors import Error
from fslp.grammar.ordering.brackets import CLOSE, HOLE, OPEN, expand
from fslp.grammar.recursion import evaluate
from fslp.grammar.rules import NEGATIVE_COUNT, NO_HOLE, TWO_HOLES, Builder, Rules


class Expression:
    """An operation whose rules are not yet written.

    `make` writes them, given a builder and the rule for each operand. `nodes` is the size of the
    result, if that is known without the rules.
    """

    __slots__ = ("_make", "_operands", "is_context", "nodes")

    def __init__(
        self,
        make: Callable[[Builder, list[int]], int],
        operands: Sequence[Source],
        holes: int,
        nodes: int | None = None,
    ) -> None:
        if holes > 1:
            raise Error(TWO_HOLES)
        self._make, self._operands, self.is_context = make, operands, bool(holes)
        self.nodes = nodes

    def write(self) -> Rules:
        builder = Builder()
        return builder.finish(self.write_into(builder))

    def write_into(self, builder: Builder) -> int:
        def rule(source: Source) -> Generator[Source, int, int]:
            if isinstance(source, Rules):
                return builder.add(source)
            operands = []
            for operand in source._operands:
                operands.append((yield operand))
            return source._make(builder, operands)

        written: dict[Source, int] = {}
        return evaluate(rule, self, written)


Source = Rules | Expression


def fill(context: Source, argument: Source) -> Expression:
    if not context.is_context:
        raise Error(NO_HOLE)
    return Expression(lambda to, rules: to.fill(*rules), (context, argument), argument.is_context)


def power(item: Source, count: int) -> Expression:
    if count < 0:
        raise Error(NEGATIVE_COUNT)
    return Expression(lambda to, rules: to.power(rules[0], count), (item,), item.is_context)


def from_tuples(
    trees: Sequence[object], source_of: Callable[[object], Source | None]
) -> Expression:
    """Read the arguments of `Forest`. `source_of` unwraps those that are forests themselves."""
    # Items are known by their identity, because to hash a shared tuple is to expand it.
    items = {id(tree): tree for tree in trees}

    def read(key: int) -> Generator[int, Source, Source]:
        match items[key]:
            case str(label):
                return Expression(lambda to, _: to.node(label), (), 0)
            case tuple((str(label), *children)):
                below = []
                for child in children:
                    items[id(child)] = child
                    below.append((yield id(child)))
                holes = sum(child.is_context for child in below)
                return Expression(lambda to, rules: to.node(label, to.row(rules)), below, holes)
            case item if item is ...:
                return Expression(lambda to, _: to.HOLE, (), 1)
            case item if source := source_of(item):
                return source
        raise TypeError(
            "a tree is a label, a tuple (label, *children), a Forest or ... for the hole, "
            f"not this {type(items[key]).__name__}"
        )

    known: dict[int, Source] = {}
    roots = [evaluate(read, id(tree), known) for tree in trees]
    return Expression(Builder.row, roots, sum(root.is_context for root in roots))


def to_tuples(rules: Rules) -> tuple[Any, ...]:
    open_nodes: list[list[object]] = [[]]
    for letter in expand(rules):
        if letter == CLOSE:
            tree = open_nodes.pop()
            open_nodes[-1].append(tuple(tree) if len(tree) > 1 else tree[0])
        elif letter == HOLE:
            open_nodes[-1].append(...)
        else:
            open_nodes.append([letter.removeprefix(OPEN)])
    return tuple(open_nodes[0])
