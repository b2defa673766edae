"""The kinds of node. The numbers are those of `Kind` in src/native/core/events.hpp."""

ELEMENT = 0
ATTRIBUTE = 1
NAMESPACE = 2
TEXT = 3
COMMENT = 4
INSTRUCTION = 5
OBJECT = 6
ARRAY = 7
STRING = 8
NUMBER = 9
TRUE = 10
FALSE = 11
NULL = 12

XML_NAMESPACE = "http://www.w3.org/XML/1998/namespace"  # that of the prefix "xml"


def is_value(kind: int) -> bool:
    """Tell whether nodes of this kind belong to JSON's data model. The others are XML's."""
    return OBJECT <= kind <= NULL
