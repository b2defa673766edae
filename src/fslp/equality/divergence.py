"""The first place where two forests differ, found and described without expanding them."""

from __future__ import annotations

import re
from collections.abc import Generator, Iterator
from typing import NamedTuple

from fslp.grammar.brackets import CLOSE, OPEN, bracket_string, term_pieces
from fslp.grammar.comparison import Recompression
from fslp.grammar.forest import Forest, Op
from fslp.grammar.integers import digits
from fslp.grammar.recursion import evaluate
from fslp.grammar.strings import StringProgram

_DEEPEST_PATH = 64
_LONGEST_PATH = 1000
_LONGEST_TERM = 60
_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_-]*")


class Divergence(NamedTuple):
    """The first node in preorder that has another label in the other forest, or is not there."""

    preorder: int  # from 1, so `/descendant::*[preorder]` selects it
    depth: int  # 1 for a root
    path: str | None  # an XPath into the first forest that has a node there, if it is short
    old: str | None  # the start of the tree that stands there, as a term, if one does
    new: str | None


def first_divergence(old: Forest, new: Forest) -> Divergence | None:
    """None if the forests are the same. No law applies: give canonical forms for that."""
    program: StringProgram[str] = StringProgram()
    strings = bracket_string(program, old), bracket_string(program, new)
    common = Recompression(program).common_prefix(*strings)
    if common == program.length(strings[0]) == program.length(strings[1]):
        return None
    prefix = program.substring(strings[0], 0, common)
    closed = program._fold(prefix, lambda letter: int(letter == CLOSE), int.__add__, {0: 0})
    opened = common - closed
    rests = (program.substring(string, common, program.length(string)) for string in strings)
    old_term, new_term = (_excerpt(program.letters(rest)) for rest in rests)
    depth = opened - closed + 1
    path = _path(old if old_term else new, opened) if depth <= _DEEPEST_PATH else None
    return Divergence(opened + 1, depth, path, old_term, new_term)


def _excerpt(letters: Iterator[str]) -> str | None:
    """The tree that `letters` start with."""

    def first_tree() -> Iterator[str]:
        depth = 0
        for letter in letters:
            depth += 1 if letter.startswith(OPEN) else -1
            if depth >= 0:
                yield letter
            if depth <= 0:
                return

    text = ""
    for piece in term_pieces(first_tree()):
        if len(text) >= _LONGEST_TERM and piece:
            return f"{text} ..."
        text += piece
    return text or None


class _Piece(NamedTuple):
    """A rule, with what fills its hole."""

    rule: int
    argument: _Piece | None
    size: int


def _path(forest: Forest, before: int) -> str | None:
    """The XPath of the node that comes after `before` others in preorder."""
    sizes, ranks = forest._sizes(), forest._ranks()

    def piece(rule: int, argument: _Piece | None) -> _Piece:
        if ranks[rule] and argument:
            return _Piece(rule, argument, sizes[rule] + argument.size)
        return _Piece(rule, None, sizes[rule])

    path = ""
    siblings: list[_Piece] = []
    here = piece(forest.rules - 1, None)
    while before >= 0:
        op, first, second = forest._rule(here.rule)
        match op:
            case Op.CONCAT:
                left = piece(first, here.argument)
                if before < left.size:
                    here = left
                else:
                    siblings.append(left)
                    here, before = piece(second, here.argument), before - left.size
            case Op.FILL:
                here = piece(first, piece(second, here.argument))
            case Op.NODE:
                name = label if _NAME.fullmatch(label := forest._labels[first]) else None
                path += f"/{name or '*'}[{digits(_count_roots(forest, siblings, name) + 1)}]"
                here, before, siblings = piece(second, here.argument), before - 1, []
            case _:
                assert here.argument, "the node is in this piece, so the piece is not empty"
                here = here.argument
    return path if len(path) <= _LONGEST_PATH else None


def _count_roots(forest: Forest, pieces: list[_Piece], label: str | None) -> int:
    """The number of trees in `pieces` whose root has `label`, or any label."""

    def roots(rule: int) -> Generator[int, tuple[int, bool], tuple[int, bool]]:
        """Their number, and whether the hole stands among them."""
        op, first, second = forest._rule(rule)
        if op == Op.NODE:
            return int(label in (None, forest._labels[first])), False
        if op in (Op.EMPTY, Op.HOLE):
            return 0, op == Op.HOLE
        count, has_hole = yield first
        if op == Op.FILL and not has_hole:
            return count, False
        more, other_has_hole = yield second
        return count + more, other_has_hole or (has_hole and op == Op.CONCAT)

    known: dict[int, tuple[int, bool]] = {}
    total = 0
    while pieces:
        rule, argument, _ = pieces.pop()
        count, has_hole = evaluate(roots, rule, known)
        total += count
        if has_hole and argument:
            pieces.append(argument)
    return total
