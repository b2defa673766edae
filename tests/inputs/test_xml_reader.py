"""The XML reader is held to expat and to libxml2."""

import re
from xml.parsers import expat
from xml.sax.saxutils import quoteattr

import pytest
from hypothesis import given, settings
from lxml import etree
from support.reading import damaged, events, outline, spelling, xml_documents

import fslp
from fslp.cli import main

MANY = settings(max_examples=max(150, settings().max_examples))
# fslp reads any version number, as older releases of expat do. Newer ones are given a valid one.
VERSION_NUMBER = re.compile(rb"""\A(<\?xml\s+version\s*=\s*["'])[\w.-]*""")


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
    # Comments and instructions within the DOCTYPE are no nodes.
    before = []
    parser.StartDoctypeDeclHandler = lambda *_: before.extend(flat)
    parser.EndDoctypeDeclHandler = lambda: flat.__setitem__(slice(None), before)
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
    stripped = VERSION_NUMBER.sub(rb"\g<1>1.0", data.lstrip(b" \t\r\n"))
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
                events("xml-strict", data, step)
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


@pytest.mark.parametrize("number", ["1", "2.0", ".0", "1.0a", ""])
def test_any_version_number_is_read_as_xml_1_0(number):
    declaration = f"<?xml version='{number}'?>".encode()
    assert fslp.equal(declaration + b"<a/>", b"<a/>")
    with pytest.raises(fslp.Error):
        events("xml", declaration + b"<a>&#1;</a>")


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
        (b"<a><!-- -- --></a>", 1, 9, "may not hold '--'"),
        (b"<a>]]></a>", 1, 4, "]]&gt;"),
        ("<a>\uffff</a>".encode(), 1, 4, "U+FFFF"),
        (b"<!-- -->\n", 2, 1, "no root element"),
        (b"<!----><?xml version='1.0'?><a/>", 1, 8, "first thing in the file"),
        (b"<!DOCTYPE a [<!ELEMENT a (b|c,d)>]><a/>", 1, 30, "unexpected ','"),
        (b"<!DOCTYPE a [<!ENTITY e SYSTEM 'e'>]><a x='&e;'/>", 1, 44, "external entity"),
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


def test_every_byte_of_a_doctype_is_judged_as_expat_judges_it():
    data = (
        b"<?xml version='1.0' encoding='UTF-8' standalone='no' ?><!DOCTYPE r PUBLIC 'p' 's' ["
        b"<!ELEMENT r ((a|b)+,c?)*><!ELEMENT a (#PCDATA|b)*><!ELEMENT b EMPTY><!--c--><?p d?>"
        b"<!ATTLIST r x (m|1) 'm' y NOTATION (n) #IMPLIED z ID #FIXED 'i'><!NOTATION n PUBLIC 'p'>"
        b"<!ENTITY u SYSTEM 's' NDATA n><!ENTITY e 't&#65;'> ]><r/>"
    )
    for at in range(len(data)):
        for put, dropped in (b"", 1), (b" ", 0), (b"x", 0), (b"*", 1), (b"|", 1), (b">", 1):
            assert_judged_as_by_expat(data[:at] + put + data[at + dropped :])


def test_slices_of_a_long_chunk_change_nothing():
    data = (
        b"<r>" + "".join(f"<é n='{n}'>{'語' * (n * n % 3001)}\r\n</é>" for n in range(99)).encode()
    )
    assert events("xml", data + b"</r>") == events("xml", data + b"</r>", 1000)
    with pytest.raises(fslp.Error, match="not UTF-8") as caught:
        events("xml", data + b"\xff" + data)
    assert (caught.value.line, caught.value.column) == (100, 5)


@pytest.mark.parametrize("name", ["ሰላም", "ᏣᎳᎩ", "𐌰", "a\u203f", "\u200c"])
def test_names_are_those_of_the_fifth_edition(name):
    data = "<!DOCTYPE N [<!ENTITY N 't'><!ATTLIST N N CDATA '&N;'>]><N><?N?></N>"
    data = data.replace(" N", f" {name}").replace("N;", f"{name};").replace("N>", f"{name}>")
    data = data.replace("?N?", f"?{name}?")
    assert outline(data.encode()) == [(name, {name: "t"}), [name, ""], None]


LENIENT = {
    "entity": ("<a x='&copy;'>Caf&eacute;&nbsp;&fjlig;</a>", "<a x='©'>Café&#160;fj</a>"),
    "control": (
        "<?xml version='1.1'?><a x='&#1;'>&#x1b;[0m</a>",
        "<?xml version='1.1'?><!DOCTYPE a [<!ENTITY e '&#1;'>]><a x='&e;'>&#27;[0m</a>",
    ),
    "prefix": (
        "<!DOCTYPE a SYSTEM 'a.dtd'><a x:b='1' y:b='2'><x:c/></a>",
        "<!DOCTYPE a [%dtd;]><a y:b='2' x:b='1'><x:c></x:c></a>",
    ),
}


@pytest.mark.parametrize("name", LENIENT)
def test_what_common_tools_accept_is_read_but_not_strictly(name, write):
    data, same = (text.encode() for text in LENIENT[name])
    assert fslp.equal(data, same)
    assert fslp.equal(data, fslp.canon(data).encode())
    file = write("a.xml", data)
    assert main(["compress", str(file)]) == 0
    assert fslp.equal(f"{file}.fslp", same, exact=True)
    file.unlink()
    assert main(["decompress", f"{file}.fslp"]) == 0
    assert file.read_bytes() == data
    with pytest.raises(fslp.Error):
        events("xml-strict", data)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("<a>&eacute;</a>", "<a>&egrave;</a>"),
        ("<a>&eacute;</a>", "<!DOCTYPE a SYSTEM 'a.dtd'><a>&eacute;</a>"),
        ("<?xml version='1.1'?><a x='&#1;'/>", "<?xml version='1.1'?><a x='&#2;'/>"),
        ("<!DOCTYPE a SYSTEM 'd'><a x:b=''/>", "<!DOCTYPE a SYSTEM 'd'><a y:b=''/>"),
        ("<!DOCTYPE a SYSTEM 'd'><a x:b=''/>", "<a xmlns:x='x' x:b=''/>"),
    ],
)
def test_leniency_makes_nothing_else_equal(old, new):
    assert not fslp.equal(old.encode(), new.encode())


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"<!DOCTYPE a><a>&nbsp;</a>", "undefined entity"),
        (b"<?xml version='1.1'?><a>&#0;</a>", "does not allow"),
        (b"<?xml version='1.1'?><a>\x1b</a>", "control character"),
        (b"<!DOCTYPE a []><a x:b=''/>", "unbound prefix"),
        (b"<?xml version='1.0' standalone='yes'?><!DOCTYPE a SYSTEM 'd'><x:a/>", "unbound prefix"),
    ],
)
def test_leniency_ends_where_no_tool_could_know_better(data, cause):
    with pytest.raises(fslp.Error, match=cause):
        events("xml", data)
