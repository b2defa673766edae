from collections.abc import Callable, Sequence

SLICES: int

_Move = tuple[int, int, bytes | None, bytes | None, int]
_KeyFields = Sequence[Sequence[tuple[bool, str]]]
# attributes, children, spliced, count, sample, missing, repeated: see compare/siblings.hpp
_Leftovers = tuple[list[Node], list[Node], list[Node], int, list[int], list[Node], list[Node]]

class Plan:
    def __init__(
        self,
        moves: Sequence[_Move],
        accepting: Sequence[tuple[int, int]],
        marks: Sequence[int],
        ignore_order: bool,
        whitespace: int,
        comments: bool,
        /,
    ) -> None: ...

class Tree: ...

class Normalizer:
    line: int
    matched: list[int]
    def __init__(self, format: str, plan: Plan, placed: bool, tree: Tree, /) -> None: ...
    def feed(self, chunk: bytes, /) -> None: ...
    def finish(self) -> None: ...

class KeyedFold(Tree):
    digest: bytes
    def __init__(self, key: bytes, /) -> None: ...

class StableFold(Tree):
    digest: bytes

class Dag:
    def __init__(self, *, canonical: bool) -> None: ...
    def write(
        self, root: int, xml: bool, indent: bool, output: Callable[[bytes], object], /
    ) -> None: ...

class DagFold(Tree):
    root: int
    def __init__(self, dag: Dag, /) -> None: ...

def siphash(key: bytes, message: bytes, /) -> bytes: ...

class Node:
    ref: int
    holder: int
    kind: int
    marks: int
    name: str | None
    space: str
    value: str
    digest: bytes
    line: int
    ordinal: int
    leaves: int
    index: int
    alone: bool
    ambiguous: bool
    keying: int
    key: int

class Tape(Tree):
    end: int
    def __init__(self, key: bytes, /) -> None: ...
    def node(self, ref: int, /) -> Node: ...
    def children(self, parent: int, keys: _KeyFields, /) -> _Leftovers: ...
    def sum_of_features(self, ref: int, /) -> int: ...
    def profile(self, ref: int, /) -> tuple[int, list[tuple[int, str]]]: ...
    def spelling(self, ref: int, /) -> str: ...
    def sum_of_leaves(self) -> bytes: ...
    def digest_ignoring_order(self) -> bytes: ...
    def copy(self) -> tuple[bytes, dict[int, str]]: ...
    def paste(self, subtrees: bytes, spaces: dict[int, str], /) -> None: ...
    def put_top_over_all(self, marks: int, /) -> None: ...

def leftovers(
    a: Tape, in_a: int, b: Tape, in_b: int, keys: _KeyFields, /
) -> tuple[_Leftovers, _Leftovers]: ...
def pair_by_content(
    a: Tape, in_a: Sequence[int], b: Tape, in_b: Sequence[int], sample: Sequence[int], /
) -> list[tuple[int, int]]: ...
def distance(a: Tape, in_a: int, b: Tape, in_b: int, /) -> int: ...
def surely_close(a: Tape, in_a: int, b: Tape, in_b: int, distance: float, /) -> bool: ...
def longest_increasing(values: Sequence[int], /) -> list[int]: ...

class RecordCutter(Tree):
    count: int
    roots: int
    idempotent: bool
    def __init__(self, tree: Tree, numbers: Sequence[int], /) -> None: ...

class StableRecords:
    cutter: RecordCutter
    pending: int
    sum: tuple[int, int]
    def discard(self) -> None: ...
    def take(self) -> tuple[bytes, list[int]]: ...

class KeyedRecords:
    cutter: RecordCutter
    pending: int
    sum: tuple[int, int]
    def __init__(self, key: bytes, /) -> None: ...
    def discard(self) -> None: ...
    def take(self) -> tuple[bytes, list[int]]: ...

def unmatched(
    runs: Sequence[bytes], first_of_b: int, idempotent: bool, /
) -> list[tuple[int, int]]: ...
def sorted_digests(digests: bytes, idempotent: bool, /) -> bytes: ...
