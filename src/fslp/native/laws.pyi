from collections.abc import Sequence
from typing import Final

from fslp.native.stream import Sink

# What the paths say of a node: see `Marks` in src/native/laws/tree.hpp.
UNORDERED: Final[int]
IDEMPOTENT: Final[int]
ASSOCIATIVE: Final[int]
IGNORED: Final[int]
RECORD: Final[int]
MASKED: Final[int]
ANCESTOR: Final[int]
TOLERANCE_SHIFT: Final[int]
KEY_SHIFT: Final[int]

# For each kind of --treat, its number, and what a value must be for it.
TREATMENTS: Final[dict[str, tuple[int, str]]]

def is_literal(text: str, /) -> bool: ...  # whether --treat literal makes it another kind of value

class LawSet:
    def __init__(
        self,
        moves: Sequence[tuple[int, object, int]],
        accepting: Sequence[tuple[int, int]],
        laws: Sequence[tuple[int, int, bool]],
        ignore_order: bool,
        whitespace: int,
        comments: bool,
        /,
    ) -> None: ...
    def met(self) -> tuple[list[int], dict[int, str]]: ...

class LawFilter(Sink):
    def __init__(
        self,
        law_set: LawSet,
        ignore_namespaces: bool,
        ignore_empty: bool,
        next: Sink,
        placed: bool,
        /,
    ) -> None: ...

class Pruner(Sink):
    def __init__(self, law_set: LawSet, drops_empty: bool, next: Sink, placed: bool, /) -> None: ...

class LocalNames(Sink):
    def __init__(self, next: Sink, placed: bool, /) -> None: ...

class RootPrefixes(Sink):
    @property
    def uris(self) -> dict[str, str]: ...
    @property
    def is_complete(self) -> bool: ...
