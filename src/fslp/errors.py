"""The one exception and the one warning that fslp gives its callers."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

_is_strict = ContextVar("is_strict", default=False)
_is_muted = ContextVar("is_muted", default=False)  # of paths that match nothing
_held: ContextVar[list[str] | None] = ContextVar("held", default=None)  # warnings


class Error(Exception):
    """Trouble with an input, an option or an output.

    Parameters
    ----------
    cause : str
        What is wrong, and often what to do about it.
    file : str, optional
        The name of the input or output.
    line, column : int, optional
        The place in that file. Both count from 1.

    Notes
    -----
    The parameters are also attributes. Those that are not known are None.

    Examples
    --------
    >>> import fslp
    >>> try:
    ...     fslp.digest(fslp.Text("<a>\\n<b></a>"))
    ... except fslp.Error as error:
    ...     print(error.line, error.column, error.cause)
    2 4 mismatched tag: </a> where </b> is expected
    """

    def __init__(
        self,
        cause: str,
        *,
        file: str | None = None,
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = file
        self.line = line
        self.column = column

    def __str__(self) -> str:
        place = f"line {self.line}" if self.line else ""
        if self.line and self.column:
            place += f", column {self.column}"
        return ": ".join(part for part in (self.file, place, self.cause) if part)


class UsageWarning(UserWarning):
    """An option that does not do what was probably meant, such as a path that matches nothing.

    Examples
    --------
    >>> import fslp, warnings
    >>> with warnings.catch_warnings(action="error", category=fslp.UsageWarning):
    ...     fslp.equal({"a": 1}, {"a": 1}, ignore="b")
    Traceback (most recent call last):
    fslp.errors.UsageWarning: --ignore b matches nothing
    """


class _StrictWarning(BaseException):
    """A warning on its way to `strictness`. Code that recovers from an `Error` lets it pass."""


def warn(message: str) -> None:
    """Give a `UsageWarning` that points at the caller's code, however deep in fslp it arises."""
    if (held := _held.get()) is not None:
        held.append(message)
        return
    if _is_strict.get():
        raise _StrictWarning(message)
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("fslp.", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UsageWarning, stacklevel=level)


def warn_of_unmatched(option: str, path: str) -> None:
    if not _is_muted.get():
        warn(f"--{option} {path} matches nothing")


@contextmanager
def setting(variable: ContextVar[T], value: T) -> Iterator[None]:
    """Give a context variable this value within the block."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def unmatched_paths_allowed() -> AbstractContextManager[None]:
    """For git's drivers: one set of laws serves all files, and most paths miss any one of them."""
    return setting(_is_muted, True)


def holding_warnings(messages: list[str]) -> AbstractContextManager[None]:
    """Add the block's warnings to `messages`, so that they can be given later."""
    return setting(_held, messages)


def silence() -> AbstractContextManager[None]:
    """For work that is done a second time, and would repeat its warnings."""
    return holding_warnings([])


@contextmanager
def strictness(strict: bool) -> Iterator[None]:
    """If `strict`, the first warning ends the block with an `Error`.

    This holds in the threads that run in a copy of this context, and not in the caller's others.
    """
    if not strict or _is_strict.get():
        yield
        return
    try:
        with setting(_is_strict, True):
            yield
    except _StrictWarning as warning:
        raise Error(f"{warning} (--strict makes this warning an error)") from None


class blame:
    """A context that names `file` in each `Error` without one, and turns `OSError` into `Error`.

    No reader has checked the values in an archive's `columns`, so there a `ValueError` is damage.
    """

    def __init__(self, file: str, *, columns: bool = False) -> None:
        self._file, self._columns = file, columns

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, Error):
            error.file = error.file or self._file
        elif isinstance(error, OSError) and not isinstance(error, BrokenPipeError):
            # Windows words this one in several ways, and in the user's language.
            absent = isinstance(error, FileNotFoundError) and hasattr(error, "winerror")
            cause = "No such file or directory" if absent else error.strerror or str(error)
            raise Error(cause, file=self._file) from error
        elif isinstance(error, ValueError) and self._columns:
            cause = "the archive is damaged: a value is not UTF-8, or a number is not one"
            raise Error(cause, file=self._file) from error
