"""What a DTD asks of a document's values. Only the columns that it constrains are decoded."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Set
from typing import NamedTuple

from fslp.document.block import Block
from fslp.document.document import Document
from fslp.document.labels import TEXT
from fslp.document.markup import UNRESOLVED
from fslp.schema.dtd import FIXED, Attribute, Dtd, quoted


class Column(NamedTuple):
    """The nodes that have one of these labels, and a parent with one of these."""

    labels: frozenset[str]
    parents: frozenset[str]


class ValueFault(NamedTuple):
    column: Column
    number: int  # among the column's values
    cause: str
    is_trouble: bool = False  # the value is unknown, and not wrong


class Values:
    """The checks of one document. `names` gives the automaton's label for each of the shape's."""

    def __init__(self, document: Document, dtd: Dtd, names: Mapping[str, str]) -> None:
        self._document, self._dtd = document, dtd
        self._labels: dict[str, set[str]] = {}
        for label, name in names.items():
            self._labels.setdefault(name, set()).add(label)

    def unresolved(self) -> Iterator[ValueFault]:
        """References to entities that the reader did not know."""
        column = Column(
            self._labels_of({name for name in self._labels if name == TEXT or name[0] == "@"}),
            self._labels_of({name for name in self._labels if name[0] not in "@#"}),
        )
        if not any(block.unresolved for block in self._document._blocks()):
            return
        for number, value in self._numbered(column):
            if reference := re.search(f"{UNRESOLVED}([^;]*);", value.decode()):
                is_external = reference[1] in self._dtd.entities
                cause = (
                    "is in another file, which fslp does not open"
                    if is_external
                    else "is not declared"
                )
                yield ValueFault(
                    column, number, f"the entity &{reference[1]}; {cause}", is_external
                )

    def stray_text(self) -> Iterator[ValueFault]:
        """Text among elements that is more than white space from references."""
        elements = self._dtd.elements
        parents = {name for name, element in elements.items() if element.holds_only_elements}
        column = Column(frozenset({TEXT}), self._labels_of(parents))
        pairs = zip(self._numbered(column), self._numbered(column, raw=True), strict=True)
        for (number, value), (_, raw) in pairs:
            if value.strip(b" \t\r\n") or b"<![CDATA[" in raw:
                yield ValueFault(column, number, "found text; expected only elements here")

    def attributes(self) -> Iterator[ValueFault]:
        """Values that their type or #FIXED rules out, repeated IDs, and IDREFs to nothing."""
        columns = self._attribute_columns()
        ids: set[str] = set()
        awaited: dict[str, tuple[Column, int]] = {}  # the first reference to each ID not yet seen
        passed = Counter[Column]()
        for block in self._document._blocks() if columns else ():
            for column, attribute in columns:
                values = [bytes(value) for value in block.values(*column)]
                for index, value in self._worth_checking(values, attribute, block, column):
                    number, normal = passed[column] + index, attribute.normal(value)
                    expected = self._dtd.expectation(attribute, normal)
                    if attribute.type == "ID" and not expected:
                        expected = "an ID that no other element has" if normal in ids else None
                        ids.add(normal)
                        awaited.pop(normal, None)
                    elif attribute.type.startswith("IDREF"):
                        for token in attribute.tokens(normal):
                            if token not in ids:
                                awaited.setdefault(token, (column, number))
                    if expected:
                        yield ValueFault(
                            column, number, f"found {quoted(value)}; expected {expected}"
                        )
                passed[column] += len(values)
        for token, (column, number) in awaited.items():
            yield ValueFault(
                column, number, f"found {quoted(token)}; expected the ID of an element"
            )

    def _worth_checking(
        self, values: list[bytes], attribute: Attribute, block: Block, column: Column
    ) -> Iterator[tuple[int, str]]:
        """The index and text of each ID, and of the first of each other value."""
        numbered = list(enumerate(values))
        if attribute.type.startswith("IDREF") and attribute.default:
            # As in xmllint, a default need not refer to anything.
            raws, default = block.values(*column, raw=True), attribute.default.encode()
            numbered = [
                (index, value) for index, value in numbered if raws[index] or value != default
            ]
        seen = set()
        for index, value in numbered:
            if value not in seen:
                yield index, value.decode()
                if attribute.type != "ID":
                    seen.add(value)

    def _attribute_columns(self) -> list[tuple[Column, Attribute]]:
        """Each constrained attribute, once for all the elements that declare it alike."""
        alike: dict[object, tuple[str, Attribute, set[str]]] = {}
        for element, attributes in self._dtd.attributes.items():
            for name, attribute in attributes.items() if element in self._labels else ():
                is_fixed = attribute.mode == FIXED
                if f"@{name}" in self._labels and (attribute.type != "CDATA" or is_fixed):
                    key = (
                        name,
                        attribute.type,
                        is_fixed,
                        attribute.default,
                    )
                    _, _, elements = alike.setdefault(
                        (*key, *attribute.choices), (name, attribute, set())
                    )
                    elements.add(element)
        return [
            (Column(self._labels_of({f"@{name}"}), self._labels_of(elements)), attribute)
            for name, attribute, elements in alike.values()
        ]

    def _labels_of(self, names: Set[str]) -> frozenset[str]:
        return frozenset(label for name in names for label in self._labels.get(name, ()))

    def _numbered(self, column: Column, *, raw: bool = False) -> Iterator[tuple[int, bytes]]:
        blocks = self._document._values(*column, raw=raw)
        return enumerate(value for values in blocks for value in values)
