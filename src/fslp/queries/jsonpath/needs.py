"""What a JSONPath needs of a document."""

from collections.abc import Iterator
from typing import NamedTuple

from fslp.kinds import ARRAY, NUMBER, OBJECT, STRING
from fslp.paths.jsonpath import WILDCARD, Literal, Query, Segment
from fslp.paths.steps import CHILD, JSON_VALUES
from fslp.paths.syntax import Call
from fslp.queries.jsonpath.evaluator import ordinals_of, with_literal
from fslp.queries.projection import (
    AND_BELOW,
    MOST_STAGES,
    THE_TOP,
    Filter,
    Patterns,
    Projection,
    Test,
    bounds,
    extended,
)

_ANY_CHILD: Test = CHILD, JSON_VALUES, None, None
_ROOTS = extended(THE_TOP, _ANY_CHILD)


class Descent(NamedTuple):
    """A descendant segment whose matches can be found first, and put in order afterwards."""

    depth: int  # of the nodes that it starts from, where a root has depth 1
    height: int  # how many levels a match is below the node that the segment selected from
    kinds: int  # those that this node can have


def lone_descent(query: Query) -> Descent | None:
    """Return the query's descendant segment, if it has just one and nothing before it reorders."""
    segments = query.segments
    descents = [index for index, segment in enumerate(segments) if segment.descends]
    if len(descents) != 1:
        return None
    [index] = descents
    if not all(map(_selects_in_order, segments[: index + 1])):
        return None
    [selector] = segments[index].selectors
    return Descent(index + 1, len(segments) - index, _kinds_with_children(selector))


def _selects_in_order(segment: Segment) -> bool:
    """Whether the children that it selects from one node are listed in document order."""
    selector, *others = segment.selectors
    return not others and not (isinstance(selector, slice) and (selector.step or 1) < 0)


def project(query: Query, projection: Projection, *, counting: bool, is_ranked: bool) -> Patterns:
    """State the needs of a query, and return patterns for the nodes that it selects.

    With `is_ranked`, the caller sees to the order of the query's `lone_descent`.
    """
    needs, nodes = _Needs(projection), _ROOTS
    for segment in query.segments:
        # Such a segment does not list its nodes in document order, so all must be seen at once.
        reorders = (segment.descends and not is_ranked) or len(segment.selectors) > 1
        nodes = needs.of_segment(segment, nodes, holds=reorders and not counting)
    if counting and _is_pattern(query):
        projection.count(nodes)
    elif not (query.segments and all(map(_implies_keeping, query.segments[-1].selectors))):
        projection.keep(nodes)
    return nodes


def literal_patterns(expression: object) -> Iterator[str]:
    """Yield the patterns that a query spells out for `match` and `search`."""
    match expression:
        case Query(_, segments):
            parts = [selector for segment in segments for selector in segment.selectors]
        case Call(name, arguments):
            parts = list(arguments)
            last = arguments[-1]
            if name in ("match", "search") and isinstance(last, Literal) and last.kind == STRING:
                yield last.text
        case _:
            return
    for part in parts:
        yield from literal_patterns(part)


def selects_records(query: object, *, has_matches: bool) -> bool:
    """Guess whether a query takes `$` for an array of records, where it is just one of them.

    Its first segment is then one for arrays, and finds nothing, or only by testing `$` itself.
    """
    match query:
        case Query(_, [first, *_]) if not first.descends:
            selectors = [each for each in first.selectors if not isinstance(each, str)]
            return bool(selectors) and (not has_matches or any(map(_tests_root, selectors)))
    return False


def _tests_root(test: object) -> bool:
    match test:
        case Query(absolute, _):
            return absolute
        case Call(_, parts):
            tested = [part for part in parts if not isinstance(part, Literal)]
            return bool(tested) and all(map(_tests_root, tested))
    return False


def _is_pattern(query: Query) -> bool:
    """Whether the query lists exactly the nodes that its pattern matches, and each of them once."""
    descents = sum(segment.descends for segment in query.segments)
    return (
        descents < 2
        and len(query.segments) + 2 < MOST_STAGES
        and all(len(segment.selectors) == 1 for segment in query.segments)
        and all(isinstance(segment.selectors[0], str | None) for segment in query.segments)
    )


def _implies_keeping(test: object) -> bool:
    """Whether each node that passes is in the table anyway, for the sake of what is tested."""
    match test:
        case Query(False, _):
            return True
        case Call("&&", parts):
            return any(map(_implies_keeping, parts))
        case Call("||", parts):
            return all(map(_implies_keeping, parts))
        case Call() if compared := with_literal(test):
            return compared[0] != "!=" and not compared[1].absolute
    return False


def _filter_of(comparison: str, literal: Literal) -> Filter | None:
    if literal.kind == NUMBER:
        return bounds(comparison, float(literal.text))
    return literal.text if literal.kind == STRING and comparison in ("==", "!=") else None


def _kinds_with_children(selector: object) -> int:
    """The kinds of node from which a selector can select something."""
    if isinstance(selector, str):
        return 1 << OBJECT
    return 1 << ARRAY if isinstance(selector, int | slice) else 1 << OBJECT | 1 << ARRAY


class _Needs:
    """Follows a query with patterns in the place of nodes."""

    def __init__(self, projection: Projection) -> None:
        self._projection = projection

    def of_segment(self, segment: Segment, context: Patterns, *, holds: bool) -> Patterns:
        """Return patterns for what a segment selects. With `holds`, that must be in one table."""
        projection = self._projection
        parents = extended(context, AND_BELOW) if segment.descends else context
        children = extended(parents, _ANY_CHILD)
        for selector in segment.selectors:
            is_index = isinstance(selector, int | slice)
            if holds or (is_index and ordinals_of(selector) is None):
                projection.hold(parents, _kinds_with_children(selector))
            elif is_index:
                projection.needs_ordinals = True
            if is_index:
                projection.keep(children)
            elif not (selector is WILDCARD or isinstance(selector, str)):
                self._of_test(selector, children)
        names = [each if isinstance(each, str) else None for each in segment.selectors]
        return extended(parents, *((CHILD, JSON_VALUES, name, None) for name in names))

    def _of_test(self, test: object, context: Patterns) -> None:
        match test:
            case Query():
                self._projection.keep(self._of_query(test, context))
            case Call("!" | "&&" | "||" | "count", parts):
                for part in parts:
                    self._of_test(part, context)
            case Call() if compared := with_literal(test):
                # A node that fails may be left out: no node at all gives the same answer.
                name, query, literal = compared
                nodes = self._of_query(query, context, is_filtered=True)
                self._projection.keep_values(nodes, 1 << literal.kind, _filter_of(name, literal))
            case Call(name, parts):
                # A container can equal no literal and match no pattern, whatever it holds.
                scalars_only = name in ("match", "search") or Literal in map(type, parts)
                for part in parts:
                    self._of_value(part, context, scalars_only=scalars_only)

    def _of_value(self, operand: object, context: Patterns, *, scalars_only: bool) -> None:
        match operand:
            case Query():
                nodes = self._of_query(operand, context)
                if scalars_only:
                    self._projection.keep_values(nodes)
                else:
                    self._projection.hold(nodes)
                    self._projection.keep_subtrees(nodes)
            case Call("value", [inner]):
                self._of_value(inner, context, scalars_only=scalars_only)
            case Call():
                self._of_test(operand, context)

    def _of_query(self, query: Query, context: Patterns, *, is_filtered: bool = False) -> Patterns:
        nodes = _ROOTS if query.absolute else context
        if query.segments and query.segments[0].descends:
            self._projection.hold(nodes)
        for index, segment in enumerate(query.segments):
            nodes = self.of_segment(segment, nodes, holds=not index)
            if is_filtered:
                # Of a repeated key the first member counts, even if only a later one passes.
                self._projection.keep_with_parent(nodes)
        return nodes
