"""XPath on a table of nodes.

Every expression is evaluated for all its context nodes at once, so the loops over nodes are native,
and Python sees each distinct value once. A path is a chain of `Reach`, one for each step: what a
predicate asks of its end is passed back along the chain, in time linear in the nodes on it.
"""

from array import array
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from itertools import islice
from typing import Any

from fslp.formats.markup import UNRESOLVED
from fslp.native.query import NONE, Reach, Table
from fslp.paths.steps import Step
from fslp.paths.syntax import Call, Path
from fslp.paths.xpath import BOOLEAN, NODES, STRING, Filtered, is_positional, type_of
from fslp.queries.scalars import (
    COMPARE,
    CONVERT,
    MIRRORED,
    NAMES,
    against,
    signature,
    window_of,
)

Convert = Callable[[Any], Any]

_TOP = memoryview(array("I", [0]))


def select(table: Table, expression: object) -> memoryview:
    """The nodes that an expression selects from the top, in document order."""
    return _Evaluator(table).chain(expression, _TOP)[-1].nodes()


def string_values(table: Table, nodes: memoryview, convert: Convert) -> list[Any]:
    """`convert` of each node's string value. That of `NONE` is empty."""

    def converted(_: int, texts: list[str]) -> Iterable[Any]:
        if UNRESOLVED in "".join(texts):
            texts = [text.replace(UNRESOLVED, "&") for text in texts]
        return map(convert, texts)

    return table.map_values(nodes, converted, convert(""))


class _Focus:
    """The contexts of a predicate: some nodes, or with positions the lists of a `Reach`."""

    def __init__(self, nodes: memoryview, lists: Reach | None = None) -> None:
        self.nodes = nodes
        self.lists = lists
        self.flat = lists.flat() if lists else nodes

    def spread(self, values: Sequence[Any]) -> Sequence[Any]:
        """Given a value for each node, give one for each context."""
        if not self.lists:
            return values
        return list(map(dict(zip(self.nodes, values, strict=True)).__getitem__, self.flat))


def _is_constant(expression: object) -> bool:
    match expression:
        case Path(absolute):
            return absolute
        case Filtered(nodes):
            return _is_constant(nodes)
        case Call(name, arguments):
            return name not in ("position", "last") and all(map(_is_constant, arguments))
    return True


class _Evaluator:
    def __init__(self, table: Table) -> None:
        self._table = table

    def chain(self, path: object, nodes: memoryview) -> list[Reach]:
        """The links of a path from `nodes`. Each starts from the nodes of the one before."""
        steps: Sequence[Step] = ()
        match path:
            case Path(absolute, steps):
                chain = [Reach.one_each(array("I", [0]) * len(nodes))] if absolute else []
            case Filtered(inner, predicates, steps):
                chain = [self._filter(self._lists(inner, nodes), predicates)]
            case Call(_, parts):
                chain = [Reach.beside([self._lists(part, nodes) for part in parts]).distinct()]
        for step in steps:
            contexts = chain[-1].nodes() if chain else nodes
            reach = self._table.reach(contexts, step.axis, step.kinds, step.name, step.space)
            chain.append(self._filter(reach, step.predicates))
        return chain or [Reach.one_each(nodes)]

    def _lists(self, path: object, nodes: memoryview) -> Reach:
        """All that a path selects from each node."""
        if len(nodes) == 1 or _is_constant(path):
            shared = Reach.together(self.chain(path, nodes[:1])[-1].nodes())
            return Reach.one_each(array("I", [0]) * len(nodes)).then(shared)
        return reduce(Reach.then, self.chain(path, nodes)).distinct()

    def _filter(self, reach: Reach, predicates: Sequence[object]) -> Reach:
        for predicate in predicates:
            if not is_positional(predicate):
                reach = reach.keep(self._flags(predicate, _Focus(reach.nodes())))
            elif window := window_of(predicate):
                reach = reach.slice(lambda size: range(*window(size)))
            else:
                reach = reach.keep_flat(self._flags(predicate, _Focus(reach.nodes(), reach)))
        return reach

    def _flags(self, predicate: object, focus: _Focus) -> bytes:
        return bytes(self._values(predicate, focus, BOOLEAN)) if focus.nodes else b""

    def _any(self, path: object, nodes: memoryview, test: Convert | None = None) -> bytes:
        """From which nodes a path selects anything, or anything whose string value passes."""
        if isinstance(path, Call):
            parts = [self._any(part, nodes, test) for part in path.arguments]
            return bytes(map(max, *parts))
        chain = self.chain(path, nodes)
        ends = chain[-1].nodes()
        flags = bytes(string_values(self._table, ends, test)) if test else b"\1" * len(ends)
        for reach in reversed(chain):
            flags = reach.any(flags)
        return flags

    def _first(self, path: object, nodes: memoryview) -> memoryview:
        """The first node in document order that a path selects from each node, or `NONE`."""
        if isinstance(path, Call):
            parts = [self._first(part, nodes) for part in path.arguments]
            return memoryview(array("I", map(min, *parts)))
        chain = self.chain(path, nodes)
        firsts = chain[-1].nodes()
        for reach in reversed(chain):
            firsts = reach.least(firsts)
        return firsts

    def _values(
        self, expression: object, focus: _Focus, wanted: str, then: Convert | None = None
    ) -> Sequence[Any]:
        """An expression's value in each context, converted to `wanted` and passed through `then`.

        Handing `then` down lets it run on each string as it is read, so no long text is kept.
        """
        if len(focus.flat) > 1 and _is_constant(expression):
            return [*self._values(expression, _Focus(_TOP), wanted, then)] * len(focus.flat)
        if focus.lists and not is_positional(expression):
            return focus.spread(self._values(expression, _Focus(focus.nodes), wanted, then))
        found, convert = type_of(expression), CONVERT[wanted]
        finish = (lambda value: then(convert(value))) if then else convert
        results: Iterable[Any]
        match expression:
            case _ if found == NODES and wanted != BOOLEAN:
                return string_values(self._table, self._first(expression, focus.nodes), finish)
            case _ if found == NODES:
                results = self._any(expression, focus.nodes)
            case Call("position" | "last" as name) if focus.lists:
                sizes, last = focus.lists.sizes(), name == "last"
                results = (size if last else i for size in sizes for i in range(1, size + 1))
            case Call("count", [path]):
                results = self._lists(path, focus.nodes).sizes()
            case Call(name, [path]) if name in NAMES:
                firsts, label = self._first(path, focus.nodes), self._table.label
                results = ("" if node == NONE else NAMES[name](label(node)) for node in firsts)
            case Call(name, arguments):
                taken, function = signature(expression)
                varying = [i for i, part in enumerate(arguments) if not _is_constant(part)]
                if name in COMPARE and taken != BOOLEAN and NODES in map(type_of, arguments):
                    results = self._compare(expression, taken, focus)
                elif len(varying) == 1 and taken != BOOLEAN:
                    rest = self._of_one(expression, varying[0], finish)
                    return self._values(arguments[varying[0]], focus, taken, rest)
                elif arguments:
                    results = map(function, *(self._values(a, focus, taken) for a in arguments))
                else:
                    results = [function()]
            case _:
                results = [expression]
        if not then and wanted == BOOLEAN and found in (BOOLEAN, NODES):
            return bytes(results)
        return list(map(finish, results))

    def _of_one(self, call: Call, varying: int, then: Convert) -> Convert:
        """A call as a function of its one argument that depends on the context."""
        taken, function = signature(call)
        if len(call.arguments) == 1:
            return lambda value: then(function(value))
        [fixed] = self._values(call.arguments[1 - varying], _Focus(_TOP), taken)
        if varying:
            return lambda value: then(function(fixed, value))
        return lambda value: then(function(value, fixed))

    def _compare(self, call: Call, taken: str, focus: _Focus) -> Iterable[int]:
        """A comparison with a node set holds if it holds for any of its nodes."""
        name, (left, right) = call.name, call.arguments
        if _is_constant(left) and (type_of(left) != NODES or not _is_constant(right)):
            name, left, right = MIRRORED[name], right, left
        if not _is_constant(right):
            pairs = zip(*(self._sets(side, focus, taken) for side in (left, right)), strict=True)
            return (any(map(against(name, others), values)) for values, others in pairs)
        [others] = self._sets(right, _Focus(_TOP), taken)
        test = against(name, others)
        if type_of(left) != NODES:
            return self._values(left, focus, taken, test)
        if taken == STRING:
            return self._any(left, focus.nodes, test)
        convert = CONVERT[taken]
        return self._any(left, focus.nodes, lambda text: test(convert(text)))

    def _sets(self, operand: object, focus: _Focus, taken: str) -> Iterable[list[Any]]:
        """The values of an operand in each context."""
        if type_of(operand) != NODES:
            return ([value] for value in self._values(operand, focus, taken))
        lists = self._lists(operand, focus.nodes)
        values = iter(string_values(self._table, lists.flat(), CONVERT[taken]))
        return focus.spread([list(islice(values, size)) for size in lists.sizes()])
