"""A parser for JSONPath, RFC 9535.

A selector is a name (`str`), an index (`int`), a `slice`, `WILDCARD`, or a filter's expression.
An expression is a `Query`, a `Literal` or a `Call`.
"""

from collections.abc import Callable, Sequence

from fslp.kinds import FALSE, NULL, NUMBER, STRING, TRUE
from fslp.paths.syntax import Call, Scanner

WILDCARD = None

COMPARISONS = ("==", "!=", "<=", ">=", "<", ">")

_VALUE, _LOGICAL, _NODES = "value", "logical", "nodes"

# The type of the result, then those of the arguments.
_FUNCTIONS = {
    "length": (_VALUE, _VALUE),
    "count": (_VALUE, _NODES),
    "match": (_LOGICAL, _VALUE, _VALUE),
    "search": (_LOGICAL, _VALUE, _VALUE),
    "value": (_VALUE, _NODES),
}
_WORDS = {"true": TRUE, "false": FALSE, "null": NULL}
_ESCAPES = {"b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t", "/": "/", "\\": "\\"}
_MAX_INDEX = 2**53 - 1

# Letters, and everything outside ASCII. The classes are negated because these compile faster.
_NAME = r"[^\x00-@\[-^`{-\x7f][^\x00-/:-@\[-^`{-\x7f]*"
_NUMBER = r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?"


class Segment:
    """`[selectors]`, or `..[selectors]` if it `descends`."""

    def __init__(self, descends: bool, selectors: Sequence[object]) -> None:
        self.descends = descends
        self.selectors = selectors


class Query:
    """Segments from `$` (`absolute`) or from `@`."""

    __match_args__ = ("absolute", "segments")

    def __init__(self, absolute: bool, segments: Sequence[Segment]) -> None:
        self.absolute = absolute
        self.segments = segments

    @property
    def is_singular(self) -> bool:
        """Whether it selects at most one node, by its form alone."""
        return all(
            not segment.descends
            and len(segment.selectors) == 1
            and isinstance(segment.selectors[0], str | int)
            for segment in self.segments
        )


class Literal:
    """A scalar: its kind, and a string's characters or a number's digits."""

    __match_args__ = ("kind", "text")

    def __init__(self, kind: int, text: str = "") -> None:
        self.kind = kind
        self.text = text


def parse_jsonpath(text: str, *, lone_surrogates: bool = False) -> Query:
    """Parse a query, and check that it is well-typed.

    RFC 9535 has no `lone_surrogates`, but JSON's keys may, and a law must be able to name any key.
    """
    parser = _Parser(text, "surrogatepass" if lone_surrogates else "strict")
    if not parser.take("$"):
        raise parser.expected("'$'")
    query = Query(True, parser.segments())
    parser.finish()
    return query


class _Parser(Scanner):
    def __init__(self, text: str, errors: str) -> None:
        super().__init__(text)
        self._errors = errors

    def segments(self) -> list[Segment]:
        segments = []
        while True:
            start = self.at
            self.skip_space()
            dots = self.take("..", ".")
            if dots != "." and self.take("["):
                segments.append(Segment(bool(dots), self._selectors()))
            elif dots and self.take("*"):
                segments.append(Segment(dots == "..", [WILDCARD]))
            elif dots and (name := self.take_pattern(_NAME)):
                segments.append(Segment(dots == "..", [name]))
                if self.sees("-"):
                    raise self.error("write a name with '-' in brackets, as in ['a-b']")
            elif dots:
                raise self.expected("a name or '*' (write other names in brackets, as in ['1st'])")
            else:
                self.at = start
                return segments

    def _selectors(self) -> list[object]:
        self.skip_space()
        selectors = [self._selector()]
        while self.take_spaced(","):
            selectors.append(self._selector())
        self.close("]")
        return selectors

    def _selector(self) -> object:
        if self.sees("'", '"'):
            return self._string()
        if self.take("*"):
            return WILDCARD
        if self.take_spaced("?"):
            return self._checked(self._expression, _LOGICAL)
        start = self._integer()
        if self.take_spaced(":"):
            stop = self._integer()
            return slice(start, stop, self._integer() if self.take_spaced(":") else None)
        if start is None:
            raise self.expected("a quoted name, '*', an index, a slice or a '?' filter")
        return start

    def _integer(self) -> int | None:
        start = self.at
        digits = self.take_pattern("-?[0-9]+")
        if not digits:
            return None
        if digits != "0" and digits.lstrip("-").startswith("0"):
            raise self.error("an index has no leading zero", start)
        if len(digits) > 17 or abs(int(digits)) > _MAX_INDEX:
            raise self.error("an index must be within ±(2^53 - 1)", start)
        return int(digits)

    def _string(self) -> str:
        start, quote = self.at, self.take("'", '"')
        characters = []
        while not self.take(quote):
            if self.at == len(self.text):
                raise self.error("this string is not closed", start)
            if self.take("\\"):
                characters.append(self._escape(quote))
            elif self.text[self.at] < " ":
                raise self.error("a control character in a string must be escaped")
            else:
                characters.append(self.take(self.text[self.at]))
        return "".join(characters)

    def _escape(self, quote: str) -> str:
        start = self.at - 1
        if letter := self.take(quote, *_ESCAPES):
            return _ESCAPES.get(letter, quote)
        units = self.take_pattern(r"u[dD][89abAB][0-9a-fA-F]{2}\\u[0-9a-fA-F]{4}|u[0-9a-fA-F]{4}")
        if not units:
            raise self.error("not an escape that JSONPath has", start)
        try:
            return bytes.fromhex(units[1:].replace("\\u", "")).decode("utf-16-be", self._errors)
        except UnicodeDecodeError:
            raise self.error("half of a surrogate pair", start) from None

    def _expression(self) -> object:
        return self.nested(lambda: self._chain("||", lambda: self._chain("&&", self._basic)))

    def _chain(self, operator: str, operand: Callable[[], object]) -> object:
        parts = [(self.at, operand())]
        while self.take_spaced(operator):
            parts.append((self.at, operand()))
        if len(parts) == 1:
            return parts[0][1]
        return Call(operator, [self._check(part, _LOGICAL, start) for start, part in parts])

    def _basic(self) -> object:
        if self.take_spaced("!"):
            return Call("!", [self._checked(self._operand, _LOGICAL)])
        start = self.at
        left = self._operand()
        if operator := self.take_spaced(*COMPARISONS):
            self._check(left, _VALUE, start)
            return Call(operator, [left, self._checked(self._operand, _VALUE)])
        return left

    def _operand(self) -> object:
        start = self.at
        if self.take_spaced("("):
            inner = self._checked(self._expression, _LOGICAL)
            self.close(")")
            return Call("&&", [inner])
        if root := self.take("$", "@"):
            return Query(root == "$", self.segments())
        if self.sees("'", '"'):
            return Literal(STRING, self._string())
        if digits := self.take_pattern(_NUMBER):
            return Literal(NUMBER, digits)
        word = self.take_pattern("[a-z][a-z0-9_]*")
        if word and self.take("("):
            return self._call(word, start)
        if word in _WORDS:
            return Literal(_WORDS[word])
        self.at = start
        raise self.expected("'@', '$', a literal or a function")

    def _call(self, name: str, start: int) -> Call:
        if name not in _FUNCTIONS:
            raise self.error(f"the function {name}() is not supported", start)
        self.skip_space()
        arguments: list[object] = []
        for wanted in _FUNCTIONS[name][1:]:
            if arguments and not self.take_spaced(","):
                raise self.expected(f"',' and another argument of {name}()")
            arguments.append(self._checked(self._expression, wanted))
        self.close(")")
        return Call(name, arguments)

    def _checked(self, parse: Callable[[], object], wanted: str) -> object:
        start = self.at
        return self._check(parse(), wanted, start)

    def _check(self, expression: object, wanted: str, start: int) -> object:
        match expression:
            case Query():
                if wanted == _VALUE and not expression.is_singular:
                    raise self.error(
                        "this query may select several nodes, so it has no value", start
                    )
                return expression
            case Call(name):
                found = _FUNCTIONS.get(name, (_LOGICAL,))[0]
            case _:
                found = _VALUE
        if found != wanted:
            needs = {_VALUE: "a value", _NODES: "a query", _LOGICAL: "a test or a comparison"}
            raise self.error(f"expected {needs[wanted]}, found {needs[found]}", start)
        return expression
