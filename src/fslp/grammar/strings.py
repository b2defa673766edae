"""String straight-line programs."""

from __future__ import annotations

from collections.abc import Callable, Generator, Hashable, Iterable, Iterator
from heapq import heappop, heappush
from typing import TYPE_CHECKING, Final, Generic, NamedTuple, TypeVar

from fslp.errors import Error
from fslp.grammar.recursion import evaluate
from fslp.grammar.rules import join_balanced, repeat

if TYPE_CHECKING:
    from _typeshed import SupportsRichComparison

__all__ = ["Factorization", "StringProgram"]

L = TypeVar("L", bound=Hashable)
T = TypeVar("T")

_FEW = 16  # a string of at most this many letters is cheaper to spell out than to keep facts on


class Factorization(NamedTuple):
    """A string `head middle last tail`, cut at the letters of a set of separators.

    `head` and `tail` hold no separator, `last` is the last separator, and `middle` is empty or
    starts with the first. With no separator, all but `head` are empty.
    """

    head: int
    middle: int
    last: int
    tail: int


class StringProgram(Generic[L]):
    """A growing set of rules over letters `L`. A string is named by the number of its rule.

    >>> program = StringProgram()
    >>> string = program.power(program.literal("ban"), 10**30)
    >>> "".join(program.letters(program.substring(string, 10**29, 10**29 + 5)))
    'anban'
    >>> program.counts(string)["a"] == 10**30
    True
    """

    EMPTY: Final = 0

    def __init__(self) -> None:
        self._halves: list[tuple[int, int]] = [(0, 0)]  # (0, 0) also for a letter
        self._lengths = [0]
        self._letters: dict[int, L] = {}
        self._letter_numbers: dict[L, int] = {}
        self._pair_numbers: dict[tuple[int, int], int] = {}
        self._few_counts: dict[int, dict[L, int] | None] = {}

    def __len__(self) -> int:
        """The number of rules."""
        return len(self._lengths)

    def letter(self, letter: L) -> int:
        """The string of one letter."""
        number = self._letter_numbers.setdefault(letter, len(self._lengths))
        if number == len(self._lengths):
            self._halves.append((0, 0))
            self._lengths.append(1)
            self._letters[number] = letter
        return number

    def concat(self, left: int, right: int) -> int:
        """One string after the other."""
        if not (left and right):
            return left or right
        pair, lengths = (left, right), self._lengths
        length = lengths[left] + lengths[right]
        number = self._pair_numbers.setdefault(pair, len(lengths))
        if number == len(lengths):
            self._halves.append(pair)
            lengths.append(length)
        return number

    def join(self, strings: Iterable[int]) -> int:
        """All `strings` in turn."""
        return join_balanced(self.concat, strings, self.EMPTY)

    def literal(self, letters: Iterable[L]) -> int:
        """The string of these letters."""
        return self.join(map(self.letter, letters))

    def power(self, string: int, count: int) -> int:
        """`count` copies, in O(log count) rules."""
        return repeat(self.concat, string, count, self.EMPTY)

    def length(self, string: int) -> int:
        """The number of letters."""
        return self._lengths[string]

    def letters(self, string: int) -> Iterator[L]:
        """The letters in turn, for as long as the caller asks."""
        halves, letters = self._halves, self._letters
        ahead = [string] if string else []
        while ahead:
            string = ahead.pop()
            while string not in letters:
                string, right = halves[string]
                ahead.append(right)
            yield letters[string]

    def substring(self, string: int, start: int, stop: int) -> int:
        """The letters from `start` up to `stop`, in O(height) new rules."""
        if not 0 <= start <= stop <= self._lengths[string]:
            raise Error("the substring is out of range")
        return self.join(self._pieces(string, start, stop))

    def counts(self, string: int) -> dict[L, int]:
        """How often each letter occurs, in time O(r log r) for the r rules that `string` uses."""
        counts: dict[L, int] = {}
        uses, waiting = {string: 1}, [-string]
        while waiting:
            # Parents have higher numbers, so all uses of the highest rule are known.
            string = -heappop(waiting)
            if (few := self._counts_if_few(string)) is not None:
                for letter, count in few.items():
                    counts[letter] = counts.get(letter, 0) + count * uses[string]
                continue
            for half in self._halves[string]:
                if half not in uses:
                    heappush(waiting, -half)
                uses[half] = uses.get(half, 0) + uses[string]
        return counts

    def sort(self, string: int, *, key: Callable[[L], SupportsRichComparison] | None = None) -> int:
        """The same letters in order (lemma:slp_sort), in O(log count) new rules for each."""
        counts = self.counts(string)
        ordered = sorted(counts, key=key)  # type: ignore[type-var, arg-type]
        return self.join(self.power(self.letter(letter), counts[letter]) for letter in ordered)

    def factorize(self, string: int, is_separator: Callable[[L], bool]) -> Factorization:
        """Cut at the separators (lemma:slp_split), in at most four new rules for each rule.

        The rules of `middle` are cut there too: each joins two such middles, or a separator and
        the letters up to the next.
        """

        def letter(letter: L) -> Factorization:
            single = self.letter(letter)
            return Factorization(0, 0, single, 0) if is_separator(letter) else plain(single)

        def plain(head: int) -> Factorization:
            return Factorization(head, 0, 0, 0)

        def concat(left: Factorization, right: Factorization) -> Factorization:
            if not left.last:
                return right._replace(head=self.concat(left.head, right.head))
            between = self.concat(left.tail, right.head)
            if not right.last:
                return left._replace(tail=between)
            middle = self.join([left.middle, self.concat(left.last, between), right.middle])
            return right._replace(head=left.head, middle=middle)

        return fold_string(self, string, letter, concat, {self.EMPTY: plain(self.EMPTY)})

    def _pieces(self, string: int, start: int, stop: int) -> Iterator[int]:
        """The largest rules that make up a substring, in turn."""
        ahead = [(string, 0)] if start < stop else []
        while ahead:
            string, offset = ahead.pop()
            end = offset + self._lengths[string]
            if start <= offset and end <= stop:
                yield string
            elif start < end and offset < stop:
                left, right = self._halves[string]
                ahead += (right, offset + self._lengths[left]), (left, offset)

    def _counts_if_few(self, string: int) -> dict[L, int] | None:
        """`counts`, if there are few different letters.

        These are remembered, or counting each prefix of a long row would take quadratic time.
        """
        if self._lengths[string] > _FEW:
            return evaluate(self._merge_few, string, self._few_counts)
        counts: dict[L, int] = {}
        for letter in self.letters(string):
            counts[letter] = counts.get(letter, 0) + 1
        return counts

    def _merge_few(self, string: int) -> Generator[int, dict[L, int] | None, dict[L, int] | None]:
        counts: dict[L, int] = {}
        for half in self._halves[string]:
            few = (yield half) if self._lengths[half] > _FEW else self._counts_if_few(half)
            if few is None:
                return None
            for letter, count in few.items():
                counts[letter] = counts.get(letter, 0) + count
        return counts if len(counts) <= _FEW else None


def fold_string(
    program: StringProgram[L],
    string: int,
    letter: Callable[[L], T],
    concat: Callable[[T, T], T],
    known: dict[int, T],
) -> T:
    """Evaluate `string` in a monoid. `known` holds the unit at `EMPTY`, and gains the rest."""
    waiting = [string]
    while waiting:
        top = waiting[-1]
        left, right = program._halves[top]
        if top in known:
            waiting.pop()
        elif not left:
            known[waiting.pop()] = letter(program._letters[top])
        elif left in known and right in known:
            known[waiting.pop()] = concat(known[left], known[right])
        else:
            waiting += right, left
    return known[string]
