"""Telling apart the things that a caller may pass as an input."""

import os


class Text:
    """The text of a document or grammar, where a plain string would be taken for a path.

    Parameters
    ----------
    text : str
        The content. Its format is found as for a pipe, unless `format` is given with it.

    Examples
    --------
    >>> import fslp
    >>> fslp.equal(fslp.Text('{"a": [1.0]}'), {"a": [1]})
    True
    """

    def __init__(self, text: str, /) -> None:
        self._text = text


def is_file(origin: object) -> bool:
    """Tell an open file from a value that merely has a field named `read`."""
    return callable(getattr(origin, "read", None))


def is_document(origin: object) -> bool:
    """Tell whether `origin` is a `Document`, without importing that class."""
    return hasattr(type(origin), "_archive_file")


def name_of(origin: object) -> str:
    """Return what messages call an input."""
    if isinstance(origin, str | os.PathLike):
        name = "standard input" if origin == "-" else os.fsdecode(origin)
        return f"{name[:40]}..." if len(name) > 40 and is_content(origin) else name
    given = getattr(origin, "name", None) if is_file(origin) or is_document(origin) else None
    return given if isinstance(given, str) else f"<{type(origin).__name__}>"


def is_content(origin: str | os.PathLike[str]) -> bool:
    """Whether what was given as a path is far more likely a document."""
    path = os.fsdecode(origin)
    return "\0" in path or (path.lstrip().startswith(("<", "{", "[")) and not os.path.lexists(path))
