"""Forests made by operators and from nested tuples.

An operator that copied the rules of its operands would make a loop of n operators quadratic. So it
only notes its operands, and the rules are written when something first reads them.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from typing import Any

from fslp.errors import Error
from fslp.grammar.brackets import CLOSE, HOLE, OPEN, bracket_string
from fslp.grammar.forest import NO_HOLE, TWO_HOLES, Builder, Forest
from fslp.grammar.recursion import evaluate
from fslp.grammar.strings import StringProgram
from fslp.grammar.writing import require_expandable

_Make = Callable[[Builder, list[int]], int]


class _Deferred(Forest):
    __slots__ = ("_has_hole", "_recipe")

    _has_hole: bool
    _recipe: tuple[_Make, Sequence[Forest]] | None

    @property
    def is_context(self) -> bool:
        return self._has_hole

    def __getattr__(self, name: str) -> Any:
        if name in Forest.__slots__ and self._recipe:
            written = _write(self)
            for slot in Forest.__slots__:
                setattr(self, slot, getattr(written, slot))
            self._recipe = None
        return object.__getattribute__(self, name)


def _defer(make: _Make, operands: Sequence[Forest], holes: int) -> Forest:
    if holes > 1:
        raise Error(TWO_HOLES)
    forest = object.__new__(_Deferred)
    forest._recipe, forest._has_hole = (make, operands), bool(holes)
    return forest


def _write(forest: Forest) -> Forest:
    builder = Builder()
    forests = {id(forest): forest}  # by identity, since equality is what the rules are needed for

    def rule(key: int) -> Generator[int, int, int]:
        part = forests[key]
        if not (isinstance(part, _Deferred) and (recipe := part._recipe)):
            return builder.add(part)
        rules = []
        for operand in recipe[1]:
            forests[id(operand)] = operand
            rules.append((yield id(operand)))
        return recipe[0](builder, rules)

    return builder.finish(evaluate(rule, id(forest), {}))


def row(items: Sequence[Forest]) -> Forest:
    return _defer(Builder.row, items, sum(item.is_context for item in items))


def fill(context: Forest, argument: Forest) -> Forest:
    if not context.is_context:
        raise Error(NO_HOLE)
    return _defer(lambda to, rules: to.fill(*rules), (context, argument), argument.is_context)


def power(item: Forest, count: int) -> Forest:
    if count < 0:
        raise Error("the number of copies cannot be negative")
    return _defer(lambda to, rules: to.power(rules[0], count), (item,), item.is_context)


def from_tuples(trees: Sequence[object]) -> Forest:
    """See `Forest`. A tuple that occurs many times is read once."""
    items = {id(tree): tree for tree in trees}

    def read(key: int) -> Generator[int, Forest, Forest]:
        match items[key]:
            case Forest() as forest:
                return forest
            case str(label):
                return _defer(lambda to, _: to.node(label), (), 0)
            case tuple((str(label), *children)):
                below = []
                for child in children:
                    items[id(child)] = child
                    below.append((yield id(child)))
                holes = sum(child.is_context for child in below)
                return _defer(lambda to, rules: to.node(label, to.row(rules)), below, holes)
            case item if item is ...:
                return _defer(lambda to, _: to.HOLE, (), 1)
            case item:
                raise TypeError(
                    "a tree is a label, a tuple (label, *children), a Forest or ... for the hole, "
                    f"not this {type(item).__name__}"
                )

    known: dict[int, Forest] = {}
    return row([evaluate(read, id(tree), known) for tree in trees])


def to_tuples(forest: Forest) -> tuple[Any, ...]:
    require_expandable(forest)
    program: StringProgram[str] = StringProgram()
    open_nodes: list[list[object]] = [[]]
    for letter in program.letters(bracket_string(program, forest)):
        if letter == CLOSE:
            tree = open_nodes.pop()
            open_nodes[-1].append(tuple(tree) if len(tree) > 1 else tree[0])
        elif letter == HOLE:
            open_nodes[-1].append(...)
        else:
            open_nodes.append([letter.removeprefix(OPEN)])
    return tuple(open_nodes[0])
