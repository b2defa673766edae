from collections.abc import Sequence

from fslp.native.stream import Sink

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
        self, law_set: LawSet, ignore_namespaces: bool, next: Sink, placed: bool, /
    ) -> None: ...

class AncestorFilter(Sink):
    def __init__(self, law_set: LawSet, next: Sink, placed: bool, /) -> None: ...

class LocalNames(Sink):
    def __init__(self, next: Sink, placed: bool, /) -> None: ...

class RootPrefixes(Sink):
    @property
    def uris(self) -> dict[str, str]: ...
    @property
    def is_complete(self) -> bool: ...
