from array import array
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias, TypeVar

from fslp.native.archive import Block
from fslp.native.stream import Sink

_T = TypeVar("_T")

# Unsigned integers: 32 bits wide, but 64 for sums.
_Numbers: TypeAlias = memoryview | array[int]

_Label: TypeAlias = tuple[int, str | None, str, str]  # kind, name, prefix and namespace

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

def release_freed_memory() -> None:
    """Change how the whole process allocates memory. See core/platform.hpp."""

class NodeLists:
    """A list of nodes for each of some contexts. See queries/node_lists.hpp."""

    @staticmethod
    def one_each(nodes: _Numbers, /) -> NodeLists: ...
    @staticmethod
    def of(flat: _Numbers, sizes: Sequence[int], /) -> NodeLists:
        """The lists of these sizes, whose nodes are given one after another."""

    @staticmethod
    def beside(parts: Sequence[NodeLists], /) -> NodeLists: ...
    def nodes(self) -> memoryview: ...
    def flat(self) -> memoryview: ...
    def sizes(self) -> memoryview: ...
    def then(self, following: NodeLists, /) -> NodeLists: ...
    def has_repeats(self) -> bool: ...
    def distinct(self) -> NodeLists: ...
    def last(self, most: int, /) -> NodeLists: ...
    def reversed(self) -> NodeLists: ...
    def keep(self, flags: bytes, /) -> NodeLists: ...
    def keep_flat(self, flags: bytes, /) -> NodeLists: ...
    def slice(self, indexes: Callable[[int], range], /) -> NodeLists: ...
    def any(self, flags: bytes, /) -> bytes: ...
    def sum(self, weights: _Numbers, /) -> memoryview: ...
    def least(self, weights: _Numbers, /) -> memoryview: ...

class Table:
    """Some of a document's nodes, numbered in preorder. See queries/table.hpp."""

    @staticmethod
    def of_elements(names: Iterable[str], events: _Numbers, /) -> Table:
        """Each event is the index of a name, which opens an element, or NONE, which closes one."""

    @property
    def has_ordinals(self) -> bool: ...
    def __len__(self) -> int: ...
    def end(self, node: int, /) -> int: ...
    def parent(self, node: int, /) -> int: ...
    def ordinal(self, node: int, /) -> int: ...
    def label(self, node: int, /) -> _Label: ...
    def value(self, node: int, /) -> str: ...
    def step(
        self,
        contexts: _Numbers,
        axis: str,
        kinds: int,
        name: str | None = None,
        space: str | None = None,
    ) -> NodeLists: ...
    def map_values(
        self, nodes: _Numbers, convert: Callable[[int, list[str]], Iterable[_T]], missing: _T
    ) -> list[_T]:
        """For each node, what `convert(kind, texts)` makes of its value, or `missing` for NONE."""

    def map_labels(
        self, nodes: _Numbers, convert: Callable[[_Label], _T], missing: _T, /
    ) -> list[_T]:
        """For each node, what `convert` makes of its label, or `missing` for NONE."""

    def test_values(
        self, nodes: _Numbers, test: Callable[[int, list[str]], Iterable[bool]], /
    ) -> bytes:
        """Like `map_values` for a test, with a flag for each node. NONE fails."""

    def has_value(self, nodes: _Numbers, kinds: int, text: str, /) -> bytes: ...
    def has_ordinal(self, nodes: _Numbers, start: int, stop: int, step: int, /) -> bytes: ...
    def print_xml(
        self, nodes: _Numbers, outline: Table, locations: _Numbers, one_line: bool, /
    ) -> list[bytes]:
        """A line for each of the first few nodes."""

    def print_json(self, nodes: _Numbers, bare_strings: bool, /) -> list[bytes]: ...

class Automaton:
    """Tells what a query needs of each node. See queries/automaton.hpp."""

    def __init__(
        self,
        names: Iterable[str],
        spaces: Iterable[str],
        filters: Iterable[str | tuple[float, float]],
        top_needs: int,
        define: Callable[[int, int, int, int], tuple[int, int]],
        /,
    ) -> None: ...

class Excerpt:
    """The events of one block that a query needs."""

class Projector(Sink):
    """Fills one table after another. See queries/projector.hpp."""

    start: int
    stop: int
    counted: int
    roots: int
    oldest_block: int
    prolog: bytes
    def __init__(self, automaton: Automaton, ordinals: bool, origins: bool, /) -> None: ...
    def add(self, excerpt: Excerpt, most_items: int, /) -> bool: ...
    def finish(self) -> None: ...
    def can_cut(self) -> bool: ...
    def table(self) -> Table: ...
    def settle(self, matches: _Numbers, whole: bool, /) -> memoryview: ...
    def open_nodes(self) -> memoryview: ...
    def cut(self) -> None: ...

class BlockScan:
    """See queries/block_scan.hpp."""

    def __init__(
        self, automaton: Automaton, previous: BlockScan | None, ordinals: bool, origins: bool, /
    ) -> None: ...
    def run(self, block: Block, /) -> Excerpt: ...

class BlockReader:
    """See queries/subtree_reader.hpp, also for the rest of this file."""

    def __init__(self, block: Block, number: int, /) -> None: ...

class SubtreeReader:
    def __init__(self, table: Table, nodes: _Numbers, /) -> None: ...
    def needs(self, block: int, /) -> bool: ...
    def read(self, block: BlockReader, /) -> None: ...
    def finish(self) -> tuple[Table, memoryview]: ...

def fetched_together(table: Table, nodes: _Numbers, most_events: int, /) -> int: ...
