"""JSON and JSON Lines."""

import re

from fslp.formats.format import VALUES, Format

_OPENERS = (b"{", b"[", b"//", b"/*")
_SCALAR = (
    rb'(?:"(?:[^"\\\n]|\\.)*(?:"|\\?\Z)|true|false|null|NaN|-?Infinity|-?\d[\d.eE+-]*)'
    rb"[ \t]*(?:[\r\n]|\Z)"
)


class Json(Format):
    name = dialect = "json"
    model = VALUES
    extensions = (".json",)

    def claims(self, start: bytes, extension: str) -> bool:
        return start.startswith(_OPENERS)


class JsonLines(Format):
    name = dialect = "jsonl"
    model = VALUES
    extensions = (".jsonl", ".ndjson", ".jsonlines")
    may_be_empty = True

    def claims(self, start: bytes, extension: str) -> bool:
        # No line of JSON Lines is a lone bracket, but `canon` starts a single record with one.
        is_named = extension in self.extensions
        return is_named and start.startswith(_OPENERS) and not re.match(rb".\r?\n", start)


JSON = Json()
JSON_LINES = JsonLines()


def starts_with_scalar(start: bytes) -> bool:
    """Tell whether the first line is one JSON string, number or literal."""
    return bool(re.match(_SCALAR, start[:4096]))
