"""Documents against their DTDs, with libxml2 as the judge."""

import io
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree
from support.dtds import libxml2_errors, mutated, random_case

import fslp
from fslp.errors import Error
from fslp.io.origins import Text
from fslp.schema.validation import validate

ANY = "<!ELEMENT a ANY>"
LIST = "<!ELEMENT a (b*)> <!ELEMENT b EMPTY>"
NOTATION = "<!NOTATION n SYSTEM 'n'>"
PICTURE = f"{NOTATION} <!ENTITY e SYSTEM 'e' NDATA n>"
LINKS = f"{ANY} <!ATTLIST a id ID #IMPLIED to IDREFS #IMPLIED>"


def attribute(declaration):
    return f"{ANY} <!ATTLIST a {declaration}>"


# A DTD, a root element, and a part of the cause, or None if that is valid.
CASES = [
    ("<!ELEMENT a EMPTY>", "<a></a>", None),
    ("<!ELEMENT a EMPTY>", "<a> </a>", "found white space; expected the end of <a>"),
    ("<!ELEMENT a EMPTY>", "<a><!----></a>", "found a comment"),
    ("<!ELEMENT a EMPTY>", "<a><?x?></a>", "instruction"),
    ("<!ELEMENT a EMPTY>", "<a><![CDATA[]]></a>", "found text"),
    ("<!ELEMENT a EMPTY>", "<a>&#32;</a>", "found white space"),
    ("<!ELEMENT a EMPTY> <!ENTITY e ''>", "<a>&e;</a>", "expected the end of <a>"),
    (LIST, "<!--x--><a> <b/><?x?>\n<b/><!--x--></a><?x?>", None),
    (LIST, "<a><b/>x</a>", "found text; expected <b> or the end of <a>"),
    (LIST, "<a>\xa0</a>", "found text"),
    (LIST, "<a>&#32;<b/>&#10;</a>", None),
    (LIST, "<a>&#32;<b/>x</a>", "found text"),
    (LIST, "<a>&#32;<a/></a>", "found <a>"),
    (LIST, "<a><![CDATA[ ]]></a>", "found text"),
    (LIST, "<a><b/><![CDATA[]]><b/></a>", "found text"),
    (LIST, "<a> <![CDATA[]]></a>", "found text"),
    (LIST + "<!ENTITY e ''>", "<a>&e;<b/>&e;</a>", None),
    (LIST + "<!ENTITY e ' '>", "<a>&e;</a>", None),
    (LIST + "<!ENTITY e ''>", "<a><![CDATA[ ]]>&e;</a>", "found text"),
    (LIST + "<!ENTITY e '<b>&f;</b>'> <!ENTITY f ''>", "<a>&e;</a>", "the end of <b>"),
    (LIST + "<!ENTITY e '<![CDATA[ ]]>'>", "<a>&e;</a>", "found text"),
    (LIST + "<!ENTITY e '<b/> <b/>'>", "<a>&e;&e;</a>", None),
    (LIST + "<!ENTITY e '<b/>'>", "<a>&e;<![CDATA[ ]]></a>", "found text"),
    (LIST + "<!ENTITY e '<c/>'>", "<a>&e;</a>", "found <c>, which is not declared"),
    (LIST + "<!ENTITY e '&#60;b/>&f;'> <!ENTITY f '\n<b/>'>", "<a>&e;</a>", None),
    ("<!ELEMENT a (b, b)> <!ELEMENT b ANY>", "<a><b/></a>", "found the end of <a>; expected <b>"),
    ("<!ELEMENT a (b)>", "<a><b/></a>", "expected a declaration <!ELEMENT b"),
    ("<!ELEMENT a (#PCDATA)>", "<a>x<![CDATA[]]>&lt;</a>", None),
    ("<!ELEMENT a (#PCDATA)>", "<a><a/></a>", "found <a>; expected text or the end of <a>"),
    ("<!ELEMENT a (#PCDATA | a)*>", "<a>x<a/>y<a>z</a></a>", None),
    (ANY, "<a>x<a/><b/></a>", "found <b>, which is not declared"),
    (ANY + "<!ELEMENT b ANY>", "<b/>", "found <b>; expected <a>, as the DOCTYPE says"),
    ("<!ELEMENT b ANY>", "<a/>", "found <a>, which is not declared"),
    # Attributes
    (ANY, "<a x='1'/>", "the attribute 'x', which is not declared for <a>; expected no"),
    (ANY + "<!ATTLIST b x CDATA #IMPLIED>", "<a x='1'/>", "not declared"),
    (ANY, "<a xml:lang='en'/>", "'xml:lang'"),
    (attribute("x CDATA #REQUIRED y CDATA #REQUIRED z CDATA ''"), "<a y='' z='' x=''/>", None),
    (attribute("x CDATA #REQUIRED y CDATA #REQUIRED"), "<a x=''> <!---->x<a/></a>", "'y' of <a>"),
    (attribute("x CDATA #REQUIRED y CDATA #IMPLIED"), "<a x=''><a y=''/></a>", "'x' of <a>"),
    (attribute("x CDATA #IMPLIED x ID #REQUIRED"), "<a x='1'><a/></a>", None),
    (attribute("x CDATA #FIXED ' 1\t&#65;&#x42;&lt;'"), "<a x=' 1 AB&lt;'/>", None),
    (attribute("x CDATA #FIXED '1'"), "<a x=' 1'/>", 'found " 1"; expected the fixed value "1"'),
    (attribute("x CDATA #FIXED ''"), "<a x='1'/>", "fixed"),
    (attribute("x NMTOKENS #FIXED ' p  q'"), "<a x='p   q '/>", None),
    (attribute("x (p | q) 'p'"), "<a x=' q '/>", None),
    (attribute("x (p | q) 'p'"), "<a x='P'/>", 'found "P"; expected "p" or "q"'),
    (attribute("x NMTOKEN #IMPLIED"), "<a x='1é·.'/>", None),
    (attribute("x NMTOKEN #IMPLIED"), "<a x='p q'/>", "a name token"),
    (attribute("x NMTOKEN #IMPLIED"), "<a x='×'/>", "a name token"),
    (attribute("x NMTOKENS #IMPLIED"), "<a x=' '/>", "name tokens"),
    (attribute("x NMTOKENS #IMPLIED"), "<a x='p&#9;q'/>", "name tokens"),
    (PICTURE + attribute("x ENTITIES #IMPLIED"), "<a x='e e'/>", None),
    (PICTURE + "<!ENTITY f ''>" + attribute("x ENTITY #IMPLIED"), "<a x='f'/>", "unparsed"),
    (NOTATION + attribute("x NOTATION (n) #IMPLIED"), "<a x='n'/>", None),
    (NOTATION + attribute("x NOTATION (n) #IMPLIED"), "<a x='m'/>", 'expected "n"'),
    (LINKS, "<a to='q p' id='p'><a id='q' to='p'/></a>", None),
    (LINKS, "<a id='p'><a id=' p'/></a>", "not yet taken"),
    (LINKS, "<a id='1'/>", "expected a name"),
    (LINKS, "<a id='p' to='p q'/>", 'found "q"; expected the ID of an element'),
    (LINKS + "<!ELEMENT b ANY> <!ATTLIST b key ID #IMPLIED>", "<a id='p'><b key='p'/></a>", "ID"),
    (LINKS + "<!ELEMENT b ANY> <!ATTLIST b id CDATA #IMPLIED>", "<a id='p'><b id='p'/></a>", None),
    (attribute("to IDREF 'nowhere'"), "<a/>", None),
    (attribute("to IDREF 'nowhere'"), "<a><a to='nowhere'/></a>", "the ID of an element"),
    # Namespaces
    (ANY, "<a xmlns='urn:x'/>", "'xmlns'"),
    (ANY, "<a xmlns:p='urn:x'/>", "'xmlns:p'"),
    (ANY, "<a xmlns:xml='http://www.w3.org/XML/1998/namespace'/>", None),
    (attribute("xmlns CDATA #REQUIRED"), "<a/>", "'xmlns' of <a>"),
    (attribute("xmlns CDATA #IMPLIED"), "<a xmlns='urn:x'><a xmlns='urn:y'/></a>", None),
    (attribute("xmlns CDATA #FIXED 'urn:x'"), "<a xmlns='urn:y'/>", "fixed"),
    (attribute("xmlns:p CDATA #IMPLIED p:x (u) #REQUIRED"), "<a xmlns:p='urn:x' p:x='u'/>", None),
    (attribute("xmlns:p CDATA #IMPLIED p:x (u) #REQUIRED"), "<a xmlns:p='urn:x' p:x='v'/>", '"u"'),
    (LIST + "<!ATTLIST a xmlns:p CDATA #IMPLIED>", "<a xmlns:p='urn:x'><p:b/></a>", "<p:b>"),
    # Entities
    (ANY + "<!ENTITY % p ''> %p;", "<a>&e;</a>", "the entity &e; is not declared"),
    (attribute("x CDATA ''") + "<!ENTITY % p ''> %p;", "<a x='&e;'/>", "&e; is not declared"),
    ("<!ENTITY % p '<!ELEMENT a EMPTY>'> %p;", "<a/>", None),
    (ANY + "<!ENTITY % p ''> %p; <!ENTITY e '&f;'> <!ENTITY f 'x'>", "<a>&e;</a>", None),
    ("<!ENTITY e 'u\tv'>" + attribute("x CDATA #FIXED '&e;'"), "<a/>", None),
    # Faults of the DTD itself
    (ANY + ANY, "<a/>", "<a> is declared twice"),
    (ANY + "<!ELEMENT b (#PCDATA | a | a)*>", "<a/>", "lists <a> twice"),
    (ANY + "<!ATTLIST b x ID #IMPLIED> <!ATTLIST b y ID #IMPLIED>", "<a/>", "second ID"),
    (ANY + "<!ATTLIST b x ID 'p'>", "<a/>", "ID with a default"),
    (ANY + "<!ATTLIST b x NMTOKEN 'p q'>", "<a/>", "has the default"),
    (ANY + "<!ATTLIST b x (p | q) 'r'>", "<a/>", "has the default"),
    (ANY + "<!ATTLIST b x (p | p) 'p'>", "<a/>", "lists 'p' twice"),
    (ANY + "<!ATTLIST b x ENTITY 'e'>", "<a/>", "unparsed"),
    (attribute("x NOTATION (n) #IMPLIED"), "<a/>", "notation 'n'"),
    (NOTATION + "<!ELEMENT a EMPTY> <!ATTLIST a x NOTATION (n) #IMPLIED>", "<a/>", "EMPTY"),
    (ANY + NOTATION + NOTATION, "<a/>", "declared twice"),
    (ANY + "<!ENTITY e SYSTEM 'e' NDATA n>", "<a/>", "notation 'n'"),
    (ANY + "<!ENTITY % p ''> %p; %q;", "<a/>", "%q; is not declared"),
    (ANY + "<!ENTITY % p ''> %p; <!ATTLIST b x CDATA '&e;'>", "<a/>", "&e; is not declared"),
]

EXTERNAL_CASES = [
    ("<!ENTITY % m 'b | c'> <!ELEMENT a (%m;)+> <!ELEMENT c ANY>", "<a><c/></a>", None),
    (f"<!ENTITY % s 'INCLUDE'> <![%s;[ {ANY} <![IGNORE[ {ANY} <![ ]]> ]]> ]]>", "<a/>", None),
    (f"<?xml version='1.0' encoding='UTF-8'?>{ANY}", "<a/>", None),
    (ANY + "<!ENTITY e 'a &#37; \"&#38;#38;\"\n<a/>'>", "<a>&e;</a>", None),
    ("<!ENTITY % m '(a'> <!ELEMENT a %m;)*>", "<a/>", "different entities"),
    ("<!ENTITY % m 'ANY>'> <!ELEMENT a %m;", "<a/>", "different entities"),
    (ANY + "<!ATTLIST a %more;>", "<a/>", "%more; is not declared"),
    ("", "<a/>", "not declared"),
]


def write_case(folder, dtd, root, external):
    """Write a document, and return it with the schema that `validate` needs."""
    file, schema = folder / "case.xml", folder / "case.dtd"
    schema.write_text(dtd, encoding="utf-8")
    doctype = "SYSTEM 'case.dtd'" if external else f"[{dtd}]"
    file.write_text(f"<!DOCTYPE a {doctype}>\n{root}", encoding="utf-8")
    return file, schema if external else None


@pytest.mark.parametrize(
    ("dtd", "root", "cause", "external"),
    [(*case, False) for case in CASES] + [(*case, True) for case in CASES + EXTERNAL_CASES],
)
def test_cases(tmp_path, dtd, root, cause, external):
    file, schema = write_case(tmp_path, dtd, root, external)
    verdict = validate(file, schema=schema)
    assert bool(verdict) == (cause is None), verdict
    assert cause is None or cause in verdict.cause
    assert bool(libxml2_errors(file)) == (cause is not None)


@settings(max_examples=max(300, settings().max_examples))
@given(st.randoms(use_true_random=True), st.booleans())
def test_generated_dtds_and_documents(tmp_path, random, external):
    dtd, root = random_case(random)
    file, schema = write_case(tmp_path, dtd, root, external)
    verdict, errors = validate(file, schema=schema), libxml2_errors(file)
    assert bool(verdict) == (not errors), (dtd, root, verdict, errors)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mime.xml", "kanjidic2.xml"])
def test_the_corpus_and_mutated_copies(corpus, tmp_path, name):
    assert validate(corpus[name])
    assert not libxml2_errors(corpus[name])

    tree = etree.parse(corpus[name])
    del tree.getroot()[100:]
    text = etree.tostring(tree, encoding="unicode")
    file, choices, verdicts = tmp_path / name, random.Random(name), set()
    for _ in range(40):
        file.write_text(mutated(choices, text), encoding="utf-8")
        verdict = validate(file)
        assert bool(verdict) == (not libxml2_errors(file)), verdict
        verdicts.add(bool(verdict))
    assert verdicts == {True, False}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cldr-cs.xml", "cpc_flop.xml"])
def test_corpus_files_whose_dtd_is_elsewhere(corpus, name):
    with pytest.raises(Error, match=r"\.dtd.*--schema"):
        validate(corpus[name])


@pytest.mark.parametrize(
    "text",
    [
        "<a>&nbsp;</a>",
        "<a x='&copy;'/>",
        "<?xml version='1.1'?><a>&#x1b;</a>",
        "<!DOCTYPE a SYSTEM 'a.dtd'><a xlink:href=''/>",
    ],
)
def test_what_other_commands_forgive_is_refused(text, write):
    schema = Text(attribute("x CDATA #IMPLIED xlink:href CDATA #IMPLIED"))
    file = write("a.xml", text)
    fslp.compress(file)
    for source in file, fslp.load(file), f"{file}.fslp":
        with pytest.raises(Error, match="line 1"):
            validate(source, schema=schema)


def test_a_line_is_found_past_the_elements_of_an_external_entity():
    schema = Text(LIST + "<!ENTITY e '<b/><b/>'>")
    verdict = validate(Text("<!DOCTYPE a SYSTEM 'x'><a>&e;\n<b/>\n<c/>\n</a>"), schema=schema)
    assert (verdict.path, verdict.line) == ("/a/c[1]", 3)


def test_conformance_cases_that_only_validate_refuses(test_data):
    for name in ("p01fail1.xml", "p22fail1.xml"):
        with pytest.raises(Error, match="before the XML declaration"):
            validate(test_data / "conformance/xml/not-well-formed" / name)


@pytest.mark.parametrize(
    ("dtd", "root", "valid"),
    [
        (LIST + "<!ATTLIST b x CDATA '1'>", "<a><b x='1'/></a>", True),
        (LIST + "<!ATTLIST b x CDATA '1'>", "<a><b/></a>", False),
        (LIST, "<a> <b/></a>", False),
        (attribute("x NMTOKEN #IMPLIED"), "<a x=' 1'> </a>", True),
    ],
)
def test_standalone_documents_may_not_lean_on_the_external_subset(tmp_path, dtd, root, valid):
    file, schema = write_case(tmp_path, dtd, root, external=True)
    file.write_text("<?xml version='1.0' standalone='yes'?>" + file.read_text())
    verdict = validate(file, schema=schema)
    assert bool(verdict) == valid == (not libxml2_errors(file))
    assert valid or "standalone" in verdict.cause


def test_the_internal_subset_comes_before_the_external_one():
    schema = Text("<!ENTITY % model 'EMPTY'> <!ELEMENT a %model;> <!ENTITY e 'x'>")
    text = "<!DOCTYPE a SYSTEM 'x' [<!ENTITY % model 'ANY'>]><a>&e;</a>"
    assert validate(Text(text), schema=schema)
    assert not validate(Text(text.replace("model", "other")), schema=schema)


def test_a_schema_replaces_a_dtd_that_names_no_external_subset():
    document = Text("<!DOCTYPE a [<!ELEMENT a EMPTY> <!ENTITY e '<b/>'>]><a>&e;</a>")
    assert validate(document, schema=Text(LIST))
    assert validate(Text("<b/>"), schema=Text(LIST))
    assert "a declared element" in validate(Text("<c/>"), schema=Text(LIST)).cause


@pytest.mark.parametrize(("children", "valid"), [("bc", True), ("bd", True), ("b", False)])
def test_ambiguous_models_are_checked_as_written(children, valid):
    dtd = "<!ELEMENT a ((b, c) | (b, d))>" + "".join(f"<!ELEMENT {n} EMPTY>" for n in "bcd")
    root = f"<a>{''.join(f'<{name}/>' for name in children)}</a>"
    assert bool(validate(Text(root), schema=Text(dtd))) == valid


PLACES = """\
<!DOCTYPE r [
<!ELEMENT r (s | t)*> <!ELEMENT s (t, t)> <!ELEMENT t EMPTY> <!ENTITY e ''>
<!ATTLIST t n NMTOKEN #REQUIRED xmlns:p CDATA #IMPLIED p:n (u) #IMPLIED> <!ATTLIST s n CDATA ''>
]>
<!-- the root -->
<r><t n='1'/><s n=''><t n='2'/><t n='3'/></s>
<t n='4'/><s>
<t n='5'/>
<t xmlns:p='urn:p'
   n='6' p:n='u'></t>
</s></r>
"""


@pytest.mark.parametrize(
    ("old", "new", "path", "line"),
    [
        ("<t n='4'/>", "<x/>", "/r/x[1]", 7),
        ("<t n='5'/>", "", "/r/s[2]", 7),
        ("<t n='5'/>", "<t/>", "/r/s[2]/t[1]", 8),
        ("</s></r>", "<t n='7'/></s></r>", "/r/s[2]/t[3]", 11),
        ("n='6'", "n='?'", "/r/s[2]/t[2]/@n", 10),
        ("n='6'", "n='6' xml:lang=''", "/r/s[2]/t[2]/@xml:lang", 10),
        ("p:n='u'", "p:n='v'", "/r/s[2]/t[2]/@*[name()='p:n']", 10),
        ("n='6'", "n='6' xmlns:q='urn:q'", "/r/s[2]/t[2]", 10),
        ("></t>", "><![CDATA[]]></t>", "/r/s[2]/t[2]", 10),
        ("></t>", ">&e;</t>", "/r/s[2]/t[2]", 10),
        ("<!ENTITY e ''>", "<!ELEMENT t ANY>", None, 2),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_faults_have_a_path_and_a_line(old, new, path, line, encoding):
    data = PLACES.replace(old, new).encode(encoding)
    verdict = validate(io.BytesIO(data))
    assert (verdict.path, verdict.line) == (path, line)
    assert path is None or len(etree.fromstring(data).xpath(path)) == 1
