"""The `Document` of an input that an archive cannot hold: YAML, TOML, Newick and typed values."""

from __future__ import annotations

from fslp.document.document import Document
from fslp.formats.format import Format


class RecordedDocument(Document):
    """Keeps the events of its input, with their tags and lines, for all that takes an input.

    The shape and the cursor are those of the same data as plain JSON.
    """

    _recorded: tuple[bytes, Format]  # what `open_input` reads in place of the archive

    @classmethod
    def of(cls, archive: bytes, name: str, events: bytes, format: Format) -> Document:
        document = cls._from_archive(archive, name)
        assert isinstance(document, cls)
        document._format, document._recorded = format.name, (events, format)
        return document

    def __reduce__(self) -> tuple[object, ...]:
        return self.of, (self._archive, self._name, *self._recorded)
