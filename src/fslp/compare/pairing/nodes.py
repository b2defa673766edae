"""The nodes of two tapes, as the steps of pairing see them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

from fslp.kinds import ARRAY, ELEMENT, OBJECT
from fslp.native.compare import Node, Tape, overlap, pair_by_content

CONTAINERS = (ELEMENT, OBJECT, ARRAY)

Pair = tuple[Node, Node]  # the old version of a node, and the new one
Versions = tuple[Node | None, Node | None]  # the same, for a node that one side may lack


class Leftovers(NamedTuple):
    """One node's children that did not cancel. See src/native/compare/leftovers.hpp."""

    attributes: list[Node]
    children: list[Node]
    spliced: list[Node]
    total: int
    sample: list[int]
    missing_key: list[Node]
    repeated_key: list[Node]
    peers: dict[str, tuple[int, list[int]]]  # by name: how many there are, and some that cancelled
    entry_name: str
    has_holes: bool


class Tapes(NamedTuple):
    old: Tape
    new: Tape

    def overlap(self, old: Node, new: Node) -> tuple[int, int]:
        """Return how many leaves the two share, and how many the larger has, in a sample."""
        return overlap(self.old, old.ref, self.new, new.ref)

    def similar(
        self, old: list[Node], new: list[Node], sample: Sequence[int] = (), *, strict: bool = False
    ) -> list[Pair]:
        """Pair nodes by the values that they share. Values that `sample` has too count for less."""
        if not (old and new):
            return []
        refs = [node.ref for node in old], [node.ref for node in new]
        found = pair_by_content(self.old, refs[0], self.new, refs[1], sample, strict)
        return [(old[i], new[j]) for i, j in found]


def children_of(tape: Tape, parent: Node) -> Leftovers:
    return Leftovers(*tape.children(parent.ref, []))


def shared_groups(
    old: list[Node], new: list[Node], group_of: Callable[[Node], Hashable | None]
) -> Iterator[tuple[list[Node], list[Node]]]:
    """Yield the old and the new members of each group that has both. None is no group."""
    groups = defaultdict[Hashable, tuple[list[Node], list[Node]]](lambda: ([], []))
    for node in old:
        if (group := group_of(node)) is not None:
            groups[group][0].append(node)
    for node in new if groups else ():
        if (group := group_of(node)) in groups:
            groups[group][1].append(node)
    return (members for members in groups.values() if members[1])


def unpaired(old: list[Node], new: list[Node], pairs: list[Pair]) -> tuple[list[Node], list[Node]]:
    if len(pairs) == len(old) == len(new):
        return [], []
    taken = {node for pair in pairs for node in pair}
    return [node for node in old if node not in taken], [node for node in new if node not in taken]


def pair_unique(old: dict[Node, int], new: dict[Node, int]) -> list[Pair]:
    """Pair the nodes whose key occurs once on each side. The key 0 means that there is none."""
    partner = _by_unique_key(new).get
    return [(node, twin) for key, node in _by_unique_key(old).items() if (twin := partner(key))]


def _by_unique_key(keys: dict[Node, int]) -> dict[int, Node]:
    last = dict(zip(keys.values(), keys, strict=True))
    if len(last) < len(keys):
        repeated = {key for node, key in keys.items() if last[key] is not node}
        last = {key: node for key, node in last.items() if key not in repeated}
    last.pop(0, None)
    return last
