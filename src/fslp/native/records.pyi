from collections.abc import Sequence

from fslp.native.digest import Tree

SLICES: int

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
