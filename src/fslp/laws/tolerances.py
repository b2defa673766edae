"""How far apart two numbers may be, in exact decimal arithmetic."""

from __future__ import annotations

import decimal
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from fslp.errors import Error

_NUMBER = re.compile(r"[ \t\r\n]*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?[ \t\r\n]*", re.ASCII)


class Tolerance(NamedTuple):
    """Two numbers are close if they are within either of these amounts."""

    absolute: Decimal = Decimal(0)
    percent: Decimal = Decimal(0)  # of the larger magnitude

    def allows(self, first: str, second: str) -> bool:
        """Tell whether two numbers, given by their digits, are close."""
        a, b = _number(first), _number(second)
        if a is None or b is None:
            return False
        larger = max(a.copy_abs(), b.copy_abs())
        exact = _arithmetic(_digits(larger) + _digits(self.percent))
        bound = max(self.absolute, exact.multiply(exact.scaleb(self.percent, -2), larger))
        # The exact distance may have billions of digits, as from 1e999999999 to 1. Rounded up to
        # as many digits as the bound has, it still compares with the bound exactly.
        return _arithmetic(_digits(bound)).subtract(a, b).copy_abs() <= bound


def split_tolerance(text: str) -> tuple[str | None, Decimal, bool]:
    """Split "[PATH=]X[%]" into the path, the amount, and whether that is a percentage."""
    path, equals, written = text.rpartition("=")
    amount = _number(written.removesuffix("%"))
    if amount is None or amount < 0 or (equals and not path):
        raise Error(
            f"the tolerance is a number of 0 or more, as in 0.5, 1% or kg=0.5, not '{text}'"
        )
    return path or None, amount, written.endswith("%")


def tolerances_by_path(texts: Iterable[str]) -> dict[str | None, Tolerance]:
    """Gather the amounts of each path, where None stands for all numbers. Later ones replace."""
    found: dict[str | None, Tolerance] = {}
    for path, amount, is_percentage in map(split_tolerance, texts):
        absolute, percent = found.pop(path, Tolerance())
        found[path] = Tolerance(absolute, amount) if is_percentage else Tolerance(amount, percent)
    return found


def _number(text: str) -> Decimal | None:
    try:
        return Decimal(text) if _NUMBER.fullmatch(text) else None
    except decimal.InvalidOperation:  # The exponent has more than 18 digits.
        return None


def _digits(number: Decimal) -> int:
    return len(number.as_tuple().digits) or 1


def _arithmetic(digits: int) -> decimal.Context:
    return decimal.Context(
        prec=digits,
        rounding=decimal.ROUND_UP,
        Emin=decimal.MIN_EMIN,
        Emax=decimal.MAX_EMAX,
        traps=[],
    )
