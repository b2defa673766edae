"""Python values as a format, and the base of the formats that are parsed into them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from fslp.formats.format import VALUES, Format
from fslp.formats.json import Json
from fslp.io.decoding import checked_utf8

if TYPE_CHECKING:
    from fslp.native.stream import Sink


class ParsedFormat(Format):
    """A format that Python code parses into one value."""

    model = VALUES
    records = "$"

    def parse(self, text: str) -> object:
        """Return the value of a text, or raise `Error` with the place of its first fault."""
        raise NotImplementedError

    def parse_with_lines(self, text: str) -> tuple[object, Iterable[int]]:
        """Return the value, and the lines of its nodes in preorder if the format knows them."""
        return self.parse(text), ()

    def feed(self, chunks: Iterable[bytes], sink: Sink) -> Iterator[None]:
        from fslp.native.parsers import with_lines

        value, lines = self.parse_with_lines(b"".join(checked_utf8(chunks)).decode())
        send_value(value, with_lines(sink, list(lines)))
        yield from ()


class PythonValues(Json):
    """What a Python value is read as. It counts as JSON, which is how it is compressed."""

    def display(self, value: str) -> str:
        from fslp.formats.tags import to_source

        return to_source(value)


PYTHON = PythonValues()


def send_value(value: object, sink: Sink, *, wildcards: bool = False) -> bool:
    """Send the events of a value to `sink`, and return whether it holds a wildcard."""
    from fslp.native.values import walk

    describers: dict[type, Any] = {}
    has_wildcards = False

    def describe(node: object) -> object:
        """Return the description of a value that is not JSON's, or why it has none."""
        cls = type(node)
        try:
            if cls not in describers:
                describers[cls] = find_describer(cls)
            return describers[cls](node)
        except TypeError as error:
            return str(error)

    def find_describer(cls: type) -> object:
        nonlocal has_wildcards
        from fslp.formats.python_matchers import wildcard_describer
        from fslp.formats.python_types import describer

        if not (found := wildcard_describer(cls)):
            return describer(cls)
        if not wildcards:
            raise TypeError(
                "mock.ANY, pytest.approx and matchers have a meaning only in a comparison"
            )
        has_wildcards = True
        return found

    walk(value, sink, describe)
    return has_wildcards
