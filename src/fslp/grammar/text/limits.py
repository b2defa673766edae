"""What a short `.slp` text may cost.

Each digit of an exponent makes about five rules, and the number of nodes of each of those has up to
as many digits as the exponent.
"""

from fslp.errors import Error
from fslp.grammar.rules import Builder, Op, Rules

_MOST_DIGITS = 6_000  # of one exponent
_FREE_RULES = 1_000_000  # beside one for each character
_FREE_BITS, _BITS_PER_RULE = 2**28, 2**10  # in the numbers of nodes of all rules together


class LimitedBuilder(Builder):
    """Builds the rules of a text that has `size` characters."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self._most_rules = _FREE_RULES + size

    def check_exponent(self, digits: str) -> None:
        if len(digits) > _MOST_DIGITS:
            raise Error(f"an exponent may have at most {_MOST_DIGITS:,} digits")

    def power(self, item: int, count: int) -> int:
        if len(self.ranks) > self._most_rules:
            raise Error(f"the exponents make more than {self._most_rules:,} rules")
        return super().power(item, count)


def check_sizes(rules: Rules) -> None:
    """Refuse a grammar for which merely counting the nodes would take hundreds of megabytes."""
    count = len(rules.ops)
    room = _FREE_BITS + _BITS_PER_RULE * count
    if count * count // 2 <= room:  # A rule has at most one bit more than the rules before it.
        return
    sizes: list[int] = []
    node = Op.NODE
    for op, first, second in rules:
        size = sizes[first] + sizes[second] if op > node else sizes[second] + 1 if op == node else 0
        sizes.append(size)
        if (room := room - size.bit_length()) < 0:
            raise Error(
                "the forest is too large: the numbers of nodes of its rules may have 80 million"
                " digits in all, and 300 more for each rule"
            )
