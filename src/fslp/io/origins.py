"""Telling apart the things that a caller may pass as an input."""

import os


class Text:
    """The text of a document or grammar, where a plain string would be taken for a path."""

    def __init__(self, text: str, /) -> None:
        self._text = text


def name_of(origin: object) -> str:
    """Return what messages call an input."""
    if isinstance(origin, str | os.PathLike):
        name = "standard input" if origin == "-" else os.fsdecode(origin)
        return f"{name[:40]}..." if len(name) > 40 and is_content(origin) else name
    given = getattr(origin, "name", None)
    return given if isinstance(given, str) else f"<{type(origin).__name__}>"


def is_content(origin: str | os.PathLike[str]) -> bool:
    """Whether what was given as a path is far more likely a document."""
    path = os.fsdecode(origin)
    return "\0" in path or (path.lstrip().startswith(("<", "{", "[")) and not os.path.lexists(path))
