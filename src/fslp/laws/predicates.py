"""The predicates that a law may use, compiled from XPath and JSONPath to one small language.

A predicate looks at a node's own name and value, its attributes, and the values of its members.
None can see a position or an order, because a law may ignore those. For the same reason a path
that selects several values passes a test if any one of them does.
src/native/laws/stages/predicate.cpp evaluates the result.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from threading import Lock
from typing import NamedTuple

from fslp.errors import Error
from fslp.kinds import NAMESPACE, NUMBER, STRING, TEXT
from fslp.paths.steps import ATTRIBUTES, CHILD, CONTENT, ELEMENTS, JSON_VALUES, Step
from fslp.paths.syntax import Call, Path, describe

ALL_CHILDREN = 2**62

_MIRRORED = {">": "<", ">=": "<="}


class Expression(NamedTuple):
    """An operation of `Operation` in predicate.hpp, with what it works on."""

    operation: str
    arguments: Sequence[Expression] = ()
    steps: Sequence[Step] = ()  # of "select"
    kind: int = STRING  # of "literal"
    text: str = ""  # of "literal"
    matches: Callable[[str], bool] | None = None  # of "matches"


class Predicate(NamedTuple):
    """A test, and how many of a node's children must have begun before it can be decided.

    Attributes are not counted, and of XML content only elements are.
    """

    test: Expression
    lookahead: int
    array_lookahead: int  # Arrays have no named members, so they seldom need to be held back.


_SELF = Expression("select")
_NOTHING = Expression("literal", kind=NAMESPACE)  # JSONPath's value of a missing member


def _predicate(test: Expression) -> Predicate:
    return Predicate(test, _lookahead(test, in_array=False), _lookahead(test, in_array=True))


def _lookahead(expression: Expression, *, in_array: bool) -> int:
    match expression:
        case Expression("exists", [Expression("select", steps=[step])]) if (
            step.kinds & (ELEMENTS | JSON_VALUES)
            and step.name is None
            and not (step.space or step.predicates)
        ):
            return 1
        case Expression("select", steps=[first, *_]):
            if first.kinds == ATTRIBUTES or (in_array and first.name is not None):
                return 0
            return ALL_CHILDREN
        case Expression("text", [Expression("select", steps=[])]):
            return 1  # An element's own text is known at its end, or at its first child element.
        case Expression("length", [Expression("select", steps=[])]):
            return ALL_CHILDREN
        case Expression("==" | "<" | "<=", [a, b]) if Expression("length", [_SELF]) in (a, b):
            # One child more than the literal settles a comparison with it.
            literals = [side.text for side in (a, b) if side.text.isdecimal()]
            if literals and len(literals[0]) < 18:
                return int(literals[0]) + 1
    return max((_lookahead(part, in_array=in_array) for part in expression.arguments), default=0)


def _comparison(operator: str, left: Expression, right: Expression) -> Expression:
    if operator in _MIRRORED:
        return Expression(_MIRRORED[operator], [right, left])
    return Expression(operator, [left, right])


class _Compiler:
    def __init__(self, path: str) -> None:
        self._path = path

    def refusal(self, what: str) -> Error:
        return Error(
            f"{describe(self._path)}: a law cannot use {what}; it picks a node by the names above"
            " and at it, and by its own value, attributes and members"
        )

    def _refusal_of_position(self, what: str) -> Error:
        return Error(
            f"{describe(self._path)}: a law cannot use {what}, because positions depend on the"
            " order and on the nodes that laws ignore; pick the node by its content"
        )


class XPathCompiler(_Compiler):
    def step(self, step: Step) -> Step:
        """Return `step` with its predicates compiled into one."""
        from fslp.paths.xpath import is_positional

        if not step.predicates:
            return step
        if any(map(is_positional, step.predicates)):
            raise self._refusal_of_position("a position")
        tests = [self._test(predicate) for predicate in step.predicates]
        test = Expression("and", tests) if tests[1:] else tests[0]
        return Step(step.axis, step.kinds, step.name, step.space, [_predicate(test)])

    def _test(self, expression: object) -> Expression:
        from fslp.paths import xpath

        match expression:
            case Call("and" | "or" | "not" as name, arguments):
                return Expression(name, [self._test(argument) for argument in arguments])
            case Call("|", arguments):
                return Expression("or", [self._test(argument) for argument in arguments])
            case Call("boolean", [argument]):
                return self._test(argument)
            case Call("true" | "false" as name):
                return Expression("and" if name == "true" else "or")
            case Call("contains" | "starts-with" as name, arguments):
                return Expression(name, [self._string(argument) for argument in arguments])
            case Call(name, arguments) if name in xpath.COMPARISONS:
                sides = [self._values(argument) for argument in arguments]
                if name not in ("=", "!=") or xpath.NUMBER in map(xpath.type_of, arguments):
                    sides = [Expression("number", [side]) for side in sides]
                return _comparison("==" if name == "=" else name, *sides)
            case Path():
                return Expression("exists", [self._select(expression)])
        if xpath.type_of(expression) == xpath.NUMBER:
            return self._test(Call("or", [Call("<", [expression, 0]), Call(">", [expression, 0])]))
        return Expression("!=", [self._string(expression), Expression("literal")])

    def _string(self, expression: object) -> Expression:
        """As in XPath, a path that selects nothing is the empty string."""
        return Expression("or-else", [self._values(expression), Expression("literal")])

    def _values(self, expression: object) -> Expression:
        match expression:
            case str():
                return Expression("literal", text=expression)
            case int() | float():
                from fslp.grammar.integers import digits

                text = digits(expression) if isinstance(expression, int) else repr(expression)
                return Expression("literal", kind=NUMBER, text=text)
            case Call("negative", [int() | float() as number]):
                positive = self._values(number)
                return positive._replace(text=f"-{positive.text}")
            case Path():
                return Expression("text", [self._select(expression)])
            case Call("name" | "local-name" | "namespace-uri" | "count" as name, [Path() as path]):
                return Expression(name, [self._select(path)])
            case Call("string", [argument]):
                return self._string(argument)
            case Call("number" | "normalize-space" as name, [argument]):
                return Expression(name, [self._string(argument)])
            case Call("string-length", [argument]):
                return Expression("length", [self._string(argument)])
            case Call(name):
                raise self.refusal(f"the result of '{name}' as a value")
        raise self.refusal("a predicate or a step after parentheses")

    def _select(self, path: Path) -> Expression:
        if path.absolute:
            raise self.refusal("an absolute path in a predicate")
        for step in path.steps:
            if step.axis != CHILD:
                raise self.refusal(f"the {step.axis} axis in a predicate")
            if step.kinds not in (ELEMENTS, ATTRIBUTES, 1 << TEXT, CONTENT):
                raise self.refusal("comments or processing instructions in a predicate")
        return Expression("select", steps=[self.step(step) for step in path.steps])


class JsonPathCompiler(_Compiler):
    def step(self, axis: str, selector: object) -> Step:
        """Return the step for one selector of a segment."""
        from fslp.paths.jsonpath import WILDCARD

        if selector is WILDCARD or isinstance(selector, str):
            return Step(axis, JSON_VALUES, selector)
        if isinstance(selector, int | slice):
            what = "a position" if isinstance(selector, int) else "a slice"
            raise self._refusal_of_position(f"{what} (write [*])")
        test = self._test(selector)
        return Step(axis, _kinds_that_can_pass(test), predicates=[_predicate(test)])

    def _test(self, expression: object) -> Expression:
        from fslp.paths.jsonpath import Literal

        match expression:
            case Call("&&" | "||" | "!" as name, arguments):
                operation = {"&&": "and", "||": "or", "!": "not"}[name]
                return Expression(operation, [self._test(argument) for argument in arguments])
            case Call("match" | "search" as name, [subject, Literal(kind, pattern)]) if (
                kind == STRING
            ):
                return Expression(
                    "matches", [self._value(subject)], matches=self._regex(name, pattern)
                )
            case Call("match" | "search"):
                raise self.refusal("a regular expression that is not a string literal")
            case Call("!=", arguments):
                return Expression("not", [self._test(Call("==", arguments))])
            case Call(operator, arguments):
                sides = [self._value(argument) for argument in arguments]
                if not any(isinstance(argument, Literal) for argument in arguments):
                    # Two missing members are equal.
                    sides = [Expression("or-else", [side, _NOTHING]) for side in sides]
                return _comparison(operator, *sides)
        return Expression("exists", [self._value(expression)])

    def _value(self, expression: object) -> Expression:
        from fslp.paths.jsonpath import Literal, Query

        match expression:
            case Literal(kind, text):
                return Expression("literal", kind=kind, text=text)
            case Call("length" | "count" as name, [argument]):
                return Expression(name, [self._value(argument)])
            case Query(True):
                raise self.refusal("'$' in a predicate")
            case Query(False, segments):
                if any(segment.descends or len(segment.selectors) > 1 for segment in segments):
                    raise self.refusal("'..' or a list of selectors in a predicate")
                steps = [self.step(CHILD, segment.selectors[0]) for segment in segments]
                return Expression("select", steps=steps) if steps else _SELF
        raise self.refusal("the function value()")

    def _regex(self, function: str, pattern: str) -> Callable[[str], bool]:
        from fslp.paths.iregexp import Patterns

        patterns = Patterns(anywhere=function == "search")
        if fault := patterns.fault(pattern):
            raise Error(f"{describe(self._path)}: {pattern!r} is not a regular expression: {fault}")
        lock = Lock()  # The matcher builds its states as it goes, and both inputs use it at once.

        def matches(text: str) -> bool:
            with lock:
                return patterns.matches(pattern, text)

        return matches


def _kinds_that_can_pass(test: Expression) -> int:
    """Narrow a step by its test, so that `$..[?@==null]` costs nothing at other values."""
    match test:
        case Expression("==", [subject, Expression("literal", kind=kind)]) if subject is _SELF:
            return 1 << kind
    return JSON_VALUES
