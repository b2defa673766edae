"""Checking a document or a grammar against a DTD."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from fslp import kinds
from fslp.document.document import Document
from fslp.document.loading import load
from fslp.errors import Error, blame
from fslp.formats.format import ELEMENTS
from fslp.formats.labels import COMMENT, TEXT, Label
from fslp.formats.table import format_named
from fslp.formats.xml import XML, Xml
from fslp.grammar.automata.automaton import Run
from fslp.grammar.automata.transitions import TooLarge
from fslp.grammar.forest import Forest, rules_of
from fslp.io.bases import entry_point
from fslp.io.origins import name_of
from fslp.schema.compiler import compile_dtd
from fslp.schema.dtd import Dtd, Invalid
from fslp.schema.dtd_reader import read_dtd
from fslp.schema.strict_reading import StrictXml, line_of, needs_strict_reading, read_strictly
from fslp.schema.values import ValueFault, Values

if TYPE_CHECKING:  # a valid input does not wait for these
    from fslp.grammar.automata.rejection import Rejection
    from fslp.schema.messages import Reporter

# The pairs of horizontal states that a run may handle.
_STEPS, _STEPS_PER_RULE = 10_000_000, 200


class Validation:
    """The result of `validate`. It is true if the input is valid, and else describes one fault.

    Attributes
    ----------
    cause : str or None
        What was found and what was expected. None if the input is valid.
    path : str or None
        An XPath of the node at fault. None for a fault in the DTD itself.
    line : int or None
        The line of the fault. None for a grammar.
    file : str
        The name of the input, or of the schema if the fault is there.

    Examples
    --------
    >>> import fslp
    >>> result = fslp.validate(fslp.Text("<a><b/></a>"), schema=fslp.Text("<!ELEMENT a EMPTY>"))
    >>> bool(result), result.path, result.line
    (False, '/a/b[1]', 1)
    >>> result.cause
    'found <b>, which is not declared; expected the end of <a>'
    """

    __slots__ = ("cause", "file", "line", "path")

    def __init__(
        self,
        *,
        file: str,
        cause: str | None = None,
        path: str | None = None,
        line: int | None = None,
    ) -> None:
        self.file, self.cause, self.path, self.line = file, cause, path, line

    def __bool__(self) -> bool:
        """Tell whether the input is valid.

        Examples
        --------
        >>> import fslp
        >>> bool(fslp.validate(fslp.Text("<!DOCTYPE a [<!ELEMENT a EMPTY>]><a/>")))
        True
        """
        return self.cause is None

    def __str__(self) -> str:
        """Return the line that `fslp validate` prints.

        Examples
        --------
        >>> import fslp
        >>> print(fslp.validate("recipes.xml", schema="recipes.dtd"))
        recipes.xml: valid
        """
        parts = self.file, self.line and f"line {self.line}", self.path, self.cause or "valid"
        return ": ".join(part for part in parts if part)

    def __repr__(self) -> str:
        return f"<Validation {self}>"


@entry_point()
def validate(
    source: object,
    /,
    *,
    schema: object = None,
    format: str | None = None,
    encoding: str | None = None,
    base: object = None,
) -> Validation:
    """Check an XML document against its DTD, or the labels of a grammar against a DTD.

    Parameters
    ----------
    source : path, Text, bytes, binary file, Document or Forest
        The XML document or the grammar, raw or archived.
    schema : path, Text, bytes or binary file, optional
        A DTD. It is the external subset if the DOCTYPE names one. Otherwise it replaces the element
        and attribute declarations of the document. No other file is ever opened.
    format : str, optional
        The format of `source`, if it is not to be detected.
    encoding : str, optional
        The encoding of `source`, if it is not to be detected.
    base : path or list of paths, optional
        Files or folders among which the base of a delta is looked for.

    Returns
    -------
    Validation
        True if the input is valid, and else its first fault.

    Raises
    ------
    Error
        If there is no verdict: the input is malformed or not XML, a part of it or of its DTD is in
        another file, or the DTD is too complex.

    Notes
    -----
    The structure is checked on the grammar, in time linear in its rules. Of an archive's values,
    only those that the DTD constrains are decoded.

    Examples
    --------
    >>> import fslp
    >>> dtd = fslp.Text("<!ELEMENT list (item+)> <!ELEMENT item (#PCDATA)>")
    >>> bool(fslp.validate(fslp.Text("<list><item>tea</item></list>"), schema=dtd))
    True
    >>> fslp.validate(fslp.Text("<list/>"), schema=dtd).cause
    'found the end of <list>; expected <item>'
    """
    file = name_of(source)
    with blame(file):
        if source == schema == "-":
            raise Error("it cannot be both the document and the schema")
        tree = load(source, format=format, encoding=encoding)
        if isinstance(tree, Forest) and schema is None:
            raise Error("a grammar has no DTD of its own; name one with --schema")
        if (
            isinstance(tree, Document)
            and (found := format_named(tree.format).model) is not ELEMENTS
        ):
            raise Error(f"a DTD describes XML, and this is {found.name}")
        try:
            if isinstance(tree, Forest):
                return _Check(file, tree, read_dtd(b"", file, schema)).result()
            with blame(file, columns=True):
                return _validate_document(file, tree, read_dtd(tree._prolog(), file, schema))
        except Invalid as fault:
            return Validation(file=fault.file or file, cause=fault.cause, line=fault.line)
        except TooLarge as error:
            raise Error(f"the DTD is too complex: {error.cause}") from None


def _validate_document(file: str, document: Document, dtd: Dtd) -> Validation:
    if not needs_strict_reading(document, dtd):
        check = _Check(file, document, dtd)
        if not check.rejects_white_space():
            return check.result()
    strict = StrictXml(dtd.entities)
    return _Check(file, read_strictly(document, strict), dtd, strict).result()


class _Check:
    """One tree against a DTD: its structure by a forest automaton, and then its values."""

    def __init__(self, file: str, tree: Forest | Document, dtd: Dtd, format: Xml = XML) -> None:
        self._file, self._dtd, self._format = file, dtd, format
        self._document = tree if isinstance(tree, Document) else None
        self._rules = rules_of(tree.shape if isinstance(tree, Document) else tree)
        self._names = {label: _name_for(label) for label in self._rules.labels}

    def result(self) -> Validation:
        values = self._document and Values(self._document, self._dtd, self._names)
        # An entity that is not at hand could hold elements, so it comes before the structure.
        if values and (fault := next(values.unresolved(), None)):
            return self._invalid_value(fault)
        if self._rejection:
            return self._invalid(*self._reporter.explain(self._rejection, self._dtd))
        if values and (fault := next(values.attributes(), None)):
            return self._invalid_value(fault)
        return Validation(file=self._file)

    def rejects_white_space(self) -> bool:
        """Whether the first fault is a text such as `&#32;`, which a DTD may take as blank."""
        node = self._rejection and self._rejection.node
        if not (self._document and node and self._reporter.name_at(node) == TEXT):
            return False
        return not str(self._document.cursor().seek(node).value).strip(" \t\r\n")

    @cached_property
    def _rejection(self) -> Rejection | None:
        names = self._names
        table = compile_dtd(self._dtd, {*names.values()}, is_document=self._document is not None)
        limit = _STEPS + _STEPS_PER_RULE * len(self._rules)
        run = Run(table, self._rules, rename=names.__getitem__, limit=limit)
        if run.accepted:
            return None
        from fslp.grammar.automata.rejection import first_rejection

        return first_rejection(run)

    @cached_property
    def _reporter(self) -> Reporter:
        from fslp.schema.messages import Reporter

        return Reporter(self._rules, self._names, is_document=self._document is not None)

    def _invalid_value(self, fault: ValueFault) -> Validation:
        from fslp.schema.locating import nth_node

        result = self._invalid(nth_node(self._rules, *fault.column, fault.number), fault.cause)
        if fault.is_unknown:
            raise Error(fault.cause, line=result.line)
        return result

    def _invalid(self, node: int, cause: str) -> Validation:
        line = line_of(self._document, self._format, node) if self._document else None
        return Validation(file=self._file, cause=cause, path=self._reporter.path(node), line=line)


def _name_for(label: str) -> str:
    """Return the automaton's label for a shape's label. Any other label stays as it is."""
    try:
        parts = Label.parse(label)
    except KeyError:
        return label
    if str(parts) != label:
        return label
    match parts.kind:
        case kinds.ELEMENT:
            return parts.qualified
        case kinds.ATTRIBUTE | kinds.NAMESPACE:
            return f"@{parts.qualified}"
        case kinds.INSTRUCTION:
            return COMMENT
    return label
