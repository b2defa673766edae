"""One forest from the shapes of an archive's blocks."""

from collections.abc import Iterable, Sequence

from fslp.compressors.columns import from_columns
from fslp.grammar.forest import Forest
from fslp.native import shape


def stitch(blocks: Iterable[tuple[bytes, Sequence[str]]], *, max_events: int) -> Forest:
    """Join blocks, each given as its coded shape and the label for each of its label numbers.

    The cost is linear in the rules and in the nodes that span blocks. Raises `Error` if a shape is
    damaged, has more than `max_events` events, or does not fit its neighbours.
    """
    numbers: dict[str, int] = {}
    stitcher = shape.Stitcher()
    for coded, labels in blocks:
        renamed = [numbers.setdefault(label, len(numbers)) for label in labels]
        stitcher.append(coded, renamed, max_events)
    return from_columns(stitcher.finish(), numbers)
