"""CSV and TSV. The header is the opener of the rows, and each separator leads a cell."""

from __future__ import annotations

import re
from array import array
from functools import cached_property

from fslp.formats.csv import Csv
from fslp.kinds import OBJECT, STRING
from fslp.merging.sources import Source
from fslp.merging.syntax.json import span_finder
from fslp.merging.syntax.layout import Style
from fslp.merging.syntax.nodes import TOP, Block, Node, Syntax
from fslp.native.stream import NullSink

_ROWS = Style("rows", is_lined=True)
_CELLS = Style("cells", is_rigid=True)


class Table:
    """Where the rows and the cells of a well-formed table stand."""

    def __init__(self, source: Source) -> None:
        assert isinstance(source.format, Csv)
        self.source, self.format = source, source.format
        options = self.format.options
        reader = self.format.reader(NullSink())
        for chunk in source.chunks():
            reader.feed(chunk)
            if reader.rows:
                break
        else:
            reader.finish()
        self.columns, self.body = list(reader.header), reader.bytes_above
        self.separator = options.separator.encode() or b","
        quoted = rb'(?:%s"(?:[^"]++|"")*")?' % (b" *" * options.trim) if options.quote else b""
        self._cell = re.compile(rb"%s[^%s]*+" % (quoted, re.escape(self.separator)))

    def rows(self, start: int) -> list[array[int]]:
        """Return the starts and the ends of the rows from an offset on. Blank lines are none."""
        options = self.format.options
        finder = span_finder(self.source)
        found = finder.table_rows(start, self.separator.decode(), options.quote, options.trim)
        return [array("Q", column) for column in found[:2]]

    def cells(self, row: bytes) -> list[re.Match[bytes]]:
        cells, at = [], 0
        while at <= len(row) and (cell := self._cell.match(row, at)):
            cells.append(cell)
            at = cell.end() + 1
        return cells

    def value(self, cell: bytes) -> str:
        options = self.format.options
        cell = cell.strip(b" ") if options.trim else cell
        is_quoted = options.quote and cell.startswith(b'"')
        return (cell[1:-1].replace(b'""', b'"') if is_quoted else cell).decode()


class CsvSyntax(Syntax):
    @cached_property
    def _table(self) -> Table:
        return Table(self.source)

    def blocks(self, node: Node) -> list[Block]:
        table = self._table
        refs, digests = self.columns(node.ref)
        if node.kind == TOP:
            columns = [*table.rows(table.body), refs, digests]
            bounds = 0, table.body, node.end, node.end
            return [Block(node, _ROWS, bounds, columns=columns)] * (len(columns[0]) == len(refs))
        nodes = []
        cells = table.cells(self.source.read(node.value, node.end))
        if len(cells) > len(refs):  # a separator at the end of each line makes a nameless column
            cells = [cell for cell, name in zip(cells, table.columns, strict=False) if name]
        for cell, ref, digest in zip(cells, refs, digests, strict=False):
            start, end = (node.value + offset for offset in cell.span())
            nodes.append(child := Node(self, STRING, start, start, end))
            child.ref, child.digest, child.name = ref, digest, (self.tape.node(ref).name or "",)
        bounds = node.value, node.value, node.end, node.end
        return [Block(node, _CELLS, bounds, nodes, by_name=True)] * (len(cells) == len(refs))

    def child(self, block: Block, start: int, end: int) -> Node:
        return Node(self, OBJECT, start, start, end)
