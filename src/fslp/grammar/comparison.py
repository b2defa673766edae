"""Equality and order of the strings of a `StringProgram`, without expanding them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import reduce
from threading import Lock

from fslp.errors import Error
from fslp.grammar.ordering.fingerprints import Fingerprint, PolynomialHash
from fslp.grammar.ordering.recompression import Mismatch, Parser, spell_text
from fslp.grammar.strings import StringProgram, fold_string

__all__ = ["Fingerprints", "Recompression"]


class _Comparison(ABC):
    def __init__(self, program: StringProgram[str]) -> None:
        self._program = program

    @abstractmethod
    def _mismatch(self, first: int, second: int) -> Mismatch[str]: ...

    def common_prefix(self, first: int, second: int) -> int:
        """Count the letters before the first difference.

        Parameters
        ----------
        first, second : int
            Strings of the program.

        Returns
        -------
        int
            The length of the longest common prefix.

        Examples
        --------
        >>> program = StringProgram()
        >>> Recompression(program).common_prefix(program.literal("band"), program.literal("bank"))
        3
        """
        return self._mismatch(first, second)[0]

    def equal(self, first: int, second: int) -> bool:
        """Tell whether two strings are the same, however their rules are cut.

        Parameters
        ----------
        first, second : int
            Strings of the program.

        Returns
        -------
        bool

        Examples
        --------
        >>> program = StringProgram()
        >>> pairs = program.power(program.literal("aa"), 3 * 10**20)
        >>> triples = program.power(program.literal("aaa"), 2 * 10**20)
        >>> Recompression(program).equal(pairs, triples)
        True
        """
        if self._program.length(first) != self._program.length(second):
            return False
        return first == second or self._same_letters(first, second)

    def _same_letters(self, first: int, second: int) -> bool:
        return self._mismatch(first, second)[1] is None

    def compare(self, first: int, second: int) -> int:
        """Compare in the length-lexicographic order: by length, then by the first difference.

        Parameters
        ----------
        first, second : int
            Strings of the program.

        Returns
        -------
        int
            -1, 0 or 1, as `first` comes before `second`, equals it or comes after it.

        Examples
        --------
        >>> program = StringProgram()
        >>> Recompression(program).compare(program.literal("z"), program.literal("ab"))
        -1
        """
        if longer := self._program.length(first) - self._program.length(second):
            return -1 if longer < 0 else 1
        _, letters = self._mismatch(first, second)
        return 0 if letters is None else -1 if letters[0] < letters[1] else 1


class Fingerprints(_Comparison):
    """Compares strings by their Karp-Rabin fingerprints. Threads may share it.

    Parameters
    ----------
    program : StringProgram
        The strings, whose letters are `str`. It may grow afterwards.
    longest : int
        A bound on their length. To compare longer strings raises `Error`.

    Raises
    ------
    Error
        If `longest` has about three million bits or more.

    Notes
    -----
    A string is a polynomial, evaluated at a random point of a prime field that is 2^256 times
    larger than `longest`. A test errs with a probability below 2^-255, and only by calling
    different strings equal. Equality takes two multiplications for each rule that has not been
    seen before. The order and the common prefix take O(height · log length) more.

    Examples
    --------
    >>> program = StringProgram()
    >>> pairs = program.power(program.literal("aa"), 3 * 10**20)
    >>> triples = program.power(program.literal("aaa"), 2 * 10**20)
    >>> Fingerprints(program, longest=10**21).equal(pairs, triples)
    True
    """

    def __init__(self, program: StringProgram[str], *, longest: int) -> None:
        super().__init__(program)
        self._hash, self._longest = PolynomialHash(longest=longest), longest
        self._known: dict[int, Fingerprint] = {program.EMPTY: self._hash.EMPTY}

    def _same_letters(self, first: int, second: int) -> bool:
        return self._of(first) == self._of(second)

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
    """Compares strings with certainty. Threads may share it.

    Parameters
    ----------
    program : StringProgram
        The strings, whose letters are `str`. It may grow afterwards.

    Notes
    -----
    Strings whose rules line up are compared by walking down both and skipping the rules that they
    share. That alone can take exponential time, so the steps are limited, and what is left is done
    by Jeż's recompression. Each rule and each test cost O(log length) expected steps.

    Examples
    --------
    >>> program = StringProgram()
    >>> start = program.power(program.literal("ab"), 10**20)
    >>> one, other = (program.concat(start, program.letter(last)) for last in "xy")
    >>> Recompression(program).common_prefix(one, other)
    200000000000000000000
    """

    _STEPS_PER_RULE = 8
    _STEPS_PER_TEST = 64

    def __init__(self, program: StringProgram[str]) -> None:
        super().__init__(program)
        self._parser = Parser(program, spell_text)
        self._parsing = Lock()  # The parser extends its tables as it goes.
        self._shared_steps_taken = 0  # It only steers the speed, so a lost update does no harm.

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
                with self._parsing:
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
