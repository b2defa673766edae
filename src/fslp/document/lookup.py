"""The value and the key of a document's node, by its preorder number."""

from __future__ import annotations

import threading
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from itertools import islice

from fslp import kinds
from fslp.archive.read.block import MOST_EVENTS, Block, Values
from fslp.errors import blame
from fslp.formats.labels import Label
from fslp.native import shape

WITHOUT_TEXT = {kinds.ELEMENT, kinds.OBJECT, kinds.ARRAY, kinds.TRUE, kinds.FALSE, kinds.NULL}

_KEPT_BLOCKS = 2  # so that a walk to and fro across a boundary decodes nothing twice
# Fetching a column costs a pass over its block. After this many, all others come in one pass.
_SINGLE_COLUMNS = 64


class Lookup:
    """Decodes a column of a block when one of its values is first asked for.

    All cursors that come from one share its lookup, so threads take turns.
    """

    def __init__(self, name: str, blocks: Callable[[], Iterator[Block]]) -> None:
        self.name, self._blocks = name, blocks
        self._lock = threading.Lock()
        self._uncounted = blocks()
        self._starts = [0]  # the preorder number at which each block starts
        self._kept: dict[int, _Columns] = {}  # the one used last comes last

    def text(self, preorder: int, label: str, *, key: bool = False) -> str:
        """The value of a node that has one, or the key of a `keyed` member."""
        with self._lock, blame(self.name, columns=True):
            while self._starts[-1] <= preorder:
                nodes = shape.count_nodes(next(self._uncounted).shape, MOST_EVENTS)
                self._starts.append(self._starts[-1] + nodes)
            index = bisect_right(self._starts, preorder) - 1
            columns = self._kept.pop(index, None)
            if columns is None:
                if len(self._kept) == _KEPT_BLOCKS:
                    del self._kept[next(iter(self._kept))]
                columns = _Columns(next(islice(self._blocks(), index, None)))
            self._kept[index] = columns
            found = columns.find(preorder - self._starts[index], label, key)
            return found.decode("utf-8", "surrogatepass")


class _Columns:
    def __init__(self, block: Block) -> None:
        self._block = block
        self._events = block.events().tobytes()
        # For a label and whether keys are meant: the strings, and the preorder number of each.
        self._fetched: dict[tuple[str, bool], tuple[Values, memoryview]] = {}

    def find(self, preorder: int, label: str, key: bool) -> bytes:
        if (label, key) not in self._fetched:
            self._fetch({label} if len(self._fetched) < _SINGLE_COLUMNS else self._all(key), key)
        values, nodes = self._fetched[label, key]
        return values[bisect_left(nodes, preorder)]

    def _all(self, key: bool) -> set[str]:
        parsed = ((label, Label.parse(label)) for label in self._block.labels)
        return {
            label
            for label, parts in parsed
            if (parts.keyed if key else parts.kind not in WITHOUT_TEXT)
        }

    def _fetch(self, labels: set[str], key: bool) -> None:
        block = self._block
        nodes = shape.find_nodes(self._events, bytes(label in labels for label in block.labels))
        column = block.keys(labels) if key else block.values(labels), memoryview(nodes).cast("I")
        self._fetched.update({(label, key): column for label in labels})
