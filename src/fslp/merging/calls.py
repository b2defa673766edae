"""Recursive functions that do not use the interpreter's stack, and remember no results."""

from collections.abc import Generator
from typing import Any, TypeAlias, TypeVar

T = TypeVar("T")

Call: TypeAlias = Generator[Any, Any, T]  # it writes each recursive call as `yield`


def run(call: Call[T]) -> T:
    calls, value = [call], None
    while calls:
        try:
            calls.append(calls[-1].send(value))
            value = None
        except StopIteration as returned:
            value = returned.value
            calls.pop()
    return value  # type: ignore[return-value]
