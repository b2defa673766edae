"""TOML, through tomllib."""

import re
from typing import Any

from fslp.errors import Error
from fslp.formats.python import ParsedFormat
from fslp.io.text import DecodedText

_KEY = rb"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')"""
_DOTTED_KEY = rb"[ \t]*+%s(?:[ \t]*+\.[ \t]*+%s)*+[ \t]*+" % (_KEY, _KEY)
# Comments and table headers, and then the first key with the start of its value.
_START = rb"""(?:\s++|#.*+|\[\[?%s\]\]?)*+%s=[ \t]*+(?:["'[{\d+-]|(?:true|false|inf|nan)\b)""" % (
    _DOTTED_KEY,
    _DOTTED_KEY,
)
_FRACTION = r"(?<=\d\d:\d\d:\d\d\.)\d+"


class Toml(ParsedFormat):
    name = "toml"
    extensions = (".toml",)
    may_be_empty = drops_comments = True

    def resembles(self, text: DecodedText) -> bool:
        start = text.whole_lines()
        return b"=" in start and bool(re.match(_START, start))

    def parse(self, text: str) -> object:
        table = _loads(text)
        if any(fraction[6:].strip("0") for fraction in re.findall(_FRACTION, text)):
            _restore_fractions(table, text)
        return table


TOML = Toml()


def _loads(text: str) -> dict[str, Any]:
    import tomllib
    from decimal import Decimal

    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).rpartition(" (at ")
        end = text.count("\n") + 1, len(text) - text.rfind("\n")
        line, column = map(int, re.findall(r"\d+", place) or end)
        cause = f"invalid TOML: {cause[:1].lower()}{cause[1:]}"
        raise Error(cause, line=line, column=column) from None
    except RecursionError:
        raise Error("the values are nested more deeply than tomllib can read") from None
    except (ArithmeticError, ValueError):
        raise Error("a number is too large for tomllib; put it in quotes") from None


def _restore_fractions(table: dict[str, Any], text: str) -> None:
    """Give times back the digits past the microseconds, which tomllib drops.

    The text is parsed again with a serial number in place of each fraction of a second. The time at
    the same place in that table then has this number as its microseconds.
    """
    from datetime import datetime, time

    from fslp.formats.python_types import Tagged

    fractions = list(dict.fromkeys(["", *re.findall(_FRACTION, text)]))
    if len(fractions) > 10**6:
        raise Error("more than a million times have digits past the microseconds")
    serials = {fraction: f"{serial:06}" for serial, fraction in enumerate(fractions)}
    pending: list[tuple[Any, Any]] = [
        (table, _loads(re.sub(_FRACTION, lambda found: serials[found[0]], text)))
    ]
    while pending:
        container, twin = pending.pop()
        places = container if isinstance(container, dict) else range(len(container))
        for place, marked in zip(
            places, twin.values() if isinstance(twin, dict) else twin, strict=True
        ):
            value = container[place]
            if isinstance(value, dict | list):
                pending.append((value, marked))
            elif isinstance(value, datetime | time):
                fraction = fractions[marked.microsecond].rstrip("0")
                if len(fraction) > 6:
                    exact = re.sub(_FRACTION, fraction, marked.isoformat())
                    container[place] = Tagged(f"!!{type(value).__name__}", exact)
