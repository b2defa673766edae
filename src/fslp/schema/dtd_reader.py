"""Reading a DTD. Expat checks its syntax and resolves parameter entities and conditional sections.

Element and attribute declarations are taken as tokens, because expat's own reports of them recurse
on the depth of a model and drop undeclared entities from a default.

The native XML reader has a DTD reader too, for another job. It applies the entities and defaults of
the internal subset whenever a document is read, and keeps no content model.
"""

import pyexpat
import re

from fslp.errors import Error, blame
from fslp.io.opening import ByteInput, holds_bytes
from fslp.io.origins import Text, name_of
from fslp.io.text import DecodedText
from fslp.schema.dtd import (
    ENUMERATION,
    FIXED,
    Attribute,
    Dtd,
    Element,
    Invalid,
    Location,
    is_name,
    repeated,
)

DEEPEST_ENTITY = 100  # expat recurses on entities
MOST_TOKENS = 1_000_000  # from parameter entities

_PREDEFINED = {"lt": "<", "gt": ">", "amp": "&", "quot": '"', "apos": "'"}
_REFERENCE = r"[&%][^\s#&%;<>'\"]+;"


def read_dtd(prolog: bytes, file: str, schema: object) -> Dtd:
    """Read the DTD of the document `file`, which starts with `prolog`. Opens `schema` alone.

    `schema` is the external subset if the DOCTYPE names one. If not, it takes the place of the
    internal subset's elements and attributes. Raises `Invalid` if the DTD is not valid itself.
    """
    if b"<?xml" in prolog and re.match(rb"\s+<\?xml\s", prolog):
        cause = "white space before the XML declaration, which must be the first thing in the file"
        raise Error(cause, file=file, line=1, column=1)
    reader = _Reader(file, schema)
    reader.read(prolog + b"<x/>")
    if fault := reader.fault or next(reader.dtd.faults(), None):
        raise fault
    return reader.dtd


class _Reader:
    def __init__(self, file: str, schema: object) -> None:
        self.dtd = Dtd()
        self.fault: Invalid | None = None  # kept until the syntax is known to be right
        self._schema = schema
        self._system: str | None = None
        self._file, self._text, self._external = file, b"", False
        self._tokens: list[str] = []  # of the element or attribute declaration being read
        self._origins: list[int] = []  # of the brackets that are open in it
        self._start = Location(file, 1, external=False)
        self._allowance = MOST_TOKENS
        self._heights: dict[str, int] = {}  # of "&name;" and "%name;": how deep entities nest there
        self._users: dict[str, list[str]] = {}

        parser = self._parser = pyexpat.ParserCreate("UTF-8")
        parser.SetParamEntityParsing(pyexpat.XML_PARAM_ENTITY_PARSING_ALWAYS)
        parser.XmlDeclHandler = self._xml_declaration
        parser.StartDoctypeDeclHandler = self._doctype
        parser.EntityDeclHandler = self._entity
        parser.NotationDeclHandler = self._notation
        parser.ExternalEntityRefHandler = self._external_entity
        parser.DefaultHandlerExpand = self._token

    def read(self, text: bytes) -> None:
        if self._schema is not None:
            self._parser.UseForeignDTD(True)
        self._parse(text)
        if self.dtd.root is None and self._schema is None:
            raise Error("there is no DOCTYPE; name a DTD with --schema", file=self._file)

    def _parse(self, text: bytes) -> None:
        self._text = text
        self._allowance += len(text)
        try:
            self._parser.Parse(text, True)
        except pyexpat.ExpatError as error:
            cause = f"in the DTD: {pyexpat.ErrorString(error.code)}"
            if "amplification" in cause:
                cause = "the entities of the DTD expand to more than 100 times the input"
            found = text[self._parser.ErrorByteIndex :][:4].decode(errors="ignore")[:1]
            if "invalid token" in cause and not found.isascii() and is_name(f"_{found}"):
                cause = f"in the DTD: validate cannot read a name with '{found}' (XML 1.0, 5th ed.)"
            raise Error(
                cause, file=self._file, line=error.lineno, column=error.offset + 1
            ) from None

    def _location(self) -> Location:
        return Location(self._file, self._parser.CurrentLineNumber, external=self._external)

    def _error(self, cause: str) -> Error:
        return Error(cause, file=self._file, line=self._parser.CurrentLineNumber)

    def _report(self, cause: str, location: Location | None = None) -> None:
        self.fault = self.fault or Invalid(cause, location or self._location())

    # Expat's handlers

    def _xml_declaration(self, version: str | None, encoding: object, standalone: int) -> None:
        self.dtd.version = self.dtd.version if self._external else version
        self.dtd.standalone |= standalone == 1

    def _doctype(self, root: str, system: str | None, public: object, has_subset: object) -> None:
        self.dtd.root, self._system = root, system
        if system is not None and self._schema is None:
            raise self._error(
                f"the DTD is in another file, '{system}', which fslp does not open by itself; "
                "name a local copy with --schema"
            )

    def _external_entity(
        self, context: object, base: object, system: object, public: object
    ) -> int:
        if self._external or self._text.startswith(b"%", self._parser.CurrentByteIndex):
            raise self._error(
                f"the DTD includes another file, '{system}', which fslp does not open; "
                "put its text in the place of this reference"
            )
        if self._system is None:
            self.dtd.elements, self.dtd.attributes, self.fault = {}, {}, None
            self.dtd.standalone = False
        outer = self._parser, self._file, self._text, self._external
        self._parser = self._parser.ExternalEntityParserCreate(None, "UTF-8")
        self._file, self._external = name_of(self._schema), True
        self._parse(_text_of(self._schema))
        self._parser, self._file, self._text, self._external = outer
        return True

    def _entity(
        self,
        name: str,
        is_parameter: bool,
        text: str | None,
        base: object,
        system: object,
        public: object,
        notation: str | None,
    ) -> None:
        # Expat cuts a value short, without a word, at a parameter entity that it does not know.
        start = self._parser.CurrentByteIndex
        if text is not None and (quote := self._text[start : start + 1]) in (b"'", b'"'):
            literal = self._text[start : self._text.find(quote, start + 1)].decode()
            for reference in re.findall(_REFERENCE, literal) if "%" in literal else ():
                if reference[0] == "%" and reference not in self._heights:
                    self._report(f"the entity {reference} is not declared")
        self._measure(f"{'%' if is_parameter else '&'}{name};", text or "")
        if notation:
            self.dtd.unparsed[name] = notation, self._location()
        if not is_parameter:
            self.dtd.entities[name] = text

    def _measure(self, entity: str, text: str) -> None:
        """Refuse entities that nest too deeply, in whatever order they are declared."""
        references = set(re.findall(_REFERENCE, text)) if ";" in text else set()
        for reference in references:
            self._users.setdefault(reference, []).append(entity)
        pending = [(entity, 1 + max((self._heights.get(r, 0) for r in references), default=0))]
        while pending:
            user, height = pending.pop()
            if height > DEEPEST_ENTITY:
                raise self._error(
                    f"the entity {entity} refers to itself, "
                    f"or makes entities nest more than {DEEPEST_ENTITY} deep"
                )
            if height > self._heights.get(user, 0):
                self._heights[user] = height
                pending += ((outer, height + 1) for outer in self._users.get(user, ()))

    def _notation(self, name: str, base: object, system: object, public: object) -> None:
        if name in self.dtd.notations:
            self._report(f"the notation '{name}' is declared twice")
        self.dtd.notations.add(name)

    def _token(self, token: str) -> None:
        self._allowance -= 1
        if self._allowance < 0:
            raise self._error(f"the entities of the DTD expand to over {MOST_TOKENS:,} tokens")
        if token[0] == "%" and token[-1] == ";":
            # Expat ignores all declarations after this one, so there is no going on.
            raise self.fault or Invalid(f"the entity {token} is not declared", self._location())
        if token in ("<!ELEMENT", "<!ATTLIST"):
            self._start = self._location()
        elif not self._tokens or token.isspace():
            return
        self._tokens.append(token)
        if token[0] in "<(":
            self._origins.append(self._origin())
        elif token[0] in ">)" and self._origins.pop() != self._origin():
            self._report(
                f"this '{token[0]}' and the bracket that it closes lie in different entities"
            )
        if token == ">":
            keyword, name, *rest, _ = self._tokens
            self._tokens = []
            (self._element if keyword == "<!ELEMENT" else self._attributes)(name, rest)

    def _origin(self) -> int:
        """The offset of the reference that gave the current token, or -1."""
        offset: int = self._parser.CurrentByteIndex
        return offset if self._text.startswith(b"%", offset) else -1

    # Declarations

    def _element(self, name: str, tokens: list[str]) -> None:
        element = Element("".join(tokens), self._start)
        if self.dtd.elements.setdefault(name, element) is not element:
            self._report(f"<{name}> is declared twice", self._start)
        if element.is_mixed and (twice := repeated(tokens[1::2])):
            self._report(f"the mixed content of <{name}> lists <{twice}> twice", self._start)

    def _attributes(self, element: str, declaration: list[str]) -> None:
        attributes = self.dtd.attributes.setdefault(element, {})
        tokens = iter(declaration)
        for name in tokens:
            type, choices = next(tokens), []
            if type in ("(", "NOTATION"):
                choices = [t for t in iter(tokens.__next__, ")") if t not in ("(", "|")]
                type = ENUMERATION if type == "(" else type
            if twice := repeated(choices):
                self._report(f"the attribute '{name}' of <{element}> lists '{twice}' twice")
            token = next(tokens)
            mode = token if token[0] == "#" else ""
            literal = next(tokens) if mode == FIXED else None if mode else token
            default = literal and self._value(literal[1:-1].replace("\r\n", "\n"))
            attributes.setdefault(name, Attribute(type, choices, mode, default, self._start))

    def _value(self, text: str) -> str:
        """An attribute value as XML normalises it. Expat has bounded its expansion already."""

        def resolved(match: re.Match[str]) -> str:
            name = match[1]
            if name is None:
                return " "
            if name.startswith("#"):
                return chr(int(name[2:], 16) if name[1] == "x" else int(name[1:].lstrip("0")))
            if name not in _PREDEFINED and name not in self.dtd.entities:
                self._report(f"the entity &{name}; is not declared")
            return _PREDEFINED.get(name) or self._value(self.dtd.entities.get(name) or "")

        if self.fault:  # then expat may have stopped checking values
            return text
        return re.sub(r"&([^;]+);|[\t\n\r]", resolved, text)


def _text_of(schema: object) -> bytes:
    if not holds_bytes(schema):
        raise Error(
            "this is not a DTD, the one kind of schema that fslp reads", file=name_of(schema)
        )
    with ByteInput(schema) as source, blame(source.name):
        decoded = DecodedText(source, "utf-8" if isinstance(schema, Text) else None)
        text = b"".join(text for _, text in decoded.pieces())
    if re.match(rb"(?:\s|<\?.*?\?>|<!--.*?-->)*+(?:<!DOCTYPE|<\w|\{)", text, re.DOTALL):
        raise Error("this is not a DTD, the one kind of schema that fslp reads", file=source.name)
    return text
