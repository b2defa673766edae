"""The elements that XPath's `id()` finds."""

from array import array
from contextlib import suppress
from pyexpat import ExpatError, ParserCreate

from fslp.native.query import Table
from fslp.paths.steps import ATTRIBUTES, CHILD, DESCENDANT, ELEMENTS
from fslp.queries.xpath.functions import NAMES


def elements_by_id(table: Table, prolog: bytes) -> dict[str, int]:
    """Return the first element with each ID.

    An ID is the value of `xml:id`, or of an attribute that the internal subset declares as one.
    """
    declared = _id_attributes(prolog)
    elements = table.step(array("I", [0]), DESCENDANT, ELEMENTS).nodes()
    name_of = NAMES["name"]
    found: dict[str, int] = {}
    for attribute in table.step(elements, CHILD, ATTRIBUTES).nodes():
        name, element = name_of(table.label(attribute)), table.parent(attribute)
        if name == "xml:id" or (name_of(table.label(element)), name) in declared:
            found.setdefault(table.value(attribute).strip(" "), element)
    return found


def _id_attributes(prolog: bytes) -> set[tuple[str, str]]:
    """Return the names of the element and the attribute in each declaration of an ID."""
    types: dict[tuple[str, str], str] = {}

    def declare(element: str, attribute: str, declared_type: str, *_: object) -> None:
        types.setdefault((element, attribute), declared_type)

    parser = ParserCreate("utf-8")
    parser.AttlistDeclHandler = declare
    # The reader has judged the prolog, and accepts more than expat, such as a leading blank line.
    with suppress(ExpatError):
        parser.Parse(prolog.lstrip() + b" ", False)
    return {names for names, declared_type in types.items() if declared_type == "ID"}
