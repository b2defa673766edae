from array import array
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias, TypeVar

_T = TypeVar("_T")

# Unsigned integers: 32 bits wide, but 64 for sums.
_Numbers: TypeAlias = memoryview | array[int]

NONE: int  # in place of a node

def product(
    ops: bytes,
    firsts: _Numbers,
    seconds: _Numbers,
    backward: bool,
    enter: Callable[[int, int], int],
    leave: Callable[[int, int, int], tuple[int, int]],
    most_runs: int,
    /,
) -> tuple[bytes, memoryview, memoryview] | None:
    """Relabel a grammar by an automaton. See queries/product.hpp."""

class Reach:
    """A list of nodes for each of some contexts. See queries/reach.hpp."""

    @staticmethod
    def one_each(nodes: _Numbers, /) -> Reach: ...
    @staticmethod
    def together(nodes: _Numbers, /) -> Reach:
        """One context, which reaches all these nodes."""

    @staticmethod
    def beside(parts: Sequence[Reach], /) -> Reach: ...
    def nodes(self) -> memoryview: ...
    def flat(self) -> memoryview: ...
    def sizes(self) -> memoryview: ...
    def then(self, following: Reach, /) -> Reach: ...
    def distinct(self) -> Reach: ...
    def keep(self, flags: bytes, /) -> Reach: ...
    def keep_flat(self, flags: bytes, /) -> Reach: ...
    def slice(self, places: Callable[[int], range], /) -> Reach: ...
    def any(self, flags: bytes, /) -> bytes: ...
    def sum(self, weights: _Numbers, /) -> memoryview: ...
    def least(self, weights: _Numbers, /) -> memoryview: ...

class Table:
    """A document's nodes, numbered in preorder. See queries/table.hpp."""

    def read(self, format: str, chunks: Iterable[bytes], with_values: bool, /) -> None: ...
    def add_label(self, kind: int, name: str | None, prefix: str, space: str) -> int: ...
    def reserve(self, nodes: int, /) -> None: ...
    def add_block(self, events: _Numbers, labels: Sequence[int], /) -> None: ...
    def finish(
        self, fetch: Callable[[int, list[int], list[int], bool], object], keyed: Sequence[int], /
    ) -> None: ...
    def __len__(self) -> int: ...
    def end(self, node: int, /) -> int: ...
    def label(self, node: int, /) -> tuple[int, str | None, str, str]:
        """A node's kind, name, prefix and namespace."""

    def value(self, node: int, /) -> str: ...
    def reach(
        self,
        contexts: _Numbers,
        axis: str,
        kinds: int,
        name: str | None = None,
        space: str | None = None,
    ) -> Reach: ...
    def map_values(
        self, nodes: _Numbers, convert: Callable[[int, list[str]], Iterable[_T]], missing: _T
    ) -> list[_T]:
        """For each node, what `convert(kind, texts)` makes of its value, or `missing` for NONE."""

    def load_subtrees(self, nodes: _Numbers, /) -> None: ...
    def print(self, nodes: _Numbers, json: bool, one_line: bool, /) -> tuple[bytes, int]:
        """The lines of the first few nodes, and how many nodes that was."""
