"""An assertion for tests that compare documents."""

from decimal import Decimal

from fslp.compare.api import diff
from fslp.compare.plan import Keys
from fslp.equality.laws import Laws

__all__ = ["assert_equal"]

_LIMIT = 50


def assert_equal(
    old: object,
    new: object,
    /,
    *,
    laws: Laws | None = None,
    keys: Keys | None = None,
    tolerance: float | Decimal | str | None = None,
    format: str | None = None,
    encoding: str | None = None,
) -> None:
    """Raise an `AssertionError` with the readable diff, unless the inputs are equal.

    The inputs and options are those of `fslp.diff`.
    """
    __tracebackhide__ = True  # pytest then points at the caller
    found = diff(
        old, new, laws=laws, keys=keys, tolerance=tolerance, format=format, encoding=encoding
    )
    if not found.equal:
        raise AssertionError("the inputs differ\n" + found.report(limit=_LIMIT).rstrip("\n"))
