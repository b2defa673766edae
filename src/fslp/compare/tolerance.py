"""Equality with numbers that may be a little apart.

Nearness is not transitive, so no digest captures it, and equal children cannot simply cancel:
within 1, [1, 2] equals [2, 3] in any order, but only if the two 2s are not paired.
"""

from __future__ import annotations

import decimal
import re
from collections import defaultdict
from collections.abc import Generator, Sequence
from decimal import Decimal
from typing import TypeVar

from fslp.compare.matching import Leftovers, label
from fslp.compare.nearness import Point, largest_matching
from fslp.equality.laws import UNORDERED
from fslp.errors import Error
from fslp.grammar.recursion import evaluate
from fslp.kinds import ARRAY, ATTRIBUTE, ELEMENT, NULL, NUMBER, OBJECT, TEXT
from fslp.native.compare import Node, Tape, leftovers, surely_close

T = TypeVar("T")
Sides = tuple[Leftovers, Leftovers]
KeyFields = Sequence[Sequence[tuple[bool, str]]]
# A computation that yields the refs of two nodes to learn whether those are close.
Asking = Generator[tuple[int, int], bool, T]

_NUMERIC = re.compile(r"[ \t\r\n]*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?[ \t\r\n]*", re.ASCII)
_WIDEST_SKIP = 24


class Tolerance:
    def __init__(self, amount: float | Decimal | str, old: Tape, new: Tape, *, exact: bool) -> None:
        if exact:
            raise Error("--exact and --tolerance cannot be combined")
        found = _number(str(amount))
        if found is None or found < 0:
            raise Error(f"the tolerance is a number of 0 or more, not '{amount}'")
        self._amount, self._rounded = found, float(found)
        # A distance rounded up to as many digits as the tolerance has compares with it exactly.
        self._arithmetic = decimal.Context(
            prec=len(found.as_tuple().digits),
            rounding=decimal.ROUND_UP,
            Emin=decimal.MIN_EMIN,
            Emax=decimal.MAX_EMAX,
            traps=[],
        )
        self._tapes = old, new
        self._known: dict[tuple[int, int], bool] = {}

    def close(self, old: Node, new: Node) -> bool:
        return self._answered(self._ask(old, new))

    def leftovers(self, old: Node, new: Node, exactly: Sides, keys: KeyFields) -> Sides:
        """Cancel close children too, given what is left when `exactly` equal ones have."""
        return self._answered(self._cancelled(old, new, exactly, keys))

    def _answered(self, asking: Asking[T]) -> T:
        try:
            refs = next(asking)
            while True:
                refs = asking.send(evaluate(self._inner_close, refs, self._known))
        except StopIteration as returned:
            result: T = returned.value
            return result

    def _ask(self, old: Node, new: Node) -> Asking[bool]:
        if old.digest == new.digest:
            return True
        kind = old.kind
        if kind != new.kind or label(old) != label(new):
            return False
        if kind in (NUMBER, TEXT, ATTRIBUTE):
            a, b = _number(old.value), _number(new.value)
            if a is None or b is None:
                return False
            return self._arithmetic.subtract(a, b).copy_abs() <= self._amount
        if kind not in (ELEMENT, OBJECT, ARRAY) and kind <= NULL:
            return False
        if surely_close(self._tapes[0], old.ref, self._tapes[1], new.ref, self._rounded):
            return True
        return (yield old.ref, new.ref)

    def _inner_close(self, refs: tuple[int, int]) -> Asking[bool]:
        found = leftovers(self._tapes[0], refs[0], self._tapes[1], refs[1], [])
        old, new = Leftovers(*found[0]), Leftovers(*found[1])
        if old.total != new.total or len(old.attributes) != len(new.attributes):
            return False
        for pair in zip(*(sorted(side.attributes, key=_name) for side in (old, new)), strict=True):
            if not (yield from self._ask(*pair)):
                return False
        parents = self._tapes[0].node(refs[0]), self._tapes[1].node(refs[1])
        if parents[0].marks & UNORDERED:
            return not (yield from self._cancelled(*parents, (old, new), []))[0].children
        if not _in_step(old, new):
            old, new = self._all_children(*parents, [])
        for pair in zip(old.children, new.children, strict=True):
            if not (yield from self._ask(*pair)):
                return False
        return True

    def _all_children(self, old: Node, new: Node, keys: KeyFields) -> Sides:
        return (
            Leftovers(*self._tapes[0].children(old.ref, keys)),
            Leftovers(*self._tapes[1].children(new.ref, keys)),
        )

    def _cancelled(self, old: Node, new: Node, exactly: Sides, keys: KeyFields) -> Asking[Sides]:
        sides = exactly
        if old.marks & UNORDERED:
            pairs, more_possible = yield from self._matched(sides, {})
            if more_possible and len(sides[0].children) < sides[0].total:
                sides = self._all_children(old, new, keys)
                pairs, _ = yield from self._matched(sides, _seed(exactly, pairs, sides))
        else:
            sides = sides if _in_step(*sides) else self._all_children(old, new, keys)
            pairs = yield from self._aligned(*sides, in_step=sides is exactly)
            if len(sides[0].children) - len(pairs) > len(exactly[0].children):
                return exactly
        gone = pairs.keys(), set(pairs.values())
        before, after = (
            side._replace(
                children=[node for i, node in enumerate(side.children) if i not in paired]
            )
            for side, paired in zip(sides, gone, strict=True)
        )
        return before, after

    def _aligned(self, old: Leftovers, new: Leftovers, *, in_step: bool) -> Asking[dict[int, int]]:
        """Walk both sequences, and after a mismatch go on at the nearest close pair."""
        a, b = old.children, new.children
        pairs: dict[int, int] = {}
        i = j = misses = 0
        while i < len(a) and j < len(b):
            skips = _SKIPS[:1] if in_step or misses > _WIDEST_SKIP else _SKIPS
            for x, y in ((i + p, j + q) for p, q in skips):
                if x < len(a) and y < len(b) and (yield from self._ask(a[x], b[y])):
                    pairs[x], i, j, misses = y, x, y, -1
                    break
            i, j, misses = i + 1, j + 1, misses + 1
        return pairs

    def _matched(self, sides: Sides, seed: dict[int, int]) -> Asking[tuple[dict[int, int], bool]]:
        """Return as many close pairs as there can be, and whether two alike nodes are left over."""
        a, b = (side.children for side in sides)
        pairs: dict[int, int] = {}
        more_possible = False
        for old, new in self._alike(a, b):
            found = yield from largest_matching(
                old, new, seed, self._rounded, lambda i, j: self._ask(a[i], b[j])
            )
            pairs |= found
            more_possible |= len(found) < min(len(old), len(new))
        return pairs, more_possible

    def _alike(
        self, a: list[Node], b: list[Node]
    ) -> list[tuple[dict[int, Point], dict[int, Point]]]:
        """Group nodes that differ at most in their numbers, each as the point of those numbers."""
        labelled = defaultdict[object, tuple[list[int], list[int]]](lambda: ([], []))
        for side, nodes in enumerate((a, b)):
            for i, node in enumerate(nodes):
                labelled[label(node)][side].append(i)
        groups = defaultdict[object, tuple[dict[int, Point], dict[int, Point]]](lambda: ({}, {}))
        for name, members in labelled.items():
            for side, nodes in enumerate((a, b)):
                for i in members[side] if all(members) else ():
                    skeleton, numbers = 0, list[tuple[int, str]]()
                    if len(members[0]) + len(members[1]) > 2:
                        skeleton, numbers = self._tapes[side].profile(nodes[i].ref)
                    ranked = sorted((path, float(number)) for path, number in numbers)
                    groups[name, skeleton, len(ranked)][side][i] = tuple(x for _, x in ranked)
        return [group for group in groups.values() if all(group)]


_SKIPS = sorted(
    ((p, q) for p in range(_WIDEST_SKIP) for q in range(_WIDEST_SKIP)),
    key=lambda skip: (max(skip), abs(skip[0] - skip[1])),
)


def _number(text: str) -> Decimal | None:
    try:
        return Decimal(text) if _NUMERIC.fullmatch(text) else None
    except decimal.InvalidOperation:  # an exponent of more than 18 digits
        return None


def _name(attribute: Node) -> tuple[str | None, str]:
    return attribute.name, attribute.space


def _in_step(old: Leftovers, new: Leftovers) -> bool:
    return [node.index for node in old.children] == [node.index for node in new.children]


def _seed(exactly: Sides, pairs: dict[int, int], everything: Sides) -> dict[int, int]:
    """The pairs found so far, with those of equal children, as positions among all children."""
    seed = {exactly[0].children[i].index: exactly[1].children[j].index for i, j in pairs.items()}
    left = [{node.index for node in side.children} for side in exactly]
    twins = defaultdict[bytes, list[int]](list)
    for node in everything[1].children:
        if node.index not in left[1]:
            twins[node.digest].append(node.index)
    cancelled = (node for node in everything[0].children if node.index not in left[0])
    return seed | {node.index: twins[node.digest].pop() for node in cancelled}
