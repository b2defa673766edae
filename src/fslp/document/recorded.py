"""The `Document` of an input that an archive cannot hold: YAML, TOML, Newick and typed values."""

from __future__ import annotations

from fslp.document.document import Document
from fslp.document.inputs import Input, RecordedInput
from fslp.formats.format import Format


class RecordedDocument(Document):
    """Keeps the events of its input, with their tags and lines, for all that takes an input.

    The shape and the cursor are those of the same data as plain JSON.
    """

    _events: bytes
    _source_format: Format

    @classmethod
    def of(cls, archive: bytes, name: str, format: Format, events: bytes) -> Document:
        document = cls._from_archive(archive, name)
        assert isinstance(document, cls)
        document._format, document._source_format, document._events = format.name, format, events
        return document

    def __reduce__(self) -> tuple[object, ...]:
        return self.of, (self._archive, self._name, self._source_format, self._events)

    def _open(self, name: str) -> Input:
        return RecordedInput(self._events, self._source_format, name)
