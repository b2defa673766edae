"""YAML 1.2 and 1.1."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

from fslp.errors import warn
from fslp.formats.format import VALUES, Format
from fslp.io.text import DecodedText

if TYPE_CHECKING:
    from fslp.native.parsers import YamlReader
    from fslp.native.stream import Sink

# What the first line that is not a comment may start with.
_START = rb"""(?x)
    %(?:YAML|TAG)\s
  | ---[ \t]*+ (?:[\r\n\#!&|>"'[{\d.-] | true | false | null | \Z)
  | [-?] (?:\s|\Z)
  | [!&] \S*+ \s
  | (?: "[^"\n]*" | '[^'\n]*' | [^\s"'[{(`]\S*? ) [ \t]* : (?:\s|\Z)
"""

# Keep in step with YamlScalars in src/native/formats/yaml/reader.hpp.
CORE, AS_1_1, MARKED = range(3)


class Yaml(Format):
    name = "yaml"
    model = VALUES
    extensions = (".yaml", ".yml")
    may_be_empty = block_style = drops_comments = True
    records = "$[*]"

    def __init__(self, scalars: int = CORE, file: str | None = None) -> None:
        """Only the format of one `file` gives warnings, and remembers what it has read."""
        self.scalars, self._file = scalars, file
        self._ambiguities = False, False, False  # see YamlAmbiguities
        self.on_chunk: Callable[[bytes], object] | None = None  # is shown the next text

    def fitted(self, text: DecodedText, file: str) -> Yaml:
        return self if self.scalars == MARKED else Yaml(self.scalars, file)

    def may_hide_edits(self, other: Yaml) -> bool:
        """Tell whether the two files may have scalars that are equal in 1.2 but not in 1.1."""
        numbers, plain, quoted = self._ambiguities
        other_numbers, other_plain, other_quoted = other._ambiguities
        return numbers or other_numbers or (plain and other_quoted) or (quoted and other_plain)

    def resembles(self, text: DecodedText) -> bool:
        if text.start(1) == b"[":
            return False
        lines = re.sub(rb"\A(?:\s++|#[^\r\n]*+)*+", b"", text.whole_lines())
        # One line such as "error: failed # disk full" is more likely a message than a mapping.
        is_message = len(lines.strip().splitlines()) == 1 and re.search(rb"\s#", lines)
        return not is_message and bool(re.match(_START, lines))

    def reader(self, sink: Sink) -> YamlReader:
        from fslp.native.parsers import YamlReader

        return YamlReader(sink, self.scalars)

    def feed(self, chunks: Iterable[bytes], sink: Sink) -> Iterator[None]:
        reader = self.reader(sink)
        on_chunk, self.on_chunk = self.on_chunk, None
        for chunk in chunks:
            if on_chunk:
                on_chunk(chunk)
            reader.feed(chunk)
            yield
        reader.finish()
        if self._file:
            self._ambiguities = reader.ambiguities
            for doubt in _doubts(reader):
                warn(f"{self._file}: {doubt}")


YAML = Yaml()
YAML_1_1 = Yaml(AS_1_1)


def _doubts(reader: YamlReader) -> Iterator[str]:
    if line := reader.template_line:
        yield (
            f"line {line}: this looks like a Helm or Jinja template, whose {{{{ }}}} YAML reads as"
            " two mappings; compare the rendered files"
        )
    count, line, key = reader.repeats
    if count:
        more = f" ({count} repeats in all)" if count > 1 else ""
        yield (
            f"line {line}: the key {key[:80]!r} is repeated in its mapping{more}; each value"
            " counts, in any order, but most tools keep only the last"
        )
