"""Any input as one of the two objects."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fslp.document.inputs import (
    ArchiveInput,
    Input,
    PackedInput,
    RecordedInput,
    ValueInput,
    is_forest,
    open_input,
)
from fslp.errors import blame
from fslp.io.bases import entry_point

if TYPE_CHECKING:
    from fslp.document.document import Document
    from fslp.grammar.forest import Forest


@entry_point()
def load(
    origin: object,
    /,
    *,
    format: str | None = None,
    encoding: str | None = None,
    base: object = None,
    strict: bool = False,
) -> Document | Forest:
    """Read an input once, to compare, query or walk it many times.

    Parameters
    ----------
    origin : path, Text, bytes, binary file or Python value
        The input. A `Document` or a `Forest` is given back as it is.
    format : str, optional
        A name that ``--format`` takes. By default the input's name and content decide.
    encoding : str, optional
        The encoding of a text that does not declare its own. The default is UTF-8.
    base : path, bytes, binary file, Document, or a list of these, optional
        Files or folders among which the base of a delta is looked for. The result stands alone.
    strict : bool, optional
        Raise every warning as an `Error`, such as that of a repeated key in YAML.

    Returns
    -------
    Document or Forest
        A `Forest` for a grammar or a term, and a `Document` for anything else.

    Raises
    ------
    Error
        If the input cannot be read or is malformed.

    Notes
    -----
    The time is linear in the size of the input. An archive stays compressed, and takes about its
    own size in memory. For YAML, TOML, Newick and Python values, the shape and the cursor show the
    data as plain JSON, without tags; comparisons and queries see the tags.

    Examples
    --------
    >>> import fslp
    >>> document = fslp.load(fslp.Text("name: fslp\\ntags: [xml, json]"))
    >>> document.format, document.cursor().to_python()
    ('yaml', {'name': 'fslp', 'tags': ['xml', 'json']})
    """
    from fslp.document.document import Document

    if isinstance(origin, Document) or is_forest(origin):
        return origin
    with open_input(origin, format=format, encoding=encoding) as source:
        return grammar_of(source) if source.format.is_grammar else document_of(source)


def grammar_of(source: Input) -> Forest:
    """Read an open source whose format is "slp". Only an archive may hold a context."""
    from fslp.grammar.forest import forest_of
    from fslp.grammar.text.parsing import parse

    with blame(source.name):
        text = b"".join(source.chunks())
        is_stored = isinstance(source, PackedInput)
        return forest_of(parse(text, allow_hole=is_stored, limited=not is_stored))


def document_of(source: Input) -> Document:
    """Read an open source of any other format."""
    from fslp.document.document import Document

    if isinstance(source, ArchiveInput):
        with blame(source.name):
            return Document._from_archive(source.archive.whole(), source.name)
    if source.format.archivable and not isinstance(source, ValueInput | RecordedInput):
        return Document._from_archive(_archive_of(source), source.name)
    return _recorded_document(source)


def _recorded_document(source: Input) -> Document:
    from fslp.document.document import Document
    from fslp.document.recorded import RecordedDocument
    from fslp.native.values import JsonWriter, Recorder, play

    recorder, writer = Recorder(), JsonWriter()
    source.read_into(recorder)
    events = recorder.recording
    play(events, writer)
    text = writer.text.removesuffix(b"\n")
    with open_input(text, format="json" if text else "jsonl", name=source.name) as plain:
        archive = _archive_of(plain)
    if source.format.archivable and not writer.lost_types:
        return Document._from_archive(archive, source.name)
    return RecordedDocument.of(archive, source.name, events, source.format)


def _archive_of(source: Input) -> bytes:
    from fslp.archive.write import efforts
    from fslp.archive.write.writer import write_archive

    frames: list[bytes] = []
    write_archive(source, frames.append, efforts.NONE)
    return b"".join(frames)
