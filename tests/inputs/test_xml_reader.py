"""The XML reader cuts its own events, so they are held to those of two parsers."""

from xml.parsers import expat
from xml.sax.saxutils import quoteattr

import pytest
from hypothesis import given, settings
from lxml import etree
from support.reading import damaged, events, outline, spelling, xml_documents

import fslp

MANY = settings(max_examples=max(300, settings().max_examples))


def by_expat(data):
    flat = []

    def name(written):
        return "{" * ("\x01" in written) + written.replace("\x01", "}")

    def text(more):
        flat.append((flat.pop() if isinstance(flat[-1], str) else "") + more)

    parser = expat.ParserCreate("UTF-8", "\x01")
    parser.StartElementHandler = lambda tag, attributes: flat.append(
        (name(tag), {name(key): value for key, value in attributes.items()})
    )
    parser.EndElementHandler = lambda _: flat.append(None)
    parser.CharacterDataHandler = text
    parser.CommentHandler = lambda comment: flat.append(["", comment])
    parser.ProcessingInstructionHandler = lambda *parts: flat.append(list(parts))
    parser.Parse(data, True)
    return flat


@MANY
@given(xml_documents)
def test_events_are_those_of_expat(data):
    assert outline(data) == by_expat(data)


@MANY
@given(xml_documents)
def test_a_document_equals_what_lxml_makes_of_it(data):
    # libxml2 reads an entity once, without its context, and leaves the line ends in it alone.
    data = data.replace(b"&markup;", b"").replace(b"w\r\n", b"w\n")
    tree = etree.fromstring(data, etree.XMLParser(attribute_defaults=True)).getroottree()
    canonical = etree.tostring(tree, method="c14n")
    assert fslp.equal(data, canonical, laws=fslp.Laws(whitespace="exact", comments=True))


@given(xml_documents)
def test_any_split_gives_the_same_events_and_they_spell_the_input(data):
    whole = events("xml", data)
    assert spelling(whole) == data
    for step in 1, 2, 3, 7, 16:
        assert events("xml", data, step) == whole


def test_every_token_split_at_every_byte():
    data = (
        "\r\n<?xml version='1.0'?><!DOCTYPE r SYSTEM 's' [<!ENTITY % p '<!ENTITY e \"<b/>\">'>%p;"
        "<!--]>--><?p ]>?><!ATTLIST r d CDATA '>'>]>\r\n<r xmlns:p='u' p:a = \"é&u;&#x41;\r\n\">"
        "😀&amp;\r\n<![CDATA[]]]]>&e;&u;<!-- - --><?p ?x?><p:c\r\n/></r\n>\r"
    ).encode()
    whole = events("xml", data)
    for at in range(len(data) + 1):
        assert fslp.native.stream.events("xml", [data[:at], b"", data[at:]]) == whole


def tags_of(data):
    """The tags alone, read without namespaces."""
    tags = []
    parser = expat.ParserCreate("UTF-8")
    parser.StartElementHandler = lambda tag, attributes: tags.append(
        f"<{tag}{''.join(f' {key}={quoteattr(value)}' for key, value in attributes.items())}>"
    )
    parser.EndElementHandler = lambda tag: tags.append(f"</{tag}>")
    parser.Parse(data, True)
    return "".join(tags).encode()


def assert_judged_as_by_expat(data):
    stripped = data.lstrip(b" \t\r\n")
    try:
        expected = by_expat(stripped)
    except expat.ExpatError:
        pass
    else:
        assert outline(data) == expected
        return
    try:
        by_expat(tags_of(stripped))
    except expat.ExpatError:
        for step in None, 1, 5:
            with pytest.raises(fslp.Error) as caught:
                events("xml", data, step)
            assert caught.value.line and caught.value.column
    else:  # the only fault is a colon outside the tags
        assert spelling(events("xml", data)) == data


@MANY
@given(damaged(xml_documents))
def test_damage_is_judged_as_expat_judges_it(data):
    assert_judged_as_by_expat(data)


@pytest.mark.parametrize("put", [b":", b".", b"1"])
def test_a_name_may_be_damaged_at_any_byte(put):
    data = (
        b"<!DOCTYPE rr [<!ENTITY ee 't'><!ELEMENT rr (aa)><!ATTLIST rr dd CDATA 'v'>]><?pi x?>"
        b"<rr xmlns:pp='u' xmlns:qq='v' pp:aa='1' bb='2'><pp:cc/>&ee;</rr>"
    )
    for at in range(len(data)):
        assert_judged_as_by_expat(data[:at] + put + data[at:])


def test_lines_end_in_three_ways():
    found = events("xml", b"<a>\r\n<b\rx='1'\n/>\n\r<c/></a>", 1)
    lines = {event[3]: event[6] for event in found if len(event) > 2 and event[3]}
    assert lines == {b"a": 1, b"b": 2, b"x": 3, b"c": 6}


@pytest.mark.parametrize("step", [None, 1])
@pytest.mark.parametrize(
    ("data", "line", "column", "cause"),
    [
        (b"<a>\n <b></c></a>", 2, 5, "</c> where </b> is expected"),
        (b"<a>\n<b>", 2, 4, "ends before </b>"),
        (b"<a>\n<b x='", 2, 1, "ends inside a tag"),
        (b"<a/>\n<a/>", 2, 1, "second root"),
        (b"<a/> text", 1, 6, "text after the root"),
        ("<a>one\ntwo é & three</a>".encode(), 2, 7, "&amp;"),
        (b"<a\nhref='?x=1&y=2'/>", 2, 11, "&amp;"),
        (b"<a>1 < 2</a>", 1, 6, "&lt;"),
        (b"<a x='<'/>", 1, 7, "&lt;"),
        (b"<a x=1/>", 1, 1, "'x' needs quotes"),
        (b"<a x='1' x='2'/>", 1, 10, "duplicate attribute"),
        (b"<a xmlns:p='u' xmlns:q='u' p:x='' q:x=''/>", 1, 35, "duplicate attribute"),
        (b"\n\n  <a>&nope;</a>", 3, 6, "undefined entity; declare it"),
        (b"<a>\r\nx\x1b</a>", 2, 2, "control character with code 27"),
        (b"<a>x\0</a>", 1, 5, "control character with code 0"),
        (b"<a>x&#1;</a>", 1, 5, "XML 1.0 does not allow"),
        (b"<a>\ncaf\xe9</a>", 2, 4, "--encoding"),
        (b"<a><p:b/></a>", 1, 4, "xmlns:p"),
        (b"<a xmlns:p='u'><p:1/></a>", 1, 16, "misplaced colon"),
        ("<p:é xmlns:p='u'><p:·/></p:é>".encode(), 1, 18, "misplaced colon"),
        (b"<!doctype html>\n<html>", 1, 3, "looks like HTML"),
        (b"<html><br></html>", 1, 11, "looks like HTML"),
        (b"<!DOCTYPE a [<!ENTITY e '&e;'>]>\n<a>&e;</a>", 2, 4, "refers to itself"),
        (b"<!DOCTYPE a [<!ENTITY e '<b>'>]>\n<a>&e;</b></a>", 2, 4, "malformed markup"),
        (b"<!DOCTYPE a [%u;<!ENTITY e '%u;'>]><a/>", 1, 29, "&#37;"),
        (b"<!DOCTYPE a [%u;<!ENTITY e '&#38;1;'>]>\n<a x='&e;'/>", 2, 1, "malformed markup"),
    ],
)
def test_errors_name_the_place_and_the_cause(data, line, column, cause, step):
    with pytest.raises(fslp.Error) as caught:
        events("xml", data, step)
    assert cause in caught.value.cause
    assert (caught.value.line, caught.value.column) == (line, column)
