"""The table of formats, and the choice among them."""

import os
import re
from collections.abc import Iterator
from importlib import import_module

from fslp.errors import Error
from fslp.formats.format import BinaryFormat, Format
from fslp.formats.json import JSON, JSON_LINES, STRICT_JSON
from fslp.formats.xml import XML
from fslp.io.opening import PACKED_EXTENSIONS, ByteInput
from fslp.io.text import DecodedText

# The formats by the names that --format takes. Where several fit a text, the first one has it.
# A format that is given by its full name is imported only when the search gets as far as its row.
FORMATS: dict[str, Format | str] = {
    "xml": XML,
    "jsonc": JSON,
    "json": STRICT_JSON,
    "jsonl": JSON_LINES,
    "json5": "fslp.formats.json5.JSON5",
    "newick": "fslp.formats.newick.NEWICK",
    "slp": "fslp.formats.slp.SLP",
    "toml": "fslp.formats.toml.TOML",
    "yaml": "fslp.formats.yaml.YAML",
    "yaml1.1": "fslp.formats.yaml.YAML_1_1",
    "csv": "fslp.formats.csv.CSV",
    "tsv": "fslp.formats.csv.TSV",
    "parquet": "fslp.formats.parquet.PARQUET",
    "xlsx": "fslp.formats.xlsx.XLSX",
}

# Files of these kinds often look like a term, YAML or TOML, and would lose content if read as one.
_FOREIGN = (".ini", ".md")
# The lines of these often read as YAML or TOML too, which would lose their order.
_PLAIN = (".txt", ".log", ".env", ".properties")
_TAG_CELL = rb"<[^<>]*>[,;|\t][^\r\n]"


class EmptyInput(Error):
    """The input holds nothing but white space, which its format does not allow."""


class UnknownFormat(Error):
    """Neither the name nor the content of the input shows its format."""


def format_named(name: str) -> Format:
    """Return the format of this name, which options may follow, each after a colon."""
    name, *options = name.split(":")
    if options:
        return format_named(name).with_options(options)
    if name not in FORMATS:
        raise Error(f"unknown format '{name}'; the formats are {', '.join(sorted(FORMATS))}")
    row = FORMATS[name]
    if isinstance(row, Format):
        return row
    module, _, attribute = row.rpartition(".")
    found: Format = getattr(import_module(module), attribute)
    return found


def format_of_name(name: str) -> Format | None:
    """Return the format that a file's extension stands for, also before `.gz` and the like."""
    if not (extension := _extension(name)):
        return None
    return next((format for format in _formats() if extension in format.extensions), None)


def is_workbook(name: str, format: str | None) -> bool:
    """Tell whether a zip file is to be read as a workbook, and not as the files in it."""
    return format is not None and format.partition(":")[0] == "xlsx" and _extension(name) != ".zip"


def binary_format(data: ByteInput, given: Format | None) -> BinaryFormat | None:
    """Return the format of an input that is not text. Parquet is that whatever was `given`."""
    head = data.stream.peek(5)
    if head == b"PAR1\x15":  # a page or the footer follows the magic, and starts with this byte
        given = format_named("parquet")
    elif not head.startswith(b"PK\x03\x04"):
        return None
    return given if isinstance(given, BinaryFormat) else None


def choose_format(
    text: DecodedText, name: str, given: Format | None = None, *, guess: bool = True
) -> Format:
    """Return the format of an input. docs/manual/inputs.md says how it is found.

    Without `guess`, only an extension or a first bracket counts.
    """
    return _format_of_text(text, name, given, guess).fitted(text, name)


def _format_of_text(text: DecodedText, name: str, given: Format | None, guess: bool) -> Format:
    # A binary format, or options for a table, leave another input such as a .jsonl file as it is.
    if isinstance(given, BinaryFormat) or (given and given.is_table and given.has_options):
        own = format_of_name(name)
        given = given if own is None or type(own) is type(given) else None
    named = given or format_of_name(name)
    if not text.start(1) and not (named and named.may_be_empty):
        if isinstance(named, BinaryFormat):
            raise EmptyInput("the input is empty")
        cause = "the input is empty; if that means zero records, use --format jsonl"
        raise EmptyInput(cause, line=1, column=1)
    if text.start(1) == b"`" and text.start(3) == b"```":
        raise UnknownFormat("this looks like a Markdown code fence; remove it", line=1, column=1)
    if given:
        return given
    # Some programs write a table's header as "<TICKER>,<DATE>".
    if XML.claims(text) and not (named and named.is_table and re.match(_TAG_CELL, text.start(256))):
        return XML
    extension = _extension(name)
    # In a line of a log such as "[1] // retry", what looks like a comment is content.
    json = STRICT_JSON if extension in _PLAIN else JSON
    if JSON.claims(text, named):
        return json
    if named:
        return named
    if guess and extension not in _FOREIGN:
        for format in _formats_of_plain_file(text) if extension in _PLAIN else _formats():
            if format.resembles(text):
                return format
    if text.start(1) == b"[":  # and neither TOML nor Newick
        return json
    raise _unknown(text, extension)


def _formats() -> Iterator[Format]:
    return map(format_named, FORMATS)


def _formats_of_plain_file(text: DecodedText) -> Iterator[Format]:
    yield STRICT_JSON
    # A line of a log such as "retry(3) # timeout" parses as a term, and would lose its end.
    if not any(b"#" in chunk for chunk in text.look_ahead()):
        yield format_named("slp")


def _extension(name: str) -> str:
    stem, extension = os.path.splitext(name.lower())
    return os.path.splitext(stem)[1] if extension in PACKED_EXTENSIONS else extension


def _unknown(text: DecodedText, extension: str) -> UnknownFormat:
    if b"\0" in text.start(4096):
        return UnknownFormat("this is not XML, JSON or any other text, and not an archive")
    if extension in _FOREIGN:
        return UnknownFormat(
            f"fslp does not read {extension} files; convert this one to JSON or XML,"
            " or name its real format with --format"
        )
    return plain_text()


def plain_text() -> UnknownFormat:
    return UnknownFormat(
        "this looks like plain text, which fslp does not compare; if it has a format, name that"
        f" with --format ({', '.join(sorted(FORMATS))})"
    )
