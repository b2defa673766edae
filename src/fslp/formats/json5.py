"""JSON5. Its strings, keys and numbers are respelled as JSON for the native reader."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from fslp.errors import Error
from fslp.formats.json import JSON
from fslp.formats.python import ParsedFormat
from fslp.io.decoding import checked_utf8

if TYPE_CHECKING:
    from fslp.native.stream import Sink

_BLANK = r"[^\S\x1c-\x1f\x85] | \ufeff"
_COMMENT = r"//[^\n\r\u2028\u2029]*+ | /\*(?:[^*]++|\*(?!/))*+\*/"
_TOKEN = rf"""(?x)
    (?P<gap> (?![ \t\n]) (?:{_BLANK} | {_COMMENT})++ )
  | /\*[\s\S]*+  # not closed, as the reader will say
  | (?P<quote>["']) (?P<string> (?:\\\r\n | \\[\s\S] | (?!(?P=quote))[^\\\r\n])*+ )
    (?P<end>(?P=quote))?
  | (?P<word> [^\s\ufeff,:\[\]{{}}"'/]++ ) (?P<is_key> (?=(?:{_BLANK} | {_COMMENT})*+:) )?
"""
_ESCAPE = r"\\(x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|0?[0-9]|\r\n|[\s\S])"
_ESCAPED = dict(zip("bfnrtv0", "\b\f\n\r\t\v\0", strict=True))
_ESCAPED |= dict.fromkeys(("\n", "\r", "\r\n", "\u2028", "\u2029"), "")
_NUMBER = r"""(?xa) (?: \+ | (-) )?
    (?: 0[xX]([0-9a-fA-F]{1,4096}) | (?=\.?\d)(\d*)(\.\d*)?([eE].*)? | (Infinity) | (NaN) )"""


class Json5(ParsedFormat):
    name = "json5"
    extensions = (".json5",)
    records = "$[*]"
    drops_comments = True

    def feed(self, chunks: Iterable[bytes], sink: Sink) -> Iterator[None]:
        """The text is held whole, as for any parsed format, but never becomes a Python value."""
        text = re.sub(_TOKEN, _as_json, b"".join(checked_utf8(chunks)).decode())
        try:
            yield from JSON.feed([text.encode()], sink)
        except Error as error:
            error.column = None  # only the lines are still those of the input
            raise


JSON5 = Json5()


def _as_json(token: re.Match[str]) -> str:
    """Return the token in JSON, with all its line ends. The reader refuses any that is left."""
    if token["word"]:
        return _number(token[0]) if token["is_key"] is None else _key(token[0])
    line_ends = "\n" * len(re.findall(r"\r\n?|\n", token[0]))
    if token["gap"]:
        return line_ends or " "
    if not token["quote"]:
        return token[0]
    try:
        if not token["end"]:
            raise Error("the string is not closed on its line")
        return json.dumps(re.sub(_ESCAPE, _unescaped, token["string"])) + line_ends
    except Error as error:
        error.line = len(re.findall(r"\r\n?|\n", token.string[: token.start()])) + 1
        raise


def _unescaped(escape: re.Match[str]) -> str:
    code = escape[1]
    if len(code) > 2:
        return chr(int(code[1:], 16))
    if code not in _ESCAPED and code[0] in "xu0123456789":
        raise Error("unknown escape; a backslash itself is written \\\\")
    return _ESCAPED.get(code, code)


def _key(word: str) -> str:
    name = re.sub(r"\\(u[0-9a-fA-F]{4})", _unescaped, word)
    is_name = re.sub(r"\$|(?<=.)[\u200c\u200d]", "_", name).isidentifier()
    return json.dumps(name) if is_name else word


def _number(word: str) -> str:
    if not (found := re.fullmatch(_NUMBER, word)):
        return word
    sign, hexadecimal, whole, fraction, exponent, infinity, nan = found.groups("")
    if hexadecimal:
        from decimal import Decimal  # str() refuses an integer of many digits

        return f"{sign}{Decimal(int(hexadecimal, 16))}"
    fraction = ".0" if fraction == "." else fraction
    return nan or sign + (infinity or f"{whole or 0}{fraction}{exponent}")
