"""The first place where two forests differ, found and described without expanding them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from fslp.grammar.comparison import Recompression
from fslp.grammar.forest import Forest, rules_of
from fslp.grammar.navigation.descent import Navigator
from fslp.grammar.navigation.node_paths import MOST_STEPS, NodePaths, name_tests
from fslp.grammar.ordering.brackets import CLOSE, OPEN, bracket_string, term_pieces
from fslp.grammar.strings import StringProgram, fold_string

_LONGEST_PATH = 1000
_LONGEST_TERM = 60


class Difference(NamedTuple):
    """The first node in preorder that has another label in the other forest, or is not there."""

    preorder: int  # from 1, so `/descendant::*[preorder]` selects it
    depth: int  # 1 for a root
    path: str | None  # an XPath into the first forest that has a node there, if it is short
    old: str | None  # the start of the tree that stands there, as a term, if one does
    new: str | None


class Mismatch(NamedTuple):
    """Where the bracket strings of two forests part."""

    preorder: int  # the nodes that have opened before
    depth: int  # those of them that are still open
    rests: list[Iterator[str]]  # the letters of each forest from there on


def first_mismatch(program: StringProgram[str], one: int, other: int) -> Mismatch | None:
    """None if the two bracket strings are the same."""
    common = Recompression(program).common_prefix(one, other)
    if common == program.length(one) == program.length(other):
        return None
    prefix = program.substring(one, 0, common)
    closed = fold_string(program, prefix, lambda letter: int(letter == CLOSE), int.__add__, {0: 0})
    rests = (program.substring(string, common, program.length(string)) for string in (one, other))
    return Mismatch(common - closed, common - 2 * closed, list(map(program.letters, rests)))


def first_difference(old: Forest, new: Forest) -> Difference | None:
    """None if the forests are the same. No law applies: give canonical forms for that."""
    program: StringProgram[str] = StringProgram()
    mismatch = first_mismatch(
        program, *(bracket_string(program, rules_of(it)) for it in (old, new))
    )
    if mismatch is None:
        return None
    opened, above, rests = mismatch
    old_term, new_term = map(_excerpt, rests)
    path = _path(old if old_term else new, opened) if above < MOST_STEPS else None
    return Difference(opened + 1, above + 1, path, old_term, new_term)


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


def _path(forest: Forest, preorder: int) -> str | None:
    steps = NodePaths(Navigator(rules_of(forest)), name_tests).steps(preorder)
    path = "".join(step for _, step in steps)
    return path if len(path) <= _LONGEST_PATH else None
