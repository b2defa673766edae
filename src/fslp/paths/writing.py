"""Writing the steps of a path, so that the parsers read them back."""


def quoted(label: str) -> str:
    """Return the path that selects exactly this label, at any depth."""
    import json

    return json.dumps(label, ensure_ascii=not label.isprintable())


def wildcard_warning(path: str) -> str:
    """Return what to say of a path with a wildcard, if the input has that very text as a label."""
    every = "; for every node, write //*" * (path == "*")
    return f"is a wildcard, but also a label here; for that label, write '{quoted(path)}'{every}"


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
