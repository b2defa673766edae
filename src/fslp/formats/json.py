"""JSON, JSON with comments, and JSON Lines."""

import re

from fslp.formats.format import VALUES, Format
from fslp.io.text import DecodedText

_OPENERS = (b"{", b"[", b"/")
_SCALAR_LINE = (
    rb'(?:"(?:[^"\\\n]|\\.)*(?:"|\\?\Z)|true|false|null|NaN|-?Infinity|-?\d[\d.eE+-]*)'
    rb"[ \t]*(?:[\r\n]|\Z)"
)


class JsonLines(Format):
    name = dialect = "jsonl"
    model = VALUES
    extensions = (".jsonl", ".ndjson", ".jsonlines")
    may_be_empty = True
    records = "$"

    def __init__(self) -> None:
        self.line_format = self


JSON_LINES = JsonLines()


class Json(Format):
    """JSON as people write it: with comments, trailing commas, and values in any layout."""

    name = "json"
    dialect = "jsonc"
    model = VALUES
    extensions = (".json", ".jsonc")
    records = "$[*]"
    line_format = JSON_LINES

    def claims(self, text: DecodedText, named: Format | None) -> bool:
        """Tell whether the text is JSON, although its extension is that of `named`, or unknown."""
        if not _starts_like_json(text):
            return False
        if named is None:  # TOML and Newick may start with "[" too
            return text.start(1) != b"[" or text.start(16)[1:].lstrip()[:1] in (b"{", b"]")
        if named is JSON_LINES:
            # No line of JSON Lines is a lone bracket, but `canon` starts a single record with one.
            return bool(re.match(rb".\r?\n", text.start(3)))
        # The other formats of JSON's model start with brackets too, so all of the text must tell.
        # A .json5 file that needs only comments and commas streams as JSON, and can be compressed.
        dialect = self if named.name == "json5" else STRICT_JSON
        return named is self or named.model is not VALUES or dialect.accepts(text.look_ahead())

    def resembles(self, text: DecodedText) -> bool:
        return bool(re.match(_SCALAR_LINE, text.start(4096)))


class StrictJson(Json):
    """What `--format json` reads."""

    dialect = "json"


JSON = Json()
STRICT_JSON = StrictJson()


def _starts_like_json(text: DecodedText) -> bool:
    first = text.start(1)
    return first in _OPENERS and (first != b"/" or text.start(2) in (b"//", b"/*"))
