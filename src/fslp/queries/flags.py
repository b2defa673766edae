"""Boolean operations on flags: strings of bytes with a 0 or a 1 for each node."""

from collections.abc import Sequence
from functools import reduce
from operator import and_, or_

_NEGATION = bytes.maketrans(b"\0\1", b"\1\0")


def negated(flags: bytes) -> bytes:
    return flags.translate(_NEGATION)


def all_of(parts: Sequence[bytes]) -> bytes:
    joined: int = reduce(and_, map(int.from_bytes, parts))
    return joined.to_bytes(len(parts[0]))


def any_of(parts: Sequence[bytes]) -> bytes:
    joined: int = reduce(or_, map(int.from_bytes, parts))
    return joined.to_bytes(len(parts[0]))
