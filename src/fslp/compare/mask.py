"""Keeping the values that --mask selects out of messages.

The reports need no care. A masked node has a mark, and `as_written` in
src/native/compare/printing.hpp gives "(masked)" for its value. But text that was never parsed has
no marks, and any part of it may be a secret. So under --mask no error quotes such a text, and two
of them get no diff of their lines.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from fslp.errors import Error
from fslp.laws.laws import Laws

_HIDDEN = "the text is not valid here; --mask hides the reason, which may quote it"


@contextmanager
def unquoted_errors(laws: Laws) -> Iterator[None]:
    """Under --mask, an error at a place in a text keeps that place and loses its cause."""
    try:
        yield
    except Error as error:
        if laws.mask and error.line:
            raise Error(_HIDDEN, file=error.file, line=error.line, column=error.column) from None
        raise


def unparsed(content: bytes, laws: Laws) -> bytes | int:
    """Return what a report may show of a file that is not a tree: its bytes or its size."""
    return len(content) if laws.mask else content
