"""Forests as strings: each node is an opening letter, its children and a closing letter.

The letters are `OPEN + label`, `CLOSE` and `HOLE`. Their order as text is the one that canonical
forms are sorted by: a closing letter comes first, then labels by their code points.
"""

from collections.abc import Iterable, Iterator, Sequence

from fslp.grammar.comparison import Recompression
from fslp.grammar.forest import Forest, Op, Rule
from fslp.grammar.spelling import quote
from fslp.grammar.strings import StringProgram

OPEN, CLOSE, HOLE = "(", "", "_"


class Brackets:
    """The strings of one list of rules (corollary:fslp_equal), at two string rules for each."""

    def __init__(self, program: StringProgram[str]) -> None:
        self._program = program
        # A context is the strings before and after its hole. A forest is all before.
        self.before: list[int] = []
        self.after: list[int] = []

    def extend(self, rules: Iterable[Rule], ranks: Sequence[int], labels: Sequence[str]) -> None:
        """Translate the next rules."""
        before, after, program = self.before, self.after, self._program
        concat, close = program.concat, program.letter(CLOSE)
        for op, first, second in rules:
            match op:
                case Op.NODE:
                    left = concat(program.letter(OPEN + labels[first]), before[second])
                    right = concat(after[second], close)
                case Op.CONCAT if ranks[first]:
                    left, right = before[first], concat(after[first], before[second])
                case Op.CONCAT:
                    left, right = concat(before[first], before[second]), after[second]
                case Op.FILL:
                    left = concat(before[first], before[second])
                    right = concat(after[second], after[first])
                case _:
                    left = right = program.EMPTY
            if not ranks[len(before)]:
                left, right = concat(left, right), program.EMPTY
            before.append(left)
            after.append(right)


def bracket_string(program: StringProgram[str], forest: Forest) -> int:
    """Add the string of `forest` to `program`."""
    brackets = Brackets(program)
    brackets.extend(forest._rules(), forest._ranks(), forest._labels)
    hole = program.letter(HOLE) if forest.is_context else program.EMPTY
    return program.join([brackets.before[-1], hole, brackets.after[-1]])


def same_forest(first: Forest, second: Forest) -> bool:
    """Whether two programs denote the same ordered forest or context, with certainty."""
    program: StringProgram[str] = StringProgram()
    strings = bracket_string(program, first), bracket_string(program, second)
    return Recompression(program).equal(*strings)


def term_pieces(letters: Iterable[str]) -> Iterator[str]:
    """The text of a bracket string in `.slp` syntax, one piece for each letter."""
    spelled = {HOLE: "_"}
    gap = ""
    for letter in letters:
        if letter == CLOSE:
            yield "" if gap == "(" else ")"
            gap = " "
            continue
        if letter not in spelled:
            spelled[letter] = quote(letter.removeprefix(OPEN))
        yield gap + spelled[letter]
        gap = " " if letter == HOLE else "("
