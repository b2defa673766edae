"""XPath on a table of nodes.

Every expression is evaluated for all its context nodes at once, so the loops over nodes are native,
and Python sees each distinct value once. A path is a chain of `NodeLists`, one for each step. What
a predicate asks of its end is passed back along the chain, in time linear in the nodes on it.
"""

from array import array
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, reduce
from itertools import islice
from operator import add
from typing import Any

from fslp.formats.markup import UNRESOLVED
from fslp.native.query import NONE, NodeLists, Table
from fslp.paths.steps import ANY_NODE, CHILD, Step
from fslp.paths.syntax import Call, Path
from fslp.paths.xpath import (
    BOOLEAN,
    NODES,
    NUMBER,
    PRECEDING,
    REVERSE_AXES,
    STRING,
    Filtered,
    is_positional,
    type_of,
)
from fslp.queries import flags
from fslp.queries.xpath.functions import (
    COMPARE,
    CONVERT,
    MIRRORED,
    NAMES,
    against,
    fixed_window,
    ordinals_of,
    signature,
    window_of,
    words_of,
)

Convert = Callable[[Any], Any]

_TOP = memoryview(array("I", [0]))


def select(table: Table, expression: object, prolog: bytes = b"") -> memoryview:
    """Return the nodes that an expression selects from the top, in document order.

    Only `id()` reads the document's `prolog`.
    """
    return _Evaluator(table, prolog).chain(expression, _Focus(_TOP))[-1].nodes()


def evaluate(table: Table, expression: object, prolog: bytes = b"") -> bool | float | str:
    """Return the value of an expression that does not select nodes."""
    wanted = type_of(expression)
    focus = _Focus(_TOP, NodeLists.one_each(_TOP))
    [value] = _Evaluator(table, prolog).values(expression, focus, wanted)
    result: bool | float | str = CONVERT[wanted](value)
    return result


def string_values(table: Table, nodes: memoryview, convert: Convert) -> list[Any]:
    """Return `convert` of each node's string value. That of `NONE` is empty."""
    return table.map_values(nodes, lambda _, texts: map(convert, _plain(texts)), convert(""))


def _plain(texts: list[str]) -> list[str]:
    """A reference that could not be resolved counts as its spelling."""
    if UNRESOLVED in "".join(texts):
        return [text.replace(UNRESOLVED, "&") for text in texts]
    return texts


class _Focus:
    """The contexts in which an expression is evaluated.

    Each of `nodes` is one context. If positions matter, each entry of `lists` is one instead.
    """

    def __init__(self, nodes: memoryview, lists: NodeLists | None = None) -> None:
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


def _compares_nodes(call: Call) -> bool:
    return (
        call.name in COMPARE
        and NODES in map(type_of, call.arguments)
        and BOOLEAN not in signature(call)[0]
    )


def _only_varying_argument(call: Call) -> int | None:
    """The index of the one argument that depends on the context, if it is a string or number."""
    varying = [index for index, part in enumerate(call.arguments) if not _is_constant(part)]
    if len(varying) != 1 or call.name in ("count", "sum") or _compares_nodes(call):
        return None
    return None if BOOLEAN in signature(call)[0] else varying[0]


class _Evaluator:
    def __init__(self, table: Table, prolog: bytes) -> None:
        self._table, self._prolog = table, prolog

    def chain(self, path: object, focus: _Focus) -> list[NodeLists]:
        """The links of a path from each context. Each starts from the nodes of the one before."""
        steps: Sequence[Step] = ()
        match path:
            case Path(True, steps):
                chain = [NodeLists.one_each(array("I", [0]) * len(focus.flat))]
            case Path(False, steps):
                chain = [NodeLists.one_each(focus.flat)] if focus.lists or not steps else []
            case Filtered(inner, predicates, steps):
                chain = [self._filter(self._lists(inner, focus).distinct(), predicates, CHILD)]
            case Call("id", [argument]):
                chain = [self._identified(argument, focus)]
            case Call(_, parts):
                chain = [NodeLists.beside([self._lists(part, focus) for part in parts]).distinct()]
        for step in steps:
            chain.append(self._step(step, chain[-1].nodes() if chain else focus.nodes))
        return chain

    def _step(self, step: Step, contexts: memoryview) -> NodeLists:
        table, predicates = self._table, step.predicates
        lists = table.step(contexts, step.axis, step.kinds, step.name, step.space)
        if table.has_ordinals and (window := ordinals_of(step)):
            lists = lists.keep(table.has_ordinal(lists.nodes(), *window, 1))
            predicates = predicates[1:]
        return self._filter(lists, predicates, step.axis)

    def _lists(self, path: object, focus: _Focus) -> NodeLists:
        """All that a path selects from each context, once each but not always in order."""
        if len(focus.flat) == 1 or _is_constant(path):
            nodes = self.chain(path, focus if len(focus.flat) == 1 else _Focus(_TOP))[-1].nodes()
            shared = NodeLists.of(nodes, [len(nodes)])
            return NodeLists.one_each(array("I", [0]) * len(focus.flat)).then(shared)
        first, *others = self.chain(path, focus)
        lists = reduce(NodeLists.then, others, first)
        return lists.distinct() if others and lists.has_repeats() else lists

    def _filter(self, lists: NodeLists, predicates: Sequence[object], axis: str) -> NodeLists:
        for predicate in predicates:
            if not is_positional(predicate):
                lists = lists.keep(self._flags(predicate, _Focus(lists.nodes())))
            elif axis in REVERSE_AXES:
                if axis == PRECEDING:
                    # Its lists are not in order, and sorting all of them would be quadratic.
                    window = fixed_window(predicate)
                    is_short = window and window[1] < len(self._table)
                    lists = lists.last(window[1]) if window and is_short else lists.distinct()
                lists = self._by_position(lists.reversed(), predicate).reversed()
            else:
                lists = self._by_position(lists, predicate)
        return lists

    def _by_position(self, lists: NodeLists, predicate: object) -> NodeLists:
        if window := window_of(predicate):
            return lists.slice(lambda size: range(*window(size)))
        return lists.keep_flat(self._flags(predicate, _Focus(lists.nodes(), lists)))

    def _identified(self, argument: object, focus: _Focus) -> NodeLists:
        """The elements that `id(argument)` selects in each context."""
        lists = [
            sorted(
                {self._ids.get(word, NONE) for text in texts for word in words_of(text)} - {NONE}
            )
            for texts in self._sets(argument, focus, STRING)
        ]
        flat = array("I", (node for nodes in lists for node in nodes))
        return NodeLists.of(flat, list(map(len, lists)))

    @cached_property
    def _ids(self) -> dict[str, int]:
        from fslp.queries.xpath.ids import elements_by_id

        return elements_by_id(self._table, self._prolog)

    def _flags(self, predicate: object, focus: _Focus) -> bytes:
        return bytes(self.values(predicate, focus, BOOLEAN)) if focus.nodes else b""

    def _any(
        self, path: object, focus: _Focus, test: Callable[[memoryview], bytes] | None = None
    ) -> bytes:
        """From which contexts a path selects any node, or any that `test` flags."""
        if isinstance(path, Call) and path.name == "|":
            return flags.any_of([self._any(part, focus, test) for part in path.arguments])
        chain = self.chain(path, focus)
        ends = chain[-1].nodes()
        found = test(ends) if test else b"\1" * len(ends)
        for link in reversed(chain):
            found = link.any(found)
        return found

    def _first(self, path: object, focus: _Focus) -> memoryview:
        """The first node in document order that a path selects from each context, or `NONE`."""
        if isinstance(path, Call) and path.name == "|":
            parts = [self._first(part, focus) for part in path.arguments]
            return memoryview(array("I", map(min, *parts)))
        chain = self.chain(path, focus)
        firsts = chain[-1].nodes()
        for link in reversed(chain):
            firsts = link.least(firsts)
        return firsts

    def values(
        self, expression: object, focus: _Focus, wanted: str, then: Convert | None = None
    ) -> Sequence[Any]:
        """An expression's value in each context, converted to `wanted` and passed through `then`.

        Handing `then` down lets it run once on each distinct string, as that is read.
        """
        if len(focus.flat) > 1 and _is_constant(expression):
            return [*self.values(expression, _Focus(_TOP), wanted, then)] * len(focus.flat)
        if focus.lists and not is_positional(expression):
            return focus.spread(self.values(expression, _Focus(focus.nodes), wanted, then))
        found, convert = type_of(expression), CONVERT[wanted]
        finish: Convert = (lambda value: then(convert(value))) if then else convert
        results: Iterable[Any]
        if found == NODES and wanted != BOOLEAN:
            return string_values(self._table, self._first(expression, focus), finish)
        if found == NODES:
            results = self._any(expression, focus)
        elif not isinstance(expression, Call):
            results = [expression] * len(focus.flat)
        elif expression.name in NAMES:
            name_of, firsts = NAMES[expression.name], self._first(expression.arguments[0], focus)
            return self._table.map_labels(firsts, lambda it: finish(name_of(it)), finish(""))
        elif (varying := _only_varying_argument(expression)) is not None:
            taken = signature(expression)[0][varying]
            rest = self._as_function_of(expression, varying, finish)
            return self.values(expression.arguments[varying], focus, taken, rest)
        else:
            results = self._call(expression, focus)
        if not then and wanted == BOOLEAN and found in (BOOLEAN, NODES):
            return bytes(results)
        return list(map(finish, map(bool, results) if found in (BOOLEAN, NODES) else results))

    def _call(self, call: Call, focus: _Focus) -> Iterable[Any]:
        """A function's or an operator's result in each context. A boolean may be 0 or 1."""
        match call:
            case Call("position" | "last" as name) if focus.lists:
                sizes, last = focus.lists.sizes(), name == "last"
                return (size if last else i for size in sizes for i in range(1, size + 1))
            case Call("count", [path]):
                return self._lists(path, focus).sizes()
            case Call("sum", [path]):
                return (reduce(add, numbers, 0.0) for numbers in self._sets(path, focus, NUMBER))
            case Call("and" | "or" as name, parts):
                join = flags.all_of if name == "and" else flags.any_of
                return join([self._flags(part, focus) for part in parts])
            case Call("not", [part]):
                return flags.negated(self._flags(part, focus))
        types, function = signature(call)
        if _compares_nodes(call):
            return self._compare(call, types[0], focus)
        if not types:
            return [function()] * len(focus.flat)
        pairs = zip(call.arguments, types, strict=True)
        return map(function, *(self.values(part, focus, taken) for part, taken in pairs))

    def _as_function_of(self, call: Call, varying: int, then: Convert) -> Convert:
        """A call as a function of its one argument that depends on the context."""
        types, function = signature(call)
        fixed = [
            self.values(part, _Focus(_TOP), types[index])[0]
            for index, part in enumerate(call.arguments)
            if index != varying
        ]
        before, after = fixed[:varying], fixed[varying:]
        return lambda value: then(function(*before, value, *after))

    def _compare(self, call: Call, taken: str, focus: _Focus) -> Iterable[int]:
        """A comparison with a node set holds if it holds for any of its nodes."""
        name, (left, right) = call.name, call.arguments
        if _is_constant(left) and (type_of(left) != NODES or not _is_constant(right)):
            name, left, right = MIRRORED[name], right, left
        if not _is_constant(right):
            pairs = zip(*(self._sets(side, focus, taken) for side in (left, right)), strict=True)
            return (any(map(against(name, others), values)) for values, others in pairs)
        [others] = self._sets(right, _Focus(_TOP), taken)
        table, test, convert = self._table, against(name, others), CONVERT[taken]
        if type_of(left) != NODES:
            return self.values(left, focus, taken, test)
        # A text with "&" could also equal a reference that was not resolved.
        if name == "=" and taken == STRING and len(others) == 1 and "&" not in others[0]:
            return self._any(left, focus, lambda ends: table.has_value(ends, ANY_NODE, others[0]))

        def each(_: int, texts: list[str]) -> Iterable[bool]:
            return map(test, _plain(texts) if taken == STRING else map(convert, texts))

        return self._any(left, focus, lambda ends: table.test_values(ends, each))

    def _sets(self, operand: object, focus: _Focus, taken: str) -> Iterable[list[Any]]:
        """The values of an operand in each context. Those of a node set are in document order."""
        if type_of(operand) != NODES:
            return ([value] for value in self.values(operand, focus, taken))
        lists = self._lists(operand, focus).distinct()
        values = iter(string_values(self._table, lists.flat(), CONVERT[taken]))
        return [list(islice(values, size)) for size in lists.sizes()]
