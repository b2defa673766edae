"""The right-hand sides of `.slp` rules, in each of the three syntaxes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol, TypeVar

from fslp.errors import Error
from fslp.grammar.clusters import Cluster, ClusterAlgebra
from fslp.grammar.integers import from_digits
from fslp.grammar.rules import Builder, Rules
from fslp.grammar.text.limits import LimitedBuilder

V = TypeVar("V")

VARIABLE = "V"  # the token that stands for every variable


class TokenError(Error):
    """A fault at one token of a right-hand side."""

    def __init__(self, cause: str, position: int) -> None:
        super().__init__(cause)
        self.position = position


class Algebra(Protocol[V]):
    """One syntax. A right-hand side has a value of the type `V`."""

    def read(self, tokens: Sequence[str], arguments: Sequence[V], /) -> V:
        """Evaluate `tokens`, given the value of each `VARIABLE`. Raises `TokenError`."""

    def compile(self, tokens: Sequence[str], arity: int, /) -> Callable[..., V]:
        """Return a quick function of the arguments, for tokens that `read` has accepted."""

    def finish(self, start: V, allow_hole: bool, /) -> Rules: ...


def _label(token: str) -> str:
    if (token[0].isalnum() or token[0] == "?") and token not in (VARIABLE, "?"):
        return token
    if token == '"':
        raise Error("this string is not closed")
    if token[0] != '"':
        raise Error("unexpected variable" if token == VARIABLE else f"unexpected {token.strip()!r}")
    import json

    try:
        label: str = json.loads(token)
    except ValueError:
        raise Error("a quoted label must be a JSON string") from None
    return label


class _Bracket(NamedTuple):
    position: int
    closer: str
    label: str | None
    outside: list[int]


class Terms:
    """Reads right-hand sides over the forest algebra."""

    def __init__(self, builder: Builder | None = None) -> None:
        self.builder = builder or Builder()

    def compile(self, tokens: Sequence[str], arity: int) -> Callable[..., int]:
        recorder = _Recorder(self.builder, arity)
        return recorder.function(type(self)(recorder).read(tokens, recorder.inputs))

    def finish(self, start: int, allow_hole: bool) -> Rules:
        if self.builder.ranks[start] and not allow_hole:
            raise Error("the start must be a forest, but it has a hole")
        return self.builder.finish(start)

    def _node(self, label: str, children: list[int]) -> int:
        return self.builder.node(label, self._row(children))

    def _row(self, items: list[int]) -> int:
        return items[0] if len(items) == 1 else self.builder.row(items)

    def _power(self, item: int, count: int) -> int:
        return self.builder.power(item, count)

    def _atom(self, token: str) -> int:
        return self.builder.HOLE if token == "_" else self._node(_label(token), [])

    def read(self, tokens: Sequence[str], arguments: Sequence[int]) -> int:
        tokens, values = [*tokens, "", ""], iter(arguments)
        items: list[int] = []
        brackets: list[_Bracket] = []
        position = 0
        try:
            while token := tokens[position]:
                following = tokens[position + 1]
                if token == VARIABLE:
                    if following == "(":
                        raise Error("a variable has no children; fill its hole, as in A<b>")
                    items.append(next(values))
                elif token in ("^", "<") and not (items and tokens[position - 1] != ","):
                    raise Error(f"{token!r} must follow an item")
                elif token == "^":
                    if not (following.isascii() and following.isdigit()):
                        raise Error("'^' must be followed by a number")
                    if isinstance(self.builder, LimitedBuilder):
                        self.builder.check_exponent(following)
                    items[-1] = self._power(items[-1], from_digits(following))
                    position += 1
                elif token == "<" or token[-1] == "(":
                    brackets.append(_Bracket(position, ">" if token == "<" else ")", None, items))
                    items = []
                elif brackets and token == brackets[-1].closer:
                    bracket = brackets.pop()
                    self._close(bracket, items, tokens[bracket.position], following)
                    items = bracket.outside
                elif following.endswith("(") and (token[0].isalnum() or token[0] in '"?'):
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
            raise TokenError(error.cause, position) from None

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


class BinaryTerms(Terms):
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
        try:
            self.builder.fill(item, Builder.HOLE)  # makes no rule, and fails unless there is a hole
        except Error:
            raise Error("under %fcns only a context can be repeated") from None
        return super()._power(item, count)

    def _atom(self, token: str) -> int:
        return self.builder.EMPTY if token == "." else super()._atom(token)


class _Recorder(Builder):
    """Notes the calls that a right-hand side makes, so that they can be repeated for each rule.

    Its rule numbers are indexes into a list of registers. `inputs` are those of the variables.
    """

    def __init__(self, target: Builder, arity: int) -> None:
        self._target = target
        self._registers: list[Any] = [self.EMPTY, self.HOLE]
        self.inputs = [self._register(None) for _ in range(arity)]
        self._calls: list[tuple[Callable[..., int], int, int, int]] = []

    def node(self, label: str, children: int = Builder.EMPTY) -> int:
        return self._call(self._target.node, self._register(label), children)

    def concat(self, left: int, right: int) -> int:
        return self._call(self._target.concat, left, right)

    def fill(self, context: int, argument: int) -> int:
        return self._call(self._target.fill, context, argument)

    def power(self, item: int, count: int) -> int:
        return self._call(self._target.power, item, self._register(count))

    def function(self, result: int) -> Callable[..., int]:
        registers, calls, inputs = self._registers, self._calls, self.inputs
        # Most rules are a single operation, and need only the builder's own method.
        if len(calls) == 1 and calls[0][3] == result:
            method, first, second, _ = calls[0]
            if inputs == [first, second]:
                return method
            if inputs == [second]:
                return partial(method, registers[first])

        def replay(*arguments: int) -> int:
            registers[2 : 2 + len(arguments)] = arguments
            for method, first, second, target in calls:
                registers[target] = method(registers[first], registers[second])
            rule: int = registers[result]
            return rule

        return replay

    def _register(self, value: object) -> int:
        self._registers.append(value)
        return len(self._registers) - 1

    def _call(self, method: Callable[..., int], first: int, second: int) -> int:
        # A call that depends on no variable is made now, and once.
        operands = self._registers[first], self._registers[second]
        if None not in operands:
            return self._register(method(*operands))
        self._calls.append((method, first, second, self._register(None)))
        return len(self._registers) - 1


class Clusters:
    """Reads right-hand sides over the cluster algebra."""

    def __init__(self) -> None:
        self._algebra = ClusterAlgebra()

    def read(self, tokens: Sequence[str], arguments: Sequence[Cluster]) -> Cluster:
        tokens, values = [token.lstrip() for token in tokens], iter(arguments)

        def operand(part: Sequence[str]) -> Cluster:
            match part:
                case [token] if token == VARIABLE:
                    return next(values)
                case [top, "(", bottom, ")"] | [top, "(", bottom, "*", ")"]:
                    return self._algebra.atom(_label(top), _label(bottom), boundary=len(part) == 5)
            raise Error("under %topdag a rule is one of a(b), a(b*), B | C and B / C")

        operators = [position for position, token in enumerate(tokens) if token in ("|", "/")]
        position = operators[-1] if operators else 0
        try:
            if len(operators) > 1:
                raise Error("under %topdag a rule has one operator")
            if not operators:
                return operand(tokens)
            first, second = operand(tokens[:position]), operand(tokens[position + 1 :])
            return self._algebra.merge(tokens[position], first, second)
        except Error as error:
            raise TokenError(error.cause, position) from None

    def compile(self, tokens: Sequence[str], arity: int) -> Callable[..., Cluster]:
        if arity == 2:
            return partial(self._algebra.merge, tokens[1])
        return lambda *arguments: self.read(tokens, arguments)

    def finish(self, start: Cluster, allow_hole: bool) -> Rules:
        return self._algebra.finish(start)
