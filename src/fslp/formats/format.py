"""What the rest of fslp knows of a format."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, BinaryIO

from fslp.errors import Error

if TYPE_CHECKING:
    from fslp.io.text import DecodedText
    from fslp.native.stream import Reader, Sink

# Asked from time to time while an input is read. The reading ends when it returns true.
Stop = Callable[[], object]


class DataModel:
    """The kinds of node that a format's trees have. Formats of one model can be equal.

    The model decides the path dialect, and how a subtree is printed.
    """

    def __init__(self, name: str, *, uses_jsonpath: bool = False) -> None:
        self.name = name  # as messages call it
        self.uses_jsonpath = uses_jsonpath  # otherwise XPath


ELEMENTS = DataModel("XML")
VALUES = DataModel("JSON", uses_jsonpath=True)
GRAMMAR = DataModel("a grammar")


class Format:
    """One format: how it is recognised, and how its text becomes events.

    docs/internals/adding-a-format.md shows how to add one.
    """

    name: str  # as --format takes it
    model: DataModel
    extensions: tuple[str, ...] = ()
    may_be_empty = False
    dialect = ""  # the native reader that reads it and keeps its spelling, if there is one
    records: str | None = None  # the path of a dataset's records, unless the user gives one
    line_format: Format | None = None  # reads any run of lines, if each line holds one value
    drops_comments = False  # it has comments, but no law can make them count
    block_style = False  # reports lay out a subtree as block YAML
    is_table = False  # it is a sequence of rows, which all have the same columns
    separator = " "  # between the cells of a row, or the words of a line
    # From a node's path and line, gives what this format's users call its place.
    address: Callable[[str, int], str | None] | None = None
    has_options = False  # the user gave some after its name

    def __eq__(self, other: object) -> bool:
        """The strict and the lenient reading of a format have one name, and count as one."""
        return isinstance(other, Format) and other.name == self.name

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def is_grammar(self) -> bool:
        """Whether the text is a grammar, which is parsed into a `Forest` and gives no events."""
        return self.model is GRAMMAR

    @property
    def archivable(self) -> bool:
        """Whether an archive can give back every byte of such a text."""
        return bool(self.dialect) or self.is_grammar

    def resembles(self, text: DecodedText) -> bool:
        """Tell whether a text whose name says nothing is most likely of this format."""
        return False

    @property
    def full_name(self) -> str:
        """The name with all options, under which another reading does what this one does."""
        return self.name

    def with_options(self, options: list[str]) -> Format:
        """Return the format that a name such as `csv:header=none:trim` stands for."""
        raise Error(f"the format {self.name} has no options")

    def fitted(self, text: DecodedText, file: str) -> Format:
        """Return this format with all that it leaves open settled by the start of a text."""
        return self

    def reader(self, sink: Sink) -> Reader:
        """Return a reader that is fed UTF-8 text, and sends its events to `sink`."""
        from fslp.native.stream import Reader

        return Reader(self.dialect, sink)

    def feed(self, chunks: Iterable[bytes], sink: Sink) -> Iterator[None]:
        """Send the events of a UTF-8 text to `sink`, and yield after each part of them."""
        yield from feed_reader(self.reader(sink), chunks)

    def read(self, chunks: Iterable[bytes], sink: Sink, stop: Stop | None = None) -> bool:
        """Send the events of a UTF-8 text to `sink`. Return False if `stop` ended that early."""
        return run_until(stop, self.feed(chunks, sink))

    def accepts(self, chunks: Iterable[bytes]) -> bool:
        """Tell whether a whole UTF-8 text is well-formed."""
        from fslp.native.stream import NullSink

        try:
            return self.read(chunks, NullSink())
        except Error:
            return False

    def display(self, value: str) -> str:
        """Return a value, given as tagged JSON, the way that this format's users write it."""
        return value


class BinaryFormat(Format):
    """A format that is not text, and is read from a file that can seek."""

    model = VALUES
    records = "$"

    def fitted(self, text: DecodedText, file: str) -> Format:
        raise Error(f"this does not start as {self.name} files do")

    def feed_file(self, file: BinaryIO, sink: Sink) -> Iterator[None]:
        """Send the events of a file to `sink`, and yield after each part of them."""
        raise NotImplementedError


def feed_reader(reader: Reader, chunks: Iterable[bytes]) -> Iterator[None]:
    for chunk in chunks:
        reader.feed(chunk)
        yield
    reader.finish()


def run_until(stop: Stop | None, steps: Iterable[None]) -> bool:
    """Take all steps, and return True, unless `stop` returns true after one of them."""
    return not any(stop and stop() for _ in steps)
