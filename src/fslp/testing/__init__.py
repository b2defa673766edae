"""An assertion for tests that compare documents or Python values.

pytest imports this package for the plug-in in every run, so its own imports wait for a call.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Unpack

if TYPE_CHECKING:
    from fslp.laws.active import ActiveLaws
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
    base: object = None,
    exact: bool = False,
    fail_on: str | Iterable[str] | None = None,
    **keywords: Unpack[LawKeywords],
) -> None:
    """Assert that two inputs are equal under the laws, and list the changes if they are not.

    Parameters
    ----------
    old, new : input
        As for `fslp.diff`. Either may hold ``unittest.mock.ANY``, ``pytest.approx(...)``, compiled
        patterns and the objects of dirty-equals, also in a list whose order is free. With `subset`,
        `old` is the part that you expect.
    laws, keys, tolerance, subset, format, encoding, base, exact : optional
        As for `fslp.diff`.
    fail_on : str or iterable of str, optional
        Fail only for changes with these values of `op`, such as ``"removed,changed"``.
    **keywords
        Any other fields of `fslp.Laws`, such as ``ignore_order=True``.

    Raises
    ------
    AssertionError
        If the inputs differ. The message lists the first 50 changes, each with its path. Also if
        `only` or `exclude` leaves nothing to compare.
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
    from fslp.compare.api import diff_by
    from fslp.compare.comparison import Comparison
    from fslp.compare.failing import failing_ops, fails
    from fslp.errors import strictness
    from fslp.io.bases import offering
    from fslp.laws.active import ActiveLaws
    from fslp.laws.laws import combine

    laws = combine(laws, keywords, keys=keys, tolerance=tolerance, subset=subset)
    active, ops = ActiveLaws(laws, job="diff"), failing_ops(fail_on)
    with strictness(laws.strict), offering(base, old, new):
        found = diff_by(Comparison(active, exact=exact, format=format, encoding=encoding), old, new)
    if fails(found, ops):
        raise AssertionError("the inputs differ\n" + found.report(limit=_MOST_CHANGES).rstrip("\n"))
    if found.equal and (reason := _why_nothing_was_compared(active)):
        raise AssertionError(f"nothing was compared: {reason}")


def _why_nothing_was_compared(active: ActiveLaws) -> str | None:
    laws = active.laws
    if active.exclusion.left_nothing:
        return f"exclude={list(laws.exclude)} leaves out every file"
    if laws.only and active.matched.difference(laws.ignore).isdisjoint(laws.only):
        return f"only={list(laws.only)} selects no node that counts in either input"
    return None
