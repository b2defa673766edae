"""Reading `.slp` text: FSLPs, top dags and TSLPs of the fcns encoding."""

from __future__ import annotations

import re
from collections.abc import Callable, Generator
from functools import partial
from itertools import islice
from typing import NamedTuple, TypeVar

from fslp.errors import Error
from fslp.grammar.clusters import Cluster, ClusterAlgebra
from fslp.grammar.integers import from_digits
from fslp.grammar.recursion import evaluate
from fslp.grammar.rules import Builder, Rules

V = TypeVar("V")

# A comment matches with an empty group. A bracket keeps the space before it, see `_Terms._close`.
_TOKEN = re.compile(r'#.*|(\w++(?:[-.:]\w++)*+|"(?:[^"\\\n]++|\\.)*+"|\s\(|\S)')


def parse(text: str | bytes, *, allow_hole: bool = False) -> Rules:
    """The forest that `.slp` text denotes. Raises `Error` with the line and column of a fault."""
    if not isinstance(text, str):
        text = _decode(text)
    lines = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n").split("\n")
    syntax = _take_header(lines)
    definitions = _definitions(lines)
    start = next(iter(definitions.values()))
    if syntax == "%topdag":
        clusters = ClusterAlgebra()
        cluster = _resolve(definitions, partial(_cluster, clusters))
        try:
            return clusters.finish(cluster)
        except Error as error:
            raise start.fault(error.cause, 0) from None
    terms = _BinaryTerms() if syntax == "%fcns" else _Terms()
    forest = _resolve(definitions, terms.read)
    if terms.builder.ranks[forest] and not allow_hole:
        raise start.fault("the start must be a forest, but it has a hole", 0)
    return terms.builder.finish(forest)


def _decode(data: bytes) -> str:
    try:
        return str(data, "utf-8")
    except UnicodeDecodeError as error:
        before = str(data[: error.start], "utf-8")
        line, column = before.count("\n") + 1, len(before) - before.rfind("\n")
        cause = "not valid UTF-8; name the file's encoding, such as --encoding windows-1252"
        raise Error(cause, line=line, column=column) from None


def _tokens(text: str) -> tuple[str, ...]:
    return tuple(filter(None, _TOKEN.findall(text)))


def _is_variable(token: str) -> bool:
    return token[0].isupper()


def _label(token: str) -> str:
    if token[0].isalnum() and not _is_variable(token):
        return token
    if token == '"':
        raise Error("this string is not closed")
    if token[0] != '"':
        raise Error(f"unexpected {token.strip()!r}")
    import json

    try:
        label: str = json.loads(token)
    except ValueError:
        raise Error("a quoted label must be a JSON string") from None
    return label


class _Definition(NamedTuple):
    line: int
    text: str
    body: int  # the number of tokens before the right-hand side
    tokens: tuple[str, ...] = ()  # those of the right-hand side

    def fault(self, cause: str, token: int) -> Error:
        """An error at this token of the right-hand side, or else at the last one."""
        matches = (match for match in _TOKEN.finditer(self.text) if match[1])
        *_, match = islice(matches, self.body + token + 1)
        offset = match.end() - len(match[1].lstrip())
        line = self.line + self.text.count("\n", 0, offset)
        return Error(cause, line=line, column=offset - self.text.rfind("\n", 0, offset))


def _take_header(lines: list[str]) -> str:
    """The name of the syntax. Its line is blanked, so that the others keep their numbers."""
    for index, line in enumerate(lines):
        if header := line.partition("#")[0].strip():
            if not header.startswith("%"):
                break
            if header not in ("%topdag", "%fcns"):
                raise Error("unknown syntax: expected %topdag or %fcns", line=index + 1, column=1)
            lines[index] = ""
            return header
    return ""


def _definitions(lines: list[str]) -> dict[str, _Definition]:
    """The rules by variable, the start first. A lone term is the rule of no variable."""
    definitions: dict[str, _Definition] = {}
    stray = None
    for number, line in enumerate(lines, 1):
        if not (tokens := _tokens(line)):
            continue
        name = tokens[0]
        if tokens[1:2] != ("=",):
            stray = stray or _Definition(number, line, 0)
        elif _is_variable(name) and name not in definitions and len(tokens) > 2:
            definitions[name] = _Definition(number, line, 2, tokens[2:])
        else:
            whole = _Definition(number, line, 0)
            if name in definitions:
                raise whole.fault(f"{name} is already defined on line {definitions[name].line}", 0)
            if not _is_variable(name):
                raise whole.fault("a variable starts with a capital letter", 0)
            raise whole.fault("nothing follows '='; the empty forest is ()", 1)
    if definitions and stray:
        raise stray.fault("expected a rule such as A = a(B C), all on one line", 0)
    if definitions:
        return definitions
    if not stray:
        raise Error("there is no rule and no term; the empty forest is ()")
    term = "\n".join(lines)
    return {"": _Definition(1, term, 0, _tokens(term))}


def _resolve(
    definitions: dict[str, _Definition], read: Callable[[_Definition, dict[str, V]], V]
) -> V:
    """Read every rule after those that it names, and give the value of the start."""
    values: dict[str, V] = {}
    begun: set[str] = set()

    def value(name: str) -> Generator[str, V, V]:
        begun.add(name)
        rule = definitions[name]
        for position, token in enumerate(rule.tokens):
            if token not in values and _is_variable(token):
                if token not in definitions:
                    raise rule.fault(f"undefined variable {token}", position)
                if token in begun:
                    raise rule.fault(f"cycle: {token} is defined in terms of itself", position)
                yield token
        return read(rule, values)

    # Parents usually come first, so going backwards keeps the stack of open rules short.
    for name in reversed(definitions):
        evaluate(value, name, values)
    return values[next(iter(definitions))]


class _Bracket(NamedTuple):
    position: int
    closer: str
    label: str | None
    outside: list[int]


class _Terms:
    """Reads right-hand sides over the forest algebra."""

    def __init__(self) -> None:
        self.builder = Builder()

    def _node(self, label: str, children: list[int]) -> int:
        return self.builder.node(label, self._row(children))

    def _row(self, items: list[int]) -> int:
        return items[0] if len(items) == 1 else self.builder.row(items)

    def _power(self, item: int, count: int) -> int:
        return self.builder.power(item, count)

    def _atom(self, token: str) -> int:
        return self.builder.HOLE if token == "_" else self._node(_label(token), [])

    def read(self, rule: _Definition, values: dict[str, int]) -> int:
        tokens = [*rule.tokens, "", ""]
        items: list[int] = []
        brackets: list[_Bracket] = []
        position = 0
        try:
            while token := tokens[position]:
                following = tokens[position + 1]
                if token in values:
                    if following == "(":
                        raise Error(f"a variable has no children; fill it with {token}<...>")
                    items.append(values[token])
                elif token in ("^", "<") and not (items and tokens[position - 1] != ","):
                    raise Error(f"{token!r} must follow an item")
                elif token == "^":
                    if not (following.isascii() and following.isdigit()):
                        raise Error("'^' must be followed by a number")
                    items[-1] = self._power(items[-1], from_digits(following))
                    position += 1
                elif token == "<" or token[-1] == "(":
                    brackets.append(_Bracket(position, ">" if token == "<" else ")", None, items))
                    items = []
                elif brackets and token == brackets[-1].closer:
                    bracket = brackets.pop()
                    self._close(bracket, items, tokens[bracket.position], following)
                    items = bracket.outside
                elif following.endswith("(") and (token[0].isalnum() or token[0] == '"'):
                    brackets.append(_Bracket(position + 1, ")", _label(token), items))
                    items = []
                    position += 1
                elif token != ",":
                    items.append(self._atom(token))
                position += 1
            if brackets:
                position = brackets[-1].position
                raise Error(f"this bracket has no {brackets[-1].closer!r}")
            return self._row(items)
        except Error as error:
            raise rule.fault(error.cause, position) from None

    def _close(self, bracket: _Bracket, inside: list[int], opener: str, after: str) -> None:
        items = bracket.outside
        if bracket.closer == ">":
            items[-1] = self.builder.fill(items[-1], self._row(inside))
        elif bracket.label is None:
            items.append(self._row(inside))
        elif opener != "(" and after in ("^", "<"):
            raise Error("ambiguous: write a(b) for a node with children, or a, (b) for a group")
        else:
            items.append(self._node(bracket.label, inside))


class _BinaryTerms(_Terms):
    """Reads right-hand sides of a TSLP, and decodes them (lemma-fcns-transform)."""

    def _node(self, label: str, children: list[int]) -> int:
        if len(children) != 2:
            raise Error("under %fcns a node has two operands: first child and next sibling")
        return self.builder.concat(self.builder.node(label, children[0]), children[1])

    def _row(self, items: list[int]) -> int:
        if len(items) != 1:
            raise Error("under %fcns a rule is one of ., a(B C), a(_ B), a(B _) and B<C>")
        return items[0]

    def _power(self, item: int, count: int) -> int:
        if not self.builder.ranks[item]:
            raise Error("under %fcns only a context can be repeated")
        return super()._power(item, count)

    def _atom(self, token: str) -> int:
        return self.builder.EMPTY if token == "." else super()._atom(token)


def _cluster(algebra: ClusterAlgebra, rule: _Definition, values: dict[str, Cluster]) -> Cluster:
    """Read a right-hand side over the cluster algebra."""
    tokens = [token.lstrip() for token in rule.tokens]

    def operand(part: list[str]) -> Cluster:
        match part:
            case [name] if name in values:
                return values[name]
            case [top, "(", bottom, ")"] | [top, "(", bottom, "*", ")"]:
                return algebra.atom(_label(top), _label(bottom), boundary=len(part) == 5)
        raise Error("under %topdag a rule is one of a(b), a(b*), B | C and B / C")

    operators = [position for position, token in enumerate(tokens) if token in ("|", "/")]
    position = operators[-1] if operators else 0
    try:
        if len(operators) > 1:
            raise Error("under %topdag a rule has one operator")
        if not operators:
            return operand(tokens)
        first, second = operand(tokens[:position]), operand(tokens[position + 1 :])
        return algebra.merge(tokens[position], first, second)
    except Error as error:
        raise rule.fault(error.cause, position) from None
