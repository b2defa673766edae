"""The table of formats, and the choice among them."""

import os

from fslp.errors import Error
from fslp.formats.format import Format
from fslp.formats.json import JSON, JSON_LINES, starts_with_scalar
from fslp.formats.slp import SLP
from fslp.formats.xml import XML
from fslp.io.opening import PACKED_EXTENSIONS

# Where several formats claim a text, the first one has it.
FORMATS = {format.name: format for format in (XML, JSON_LINES, JSON, SLP)}

# Nearly any text reads as a term, in which commas, line ends and what follows "#" do not count.
_FOREIGN = (".csv", ".tsv", ".yaml", ".yml", ".toml", ".ini", ".md")


def format_named(name: str) -> Format:
    if name not in FORMATS:
        raise Error(f"unknown format '{name}'; the formats are {', '.join(FORMATS)}")
    return FORMATS[name]


def detect(start: bytes, name: str) -> Format:
    """The content decides. The extension only settles what the first character leaves open."""
    stem, extension = os.path.splitext(name.lower())
    extension = os.path.splitext(stem)[1] if extension in PACKED_EXTENSIONS else extension
    for format in FORMATS.values():
        if format.claims(start, extension):
            return format
    for format in FORMATS.values():
        if extension in format.extensions:
            return format
    if start.startswith(b"```"):
        raise Error("this looks like a Markdown code fence; remove it", line=1, column=1)
    if b"\0" in start[:4096]:
        raise Error("this is not XML, JSON, a grammar or an archive")
    if extension in _FOREIGN:
        raise Error(
            f"fslp does not read {extension} files; convert this one to JSON or XML,"
            " or name its real format with --format"
        )
    return JSON if starts_with_scalar(start) else SLP
