"""One forest from the shapes of an archive's blocks."""

from collections.abc import Iterable, Sequence

from fslp.compressors.columns import from_columns
from fslp.grammar.forest import Forest
from fslp.native import shape

_Blocks = Iterable[tuple[bytes, Sequence[str]]]


def stitch(blocks: _Blocks, *, max_events: int) -> Forest:
    """Join blocks, each given as its coded shape and the label for each of its label numbers.

    The cost is linear in the rules and in the nodes that span blocks. Raises `Error` if a shape is
    damaged, has more than `max_events` events, or does not fit its neighbours.
    """
    stitcher, labels = _stitched(blocks, max_events)
    return from_columns(stitcher.finish(), labels)


def measure(blocks: _Blocks, *, max_events: int) -> dict[str, int]:
    """The sizes of the forest that `stitch` gives, with no Python object for each rule."""
    stitcher, labels = _stitched(blocks, max_events)
    nodes, height, rules = stitcher.measure()
    return {"nodes": nodes, "height": height, "rules": rules, "labels": len(labels)}


def _stitched(blocks: _Blocks, max_events: int) -> tuple[shape.Stitcher, list[str]]:
    numbers: dict[str, int] = {}
    stitcher = shape.Stitcher()
    for coded, labels in blocks:
        renamed = [numbers.setdefault(label, len(numbers)) for label in labels]
        stitcher.append(coded, renamed, max_events)
    return stitcher, list(numbers)
