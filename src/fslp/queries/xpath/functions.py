"""XPath's booleans, numbers and strings: what its functions and operators do with them."""

import math
import operator
import re
from collections.abc import Callable
from typing import Any

from fslp.kinds import COMMENT, ELEMENT, TEXT
from fslp.paths.steps import ATTRIBUTES, CHILD, ELEMENTS, PatternStep, Step
from fslp.paths.syntax import Call
from fslp.paths.xpath import BOOLEAN, NODES, NUMBER, STRING, mentions, type_of

# A node's kind, name, prefix and namespace.
Label = tuple[int, str | None, str, str]

# Given the length of a list, the positions in it that are wanted, from 0 and without the end.
Window = Callable[[int], tuple[int, int]]

COMPARE: dict[str, Callable[[Any, Any], bool]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
MIRRORED = {"=": "=", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}

NAMES: dict[str, Callable[[Label], str]] = {
    "name": lambda label: f"{label[2]}:{label[1]}" if label[2] else label[1] or "",
    "local-name": lambda label: label[1] or "",
    "namespace-uri": lambda label: label[3],
}

_SPACE = " \t\r\n"
_EXACT: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "negative": operator.neg,
}


def to_number(value: Any) -> float:
    # Beyond XPath 1.0, but like libxml2, a number in the data may have an exponent.
    if isinstance(value, str) and value.strip(_SPACE).strip("0123456789.eE+-"):
        return math.nan
    if isinstance(value, str) and value.lstrip(_SPACE).startswith("+"):
        return math.nan
    try:
        return float(value)
    except ValueError:
        return math.nan
    except OverflowError:
        return math.inf


def to_string(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "true" if value else "false"
    number = to_number(value)
    if number.is_integer() and abs(number) < 2**53:
        return str(int(number))
    from decimal import Context, Decimal

    # These are the fewest digits that tell the number from its neighbours, with no exponent.
    return f"{Decimal(repr(number)).normalize(Context(prec=17)):f}"


def to_boolean(value: Any) -> bool:
    return bool(value) and value == value


CONVERT: dict[str, Callable[[Any], Any]] = {
    BOOLEAN: to_boolean,
    NUMBER: to_number,
    STRING: to_string,
}


def _divide(left: float, right: float) -> float:
    return left / right if right else left * math.copysign(math.inf, right)


def _remainder(left: float, right: float) -> float:
    return math.fmod(left, right) if right and not math.isinf(left) else math.nan


def _whole(rounding: Callable[[float], int]) -> Callable[[float], float]:
    """Make a rounding keep NaN, the infinities and the sign of zero."""
    return lambda number: (
        math.copysign(rounding(number), number) if math.isfinite(number) else number
    )


_round = _whole(lambda number: math.floor(number) + (number - math.floor(number) >= 0.5))


def _substring(text: str, start: float, length: float | None = None) -> str:
    first = _round(start)
    end = math.inf if length is None else first + _round(length)
    if not first < end:  # also if either is NaN
        return ""
    return text[int(min(max(first - 1, 0), len(text))) : int(min(max(end - 1, 0), len(text)))]


def _before(text: str, mark: str) -> str:
    return text[: max(text.find(mark), 0)]


def _after(text: str, mark: str) -> str:
    return text.partition(mark)[2] if mark else text


def _translate(text: str, old: str, new: str) -> str:
    # Where a character is listed twice, the first time counts.
    table = {ord(char): new[i : i + 1] for i, char in reversed(list(enumerate(old)))}
    return text.translate(table)


def _is_language(wanted: str, declared: str) -> bool:
    return f"{declared}-".lower().startswith(f"{wanted}-".lower())


def _is_like(name: str, pattern: str) -> bool:
    return PatternStep(CHILD, ELEMENTS, pattern).admits(ELEMENT, name, None)


def words_of(text: str) -> list[str]:
    """Split a text at XML's white space."""
    return re.findall(f"[^{_SPACE}]+", text)


# The type of the first argument, that of all others, and the function.
_FUNCTIONS: dict[str, tuple[str, str, Callable[..., Any]]] = {
    "and": (BOOLEAN, BOOLEAN, lambda *values: all(values)),
    "or": (BOOLEAN, BOOLEAN, lambda *values: any(values)),
    "not": (BOOLEAN, BOOLEAN, operator.not_),
    "true": (BOOLEAN, BOOLEAN, lambda: True),
    "false": (BOOLEAN, BOOLEAN, lambda: False),
    "boolean": (BOOLEAN, BOOLEAN, bool),
    "number": (NUMBER, NUMBER, float),
    "div": (NUMBER, NUMBER, _divide),
    "mod": (NUMBER, NUMBER, _remainder),
    "floor": (NUMBER, NUMBER, _whole(math.floor)),
    "ceiling": (NUMBER, NUMBER, _whole(math.ceil)),
    "round": (NUMBER, NUMBER, _round),
    **{name: (NUMBER, NUMBER, function) for name, function in _EXACT.items()},
    "string": (STRING, STRING, str),
    "concat": (STRING, STRING, lambda *texts: "".join(texts)),
    "contains": (STRING, STRING, operator.contains),
    "starts-with": (STRING, STRING, str.startswith),
    "string-length": (STRING, STRING, len),
    "normalize-space": (STRING, STRING, lambda text: " ".join(words_of(text))),
    "substring": (STRING, NUMBER, _substring),
    "substring-before": (STRING, STRING, _before),
    "substring-after": (STRING, STRING, _after),
    "translate": (STRING, STRING, _translate),
    "like": (STRING, STRING, _is_like),  # no part of XPath: a bare name with `*` is spelled with it
    "lang": (STRING, STRING, _is_language),
}


def signature(call: Call) -> tuple[list[str], Callable[..., Any]]:
    """The type that each argument of a call is converted to, and the function on them."""
    if call.name not in COMPARE:
        first, others, function = _FUNCTIONS[call.name]
        return [others if index else first for index in range(len(call.arguments))], function
    types = set(map(type_of, call.arguments))
    if call.name in ("=", "!="):
        common = BOOLEAN if BOOLEAN in types else NUMBER if NUMBER in types else STRING
    else:
        common = BOOLEAN if types == {BOOLEAN, NODES} else NUMBER
    return [common, common], COMPARE[call.name]


def against(comparison: str, others: list[Any]) -> Callable[[Any], bool]:
    """A test, in constant time, of whether a value compares like this with any of `others`."""
    numbers = {other for other in others if other == other}
    if comparison == "=":
        return numbers.__contains__
    if comparison == "!=":
        if len(numbers) > 1 or any(other != other for other in others):
            return lambda _: True
        return lambda value: bool(numbers) and value not in numbers
    best = (max if comparison[0] == "<" else min)(numbers, default=math.nan)
    compare = COMPARE[comparison]
    return lambda value: compare(value, best)


def window_of(predicate: object) -> Window | None:
    """The positions that a predicate keeps, if they are one run that depends on `last()` alone.

    The arithmetic is exact, because a list in a grammar can be longer than a float can count.
    """
    match predicate:
        case Call("and", parts):
            windows = [window for part in parts if (window := window_of(part))]
            if len(windows) == len(parts):
                return lambda size: _overlap([window(size) for window in windows])
        case Call(name, [Call("position"), bound]) if name in COMPARE and name != "!=":
            if _is_bound(bound):
                return lambda size: _indexes(name, _exactly(bound, size), size)
        case Call(name, [bound, Call("position") as position]) if name in COMPARE:
            if _is_bound(bound):
                return window_of(Call(MIRRORED[name], [position, bound]))
        case Call(name, [left, right]) if name in COMPARE and _is_bound(left) and _is_bound(right):
            compare = COMPARE[name]
            return lambda size: (0, size * compare(_exactly(left, size), _exactly(right, size)))
    return None


def fixed_window(predicate: object) -> tuple[int, int] | None:
    """The positions that a predicate keeps, if they are one run that is free of `last()`."""
    window = None if mentions(predicate, "last") else window_of(predicate)
    return window(2**63) if window and mentions(predicate, "position") else None


def ordinals_of(step: Step) -> tuple[int, int] | None:
    """The window of a step such as `item[3]`, whose positions count the siblings of one name.

    A table knows these ordinals even if it lacks the earlier siblings.
    """
    has_one_name = step.name is not None or step.kinds in (1 << TEXT, 1 << COMMENT)
    if step.axis != CHILD or step.kinds == ATTRIBUTES or step.space is not None:
        return None
    return fixed_window(step.predicates[0]) if has_one_name and step.predicates else None


def _is_bound(expression: object) -> bool:
    return abs(expression) < 2**52 if isinstance(expression, float) else _is_whole(expression)


def _is_whole(expression: object) -> bool:
    if isinstance(expression, Call) and expression.name in ("last", *_EXACT):
        return all(map(_is_whole, expression.arguments))
    return isinstance(expression, int)


def _exactly(expression: object, last: int) -> Any:
    if not isinstance(expression, Call):
        return expression
    if expression.name == "last":
        return last
    return _EXACT[expression.name](*(_exactly(part, last) for part in expression.arguments))


def _indexes(comparison: str, bound: float, size: int) -> tuple[int, int]:
    below, through = math.ceil(bound) - 1, math.floor(bound)
    start = {"=": below, ">=": below, ">": through}.get(comparison, 0)
    end = {"=": through, "<=": through, "<": below}.get(comparison, size)
    return _overlap([(start, end), (0, size)])


def _overlap(runs: list[tuple[int, int]]) -> tuple[int, int]:
    start, end = max(start for start, _ in runs), min(end for _, end in runs)
    return (start, end) if start < end else (0, 0)
