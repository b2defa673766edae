from collections.abc import Iterable
from typing import Literal

# event, spelling, kind, name, namespace, value, line
_Node = tuple[Literal["open", "leaf"], bytes, int, bytes | None, bytes, bytes, int]
_End = tuple[Literal["close", "finish"], bytes]

def events(format: str, chunks: Iterable[bytes], /) -> list[_Node | _End]: ...
def line_of(format: str, chunks: Iterable[bytes], preorder: int, /) -> int | None: ...
