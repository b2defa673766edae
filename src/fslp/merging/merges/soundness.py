"""Whether a clean merge of lines is sound.

Lines know nothing of records. They can bring one key in twice, and where a side has moved or
removed a record, the other side's edit can land in a neighbour that looks alike.
"""

from __future__ import annotations

from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING

from fslp.kinds import ATTRIBUTE, OBJECT
from fslp.merging.merges.identities import Key
from fslp.merging.merges.rows import Row
from fslp.merging.merges.trivia import agreed_version
from fslp.merging.ropes import BASE, VERSIONS
from fslp.merging.syntax.nodes import CONTAINERS, Block, Node, Syntax
from fslp.native.spans import key_hash

if TYPE_CHECKING:
    from fslp.native import compare


class Expectations:
    """What the merge of the trees has learned of any right result."""

    def __init__(self) -> None:
        self._present: list[array[int]] = []  # digests of children that at most one side changed
        self._children: list[array[int]] = []  # of all children of the containers below
        self._entered: set[int] = set()  # of the containers that both sides changed
        self._keys = defaultdict[str | None, set[Key]](set)  # by the name of the parent

    def note(
        self,
        nodes: Sequence[Node],
        blocks: Sequence[Block],
        rows: list[Row],
        keys: set[Key],
    ) -> None:
        if any(block.nodes and block.nodes[0].kind == ATTRIBUTE for block in blocks):
            return
        self._entered.update(node.digest for node in nodes)
        self._children += (block.digests for block in blocks)
        for node in nodes if keys else ():
            self._keys[node.data.name] |= keys
        for row in rows:
            at = [index for index in row.at if index is not None]
            if len(at) == len(VERSIONS):
                side = agreed_version([b.digests[i] for b, i in zip(blocks, at, strict=True)])
                if side and blocks[BASE].digests[at[BASE]] and not row.is_disputed:
                    self._present.append(blocks[side].digests[at[side] : at[side] + row.count])

    def are_met_by(self, result: Syntax, sides: Sequence[Syntax]) -> bool:
        known = set(chain(*self._children)) - self._entered
        missing = set(chain(*self._present)) - {0}
        has_repeats = False
        for parent, refs, digests in _containers(result, lambda digest: digest not in known):
            missing.difference_update(digests)
            has_repeats |= bool(self._repeats(result, parent, refs))
        if missing or not has_repeats:
            return not missing
        found, ours, theirs = map(self._all_repeats, (result, *sides))
        return all(count <= ours[key] + theirs[key] for key, count in found.items())

    def _repeats(self, syntax: Syntax, parent: compare.Node, refs: array[int]) -> Counter[Hashable]:
        """Count how often each name or key stands again among a node's children."""
        tape = syntax.tape
        keys = self._keys[parent.name]
        if parent.kind != OBJECT and not keys:
            return Counter()
        found = Counter[Hashable]()
        for ref in refs:
            child = tape.node(ref)
            if parent.kind == OBJECT:
                found[child.name] += 1
            for name, fields in keys if parent.kind != OBJECT else ():
                if name == child.name and (key := _key_of(tape, child, fields)):
                    found[name, fields, key] += 1
        return Counter({key: count - 1 for key, count in found.items() if count > 1})

    def _all_repeats(self, syntax: Syntax) -> Counter[Hashable]:
        total = Counter[Hashable]()
        for parent, refs, _ in _containers(syntax, lambda _: True):
            total.update(self._repeats(syntax, parent, refs))
        return total


def _key_of(tape: compare.Tape, record: compare.Node, fields: tuple[str, ...]) -> Hashable:
    """The field "" is all that the record holds."""
    return record.digest if fields == ("",) else not fields or key_hash(tape, record.ref, fields)


def _containers(
    syntax: Syntax, is_wanted: Callable[[int], bool]
) -> Iterator[tuple[compare.Node, array[int], array[int]]]:
    """Yield containers with their children's refs and digests. A digest decides where to go on."""
    pending = [syntax.tape.end]
    while pending:
        if (node := syntax.tape.node(pending.pop())).kind in CONTAINERS:
            refs, digests = syntax.columns(node.ref)
            yield node, refs, digests
            pending += (ref for ref, digest in zip(refs, digests, strict=True) if is_wanted(digest))
