"""Recognising content that was put inside a new node, or taken out of one that is gone."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from heapq import nlargest
from operator import attrgetter
from typing import NamedTuple

from fslp.compare.pairing.matching import Matching
from fslp.compare.pairing.nodes import (
    CONTAINERS,
    Leftovers,
    Pair,
    Tapes,
    children_of,
    shared_groups,
)
from fslp.compare.pairing.renames import type_of
from fslp.kinds import ELEMENT
from fslp.laws.active import ANCESTOR
from fslp.native.compare import Node, Tape

_DEEPEST = 3  # wrappers around one another
_MOST_TRIALS = 3  # of wrappers around several children, under one parent
_WIDEST = 64  # children of a wrapper around one of them
_PROBE = 32  # in a long list, this many nodes show whether any of them is a wrapper

_size = attrgetter("leaves")


class Layer(NamedTuple):
    """One node of a wrapper, with all its children."""

    node: Node
    children: Leftovers


class Wrapper(NamedTuple):
    """Nodes, each inside the one before, that only one side has around content that both have."""

    is_new: bool  # otherwise the old side has it
    layers: list[Layer]
    content: list[Pair]  # children of the innermost layer, with their versions outside
    moved: frozenset[Node] = frozenset()  # the old nodes of the content that changed its order

    @property
    def pair(self) -> Pair:
        """The first node of the content as it stands outside, and the wrapper that replaces it."""
        outermost, (old, new) = self.layers[0].node, self.content[0]
        return (old, outermost) if self.is_new else (outermost, new)


def find_wrappers(matching: Matching) -> dict[Node, Wrapper]:
    """Return the wrappers among a node's children, each under the old node of its `pair`.

    The matching gets that pair, and loses the rest of the content.
    """
    found: list[Wrapper] = []
    for old, new in matching.pairs:  # these have the same name
        if old.kind != new.kind and old.kind in CONTAINERS and new.kind in CONTAINERS:
            found += _around_one(matching.tapes, [old], [new], is_new=True) or _around_one(
                matching.tapes, [new], [old], is_new=False
            )

    def take(wrappers: list[Wrapper]) -> None:
        found.extend(wrappers)
        matching.add([wrapper.pair for wrapper in wrappers])
        content = {node for wrapper in wrappers for pair in wrapper.content for node in pair}
        matching.old = [node for node in matching.old if node not in content]
        matching.new = [node for node in matching.new if node not in content]

    def sides(is_new: bool) -> tuple[list[Node], list[Node]]:
        old, new = (
            [node for node in side if not node.marks & ANCESTOR]
            for side in (matching.old, matching.new)
        )
        outside, candidates = (old, new) if is_new else (new, old)
        return outside, [node for node in candidates if node.kind in CONTAINERS and outside]

    for is_new in (True, False):
        if matching.old and matching.new:
            for candidate in nlargest(_MOST_TRIALS, sides(is_new)[1], key=_size):
                if wrapper := _around_several(matching, sides(is_new)[0], candidate, is_new):
                    take([wrapper])
            outside, candidates = sides(is_new)
            probe = candidates[:: len(candidates) // _PROBE + 1]
            if probe == candidates or _around_one(matching.tapes, outside, probe, is_new=is_new):
                take(_around_one(matching.tapes, outside, candidates, is_new=is_new))
    return {wrapper.pair[0]: wrapper for wrapper in found}


def _around_several(
    matching: Matching, outside: list[Node], candidate: Node, is_new: bool
) -> Wrapper | None:
    """Match the candidate's children with the nodes outside, as if they were siblings."""
    tapes = matching.tapes
    layers: list[Layer] = []
    size, available = candidate.leaves, sum(map(_size, outside))
    node: Node | None = candidate
    while node and len(layers) < _DEEPEST and size <= 4 * available + _WIDEST:
        inside = children_of(tapes[is_new], node)
        layers.append(Layer(node, inside))
        size = max(size - len(inside.attributes), 1)
        labels = {child.label for child in inside.children}
        if namesakes := [other for other in outside if other.label in labels]:
            sides = [inside._replace(children=namesakes), inside]
            old, new = sides if is_new else reversed(sides)
            trial = Matching(tapes, matching.parent, old, new, has_gaps=False)
            trial.finish()
            if _is_convincing(tapes, trial.pairs, size):
                content = sorted(trial.pairs, key=lambda pair: pair[0].index)
                return Wrapper(is_new, layers, content, frozenset(trial.moved))
        bulky = (child for child in inside.children if 2 * child.leaves >= size)
        node = next((child for child in bulky if child.kind in CONTAINERS), None)
    return None


def _is_convincing(tapes: Tapes, content: list[Pair], size: int) -> bool:
    """Whether half of the content is unchanged, and that is a quarter of the wrapper."""
    kept = whole = 0.0
    for old, new in content:
        shared, sampled = (1, 1) if old.digest == new.digest else tapes.overlap(old, new)
        kept += max(old.leaves, new.leaves) * shared / sampled
        whole += min(old.leaves, new.leaves)
    return 2 * kept >= whole and 4 * kept >= size and kept >= min(size, 2)


def _around_one(
    tapes: Tapes, outside: list[Node], candidates: Sequence[Node], *, is_new: bool
) -> list[Wrapper]:
    """Pair nodes by content with the bulky descendants of the candidates."""
    outside = [node for node in outside if _core_type(node)]
    if not outside:
        return []
    cores = dict(core for node in candidates for core in _cores(tapes[is_new], node))
    old, new = (outside, [*cores]) if is_new else ([*cores], outside)
    wrappers: dict[Node, Wrapper] = {}
    for before, after in shared_groups(old, new, _core_type):
        for pair in tapes.similar(before, after, strict=True):
            layers = cores[pair[is_new]]
            wrappers.setdefault(layers[0].node, Wrapper(is_new, layers, [pair]))
    return list(wrappers.values())


def _core_type(node: Node) -> Hashable:
    """An element keeps its name inside a wrapper, while a JSON value need not."""
    if node.kind == ELEMENT:
        return node.label if node.width else None
    return type_of(node) if node.leaves > 1 else None


def _cores(tape: Tape, candidate: Node) -> Iterator[tuple[Node, list[Layer]]]:
    """Yield the descendants that hold a quarter of the candidate, with the layers around each."""
    pending: list[tuple[Node, list[Layer]]] = [(candidate, [])]
    while pending:
        node, around = pending.pop()
        if node.width > _WIDEST or len(around) == _DEEPEST:
            continue
        layers = [*around, Layer(node, children_of(tape, node))]
        for child in layers[-1].children.children:
            if 4 * child.leaves >= candidate.leaves and _core_type(child):
                yield child, layers
                pending.append((child, layers))
