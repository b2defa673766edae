"""A parser for XPath 1.0, without the namespace axis.

An expression is a `Path`, a `Filtered`, a `Call`, a `str`, a `float`, or an `int` of any length.
"""

from collections.abc import Mapping, Sequence

from fslp.grammar.integers import from_digits
from fslp.kinds import COMMENT, INSTRUCTION, TEXT
from fslp.paths.steps import (
    ANY_NODE,
    ATTRIBUTES,
    CHILD,
    CONTENT,
    DESCENDANT,
    DESCENDANT_OR_SELF,
    ELEMENTS,
    FOLLOWING_SIBLING,
    SELF,
    Step,
    bound,
)
from fslp.paths.syntax import Call, Path, Scanner

NODES, BOOLEAN, NUMBER, STRING = "node set", "boolean", "number", "string"

COMPARISONS = ("=", "!=", "<=", "<", ">=", ">")

# The axes that only XPath has. The others are in steps.py.
ANCESTOR = "ancestor"
ANCESTOR_OR_SELF = "ancestor-or-self"
FOLLOWING = "following"
PARENT = "parent"
PRECEDING = "preceding"
PRECEDING_SIBLING = "preceding-sibling"

# On these, position 1 is the node that is nearest, and so last in document order.
REVERSE_AXES = (ANCESTOR, ANCESTOR_OR_SELF, PRECEDING, PRECEDING_SIBLING)

_UNLIMITED = 1 << 30

# The type of the result, and the fewest and most arguments.
_FUNCTIONS = {
    "boolean": (BOOLEAN, 1, 1),
    "ceiling": (NUMBER, 1, 1),
    "concat": (STRING, 2, _UNLIMITED),
    "contains": (BOOLEAN, 2, 2),
    "count": (NUMBER, 1, 1),
    "false": (BOOLEAN, 0, 0),
    "floor": (NUMBER, 1, 1),
    "id": (NODES, 1, 1),
    "lang": (BOOLEAN, 1, 1),
    "last": (NUMBER, 0, 0),
    "local-name": (STRING, 0, 1),
    "name": (STRING, 0, 1),
    "namespace-uri": (STRING, 0, 1),
    "normalize-space": (STRING, 0, 1),
    "not": (BOOLEAN, 1, 1),
    "number": (NUMBER, 0, 1),
    "position": (NUMBER, 0, 0),
    "round": (NUMBER, 1, 1),
    "starts-with": (BOOLEAN, 2, 2),
    "string": (STRING, 0, 1),
    "string-length": (NUMBER, 0, 1),
    "substring": (STRING, 2, 3),
    "substring-after": (STRING, 2, 2),
    "substring-before": (STRING, 2, 2),
    "sum": (NUMBER, 1, 1),
    "translate": (STRING, 3, 3),
    "true": (BOOLEAN, 0, 0),
}
_OF_NODES = ("count", "local-name", "name", "namespace-uri", "sum")
# These take a node set without looking at its text.
_BLIND = ("and", "or", "not", "boolean", "|", "count", "local-name", "name", "namespace-uri")

# Loosest first.
_OPERATORS = [("or",), ("and",), COMPARISONS[:2], COMPARISONS[2:], ("+", "-"), ("*", "div", "mod")]
_PRECEDENCE = {name: level for level, names in enumerate(_OPERATORS) for name in names}

# For each axis: the one that it becomes, what `node()` is there, and what `*` is.
_AXES = {
    "attribute": (CHILD, ATTRIBUTES, ATTRIBUTES),
    ANCESTOR: (ANCESTOR, ANY_NODE, ELEMENTS),
    ANCESTOR_OR_SELF: (ANCESTOR_OR_SELF, ANY_NODE, ELEMENTS),
    CHILD: (CHILD, CONTENT, ELEMENTS),
    DESCENDANT: (DESCENDANT, CONTENT, ELEMENTS),
    DESCENDANT_OR_SELF: (DESCENDANT_OR_SELF, ANY_NODE, ELEMENTS),
    FOLLOWING: (FOLLOWING, CONTENT, ELEMENTS),
    FOLLOWING_SIBLING: (FOLLOWING_SIBLING, CONTENT, ELEMENTS),
    PARENT: (PARENT, ANY_NODE, ELEMENTS),
    PRECEDING: (PRECEDING, CONTENT, ELEMENTS),
    PRECEDING_SIBLING: (PRECEDING_SIBLING, CONTENT, ELEMENTS),
    SELF: (SELF, ANY_NODE, ELEMENTS),
}
_NODE_TYPES = {
    "node": ANY_NODE,
    "text": 1 << TEXT,
    "comment": 1 << COMMENT,
    "processing-instruction": 1 << INSTRUCTION,
}

# Letters, and everything outside ASCII. The classes are negated because these compile faster.
_NAME = r"[^\x00-@\[-^`{-\x7f][^\x00-,/:-@\[-^`{-\x7f]*"
_NUMBER = r"[0-9]+\.?[0-9]*|\.[0-9]+"


class Filtered:
    """`(nodes)[predicates]/steps`, where positions count in document order."""

    __match_args__ = ("nodes", "predicates", "steps")

    def __init__(self, nodes: object, predicates: Sequence[object], steps: Sequence[Step]) -> None:
        self.nodes = nodes
        self.predicates = predicates
        self.steps = steps


def parse_expression(text: str, namespaces: Mapping[str, str]) -> object:
    """Parse an expression of any type."""
    parser = _Parser(text, namespaces)
    expression = parser.expression()
    parser.skip_space()
    parser.finish()
    return expression


def parse_xpath(text: str, namespaces: Mapping[str, str]) -> object:
    """Parse an expression that selects nodes."""
    expression = parse_expression(text, namespaces)
    if (found := type_of(expression)) != NODES:
        raise Scanner(text).error(f"a path must select nodes, and this gives a {found}")
    return expression


def type_of(expression: object) -> str:
    match expression:
        case str():
            return STRING
        case Path() | Filtered() | Call("|"):
            return NODES
        case Call(name) if name in _FUNCTIONS:
            return _FUNCTIONS[name][0]
        case Call(name) if name in ("and", "or", "like", *COMPARISONS):
            return BOOLEAN
    return NUMBER


def mentions(expression: object, *functions: str) -> bool:
    """Whether an expression calls one of `functions`, other than in a predicate of its own."""
    if isinstance(expression, Filtered):
        return mentions(expression.nodes, *functions)
    return isinstance(expression, Call) and (
        expression.name in functions
        or any(mentions(argument, *functions) for argument in expression.arguments)
    )


def reads_values(expression: object) -> bool:
    """Whether an expression turns a node into its text or number anywhere, also in a predicate."""
    parts: Sequence[object] = ()
    match expression:
        case Path(_, steps):
            parts = [predicate for step in steps for predicate in step.predicates]
        case Filtered(nodes, predicates, steps):
            parts = [nodes, *predicates, Path(False, steps)]
        case Call(name, parts):
            types = set(map(type_of, parts))
            # Beside a boolean, a node set only says whether it is empty.
            if NODES in types and not (
                name in _BLIND or (name in COMPARISONS and BOOLEAN in types)
            ):
                return True
    return any(map(reads_values, parts))


def is_positional(predicate: object) -> bool:
    return mentions(predicate, "position", "last")


class _Parser(Scanner):
    def __init__(self, text: str, namespaces: Mapping[str, str]) -> None:
        super().__init__(text)
        self._namespaces = namespaces

    def expression(self) -> object:
        return self.nested(lambda: self._operation(0))

    def _operation(self, loosest: int) -> object:
        left = self._union()
        while True:
            start = self.at
            self.skip_space()
            name = self.take(*COMPARISONS, "+", "-", "*") or self.take_pattern("and|or|div|mod")
            if _PRECEDENCE.get(name, -1) < loosest:
                self.at = start
                return left
            if name.isalpha() and self.text[self.at : self.at + 1].isalpha():
                self.at -= len(name)
                raise self.expected("an operator")
            right = self.nested(lambda: self._operation(_PRECEDENCE[name] + 1))  # noqa: B023
            if name in ("and", "or") and isinstance(left, Call) and left.name == name:
                left = Call(name, [*left.arguments, right])
            else:
                self.deepen()
                left = Call(name, [left, right])

    def _union(self) -> object:
        if self.take_spaced("-"):
            return Call("negative", [self.nested(self._union)])
        start = self.at
        parts = [self._operand()]
        while self.take_spaced("|"):
            parts.append(self._operand())
        if len(parts) == 1:
            return parts[0]
        if any(type_of(part) != NODES for part in parts):
            raise self.error("'|' joins paths only", start)
        return Call("|", parts)

    def _operand(self) -> object:
        self.skip_space()
        start = self.at
        primary = self._primary()
        if primary is None:
            return self._path()
        predicates, steps = self._predicates(), self._more_steps([])
        if not predicates and not steps:
            return primary
        if type_of(primary) != NODES:
            raise self.error(f"a {type_of(primary)} takes no predicate and no step", start)
        return Filtered(primary, predicates, steps)

    def _primary(self) -> object:
        start = self.at
        if self.sees("$"):
            raise self.error("no variable is bound; write its value into the path")
        if self.sees("'", '"'):
            return self._string()
        if self.take("("):
            inner = self.expression()
            self.close(")")
            return inner
        if digits := self.take_pattern(_NUMBER):
            if self.sees("e", "E"):
                raise self.error("XPath 1.0 has no exponents in numbers")
            return _number(digits)
        name = self.take_pattern(_NAME)
        if name and self.take(":"):
            name += ":" + self.take_pattern(_NAME)
        if name and name not in _NODE_TYPES and self.take_spaced("("):
            return self._call(name, start)
        self.at = start
        return None

    def _string(self) -> str:
        end = self.text.find(self.text[self.at], self.at + 1)
        if end < 0:
            raise self.error("this string is not closed")
        start, self.at = self.at + 1, end + 1
        return self.text[start:end]

    def _call(self, name: str, start: int) -> Call:
        if name not in _FUNCTIONS:
            raise self.error(f"XPath 1.0 has no function {name}()", start)
        arguments = [] if self.sees(")") else [self.expression()]
        while self.take_spaced(","):
            arguments.append(self.expression())
        self.close(")")
        _, fewest, most = _FUNCTIONS[name]
        if not fewest <= len(arguments) <= most:
            raise self.error(f"{name}() takes {_argument_count(fewest, most)}", start)
        if not arguments and most:
            arguments = [Path(False, [])]
        if name in _OF_NODES and type_of(arguments[0]) != NODES:
            raise self.error(f"{name}() takes a path", start)
        return _language_test(arguments[0]) if name == "lang" else Call(name, arguments)

    def _path(self) -> Path:
        if not self.sees("/"):
            return Path(False, self._more_steps(_extended([], self._step())))
        start = self.at
        if not self.sees("//") and self.take_spaced("/"):
            if not (self.take("@", "*", ".") or self.take_pattern(_NAME)):
                return Path(True, [])
            self.at = start
        return Path(True, self._more_steps([]))

    def _more_steps(self, steps: list[Step]) -> list[Step]:
        while slashes := self.take_spaced("//", "/"):
            if slashes == "//":
                steps.append(Step(DESCENDANT_OR_SELF, ANY_NODE))
            _extended(steps, self._step())
        return steps

    def _step(self) -> Step:
        start = self.at
        if self.take(".."):
            return Step(PARENT, ANY_NODE)
        if self.take("."):
            return Step(SELF, ANY_NODE)
        if self.take_spaced("@"):
            written = "attribute"
        elif not ((written := self.take_pattern(_NAME)) and self.take_spaced("::")):
            written, self.at = CHILD, start
        if written == "namespace":
            raise self.error("the namespace axis is not supported; use namespace-uri()", start)
        if written not in _AXES:
            raise self.error(f"XPath has no {written} axis", start)
        step = self._test(*_AXES[written])
        step.predicates = self._predicates()
        return step

    def _test(self, axis: str, reachable: int, principal: int) -> Step:
        start = self.at
        if self.take("*"):
            return Step(axis, principal)
        name = self.take_pattern(_NAME)
        if not name:
            raise self.expected("a name, '*' or a test such as text()")
        if self.take(":"):
            space = bound(name, self._namespaces)
            if space is None:
                raise self.error(f"the prefix {name!r} is not bound; use --ns {name}=URI", start)
            local = self.take("*") or self.take_pattern(_NAME)
            if not local:
                raise self.expected("a name or '*'")
            return Step(axis, principal, None if local == "*" else local, space)
        if not self.take_spaced("("):
            return Step(axis, principal, name)
        if name not in _NODE_TYPES:
            raise self.error(f"{name}() cannot be a step in XPath 1.0", start)
        targeted = name == "processing-instruction" and self.sees("'", '"')
        target = self._string() if targeted else None
        self.close(")")
        return Step(axis, reachable & _NODE_TYPES[name], target)

    def _predicates(self) -> list[object]:
        predicates = []
        while self.take_spaced("["):
            predicate = self.expression()
            self.close("]")
            if type_of(predicate) == NUMBER:
                predicate = Call("=", [Call("position", []), predicate])
            predicates.append(predicate)
        return predicates


def _argument_count(fewest: int, most: int) -> str:
    words = "no", "one", "two", "three"
    if most == _UNLIMITED:
        return f"{words[fewest]} or more arguments"
    number = f"{words[most]} argument{'s' * (most != 1)}"
    if fewest == most:
        return number
    return f"{words[fewest]} or {number}" if fewest else f"at most {number}"


def _language_test(language: object) -> Call:
    """Spell out `lang()`, whose second argument is then the nearest `xml:lang`."""
    attribute = Step(CHILD, ATTRIBUTES, "lang", bound("xml", {}))
    first = Call("=", [Call("position", []), 1])
    holder = Step(ANCESTOR_OR_SELF, ELEMENTS, predicates=[Path(False, [attribute]), first])
    nearest = [holder, attribute]
    return Call("and", [Path(False, nearest), Call("lang", [language, Path(False, nearest)])])


def _is_idle(step: Step, axis: str) -> bool:
    return step.axis == axis and step.kinds == ANY_NODE and not step.predicates


def _extended(steps: list[Step], step: Step) -> list[Step]:
    """Append a step, leaving out `.` and making one step of `//a` where that means the same."""
    if steps and _is_idle(steps[-1], DESCENDANT_OR_SELF) and step.axis == CHILD:
        if step.kinds == ATTRIBUTES or any(map(is_positional, step.predicates)):
            steps[-1].kinds &= ~(ATTRIBUTES | CONTENT) | ELEMENTS  # the others have no children
        else:
            steps.pop()
            step.axis = DESCENDANT
    if not _is_idle(step, SELF):
        steps.append(step)
    return steps


def _number(digits: str) -> int | float:
    whole, _, fraction = digits.partition(".")
    return float(digits) if fraction.strip("0") else from_digits(whole or "0")
