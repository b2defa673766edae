from collections.abc import Sequence

from fslp.native.digest import Tree
from fslp.native.stream import Sink

SLICES: int
KEYED_WIDTH: int
STABLE_WIDTH: int

class RecordCutter(Tree):
    count: int
    count_in_sets: int
    count_of_arrays: int
    root_attributes: list[str]
    def __init__(self, tree: Tree, numbers: Sequence[int], /) -> None: ...

class StableRecords:
    cutter: RecordCutter
    pending: int
    sum: tuple[int, int]
    def take(self) -> bytes: ...

class KeyedRecords:
    cutter: RecordCutter
    pending: int
    sum: tuple[int, int]
    def __init__(self, key: bytes, piece: int, /) -> None: ...
    def take(self) -> bytes: ...

class OneArrayCheck(Sink):
    has_failed: bool
    def __init__(self, next: Sink, /) -> None: ...

class RecordStarts(Tree): ...

class RecordSelector(Sink):
    def __init__(self, finder: Sink, starts: RecordStarts, next: Sink, /) -> None: ...

class ArrayOpener(Sink):
    def __init__(self, next: Sink, /) -> None: ...

class RecordJoiner(Sink):
    count: int
    def __init__(self, next: Sink, /) -> None: ...
    def end(self) -> None: ...

class FieldAdder(Sink):
    def __init__(
        self,
        fields: Sequence[tuple[bytes, int, bytes]],
        finder: Sink,
        starts: RecordStarts,
        next: Sink,
        /,
    ) -> None: ...

def keep_lines(text: bytes, wanted: Sequence[int], /) -> bytes: ...
def sort_by_slice(entries: Sequence[bytes], width: int, /) -> tuple[bytes, bytes]: ...
def unmatched(entries: Sequence[bytes], first_new: int, is_set: bool, /) -> bytes: ...
def numbers_by_piece(parts: Sequence[bytes], /) -> dict[int, bytes]: ...
def sorted_digests(entries: Sequence[bytes], is_set: bool, /) -> bytes: ...
