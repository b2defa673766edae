from collections.abc import Sequence

from fslp.native.stream import Sink

class Plan:
    def __init__(
        self,
        moves: Sequence[tuple[int, object, int]],
        accepting: Sequence[tuple[int, int]],
        rules: Sequence[tuple[int, int, bool]],
        ignore_order: bool,
        whitespace: int,
        comments: bool,
        /,
    ) -> None: ...
    def met(self) -> tuple[list[int], dict[int, str]]: ...

class RuleFilter(Sink):
    def __init__(
        self, plan: Plan, ignore_namespaces: bool, next: Sink, placed: bool, /
    ) -> None: ...

class Scaffolding(Sink):
    def __init__(self, plan: Plan, next: Sink, placed: bool, /) -> None: ...

class LocalNames(Sink):
    def __init__(self, next: Sink, placed: bool, /) -> None: ...

class RootPrefixes(Sink):
    @property
    def uris(self) -> dict[str, str]: ...
    @property
    def is_complete(self) -> bool: ...
