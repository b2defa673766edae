"""Recognising a member, an element, an attribute or a namespace under a new name."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from fslp.compare.pairing.nodes import Pair, Tapes, shared_groups, unpaired
from fslp.kinds import ATTRIBUTE, ELEMENT, OBJECT, is_value
from fslp.laws.active import ANCESTOR
from fslp.native.compare import Node

_SMALL = 3  # leaves. So little content may well be the same in two things that are not related.
_DISTINCTIVE = 8  # characters
_COMMONPLACE = ("", "true", "false", "null", "0", "1")


def renamed_nodes(
    tapes: Tapes, old: list[Node], new: list[Node], sample: Sequence[int] = ()
) -> list[Pair]:
    """Pair siblings whose names differ, by their content. `sample` are unchanged siblings."""
    old, new = ([node for node in side if _has_own_name(node)] for side in (old, new))
    pairs: list[Pair] = []
    for step in (_in_other_namespace, _with_similar_content, _with_same_value):
        if old and new:
            found = [(a, b) for a, b in step(tapes, old, new, sample) if a.label != b.label]
            pairs += found
            old, new = unpaired(old, new, found)
    return pairs


def _has_own_name(node: Node) -> bool:
    is_named = node.kind in (ELEMENT, ATTRIBUTE) or (is_value(node.kind) and node.name is not None)
    return is_named and not node.marks & ANCESTOR


def type_of(node: Node) -> Hashable:
    """What a rename leaves as it is: the kind, and the tag of a JSON value."""
    return node.kind, is_value(node.kind) and node.space


def _in_other_namespace(
    tapes: Tapes, old: list[Node], new: list[Node], sample: Sequence[int]
) -> Iterator[Pair]:
    for before, after in shared_groups(old, new, lambda n: n.name if n.kind == ELEMENT else None):
        if {node.label for node in before}.isdisjoint(node.label for node in after):
            if len(before) == len(after) == 1:
                yield before[0], after[0]
            else:
                yield from tapes.similar(before, after)


def _with_similar_content(
    tapes: Tapes, old: list[Node], new: list[Node], sample: Sequence[int]
) -> Iterator[Pair]:
    for before, after in shared_groups(old, new, lambda n: type_of(n) if n.leaves > 1 else None):
        if {node.label for node in before + after} == {before[0].label}:
            continue
        for a, b in tapes.similar(before, after, sample, strict=True):
            if a.leaves > _SMALL or _have_similar_names(a, b) or not _is_common(tapes, a, sample):
                yield a, b


def _with_same_value(
    tapes: Tapes, old: list[Node], new: list[Node], sample: Sequence[int]
) -> Iterator[Pair]:
    """A single value is weak evidence, and needs more: its length, its position or the names."""
    contents = {
        node: (type_of(node), tape.sum_of_features(node.ref))
        for tape, nodes in zip(tapes, (old, new), strict=True)
        for node in nodes
        if node.leaves == 1
    }
    for before, after in shared_groups(old, new, contents.get):
        if len(before) > 1 or len(after) > 1:
            continue
        [a], [b] = before, after
        text = (tapes.old.field(a.ref, "") or a).value if a.kind != OBJECT else ""
        is_telling = len(text) >= _DISTINCTIVE or (a.index == b.index and a.kind != ATTRIBUTE)
        is_telling &= text not in _COMMONPLACE or bool(a.width and not text)
        if _have_similar_names(a, b) or (is_telling and not _is_common(tapes, a, sample)):
            yield a, b


def _is_common(tapes: Tapes, old: Node, sample: Sequence[int]) -> bool:
    tape = tapes.old
    alike = (ref for ref in sample if tape.node(ref).leaves == old.leaves)
    return tape.sum_of_features(old.ref) in map(tape.sum_of_features, alike)


def _have_similar_names(old: Node, new: Node) -> bool:
    from difflib import SequenceMatcher

    before, after = ((node.name or "")[:200].casefold() for node in (old, new))
    return SequenceMatcher(None, before, after).ratio() >= 0.75


class Namespace(NamedTuple):
    """An XML namespace, and the first node that is in it."""

    uri: str
    prefix: str
    first_name: str
    offset: int


def replaced_namespaces(tapes: Tapes) -> list[tuple[Namespace, Namespace]]:
    """Pair namespaces that only the old input uses with those that only the new one uses.

    Two belong together if their first nodes have the same name, or else the same prefix.
    """
    old, new = ({use[0]: Namespace(*use) for use in reversed(tape.namespaces())} for tape in tapes)
    gone = [old[uri] for uri in reversed(old) if uri not in new]
    fresh = [new[uri] for uri in reversed(new) if uri not in old]
    pairs: list[tuple[Namespace, Namespace]] = []
    for clue in ("first_name", "prefix"):
        by_clue = {getattr(space, clue): space for space in reversed(fresh)}
        found = {
            space: by_clue.pop(getattr(space, clue))
            for space in gone
            if getattr(space, clue) in by_clue and (clue == "first_name" or space.prefix)
        }
        pairs += found.items()
        taken = set(found.values())
        gone = [space for space in gone if space not in found]
        fresh = [space for space in fresh if space not in taken]
    return pairs
