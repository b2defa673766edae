"""The inputs among which the base of a delta may be looked for.

They are held in a context variable, as `--strict` is, so that they reach every input that a job
opens, on any of its threads.
"""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from fslp.errors import setting, strictness

P = ParamSpec("P")
T = TypeVar("T")


class Offer:
    """A file or folder that the user has named. An operand serves only if it can be read again."""

    def __init__(self, origin: object, is_operand: bool = False) -> None:
        self.origin, self.is_operand = origin, is_operand
        self.contents: list[Any] | None = None  # what a search has found in it

    def __reduce__(self) -> tuple[object, ...]:
        """A worker of a cluster gets only paths, and passes over those that it does not have."""
        origin = self.origin
        path = os.path.abspath(origin) if isinstance(origin, str | os.PathLike) else None
        return Offer, (path, True)


offers: ContextVar[tuple[Offer, ...]] = ContextVar("offers", default=())


def listed(base: object) -> list[object]:
    """Return the value of the keyword `base`, which is one input or several, as a list."""
    return [] if base is None else [*base] if isinstance(base, list | tuple) else [base]


def offering(base: object, *operands: object) -> AbstractContextManager[None]:
    """Add the value of the keyword `base`, and the operands, to what is offered."""
    known = offers.get()
    more = [Offer(each) for each in listed(base) if all(each is not o.origin for o in known)]
    return setting(offers, (*known, *more, *(Offer(each, is_operand=True) for each in operands)))


def entry_point(operands: int = 0) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Make a library function honour its keywords `strict` and `base`, and `strict` in its `laws`.

    So many of its first arguments are offered as bases too.
    """

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @wraps(function)
        def call(*arguments: P.args, **keywords: P.kwargs) -> T:
            strict = keywords.get("strict", getattr(keywords.get("laws"), "strict", False))
            with strictness(bool(strict)), offering(keywords.get("base"), *arguments[:operands]):
                return function(*arguments, **keywords)

        return call

    return decorate
