"""A document in memory, held as a shape, values and a spelling."""

from __future__ import annotations

from collections.abc import Container, Iterator
from functools import cached_property
from io import BytesIO
from typing import TYPE_CHECKING

from fslp.archive.read.block import MOST_EVENTS, Block, Values, prolog_of
from fslp.archive.read.reader import ArchiveReader
from fslp.errors import blame

if TYPE_CHECKING:
    from fslp.document.cursor import DocumentCursor
    from fslp.grammar.forest import Forest


class Document:
    """A document in compressed form. `fslp.load` makes one.

    Whatever takes an input takes a `Document`. It never changes, and can be pickled and shared
    between threads.

    Examples
    --------
    >>> import fslp
    >>> document = fslp.load(b'{"tags": ["a", "b"]}')
    >>> document.format, document.shape.nodes
    ('json', 4)
    >>> fslp.equal(document, {"tags": ["b", "a"]}, ignore_order=True)
    True
    """

    def __init__(self) -> None:
        raise TypeError("use fslp.load to make a Document")

    _archive: bytes
    _format: str
    _name: str
    _size: int  # of the original
    _only_block: Block | None

    @classmethod
    def _from_archive(cls, archive: bytes, name: str) -> Document:
        document = cls.__new__(cls)
        document._archive, document._name = archive, name
        with blame(name):
            reader = ArchiveReader(BytesIO(archive))
            # Every checksum is verified now, also for those who will stop reading early.
            for index, part in enumerate(reader.parts()):
                document._only_block = part if not index and isinstance(part, Block) else None
        document._format, document._size = reader.format.name, reader.size
        return document

    def __repr__(self) -> str:
        return f"<fslp.Document {self._name!r}: {self._format}, {self._size} bytes>"

    def __reduce__(self) -> tuple[object, ...]:
        return Document._from_archive, (self._archive, self._name)

    @property
    def name(self) -> str:
        """What messages call the document: usually the path that it was loaded from.

        Examples
        --------
        >>> import fslp
        >>> fslp.load(b"[1]").name
        '<bytes>'
        """
        return self._name

    @property
    def format(self) -> str:
        """The name of its format, such as "xml", "json", "jsonl", "yaml", "toml" or "newick".

        Examples
        --------
        >>> import fslp
        >>> fslp.load(b"<a/>").format
        'xml'
        """
        return self._format

    @cached_property
    def shape(self) -> Forest:
        """The tree of names and kinds, without values, as a `Forest`.

        Notes
        -----
        The first use takes time linear in the grammars of the document's blocks.

        Examples
        --------
        >>> import fslp
        >>> fslp.load(b"<a><b/><b/></a>").shape.to_term()
        'a(b b)'
        """
        from fslp.compressors.blocks import stitch

        with blame(self._name):
            shapes = ((block.shape, block.labels) for block in self._blocks())
            return stitch(shapes, max_events=MOST_EVENTS)

    def cursor(self) -> DocumentCursor:
        """Return a cursor on the root element, or on the first JSON value.

        Returns
        -------
        DocumentCursor
            It moves like a `Forest`'s cursor, and also gives names and values.

        Notes
        -----
        This takes time linear in the grammar, so keep a cursor and `seek` from it.

        Examples
        --------
        >>> import fslp
        >>> fslp.load(b'{"a": [1, 2]}').cursor().child(0).child(-1).value
        2
        """
        from fslp.document.cursor import DocumentCursor
        from fslp.document.lookup import Lookup

        return DocumentCursor(self.shape, Lookup(self._name, self._blocks))

    def _archive_file(self) -> BytesIO:
        return BytesIO(self._archive)

    def _blocks(self) -> Iterator[Block]:
        """Return the blocks. Each is freed when the caller drops it, unless it is the only one."""
        if self._only_block:
            return iter([self._only_block])
        return ArchiveReader(self._archive_file()).blocks()

    def _values(
        self, labels: Container[str], parents: Container[str] | None = None, *, raw: bool = False
    ) -> Iterator[Values]:
        """Yield `Block.values` of each block."""
        with blame(self._name):
            for block in self._blocks():
                yield block.values(labels, parents, raw=raw)

    def _text(self) -> Iterator[bytes]:
        """Yield the whole text, as UTF-8."""
        with blame(self._name):
            for _, text in ArchiveReader(self._archive_file()).pieces():
                yield text

    def _prolog(self) -> bytes:
        """The UTF-8 of an XML document before the start tag of its root."""
        with blame(self._name):
            return prolog_of(self._blocks())
