"""--fail-on: the changes that make a check fail."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from fslp.errors import Error

if TYPE_CHECKING:
    from fslp.compare.result import Diff

_OPS = ("added", "removed", "changed", "moved")


def failing_ops(given: str | Iterable[str] | None) -> frozenset[str] | None:
    """Return the values of `Change.op` in some lists with commas. None stands for all."""
    if given is None:
        return None
    ops = [op.strip() for op in ",".join([given] if isinstance(given, str) else given).split(",")]
    for op in ops:
        if op not in _OPS:
            raise Error(f"--fail-on takes {', '.join(_OPS)}, and not '{op}'")
    return frozenset(ops)


def fails(result: Diff, ops: frozenset[str] | None) -> bool:
    if result.equal or ops is None:
        return not result.equal
    if result._outcome.grammars:
        raise Error("--fail-on needs all changes, and of two grammars only the first is known")
    return not ops.isdisjoint(result._outcome.changes.ops())
