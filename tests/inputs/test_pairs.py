"""Pairs that a careless use of an XML or JSON parser would judge wrongly.

They are model-labelled, from the definitions in docs/manual/equality.md and the XML specification.
"""

import pytest

import fslp
from fslp.cli import main

XSI = "xmlns:i='http://www.w3.org/2001/XMLSchema-instance'"


def dtd(subset, body):
    return f"<!DOCTYPE a [{subset}]>{body}"


def external(body, subset=""):
    return f"<!DOCTYPE a SYSTEM 'absent.dtd' [{subset}]>{body}"


def coded(encoding, content):
    return f"<?xml version='1.0' encoding='{encoding}'?><a>".encode() + content + b"</a>"


DIFFERENT = {
    "undeclared entity in an attribute": (external("<a x='1&u;'/>"), "<a x='1'/>"),
    "two undeclared entities in attributes": (external("<a x='&u;'/>"), external("<a x='&v;'/>")),
    "undeclared entity in text": (external("<a>1&u;</a>"), "<a>1</a>"),
    "undeclared entity and its spelling": (external("<a>&u;</a>"), "<a>&amp;u;</a>"),
    "undeclared entity is no indentation": (external("<a> &u; <b/></a>"), "<a><b/></a>"),
    "undeclared entity in a default": (external("<a/>", "<!ATTLIST a x CDATA '&u;'>"), "<a x=''/>"),
    "undeclared entity in an entity": (external("<a x='&e;'/>", "<!ENTITY e '&u;'>"), "<a x=''/>"),
    "undeclared entity in a namespace": (external("<a xmlns='n&u;'/>"), "<a xmlns='n'/>"),
    "external entity": (dtd("<!ENTITY e SYSTEM 'e'>", "<a>&e;</a>"), "<a/>"),
    "one entity name, two values": tuple(dtd(f"<!ENTITY e '{v}'>", "<a>&e;</a>") for v in "12"),
    "entities after a skipped parameter entity": tuple(
        dtd(f"<!ENTITY % x SYSTEM 'x'>%x;<!ENTITY e '{v}'>", "<a>&e;</a>") for v in "12"
    ),
    "defaults after a skipped parameter entity": tuple(
        dtd(f"%x;<!ATTLIST a x CDATA '{v}'>", "<a/>") for v in "12"
    ),
    "entities within a parameter entity": tuple(
        dtd(f"<!ENTITY % p '<!ENTITY e \"{v}\">'>%p;", "<a x='&e;'/>") for v in "12"
    ),
    "a parameter entity is no general one": (
        external("<a>&e;</a>", "<!ENTITY % e 'v'>"),
        "<a>v</a>",
    ),
    "an unused parameter entity": (
        dtd("<!ENTITY % p '<!ATTLIST a x CDATA \"\">'>", "<a/>"),
        "<a x=''/>",
    ),
    "a default": (dtd("<!ATTLIST a x CDATA ''>", "<a/>"), "<a/>"),
    "a default goes by the written name": (
        dtd("<!ATTLIST a x CDATA '1'>", "<p:a xmlns:p='u'/>"),
        "<a xmlns='u' x='1'/>",
    ),
    "a default namespace from the DTD": (dtd("<!ATTLIST a xmlns CDATA 'u'>", "<a/>"), "<a/>"),
    "xml:space from the DTD": tuple(
        dtd("<!ATTLIST a xml:space (preserve) 'preserve'>", f"<a>{s}<b/></a>") for s in ("", " ")
    ),
    "blanks in a CDATA attribute": ("<a x=' 1  2'/>", "<a x='1 2'/>"),
    "a line feed by reference in an attribute": ("<a x='&#10;'/>", "<a x='\n'/>"),
    "a tab by reference in tokens": (
        dtd("<!ATTLIST a x ID #IMPLIED>", "<a x='&#9;1'/>"),
        "<a x='1'/>",
    ),
    "the first attribute type binds": (
        dtd("<!ATTLIST a x CDATA #IMPLIED x ID #IMPLIED>", "<a x=' 1'/>"),
        "<a x='1'/>",
    ),
    "a carriage return by reference": ("<a>1&#13;</a>", "<a>1\r</a>"),
    "a carriage return through an entity": (dtd("<!ENTITY e '&#13;'>", "<a>&e;</a>"), "<a>\n</a>"),
    "a line end cut by a comment": ("<a>1\r<!---->\n</a>", "<a>1\r\n</a>"),
    "a line end cut by CDATA": ("<a>1\r<![CDATA[\n]]></a>", "<a>1\r\n</a>"),
    "next-line is no line end": ("<a>1\x85</a>", "<a>1\n</a>"),
    "no-break space is no indentation": ("<a>\xa0<b/></a>", "<a><b/></a>"),
    "a blank leaf": ("<a> </a>", "<a/>"),
    "blanks before later text": ("<a> <b/>t</a>", "<a><b/>t</a>"),
    "references in CDATA": ("<a><![CDATA[&amp;]]></a>", "<a>&amp;</a>"),
    "references in an instruction": ("<a><?p &#65;?></a>", "<a><?p A?></a>"),
    "blanks that end an instruction": ("<a><?p x ?></a>", "<a><?p x?></a>"),
    "a style sheet": ("<?xml-stylesheet href='s'?><a/>", "<a/>"),
    "an instruction before or after": ("<?p?><a/>", "<a/><?p?>"),
    "markup in an entity": (dtd("<!ENTITY e '&#60;b/>'>", "<a>&e;</a>"), "<a>&lt;b/></a>"),
    "an attribute has no default namespace": (
        "<a xmlns='u' x='1'/>",
        "<a xmlns='u' xmlns:p='u' p:x='1'/>",
    ),
    "where a namespace ends and a name starts": ("<bc xmlns='a'/>", "<c xmlns='ab'/>"),
    "URIs are not normalised": ("<a xmlns='http://A/%7e'/>", "<a xmlns='http://a/~'/>"),
    "a binding ends with its element": (
        "<a xmlns:p='u'><b xmlns:p='v'/><p:c/></a>",
        "<a xmlns:p='v'><b/><p:c/></a>",
    ),
    "an undeclared default namespace": ("<a xmlns='u'><b xmlns=''/></a>", "<a xmlns='u'><b/></a>"),
    "a name that starts like a declaration": ("<a xmlnsx='1'/>", "<a/>"),
    "xsi:type in two namespaces": tuple(f"<a {XSI} xmlns:p='{u}' i:type='p:t'/>" for u in "uv"),
    "xsi:type and its expansion": (
        f"<a {XSI} xmlns:p='u' i:type='p:t'/>",
        f"<a {XSI} i:type='{{u}}t'/>",
    ),
    "an attribute and a child": ("<a x='1'/>", "<a><x>1</x></a>"),
    "composed and decomposed": ("<a>\xe9</a>", "<a>e\u0301</a>"),
    "a byte-order mark in text": ("<a>\ufeff</a>", "<a/>"),
    "the same bytes in two code pages": (coded("koi8-r", b"\xe9"), coded("latin1", b"\xe9")),
    "Latin-1 is not Windows-1252": (coded("iso-8859-1", b"\x80"), coded("windows-1252", b"\x80")),
    "a declaration after many blank lines": (
        b"\n" * 9000 + coded("latin1", b"\xc3\xa9"),
        "<a>é</a>",
    ),
    "past a NUL in a string": ('"a\\u0000b"', '"a\\u0000c"'),
    "lone surrogates": ('"\\ud800"', '"\\ud801"'),
    "a lone surrogate and the replacement character": ('"\\ud800"', '"\\ufffd"'),
    "surrogates in the wrong order": ('"\\ude00\\ud83d"', '"😀"'),
    "an escaped backslash": ('"\\\\n"', '"\\n"'),
    "a repeated key": ('{"a":1,"a":1}', '{"a":1}'),
    "an empty key": ('{"":1}', "[1]"),
    "beyond a double's digits": ("9007199254740993", "9007199254740992"),
    "beyond a double's range": ("1e400", "Infinity"),
    "below a double's range": ("1e-400", "0"),
    "exponents that wrap around": ("1e18446744073709551616", "1"),
    "lines and an array": ("1\n2\n", "[1,2]"),
}

EQUAL = {
    "blanks beside a comment alone": ("<a> <!----> </a>", "<a/>"),
    "line ends": (
        "<a x='1\r\n2\r3'>1\r\n2\r3<?p a\r\nb?></a>",
        "<a x='1 2 3'>1\n2\n3<?p a\nb?></a>",
    ),
    "tokens": (dtd("<!ATTLIST a x NMTOKENS #IMPLIED>", "<a x=' 1&#32;\n2 '/>"), "<a x='1 2'/>"),
    "an enumerated default": (dtd("<!ATTLIST a x (m|n) ' m '>", "<a/>"), "<a x='m'/>"),
    "the first default binds": (dtd("<!ATTLIST a x CDATA '1' x CDATA '2'>", "<a/>"), "<a x='1'/>"),
    "the first entity binds": (dtd("<!ENTITY e '1'><!ENTITY e '2'>", "<a>&e;</a>"), "<a>1</a>"),
    "a predefined entity stays": (dtd("<!ENTITY lt '&#38;#60;'>", "<a>&lt;</a>"), "<a>&#60;</a>"),
    "white space from an entity": (dtd("<!ENTITY e '&#13;&#10;'>", "<a x='&e;'/>"), "<a x='  '/>"),
    "an entity takes the bindings of its place": (
        dtd("<!ENTITY e '<p:b/>'>", "<a xmlns:p='u'>&e;<c xmlns:p='v'>&e;</c></a>"),
        "<a><b xmlns='u'/><c><b xmlns='v'/></c></a>",
    ),
    "text across entities": (dtd("<!ENTITY e '2<b/>3'>", "<a>1&e;4</a>"), "<a>12<b/>34</a>"),
    "defaults in a standalone document": (
        "<?xml version='1.0' standalone='yes'?>" + dtd("<!ATTLIST a x CDATA '1'>", "<a/>"),
        "<a x='1'/>",
    ),
    "external entities by name": (
        dtd("<!ENTITY e SYSTEM 'e'>", "<a>&e;</a>"),
        external("<a>&e;</a>"),
    ),
    "comments and instructions in the DTD": (dtd("<?p ]>?><!-- ' -->", "<a/>"), "<a/>"),
    "empty CDATA": ("<a><![CDATA[]]></a>", "<a/>"),
    "xsi:type by default namespace": (
        f"<a {XSI} xmlns='u' i:type='t'/>",
        f"<p:a {XSI} xmlns:p='u' i:type=' p:t '/>",
    ),
    "two codes for one character": (coded("cp932", b"\x87\x90"), coded("cp932", b"\x81\xe0")),
    "a trail byte that is a backslash": (coded("Shift_JIS", b"\x95\x5c"), "<a>表</a>"),
    "a surrogate pair": ('"\\uD83D\\ude00"', '"😀"'),
    "huge exponents": ("10e99999999999999999999", "1e100000000000000000000"),
}


@pytest.mark.parametrize("name", [*DIFFERENT, *EQUAL])
def test_pair(name, write):
    pair = (DIFFERENT | EQUAL)[name]
    files = [write(side, content) for side, content in zip("ab", pair, strict=True)]
    assert main(["compress", *map(str, files)]) == 0
    archives = [f"{file}.fslp" for file in files]
    for inputs in files, archives:
        for route in [], ["-q"], ["--exact"]:
            assert main(["diff", *map(str, inputs), *route]) == (name in DIFFERENT)
    assert (fslp.digest(files[0]) == fslp.digest(files[1])) == (name in EQUAL)
    for file, archive in zip(files, archives, strict=True):
        assert fslp.equal(file, fslp.Text(fslp.canon(file)))
        assert main(["decompress", archive, "-o", f"{file}.back"]) == 0
        assert file.with_suffix(".back").read_bytes() == file.read_bytes()
