"""The table of nodes of a raw file or an archive."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fslp.formats.labels import Label
from fslp.native.query import Table

if TYPE_CHECKING:
    from fslp.document.document import Document
    from fslp.document.inputs import Input


def table_of_text(source: Input, *, with_values: bool) -> Table:
    table = Table()
    table.read(source.format.dialect, source.chunks(), with_values)
    return table


def table_of_archive(document: Document) -> Table:
    """Expand the shape. A block's column is decoded when one of its values is first read."""
    table = Table()
    blocks = list(document._blocks())
    numbers = {"": 0}  # the top
    keyed = []
    table.reserve(sum(block.event_count for block in blocks))
    for block in blocks:
        for text in block.labels:
            if text not in numbers:
                label = Label.parse(text)
                numbers[text] = table.add_label(label.kind, label.name, label.prefix, label.space)
                if label.keyed:
                    keyed.append(numbers[text])
        table.add_block(block.events(), [numbers[text] for text in block.labels])
    texts = list(numbers)

    def fetch(index: int, labels: list[int], parents: list[int], keys: bool) -> object:
        read = blocks[index].keys if keys else blocks[index].values
        return read({texts[label] for label in labels}, {texts[label] for label in parents} or None)

    table.finish(fetch, keyed)
    return table
