"""Finding a node in the text of its document."""

from fslp.document.inputs import open_input
from fslp.errors import blame
from fslp.native import stream


def line_of(origin: object, preorder: int, *, encoding: str | None = None) -> int | None:
    """Return the line on which a node starts, by reading the document up to it.

    Nodes count from 0, with attributes, namespace declarations and white space.
    """
    with open_input(origin, encoding=encoding) as source, blame(source.name):
        return stream.line_of(source.format.dialect, source.chunks(), preorder)
