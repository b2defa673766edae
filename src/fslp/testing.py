"""An assertion for tests that compare documents or Python values."""

from __future__ import annotations

from typing import Unpack

from fslp.compare.api import diff
from fslp.laws.laws import Keys, LawKeywords, Laws, Tolerances

__all__ = ["assert_equal"]

_MOST_CHANGES = 50


def assert_equal(
    old: object,
    new: object,
    /,
    *,
    laws: Laws | None = None,
    keys: Keys | None = None,
    tolerance: Tolerances | None = None,
    subset: bool | None = None,
    format: str | None = None,
    encoding: str | None = None,
    **keywords: Unpack[LawKeywords],
) -> None:
    """Assert that two inputs are equal under the laws, and list the changes if they are not.

    Parameters
    ----------
    old, new : input
        As for `fslp.diff`. Either may hold ``unittest.mock.ANY`` and ``pytest.approx(...)``, also
        in a list whose order is free. With `subset`, `old` is the part that you expect.
    laws, keys, tolerance, subset, format, encoding : optional
        As for `fslp.diff`.
    **keywords
        Any other fields of `fslp.Laws`, such as ``ignore_order=True``.

    Raises
    ------
    AssertionError
        If the inputs differ. The message lists the first 50 changes, each with its path.
    fslp.Error
        If an input cannot be read, or a law is not valid.

    Notes
    -----
    The cost is that of `fslp.diff`.

    Examples
    --------
    >>> from unittest.mock import ANY
    >>> reply = {"id": "7f3a", "tags": ["b", "a"], "took_ms": 12}
    >>> assert_equal(reply, {"id": ANY, "tags": ["a", "b"]}, unordered="tags", ignore="*_ms")
    """
    __tracebackhide__ = True  # pytest then points at the caller.
    found = diff(
        old,
        new,
        laws=laws,
        keys=keys,
        tolerance=tolerance,
        subset=subset,
        format=format,
        encoding=encoding,
        **keywords,
    )
    if not found.equal:
        raise AssertionError("the inputs differ\n" + found.report(limit=_MOST_CHANGES).rstrip("\n"))
