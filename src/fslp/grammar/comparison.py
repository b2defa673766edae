"""Equality and order of the strings of a `StringProgram`, without expanding them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import reduce

from fslp.errors import Error
from fslp.grammar.fingerprints import Fingerprint, PolynomialHash
from fslp.grammar.recompression import Mismatch, Parser, spell_text
from fslp.grammar.strings import StringProgram, fold_string

__all__ = ["Fingerprints", "Recompression"]


class _Comparison(ABC):
    def __init__(self, program: StringProgram[str]) -> None:
        self._program = program

    @abstractmethod
    def _mismatch(self, first: int, second: int) -> Mismatch[str]: ...

    def common_prefix(self, first: int, second: int) -> int:
        """The number of letters before the first difference."""
        return self._mismatch(first, second)[0]

    def equal(self, first: int, second: int) -> bool:
        """Whether the strings are the same."""
        return self.compare(first, second) == 0

    def compare(self, first: int, second: int) -> int:
        """-1, 0 or 1 in the length-lexicographic order: shorter strings come first."""
        if longer := self._program.length(first) - self._program.length(second):
            return -1 if longer < 0 else 1
        _, letters = self._mismatch(first, second)
        return 0 if letters is None else -1 if letters[0] < letters[1] else 1


class Fingerprints(_Comparison):
    """Compares strings of at most `longest` letters as polynomials at a random point.

    The prime field is 2^256 times larger than `longest`. Two different polynomials of that degree
    agree at fewer than `longest` points, so each test errs with a probability below 2^-255, and
    only by calling different strings equal. Equality takes one multiplication or two for each rule.
    The order takes O(height · log length) more.
    """

    def __init__(self, program: StringProgram[str], *, longest: int) -> None:
        super().__init__(program)
        self._hash, self._longest = PolynomialHash(longest=longest), longest
        self._known: dict[int, Fingerprint] = {program.EMPTY: self._hash.EMPTY}

    def equal(self, first: int, second: int) -> bool:
        """Whether the strings are the same."""
        if self._program.length(first) != self._program.length(second):
            return False
        return first == second or self._of(first) == self._of(second)

    def _mismatch(self, first: int, second: int) -> Mismatch[str]:
        program = self._program
        shorter = min(program.length(first), program.length(second))
        same, most = 0, shorter
        while same < most:
            middle = (same + most + 1) // 2
            if self._of_part(first, same, middle) == self._of_part(second, same, middle):
                same = middle
            else:
                most = middle - 1
        if same == shorter:
            return same, None
        (one,), (other,) = (program._pieces(string, same, same + 1) for string in (first, second))
        return same, (program._letters[one], program._letters[other])

    def _of(self, string: int) -> Fingerprint:
        if self._program.length(string) > self._longest:
            raise Error("this string is longer than the fingerprints were made for")
        # Threads that race to fill `_known` store equal values, so no lock is needed.
        return fold_string(self._program, string, self._hash.letter, self._hash.concat, self._known)

    def _of_part(self, string: int, start: int, stop: int) -> Fingerprint:
        return reduce(self._hash.concat, map(self._of, self._program._pieces(string, start, stop)))


class Recompression(_Comparison):
    """Compares strings with certainty, in O(log length) expected steps for each rule and test.

    Strings whose rules line up are compared by walking down both, skipping shared rules. That
    alone can take exponential time, so the steps are rationed, and the rest is recompressed.
    """

    _STEPS_PER_RULE = 8
    _STEPS_PER_TEST = 64

    def __init__(self, program: StringProgram[str]) -> None:
        super().__init__(program)
        self._parser = Parser(program, spell_text)
        self._shared_steps_taken = 0

    def _mismatch(self, first: int, second: int) -> Mismatch[str]:
        if not (first and second):
            return 0, None
        halves, lengths = self._program._halves, self._program._lengths
        shared = self._STEPS_PER_RULE * len(lengths)
        steps = self._STEPS_PER_TEST + shared - self._shared_steps_taken
        ones, others, same = [first], [second], 0
        letters = None
        while ones and others:
            if steps <= 0:
                same, letters = self._parser.mismatch(first, second)
                break
            steps -= 1
            one, other = ones[-1], others[-1]
            if one == other:
                same += lengths[ones.pop()]
                others.pop()
                continue
            longer = ones if lengths[one] >= lengths[other] else others
            left, right = halves[longer.pop()]
            if not left:
                letters = self._program._letters[one], self._program._letters[other]
                break
            longer += right, left
        self._shared_steps_taken = max(self._shared_steps_taken, shared - steps)
        return same, letters
