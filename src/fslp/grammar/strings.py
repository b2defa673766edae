"""String straight-line programs."""

from __future__ import annotations

from collections.abc import Callable, Generator, Hashable, Iterable, Iterator
from heapq import heappop, heappush
from threading import Lock
from typing import TYPE_CHECKING, Final, Generic, NamedTuple, TypeVar

from fslp.errors import Error
from fslp.grammar.recursion import evaluate
from fslp.grammar.rules import join_balanced, repeat

if TYPE_CHECKING:
    from _typeshed import SupportsRichComparison

__all__ = ["Factorization", "StringProgram"]

L = TypeVar("L", bound=Hashable)
T = TypeVar("T")

_FEW = 16  # A string of at most this many letters is cheaper to spell out than to keep facts on.
_ADDING = Lock()  # All programs share it, so that they can be copied and pickled.


class Factorization(NamedTuple):
    """A string `head middle last tail`, cut at its separators by `StringProgram.factorize`.

    Attributes
    ----------
    head : int
        The letters before the first separator, or the whole string if it has none.
    middle : int
        The letters from the first separator up to the last, without that last one.
    last : int
        The last separator.
    tail : int
        The letters after it.

    Examples
    --------
    >>> program = StringProgram()
    >>> parts = program.factorize(program.literal("a,b,c"), lambda letter: letter == ",")
    >>> "".join(program.letters(parts.middle))
    ',b'
    """

    head: int
    middle: int
    last: int
    tail: int


class StringProgram(Generic[L]):
    """A growing set of rules, each of which is one letter or two earlier rules side by side.

    A letter is any hashable value. A string is named by the number of its rule. Equal rules are
    shared, but one string can have several rules, and `fslp.grammar.comparison` tells whether two
    are equal. Threads may share a program.

    Attributes
    ----------
    EMPTY : int
        The empty string.

    Examples
    --------
    >>> program = StringProgram()
    >>> string = program.power(program.literal("ban"), 10**30)
    >>> "".join(program.letters(program.substring(string, 10**29, 10**29 + 5)))
    'anban'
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
        """Return the number of rules, that of the empty string included.

        Examples
        --------
        >>> program = StringProgram()
        >>> _ = program.power(program.letter("a"), 2**10)
        >>> len(program)
        12
        """
        return len(self._lengths)

    def letter(self, letter: L) -> int:
        """Make the string of one letter, in constant time.

        Parameters
        ----------
        letter : hashable
            Any value that can be the key of a dict.

        Returns
        -------
        int
            The string.

        Examples
        --------
        >>> program = StringProgram()
        >>> list(program.letters(program.letter("one word")))
        ['one word']
        """
        if number := self._letter_numbers.get(letter):
            return number
        with _ADDING:
            number = len(self._lengths)
            self._halves.append((0, 0))
            self._lengths.append(1)
            self._letters[number] = letter
        # If two threads race, both rules are right, and both threads go on with the first.
        return self._letter_numbers.setdefault(letter, number)

    def concat(self, left: int, right: int) -> int:
        """Put one string after another, in at most one new rule.

        Parameters
        ----------
        left, right : int
            Strings of this program.

        Returns
        -------
        int
            The string.

        Examples
        --------
        >>> program = StringProgram()
        >>> "".join(program.letters(program.concat(program.literal("ab"), program.letter("c"))))
        'abc'
        """
        if not (left and right):
            return left or right
        pair, lengths = (left, right), self._lengths
        if number := self._pair_numbers.get(pair):
            return number
        length = lengths[left] + lengths[right]
        _ADDING.acquire()  # A `with` statement would take twice as long, and this is hot.
        try:
            number = len(lengths)
            self._halves.append(pair)
            lengths.append(length)
        finally:
            _ADDING.release()
        return self._pair_numbers.setdefault(pair, number)

    def join(self, strings: Iterable[int]) -> int:
        """Put k strings one after another, as a balanced tree of at most k - 1 new rules.

        Parameters
        ----------
        strings : iterable of int
            Strings of this program.

        Returns
        -------
        int
            The string.

        Examples
        --------
        >>> program = StringProgram()
        >>> "".join(program.letters(program.join(map(program.literal, ["ab", "", "cd"]))))
        'abcd'
        """
        return join_balanced(self.concat, strings, self.EMPTY)

    def literal(self, letters: Iterable[L]) -> int:
        """Make the string of these letters, in time linear in their number.

        Parameters
        ----------
        letters : iterable of hashable
            The letters in turn.

        Returns
        -------
        int
            The string.

        Examples
        --------
        >>> program = StringProgram()
        >>> list(program.letters(program.literal([3, 1, 4])))
        [3, 1, 4]
        """
        return self.join(map(self.letter, letters))

    def power(self, string: int, count: int) -> int:
        """Repeat a string, in O(log count) new rules.

        Parameters
        ----------
        string : int
            A string of this program.
        count : int
            The number of copies.

        Returns
        -------
        int
            The string.

        Raises
        ------
        Error
            If `count` is negative.

        Examples
        --------
        >>> program = StringProgram()
        >>> "".join(program.letters(program.power(program.literal("ab"), 3)))
        'ababab'
        """
        return repeat(self.concat, string, count, self.EMPTY)

    def length(self, string: int) -> int:
        """Return the number of letters, in constant time.

        Parameters
        ----------
        string : int
            A string of this program.

        Returns
        -------
        int

        Examples
        --------
        >>> program = StringProgram()
        >>> program.length(program.power(program.literal("ab"), 10**20))
        200000000000000000000
        """
        return self._lengths[string]

    def letters(self, string: int) -> Iterator[L]:
        """Spell a string out, only as far as the caller reads.

        Parameters
        ----------
        string : int
            A string of this program.

        Yields
        ------
        hashable
            Each letter in turn. The first k take O(k + height of the rules) steps.

        Examples
        --------
        >>> program = StringProgram()
        >>> next(program.letters(program.power(program.literal("ab"), 10**20)))
        'a'
        """
        halves, letters = self._halves, self._letters
        ahead = [string] if string else []
        while ahead:
            string = ahead.pop()
            while string not in letters:
                string, right = halves[string]
                ahead.append(right)
            yield letters[string]

    def substring(self, string: int, start: int, stop: int) -> int:
        """Cut a part out of a string, in O(height of the rules) new rules.

        Parameters
        ----------
        string : int
            A string of this program.
        start, stop : int
            The positions of the first letter to keep and of the first after it, counted from 0.

        Returns
        -------
        int
            The string.

        Raises
        ------
        Error
            Unless `0 <= start <= stop <= length`.

        Examples
        --------
        >>> program = StringProgram()
        >>> "".join(program.letters(program.substring(program.literal("banana"), 1, 4)))
        'ana'
        """
        if not 0 <= start <= stop <= self._lengths[string]:
            raise Error("the substring is out of range")
        return self.join(self._pieces(string, start, stop))

    def counts(self, string: int) -> dict[L, int]:
        """Count each letter, in O(r log r) steps for the r rules that `string` uses.

        Parameters
        ----------
        string : int
            A string of this program.

        Returns
        -------
        dict
            How often each letter occurs.

        Examples
        --------
        >>> program = StringProgram()
        >>> program.counts(program.power(program.literal("banana"), 10**20))["a"]
        300000000000000000000
        """
        if self._lengths[string] <= _FEW:
            return self._counts_by_spelling(string)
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
        """Put the letters of a string in order (lemma:slp_sort).

        Parameters
        ----------
        string : int
            A string of this program.
        key : callable, optional
            Gives the value to sort a letter by, as in `sorted`.

        Returns
        -------
        int
            The string. A letter that occurs k times takes O(log k) new rules.

        Examples
        --------
        >>> program = StringProgram()
        >>> "".join(program.letters(program.sort(program.literal("banana"))))
        'aaabnn'
        """
        counts = self.counts(string)
        ordered = sorted(counts, key=key)  # type: ignore[type-var, arg-type]
        return self.join(self.power(self.letter(letter), counts[letter]) for letter in ordered)

    def factorize(self, string: int, is_separator: Callable[[L], bool]) -> Factorization:
        """Cut a string at its separators (lemma:slp_split), in at most four new rules for each.

        Parameters
        ----------
        string : int
            A string of this program.
        is_separator : callable
            Tells whether a letter is a separator.

        Returns
        -------
        Factorization
            The rules of its `middle` are cut at the separators too. Each of them joins two such
            middles, or a separator and the letters up to the next one.

        Examples
        --------
        >>> program = StringProgram()
        >>> parts = program.factorize(program.literal("ab-cd-ef"), lambda letter: letter == "-")
        >>> ["".join(program.letters(part)) for part in parts]
        ['ab', '-cd', '-', 'ef']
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
        return self._counts_by_spelling(string)

    def _counts_by_spelling(self, string: int) -> dict[L, int]:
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
