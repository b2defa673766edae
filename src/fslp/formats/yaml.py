"""YAML 1.2 and 1.1."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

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


class Yaml(Format):
    name = "yaml"
    model = VALUES
    extensions = (".yaml", ".yml")
    may_be_empty = block_style = drops_comments = True
    records = "$[*]"
    scalars = 0  # see YamlScalars in src/native/formats/yaml/reader.hpp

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


class Yaml11(Yaml):
    """What `--format yaml1.1` reads."""

    scalars = 1


YAML = Yaml()
YAML_1_1 = Yaml11()
