"""YAML 1.2, through libfyaml."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import TYPE_CHECKING

from fslp.errors import Error
from fslp.formats.format import VALUES, Format
from fslp.io.decoding import checked_utf8
from fslp.io.text import DecodedText

if TYPE_CHECKING:
    from fslp.native.parsers import Libfyaml
    from fslp.native.stream import Sink

# We declare the library's structures ourselves, and work around its faults, so another version
# could misread a file without any error. pyproject.toml pins the package to this one.
_TESTED_VERSION = "1.0.0b2"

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

    def resembles(self, text: DecodedText) -> bool:
        if text.start(1) == b"[":
            return False
        lines = re.sub(rb"\A(?:\s++|#[^\r\n]*+)*+", b"", text.whole_lines())
        # One line such as "error: failed # disk full" is more likely a message than a mapping.
        is_message = len(lines.strip().splitlines()) == 1 and re.search(rb"\s#", lines)
        return not is_message and bool(re.match(_START, lines))

    def feed(self, chunks: Iterable[bytes], sink: Sink) -> Iterator[None]:
        from fslp.native.parsers import YamlReader

        checked = filter(None, _without_nul(checked_utf8(chunks)))
        reader = YamlReader(_libfyaml(), lambda: next(checked, b""), sink)
        while reader.step():
            yield


YAML = Yaml()


def _without_nul(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """libfyaml takes a NUL for the end of the input, and would drop the rest without a word."""
    line = 1
    for chunk in chunks:
        before, nul, _ = chunk.partition(b"\0")
        line += before.count(b"\n")
        if nul:
            raise Error("invalid YAML: a zero byte cannot stand here", line=line)
        yield chunk


@cache
def _libfyaml() -> Libfyaml:
    """Find the C functions in the package's extension module, without the time to import it."""
    import ctypes
    from importlib.machinery import PathFinder
    from importlib.util import find_spec

    from fslp.native.parsers import Libfyaml

    package = find_spec("libfyaml")
    module = package and PathFinder.find_spec("_libfyaml", package.submodule_search_locations)
    if not (module and module.origin):
        raise Error(f"YAML needs a package; run pip install libfyaml=={_TESTED_VERSION}")
    if (version := _installed_version(module.origin)) != _TESTED_VERSION:
        raise Error(f"YAML needs libfyaml {_TESTED_VERSION}, but {version} is installed")
    try:
        library = ctypes.CDLL(module.origin)
        return Libfyaml(lambda name: ctypes.cast(library[name], ctypes.c_void_p).value or 0)
    except (AttributeError, OSError) as error:
        raise Error(f"the installed libfyaml does not offer its parser ({error})") from None


def _installed_version(module_file: str) -> str:
    # Importing importlib.metadata takes longer than reading most files, so look where pip writes.
    site = os.path.dirname(os.path.dirname(module_file))
    if os.path.isdir(os.path.join(site, f"libfyaml-{_TESTED_VERSION}.dist-info")):
        return _TESTED_VERSION
    from importlib.metadata import distributions

    return next((found.version for found in distributions(name="libfyaml")), "an unknown version")
