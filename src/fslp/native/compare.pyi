from collections.abc import Mapping, Sequence

from fslp.native.digest import Tree

_KeyFields = Sequence[Sequence[str]]
# The fields of `Leftovers` in src/fslp/compare/pairing/nodes.py.
_Leftovers = tuple[
    list[Node],
    list[Node],
    list[Node],
    int,
    list[int],
    list[Node],
    list[Node],
    dict[str, tuple[int, list[int]]],
    str,
    bool,
]

class Node:
    """`Child` in src/native/compare/leftovers.hpp."""

    ref: int
    holder: int
    kind: int
    written_kind: int
    marks: int
    name: str | None
    space: str
    prefix: str
    value: str
    text: str
    digest: bytes
    label: int
    line: int
    ordinal: int
    leaves: int
    width: int
    index: int
    entry_key: int
    drops_blanks: bool
    alone: bool
    ambiguous: bool
    shares_local_name: bool
    keying: int
    key: int

class Tape(Tree):
    end: int
    def __init__(self, key: bytes, /) -> None: ...
    def node(self, ref: int, /) -> Node: ...
    def children(self, parent: int, keys: _KeyFields, /) -> _Leftovers: ...
    def child_at(self, parent: int, offset: int, /) -> _Leftovers: ...
    def field(self, record: int, field: str, /) -> Node | None: ...
    def fields(self, record: int, /) -> dict[str, str]: ...
    def keys(self, records: Sequence[int], fields: Sequence[str], /) -> list[int]: ...
    def is_key(self, parent: int, name: str, fields: Sequence[str], /) -> bool: ...
    def namespaces(self) -> list[tuple[str, str, str, int]]: ...
    def with_aliases(self, aliases: Mapping[str, str], /) -> Tape: ...
    def sum_of_features(self, ref: int, /) -> int: ...
    def spelling(self, ref: int, /) -> str: ...
    def indented_markup(self, ref: int, default_space: str, /) -> str: ...
    def sum_of_leaves(self) -> bytes: ...
    def digest_ignoring_order(self) -> bytes: ...
    def copy(self) -> tuple[bytes, dict[int, str]]: ...
    def paste(self, subtrees: bytes, spaces: dict[int, str], /) -> None: ...
    def put_top_over_all(self, marks: int, /) -> None: ...

class Relation:
    def holds(self, old: int, new: int, /) -> bool: ...

def leftovers(
    a: Tape, in_a: int, b: Tape, in_b: int, keys: _KeyFields, relation: Relation | None = None, /
) -> tuple[_Leftovers, _Leftovers]: ...
def changed_fields(
    a: Tape, in_a: int, b: Tape, in_b: int, /
) -> list[tuple[Node | None, Node | None]] | None: ...
def pair_by_content(
    a: Tape,
    in_a: Sequence[int],
    b: Tape,
    in_b: Sequence[int],
    sample: Sequence[int],
    strict: bool,
    /,
) -> list[tuple[int, int]]: ...
def overlap(a: Tape, in_a: int, b: Tape, in_b: int, /) -> tuple[int, int]: ...
def longest_increasing(values: Sequence[int], /) -> list[int]: ...
def align(a: Sequence[int], b: Sequence[int], /) -> tuple[list[int], list[int]]: ...
