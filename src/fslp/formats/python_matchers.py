"""Python values that stand for others: mock.ANY, pytest.approx, patterns and dirty-equals' objects.

The native relation knows the first two. For the others, the matchers, it calls back.
"""

import math
import re
import sys
from collections.abc import Callable, Mapping
from copy import copy
from typing import Any
from weakref import WeakValueDictionary

from fslp.formats.python_types import ANY, APPROX, MATCHER, SAME_AS, Describer, Description, loaded
from fslp.kinds import ARRAY, OBJECT

_matchers: WeakValueDictionary[str, Any] = WeakValueDictionary()  # those that were read, by tag


def wildcard_describer(cls: type) -> Describer | None:
    """Return what describes the values of a class, if they stand for other values."""
    if cls.__name__ == "_ANY" and cls.__module__ in ("unittest.mock", "mock.mock"):
        return lambda _: (SAME_AS, ANY, None)
    for base in cls.__mro__:
        package = base.__module__.partition(".")[0].lstrip("_")
        if package == "pytest" and base.__name__ in ("Approx", "ApproxBase"):
            return _approx
        # dirty-equals has a metaclass, since its classes match too.
        is_dirty = package == "dirty_equals" and base.__name__ in ("DirtyEquals", "DirtyEqualsMeta")
        if is_dirty or base is re.Pattern:
            return _matcher
    return None


def matching() -> Callable[[str, str], bool]:
    """Return what tells whether the matcher with some tag takes a value in tagged JSON."""
    from fslp.formats.tags import to_python

    matchers = dict(_matchers)  # kept alive, since a report may ask long after the comparison

    def matches(tag: str, text: str) -> bool:
        other_tag = text.partition(" ")[0]
        if tag not in matchers or other_tag in (ANY, tag):
            return other_tag in (ANY, tag)
        matcher = matchers[tag]
        if other_tag in matchers:
            return type(matcher) is type(matchers[other_tag]) is re.Pattern and bool(
                matcher == matchers[other_tag]
            )
        value = to_python(text)
        if isinstance(matcher, re.Pattern):
            return isinstance(value, type(matcher.pattern)) and bool(matcher.fullmatch(value))
        return bool(copy(matcher) == value)  # After a match, it would show that value as its repr.

    return matches


def _matcher(matcher: Any) -> Description:
    tag = f"{MATCHER}{id(matcher)}"
    _matchers[tag] = matcher
    return SAME_AS, tag, repr(matcher)


def _approx(wildcard: Any) -> Description:
    def approx(item: Any) -> Any:
        return sys.modules["pytest"].approx(item, wildcard.rel, wildcard.abs, wildcard.nan_ok)

    expected = wildcard.expected
    if isinstance(expected, Mapping):
        return OBJECT, "", ((key, approx(item)) for key, item in expected.items())
    if isinstance(expected, list | tuple):
        return ARRAY, "", map(approx, expected)
    if isinstance(expected, loaded("numpy.ndarray")):
        return SAME_AS, "", sys.modules["numpy"].frompyfunc(approx, 1, 1)(expected)
    reals = map(loaded, ("decimal.Decimal", "numpy.integer", "numpy.floating"))
    is_real = isinstance(expected, (int, float, *reals))
    if is_real and not isinstance(expected, bool) and math.isfinite(expected):
        return SAME_AS, f"{APPROX}{min(wildcard.tolerance, sys.float_info.max)}", expected
    if is_real and expected != expected and not wildcard.nan_ok:
        return SAME_AS, f"{APPROX}0", expected  # nothing is near a NaN, not even a NaN
    if is_real or expected is None or isinstance(expected, str | bytes):
        return SAME_AS, "", expected  # pytest compares these exactly too
    raise TypeError(f"fslp takes approx of real numbers, not of a {type(expected).__name__}")
