"""What a DTD asks of a document's values. Only the columns that it constrains are decoded."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Set
from typing import NamedTuple

from fslp.archive.read.block import Block
from fslp.document.document import Document
from fslp.formats.labels import TEXT
from fslp.formats.markup import UNRESOLVED
from fslp.schema.dtd import FIXED, Attribute, Dtd, quoted


class Column(NamedTuple):
    """The nodes that have one of these labels, and a parent with one of these."""

    labels: frozenset[str]
    parents: frozenset[str]


class ValueFault(NamedTuple):
    column: Column
    number: int  # among the column's values
    cause: str
    is_unknown: bool = False  # The value is in another file, so there is no verdict.


class Values:
    """The checks of one document. `names` gives the automaton's label for each of the shape's."""

    def __init__(self, document: Document, dtd: Dtd, names: Mapping[str, str]) -> None:
        self._document, self._dtd = document, dtd
        self._labels: dict[str, set[str]] = {}
        for label, name in names.items():
            self._labels.setdefault(name, set()).add(label)

    def unresolved(self) -> Iterator[ValueFault]:
        """References to entities that the reader did not know."""
        if not any(block.unresolved for block in self._document._blocks()):
            return
        holders = {name for name in self._labels if name == TEXT or name[0] == "@"}
        column = Column(self._labels_of(holders), self._labels_of(self._labels.keys()))
        for number, value in self._numbered(column):
            if reference := re.search(f"{UNRESOLVED}([^;]*);", value.decode()):
                entity = f"the entity &{reference[1]};"
                if reference[1] in self._dtd.entities:
                    cause = f"{entity} is in another file, which fslp does not open"
                    yield ValueFault(column, number, cause, is_unknown=True)
                else:
                    yield ValueFault(column, number, f"{entity} is not declared")

    def attributes(self) -> Iterator[ValueFault]:
        """Values that their type or #FIXED rules out, repeated IDs, and IDREFs to nothing."""
        columns = self._attribute_columns()
        ids: set[str] = set()
        awaited: dict[str, tuple[Column, int]] = {}  # the first reference to each ID not yet seen
        passed = Counter[Column]()
        for block in self._document._blocks() if columns else ():
            for column, attribute in columns:
                values, first = list(map(bytes.decode, block.values(*column))), passed[column]
                passed[column] += len(values)
                for value in dict.fromkeys(values):
                    if expected := self._dtd.expectation(attribute, attribute.normal(value)):
                        yield _unexpected(column, first + values.index(value), value, expected)
                if attribute.type == "ID":
                    for number, name in enumerate(map(attribute.normal, values), first):
                        if name in ids:
                            yield _unexpected(column, number, name, "an ID that is not yet taken")
                        ids.add(name)
                        awaited.pop(name, None)
                elif attribute.type.startswith("IDREF"):
                    for index, name in _references(values, attribute, block, column):
                        if name not in ids:
                            awaited.setdefault(name, (column, first + index))
        for name, (column, number) in awaited.items():
            yield _unexpected(column, number, name, "the ID of an element")

    def _attribute_columns(self) -> list[tuple[Column, Attribute]]:
        """Each constrained attribute, once for all the elements that declare it alike."""
        alike: dict[object, tuple[str, Attribute, set[str]]] = {}
        for element, attributes in self._dtd.attributes.items():
            for name, attribute in attributes.items() if element in self._labels else ():
                is_fixed = attribute.mode == FIXED
                if f"@{name}" in self._labels and (attribute.type != "CDATA" or is_fixed):
                    key = name, attribute.type, is_fixed, attribute.default, *attribute.choices
                    _, _, elements = alike.setdefault(key, (name, attribute, set()))
                    elements.add(element)
        return [
            (Column(self._labels_of({f"@{name}"}), self._labels_of(elements)), attribute)
            for name, attribute, elements in alike.values()
        ]

    def _labels_of(self, names: Set[str]) -> frozenset[str]:
        return frozenset(label for name in names for label in self._labels.get(name, ()))

    def _numbered(self, column: Column) -> Iterator[tuple[int, bytes]]:
        blocks = self._document._values(*column)
        return enumerate(value for values in blocks for value in values)


def _references(
    values: list[str], attribute: Attribute, block: Block, column: Column
) -> Iterator[tuple[int, str]]:
    """Yield the index of each value with each ID in it. As in xmllint, defaults are left out."""
    spellings = block.values(*column, raw=True) if attribute.default else None
    for index, value in enumerate(values):
        if not spellings or spellings[index] or value != attribute.default:
            for name in attribute.tokens(attribute.normal(value)):
                yield index, name


def _unexpected(column: Column, number: int, value: str, expected: str) -> ValueFault:
    return ValueFault(column, number, f"found {quoted(value)}; expected {expected}")
