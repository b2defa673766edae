"""Keeping users' text harmless when it is written to a terminal."""


def printable(text: str) -> str:
    r"""Return `text` with control and other invisible characters spelled as escapes.

    >>> printable("a\x1b[2J\n")
    'a\\x1b[2J\\n'
    """
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
