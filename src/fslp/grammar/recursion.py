"""Recursive definitions that do not use the interpreter's stack."""

from collections.abc import Callable, Generator
from typing import TypeVar

K = TypeVar("K")
V = TypeVar("V")


def evaluate(definition: Callable[[K], Generator[K, V, V]], key: K, known: dict[K, V]) -> V:
    """The value of `key`, where `definition` writes each recursive call as `(yield other_key)`.

    Values are remembered in `known`, so each key that is reached is defined once.
    """
    if key in known:
        return known[key]
    keys, calls = [key], [definition(key)]
    value: V = None  # type: ignore[assignment]  # what a fresh generator must be sent
    while calls:
        try:
            key = calls[-1].send(value)
            while key in known:
                key = calls[-1].send(known[key])
        except StopIteration as returned:
            value = known[keys.pop()] = returned.value
            calls.pop()
        else:
            keys.append(key)
            calls.append(definition(key))
            value = None  # type: ignore[assignment]
    return value
