from collections.abc import Sequence

_Move = tuple[int, int, bytes | None, bytes | None, int]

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
