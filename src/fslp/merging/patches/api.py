"""`patch`."""

from __future__ import annotations

import codecs
import json

from fslp.errors import Error, blame, silence
from fslp.io.bases import entry_point
from fslp.io.opening import holds_bytes
from fslp.io.origins import name_of
from fslp.kinds import ARRAY, OBJECT
from fslp.merging.patches.operations import Document, Mismatch, addresses_lines
from fslp.merging.patches.values import Value, have_same_data, tape_of
from fslp.merging.ropes import chunks
from fslp.merging.sources import Source
from fslp.merging.syntax.table import class_in, family_of


@entry_point()
def patch(
    source: object,
    patch: object,
    /,
    *,
    format: str | None = None,
    encoding: str | None = None,
    base: object = None,
    strict: bool = False,
) -> bytes:
    """Apply a patch to a document, and keep every byte that the patch does not change.

    Parameters
    ----------
    source : input
        A path, `Text`, bytes or a binary file, of XML, JSON, JSON Lines, YAML or TOML.
    patch : input
        For XML, an XML Patch (RFC 5261). For the others, an array of operations (RFC 6902) or an
        object of changes (RFC 7396), which may also be a Python list or dict.
    format, encoding : str, optional
        Of `source`. By default they are found from the content.
    base : path or list of paths, optional
        Files or folders among which the base of a delta is looked for.
    strict : bool
        Every warning is an error.

    Returns
    -------
    bytes
        The patched document, in the encoding of `source`.

    Raises
    ------
    Error
        If an input cannot be read, or any one operation does not apply.

    Examples
    --------
    >>> patch(b'{"port": 80, /* keep */ "tls": false}', {"port": 443})
    b'{"port": 443, /* keep */ "tls": false}'
    """
    return b"".join(patched(source, patch, format, encoding).encoded())


def patched(origin: object, patch: object, format: str | None, encoding: str | None) -> Source:
    """Return the patched text, or raise `Mismatch`."""
    source = Source.open(origin, format, encoding)
    family = family_of(source, "patch")
    if family == "csv":
        raise Error("there is no patch for a table; use 'fslp merge'", file=source.name)
    try:
        return _patch_xml(source, patch) if family == "xml" else _patch_data(source, patch, family)
    except Mismatch as error:
        error.file = name_of(patch)
        raise


def _patch_xml(source: Source, origin: object) -> Source:
    from fslp.merging.patches.xml import apply_xml_patch

    patch = Source.open(origin, None, None)
    if patch.format != source.format:
        raise Error("a patch for XML must be XML, as RFC 5261 defines it", file=patch.name)
    source.check()
    patch.check()
    result = Source(source, chunks(apply_xml_patch(source, patch)))
    result.escapes = "xmlcharrefreplace"
    try:
        result.check()
    except Error as error:
        raise Mismatch(f"the result would not be well-formed: {error.cause}") from None
    return result


def _patch_data(source: Source, origin: object, family: str) -> Source:
    patch = _read_operations(origin)
    tape = tape_of(source)
    top = Value(tape, tape.end, slot=tape.end)
    is_array = len(top.elements) != 1
    if source.format.name == "jsonl" and not is_array:
        is_array = addresses_lines(top.child(0), patch)
    document = Document(top, is_array=is_array)
    document.apply(patch) if patch.kind == ARRAY else document.merge(patch)

    syntax = class_in("fslp.merging.syntax", family, "Syntax")(source, tape)
    with blame(source.name):
        rope = class_in("fslp.merging.patches", family, "Writer")(syntax).write(top)
    result = Source(source, chunks(rope))
    if family == "json":
        codecs.register_error("fslp.json", _escape_as_json)
        result.escapes = "fslp.json"
    if not _holds(result, top):
        raise Mismatch("the result cannot be written in the layout of this file")
    return result


def _read_operations(origin: object) -> Value:
    if holds_bytes(origin):
        origin = Source.open(origin, None, None)
    tape = tape_of(origin)
    # A term is read as a grammar, which leaves the tape empty.
    roots = [root for _, root in Value(tape, tape.end).children()] if tape.end else []
    if len(roots) != 1 or roots[0].kind not in (ARRAY, OBJECT):
        raise Error(
            "a patch must be one array (RFC 6902) or one object (RFC 7396)",
            file=origin.name if isinstance(origin, Source) else None,
        )
    return roots[0]


def _holds(result: Source, top: Value) -> bool:
    """Tell whether the new text reads as the edited data."""
    try:
        with silence():
            tape = tape_of(result)
    except Error:
        return False
    return have_same_data(Value(tape, tape.end).text(), top.text())


def _escape_as_json(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return json.dumps(error.object[error.start : error.end])[1:-1], error.end
