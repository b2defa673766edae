"""Spelling values as XML."""

# In a value from the reader, this stands for the "&" of a reference that could not be resolved.
UNRESOLVED = "\uffff"

_TEXT = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;", UNRESOLVED: "&"}
_TEXT_TABLE = str.maketrans(_TEXT)
_ATTRIBUTE_TABLE = str.maketrans(_TEXT | {'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})


def escape_text(value: str) -> str:
    return value.translate(_TEXT_TABLE)


def escape_attribute(value: str) -> str:
    """Return `value` as it is written between double quotes."""
    return value.translate(_ATTRIBUTE_TABLE)
