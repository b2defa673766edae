"""Equality and order of forests, decided on their bracket strings (corollary:fslp_equal)."""

from collections.abc import Callable
from functools import cache, cmp_to_key
from typing import Any, Protocol

from fslp.grammar.comparison import Recompression
from fslp.grammar.ordering.brackets import Brackets, bracket_string
from fslp.grammar.ordering.fingerprints import PolynomialHash
from fslp.grammar.rules import Op, Rules
from fslp.grammar.strings import StringProgram

_SMALL = 32  # Trees of at most this many nodes are compared spelled out.


def compare(first: Rules, second: Rules) -> int:
    """Return -1, 0 or 1 as `first` comes before `second`, equals it or comes after it."""
    strings: StringProgram[str] = StringProgram()
    pair = bracket_string(strings, first), bracket_string(strings, second)
    return Recompression(strings).compare(*pair)


def without_common_parts(rules: Rules, one: int, other: int) -> tuple[int, int]:
    """Return two smaller forests that are equal exactly if these two are.

    Forests obey the cancellation laws: `C<f>` equals `C<g>` only if `f` equals `g`, and likewise
    under one root or beside one forest. Two revisions of a grammar often lose nearly all that way.
    """
    while one != other:
        (op, first, second), (other_op, other_first, other_second) = rules[one], rules[other]
        if op != other_op or op <= Op.HOLE:
            break
        if first == other_first:
            one, other = second, other_second
        elif op == Op.CONCAT and second == other_second:
            one, other = first, other_first
        else:
            break
    return one, other


class Order(Protocol):
    """A total order on the forests of one program, which may grow between calls."""

    def same(self, first: int, second: int) -> bool:
        """Whether two rules denote the same forest."""

    def sort_key(self, *, most_nodes: int) -> Callable[[int], Any]:
        """A sort key for rules that have at most this many nodes."""


class _Spelled:
    """Strings as tuples of their letters."""

    EMPTY: tuple[str, ...] = ()

    def letter(self, letter: str) -> tuple[str, ...]:
        return (letter,)

    def concat(self, left: tuple[str, ...], right: tuple[str, ...]) -> tuple[str, ...]:
        return left + right


class LengthLexicographic:
    """The order of canonical forms. Its answers are certain."""

    def __init__(self, rules: Rules) -> None:
        strings: StringProgram[str] = StringProgram()
        string = self._string = Brackets(rules, strings).string
        self._comparison = Recompression(strings)
        compared = cmp_to_key(self._comparison.compare)
        spelled = Brackets(rules, _Spelled()).string
        self._small_key = lambda rule: (len(letters := spelled(rule)), letters)
        self._large_key = lambda rule: compared(string(rule))

    def same(self, first: int, second: int) -> bool:
        return first == second or self._comparison.equal(self._string(first), self._string(second))

    def sort_key(self, *, most_nodes: int) -> Callable[[int], Any]:
        return self._small_key if most_nodes <= _SMALL else self._large_key


class FirstSeen:
    """Tells forests apart by fingerprint, and orders them as they were first seen.

    That order serves to decide equality, and costs less. No forest may exceed `most_nodes`.
    """

    def __init__(self, rules: Rules, most_nodes: int) -> None:
        self._fingerprint = Brackets(rules, PolynomialHash(longest=2 * most_nodes)).string
        self._numbers: dict[object, int] = {}
        self._key = cache(self._number)

    def same(self, first: int, second: int) -> bool:
        return first == second or self._fingerprint(first) == self._fingerprint(second)

    def sort_key(self, *, most_nodes: int) -> Callable[[int], Any]:
        return self._key

    def _number(self, rule: int) -> int:
        # Sorting by the fingerprint itself would make the strings depend on the random point, and
        # the bound on the error holds only for strings that do not.
        return self._numbers.setdefault(self._fingerprint(rule), len(self._numbers))
