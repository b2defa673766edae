"""A parse of a string that depends on the string alone, found from any program for it.

This is Jeż's recompression. Odd rounds replace each maximal run of one symbol by a new symbol.
Even rounds split the symbols into left and right ones, and replace each left one that stands
before a right one. The rounds end when one symbol is left, so two strings are equal exactly when
they end as the same symbol.

A symbol's side is a bit of its SHA-256 digest. So the split is the same for all strings, and about
a quarter of all neighbours are paired in a round. The digests steer only the speed: symbols are
told apart by their parts. docs/specifications/grammar-digest.md promises these rounds and digests
for good.

Whether two neighbours are joined depends on those two alone. So a string's parse survives inside a
longer string, but for one block at each end in each round, and only those are redone.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator, Hashable
from hashlib import sha256
from typing import Final, Generic, TypeVar

from fslp.grammar.recursion import evaluate
from fslp.grammar.strings import StringProgram

L = TypeVar("L", bound=Hashable)

# The length of the common prefix, and the two letters after it unless a string ends there.
Mismatch = tuple[int, tuple[L, L] | None]

_SHORT = 32  # a shorter string is cheaper to parse again than to cut out of its parse


def spell_text(letter: str) -> bytes:
    return letter.encode("utf-8", "surrogatepass")


class Parser(Generic[L]):
    """Parses the strings of `program`. `spell` must give different letters different bytes.

    A symbol is a number. Its level is the round that makes it, and tells what its parts are:
    at level 0 it is a letter, at an odd level `(symbol, count)`, and else `(symbol, symbol)`.
    """

    EMPTY: Final = 0

    def __init__(self, program: StringProgram[L], spell: Callable[[L], bytes]) -> None:
        self._program = program
        self._spell = spell
        self.levels = [0]
        self.parts = [(0, 0)]
        self.lengths = [0]
        self.digests = [sha256().digest()]
        self.letters: dict[int, L] = {}
        self._spelled: dict[bytes, int] = {}
        self._runs: dict[tuple[int, int], int] = {}
        self._pairs: dict[tuple[int, int], int] = {}
        self._parsed = {program.EMPTY: self.EMPTY}
        self._uses: list[int] = []

    def parse(self, string: int) -> int:
        """The symbol that `string` ends as."""
        uses = self._uses
        for left, right in self._program._halves[len(uses) :]:
            uses.append(0)
            uses[left] += 1
            uses[right] += 1
        return evaluate(self._parse, string, self._parsed)

    def expand(self, symbol: int) -> list[L]:
        """The letters of a short symbol."""
        letters, ahead = [], [symbol] if symbol else []
        while ahead:
            if self.levels[symbol := ahead.pop()]:
                ahead += reversed(self._split(symbol, at_front=True))
            else:
                letters.append(self.letters[symbol])
        return letters

    def mismatch(self, first: int, second: int) -> Mismatch[L]:
        """Where two strings first differ. Up to there, their parses differ only near the end."""
        ones, others, same = deque([self.parse(first)]), deque([self.parse(second)]), 0
        while ones and others and first and second:
            level = max(self.levels[ones[0]], self.levels[others[0]])
            (one, ones_count), (other, others_count) = map(self._as_run, (ones[0], others[0]))
            if one == other:
                count = min(ones_count, others_count)
                same += count * self.lengths[one]
                for side, left_over in (ones, ones_count - count), (others, others_count - count):
                    side.popleft()
                    if left_over:
                        side.appendleft(self._run(one, left_over))
            elif level:
                side = ones if self.levels[ones[0]] == level else others
                side.extendleft(reversed(self._split(side.popleft(), at_front=True)))
            else:
                return same, (self.letters[one], self.letters[other])
        return same, None

    def _parse(self, string: int) -> Generator[int, int, int]:
        """Parse in one go all the rules below `string` that nothing else needs."""
        halves, lengths, uses = self._program._halves, self._program._lengths, self._uses
        if lengths[string] == 1:
            return self._letter(self._program._letters[string])
        loose: list[int] = []
        segments: list[list[int] | deque[int]] = [loose]
        ahead = [*reversed(halves[string])]
        while ahead:
            part = ahead.pop()
            if lengths[part] == 1:
                loose.append(self._parsed.get(part) or (yield part))
            elif lengths[part] <= _SHORT or (uses[part] == 1 and part not in self._parsed):
                uses[part] += 1  # so that no long rule is opened twice
                ahead += reversed(halves[part])
            else:
                loose = []
                segments += deque([(yield part)]), loose
        return self._join([segment for segment in segments if segment])

    def _join(self, segments: list[list[int] | deque[int]]) -> int:
        """Run the rounds on loose symbols (lists) between what is left of parses (deques)."""
        level = 0
        while len(segments) > 1 or len(segments[0]) > 1 or type(segments[0]) is deque:
            level += 1
            replace = self._replace_runs if level % 2 else self._replace_pairs
            done: list[list[int] | deque[int]] = []
            loose: list[int] = []
            for segment in segments:
                if not isinstance(segment, deque):
                    loose += segment
                    continue
                if loose or done:
                    loose.append(self._take_first(segment, level))
                last = []
                if segment and segment is not segments[-1]:
                    last.append(self._take_last(segment, level))
                if segment:
                    if loose:
                        done.append(replace(loose, level))
                    done.append(segment)
                    loose = []
                loose += last
            segments = [*done, replace(loose, level)] if loose else done
        return segments[0][0]

    def _take_first(self, parse: deque[int], level: int) -> int:
        symbol = parse.popleft()
        while self.levels[symbol] > level:
            symbol, rest = self._split(symbol, at_front=True)
            parse.appendleft(rest)
        return symbol

    def _take_last(self, parse: deque[int], level: int) -> int:
        symbol = parse.pop()
        while self.levels[symbol] > level:
            rest, symbol = self._split(symbol, at_front=False)
            parse.append(rest)
        return symbol

    def _split(self, symbol: int, *, at_front: bool) -> tuple[int, int]:
        """The halves of a pair, or one copy at the chosen end of a run and the other copies."""
        if self.levels[symbol] % 2 == 0:
            return self.parts[symbol]
        single, count = self.parts[symbol]
        rest = self._run(single, count - 1)
        return (single, rest) if at_front else (rest, single)

    def _as_run(self, symbol: int) -> tuple[int, int]:
        return self.parts[symbol] if self.levels[symbol] % 2 else (symbol, 1)

    def _replace_runs(self, symbols: list[int], level: int) -> list[int]:
        levels, result = self.levels, []
        current = count = 0
        for symbol in symbols:
            copies = 1
            if levels[symbol] == level:  # a run of this round, from an earlier parse
                symbol, copies = self.parts[symbol]
            if symbol == current:
                count += copies
                continue
            if count:
                result.append(current if count == 1 else self._run(current, count))
            current, count = symbol, copies
        result.append(self._run(current, count))
        return result

    def _replace_pairs(self, symbols: list[int], level: int) -> list[int]:
        levels, digests = self.levels, self.digests
        # Every other sweep over the 256 bits swaps the sides, so different digests pair in time.
        sweep, bit = divmod(level // 2 - 1, 256)
        byte, mask = bit // 8, 0x80 >> bit % 8
        left_side = mask if sweep % 2 else 0
        result: list[int] = []
        after_left = False
        for symbol in symbols:
            if levels[symbol] == level:  # a pair of this round, from an earlier parse
                after_left = False
            elif digests[symbol][byte] & mask == left_side:
                after_left = True
            elif after_left:
                symbol, after_left = self._pair(result.pop(), symbol, level), False
            result.append(symbol)
        return result

    def _letter(self, letter: L) -> int:
        spelled = self._spell(letter)
        if spelled not in self._spelled:
            self._spelled[spelled] = self._add(0, (0, 0), 1, b"\0" + spelled)
            self.letters[self._spelled[spelled]] = letter
        return self._spelled[spelled]

    def _run(self, symbol: int, count: int) -> int:
        if count == 1:
            return symbol
        if (parts := (symbol, count)) not in self._runs:
            content = b"\1" + self.digests[symbol] + count.to_bytes((count.bit_length() + 7) // 8)
            length = count * self.lengths[symbol]
            self._runs[parts] = self._add(self.levels[symbol] + 1, parts, length, content)
        return self._runs[parts]

    def _pair(self, left: int, right: int, level: int) -> int:
        if (parts := (left, right)) not in self._pairs:
            content = b"\2" + self.digests[left] + self.digests[right]
            length = self.lengths[left] + self.lengths[right]
            self._pairs[parts] = self._add(level, parts, length, content)
        return self._pairs[parts]

    def _add(self, level: int, parts: tuple[int, int], length: int, content: bytes) -> int:
        self.levels.append(level)
        self.parts.append(parts)
        self.lengths.append(length)
        self.digests.append(sha256(content).digest())
        return len(self.levels) - 1
