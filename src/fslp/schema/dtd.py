"""What a DTD declares, and the constraints that its declarations must meet."""

import re
from collections import Counter
from collections.abc import Iterator

from fslp.errors import Error

EMPTY, ANY, PCDATA = "EMPTY", "ANY", "#PCDATA"
REQUIRED, IMPLIED, FIXED = "#REQUIRED", "#IMPLIED", "#FIXED"
ENUMERATION = "enumeration"

_MOST_LISTED = 12
_NAME_START = (
    ":A-Z_a-z\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d\u2070-\u218f"
    "\u2c00-\u2fef\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
_NAME = f"[{_NAME_START}][-.0-9\xb7\u0300-\u036f\u203f\u2040{_NAME_START}]*"
_ascii_name = re.compile(r"[:A-Z_a-z][-.:\w]*").fullmatch


class Location:
    """Where a declaration stands."""

    def __init__(self, file: str, line: int, *, external: bool) -> None:
        self.file, self.line, self.external = file, line, external


class Invalid(Error):
    """A DTD that is well-formed but breaks a validity constraint."""

    def __init__(self, cause: str, location: Location) -> None:
        super().__init__(cause, file=location.file, line=location.line)


class Element:
    def __init__(self, model: str, location: Location) -> None:
        self.model = model  # as written, without white space
        self.location = location

    @property
    def is_mixed(self) -> bool:
        return self.model.startswith(f"({PCDATA}")


class Attribute:
    def __init__(
        self, type: str, choices: list[str], mode: str, default: str | None, location: Location
    ) -> None:
        self.type = type  # a keyword such as CDATA or IDREFS, or ENUMERATION
        self.choices = dict.fromkeys(choices)
        self.mode = mode  # REQUIRED, IMPLIED, FIXED, or "" before a plain default
        self.default = default and self.normal(default)
        self.location = location

    def normal(self, value: str) -> str:
        """`value` without the spaces that do not count in this type."""
        if self.type == "CDATA" or " " not in value:
            return value
        return " ".join(filter(None, value.split(" ")))

    def tokens(self, value: str) -> list[str]:
        return value.split(" ") if self.type in ("IDREFS", "ENTITIES", "NMTOKENS") else [value]


class Dtd:
    """The declarations of both subsets, and what the prolog says about them."""

    def __init__(self) -> None:
        self.root: str | None = None
        self.standalone = False
        self.version: str | None = None  # of XML, if the document declares it
        self.elements: dict[str, Element] = {}
        self.attributes: dict[str, dict[str, Attribute]] = {}  # by element, then by name
        self.entities: dict[str, str | None] = {}  # general ones, with their text unless external
        self.unparsed: dict[str, tuple[str, Location]] = {}  # entities, with their notation
        self.notations: set[str] = set()

    def expectation(self, attribute: Attribute, value: str) -> str | None:
        """What a normalised `value` should have been, or `None` if it is right."""
        if attribute.mode == FIXED and value != attribute.default:
            return f"the fixed value {quoted(attribute.default or '')}"
        if attribute.choices:
            return (
                None if value in attribute.choices else either(list(map(quoted, attribute.choices)))
            )
        if attribute.type == "CDATA":
            return None
        any_start = attribute.type.startswith("NMTOKEN")
        for token in attribute.tokens(value):
            if not is_name(f"_{token}" if any_start and token else token):
                noun = "name token" if any_start else "name"
                return f"{noun}s between spaces" if attribute.type.endswith("S") else f"a {noun}"
            if attribute.type.startswith("ENTIT") and token not in self.unparsed:
                return "the name of an unparsed entity that the DTD declares"
        return None

    def faults(self) -> Iterator[Invalid]:
        """Yield the faults that show only once every declaration is known."""
        for entity, (notation, location) in self.unparsed.items():
            if notation not in self.notations:
                yield Invalid(f"the notation '{notation}' of '{entity}' is not declared", location)
        for element, attributes in self.attributes.items():
            ids = [name for name, attribute in attributes.items() if attribute.type == "ID"]
            for name, attribute in attributes.items():
                if name in ids[1:2]:
                    cause = f"is a second ID, after '{ids[0]}'"
                else:
                    cause = self._fault_of(attribute, self.elements.get(element))
                if cause:
                    yield Invalid(
                        f"the attribute '{name}' of <{element}> {cause}", attribute.location
                    )

    def _fault_of(self, attribute: Attribute, element: Element | None) -> str:
        if attribute.type == "NOTATION":
            if element and element.model == EMPTY:
                return "is a NOTATION, which an EMPTY element cannot have"
            for notation in attribute.choices:
                if notation not in self.notations:
                    return f"lists the notation '{notation}', which is not declared"
        if attribute.default is not None:
            if attribute.type == "ID":
                return f"is an ID with a default; expected {IMPLIED} or {REQUIRED}"
            if expected := self.expectation(attribute, attribute.default):
                return f"has the default {quoted(attribute.default)}; expected {expected}"
        return ""


def is_name(text: str) -> bool:
    # The full classes take milliseconds to compile.
    return bool(_ascii_name(text) if text.isascii() else re.fullmatch(_NAME, text))


def repeated(names: list[str]) -> str | None:
    return next((name for name, count in Counter(names).items() if count > 1), None)


def quoted(value: str) -> str:
    return f'"{value}"' if len(value) <= 60 else f'"{value[:57]}..."'


def either(options: list[str]) -> str:
    """Join alternatives for a message: `a, b or c`."""
    if len(options) > _MOST_LISTED:
        options = [
            *options[: _MOST_LISTED - 2],
            f"{len(options) - _MOST_LISTED + 1} others",
            options[-1],
        ]
    return " or ".join(filter(None, [", ".join(options[:-1]), *options[-1:]]))
