"""Writing the steps of a path, so that the parsers read them back."""


def member_step(name: str) -> str:
    r"""Return the JSONPath segment that selects the member with this name.

    >>> member_step("price"), member_step("it's\n")
    ('.price', "['it\\'s\\u000a']")
    """
    if name.isascii() and name.isidentifier():
        return f".{name}"
    escaped = name.replace("\\", "\\\\").replace("'", "\\'")
    return "['" + "".join(map(_visible, escaped)) + "']"


def _visible(char: str) -> str:
    if char.isprintable():
        return char
    units = char.encode("utf-16-be", "surrogatepass").hex(" ", 2)
    return "".join(f"\\u{unit}" for unit in units.split())
