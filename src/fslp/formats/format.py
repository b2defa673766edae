"""What the rest of fslp knows of a format."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fslp.native.stream import Sink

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
    """One format: how it is recognised, and how its text becomes events."""

    name: str  # as --format takes it
    model: DataModel
    extensions: tuple[str, ...] = ()
    may_be_empty = False
    dialect = ""  # the native reader that reads it, if one does

    @property
    def is_grammar(self) -> bool:
        """Whether the text is a grammar, which is parsed into a `Forest` and gives no events."""
        return self.model is GRAMMAR

    def claims(self, start: bytes, extension: str) -> bool:
        """Tell whether a text that starts like this is of this format, whatever its name says."""
        return False

    def read(self, chunks: Iterable[bytes], sink: Sink, stop: Stop | None = None) -> bool:
        """Send the events of a UTF-8 text to `sink`. Return False if `stop` ended that early."""
        from fslp.native.stream import Reader

        reader = Reader(self.dialect, sink)
        for chunk in chunks:
            reader.feed(chunk)
            if stop and stop():
                return False
        reader.finish()
        return True
