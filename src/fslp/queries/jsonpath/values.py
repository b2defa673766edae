"""Comparing JSON values as RFC 9535 asks, with numbers by their exact decimal value."""

import math
import operator
from collections.abc import Callable, Hashable, Iterable
from itertools import repeat
from typing import Any

from fslp import kinds
from fslp.grammar.integers import from_signed
from fslp.native.query import Table
from fslp.queries.numbering import Numbering

# A kind with the text of a scalar or the node of a container. None is the RFC's "Nothing".
Value = tuple[int, Any] | None

CONTAINERS = (kinds.OBJECT, kinds.ARRAY)

_OPERATORS: dict[str, Callable[[Any, Any], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_CONSTANTS = (kinds.TRUE, kinds.FALSE, kinds.NULL)


class Comparer:
    """Compares values of one table."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._numbering: Numbering[Hashable] = Numbering()
        self._numbers: dict[int, int] = {}

    def holds(self, comparison: str, left: Value, right: Value) -> bool:
        order = self._order(left, right)
        return comparison == "!=" if order is None else _OPERATORS[comparison](order, 0)

    def each(self, comparison: str, kind: int, texts: list[str], literal: Value) -> Iterable[bool]:
        """`holds` for many scalars on the left, much faster."""
        compare = _OPERATORS[comparison]
        if not literal or kind != literal[0] or kind in _CONSTANTS:
            return [self.holds(comparison, (kind, ""), literal)] * len(texts)
        if kind == kinds.STRING:
            return map(compare, texts, repeat(literal[1]))
        # Rounding keeps the order, so only a tie needs the digits. NaN comes out right as it is.
        bound = float(literal[1])
        return [
            compare(near, bound) if near != bound else self.holds(comparison, (kind, text), literal)
            for near, text in zip(map(float, texts), texts, strict=True)
        ]

    def _order(self, left: Value, right: Value) -> int | None:
        """Negative, zero or positive, or None if the values are unequal and have no order."""
        if left == right:
            return 0
        if not (left and right) or left[0] != right[0]:
            return None
        (kind, a), (_, b) = left, right
        if kind in CONTAINERS:
            end = self._table.end
            return 0 if end(a) - a == end(b) - b and self._number(a) == self._number(b) else None
        if kind == kinds.STRING:
            return -1 if a < b else 1
        if "NaN" in (a, b):
            return None
        x, y = float(a), float(b)
        if x != y:
            return -1 if x < y else 1
        (sign, p), (other_sign, q) = _exact(a), _exact(b)
        return sign - other_sign or sign * ((p > q) - (p < q))

    def _number(self, top: int) -> int:
        """A number that equal values share. Each node gets its own once."""
        table, numbers = self._table, self._numbers
        if top in numbers:
            return numbers[top]
        for node in reversed(range(top, table.end(top))):
            if node in numbers:
                continue
            kind, _, _, tag = table.label(node)
            content: Hashable
            if kind in CONTAINERS:
                members = [
                    (table.label(child)[1], numbers[child]) for child in _children(table, node)
                ]
                content = tuple(sorted(members) if kind == kinds.OBJECT else members)
            else:
                text = table.value(node)
                content = _exact(text) if kind == kinds.NUMBER and text != "NaN" else text
            numbers[node] = self._numbering((kind, tag, content))
        return numbers[top]


def _children(table: Table, parent: int) -> Iterable[int]:
    child, end = parent + 1, table.end(parent)
    while child < end:
        yield child
        child = table.end(child)


def _exact(number: str) -> tuple[int, tuple[float, str]]:
    """A number's sign, and a key that orders magnitudes."""
    sign = -1 if number.startswith("-") else 1
    if number.endswith("Infinity"):
        return sign, (math.inf, "")
    mantissa, _, exponent = number.lstrip("-").lower().partition("e")
    whole, _, fraction = mantissa.partition(".")
    digits = (whole + fraction).lstrip("0")
    if not digits:
        return 0, (0, "")
    return sign, (from_signed(exponent) + len(digits) - len(fraction), digits.rstrip("0"))
