import math
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from support.feeding import sources_of
from support.tables import few_events_per_table
from support.xpaths import Queries, random_xml

from fslp.document.loading import load
from fslp.errors import Error
from fslp.queries.searching import count, query

RANDOM = st.randoms(use_true_random=True)


def texts(source, path, **options):
    return [str(match) for match in query(source, path, **options)]


def values(source, path, **options):
    return [match.value for match in query(source, path, **options)]


def printed(node):
    """How a node of lxml prints. The generated documents have no quotes and no namespaces."""
    if not isinstance(node, str):
        markup = etree.tostring(node, encoding="unicode", with_tail=False)
        return markup.replace("&#xE9;", "é")  # which an old libxml2 escapes in attributes
    text = node.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return f'{node.attrname}="{text}"'.replace("\n", "&#10;") if node.is_attribute else text


@pytest.mark.parametrize("with_values", [False, True])
@given(RANDOM)
def test_agrees_with_lxml(with_values, random):
    xml = random_xml(random)
    tree, sources = etree.fromstring(xml).getroottree(), sources_of(xml, random)
    for _ in range(6):
        path = Queries(random, values=with_values).query()
        total = tree.xpath(f"count({path})")
        expected = [printed(node) for node in tree.xpath(path)]
        expected[:0] = [xml.decode()] * int(total - len(expected))  # lxml omits the document node
        source = random.choice(sources)
        assert count(source(), path) == total, (xml, path)
        with few_events_per_table(random):
            matches = list(query(source(), path, stream=random.random() < 0.5))
        assert list(map(str, matches)) == expected, (xml, path)
        for match in matches[-2:]:
            found = [printed(node) for node in tree.xpath(match.path)] or [xml.decode()]
            assert found == [str(match)], (xml, path, match.path)
            assert tree.xpath(f"count({path} | {match.path})") == total, (xml, path, match.path)


@given(RANDOM)
def test_values_agree_with_lxml(random):
    xml = random_xml(random, nodes=20)
    tree, sources = etree.fromstring(xml).getroottree(), sources_of(xml, random)
    for _ in range(6):
        queries = Queries(random, values=True)
        queries.nodes = lambda depth, queries=queries: Queries(random, values=True).absolute(depth)
        expression = queries.scalar(1)
        if "position()" in expression or "last()" in expression or "@a)" in expression:
            continue  # lxml has no context position, and starts at the root element
        expected, [found] = tree.xpath(expression), values(random.choice(sources)(), expression)
        assert isinstance(expected, type(found)), (xml, expression)
        assert found == expected or (math.isnan(found) and math.isnan(expected)), (xml, expression)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("substring('12345', 1.5, 2.6)", "234"),
        ("substring('12345', 0, 3)", "12"),
        ("substring('12345', 0 div 0, 3)", ""),
        ("substring('12345', -42, 1 div 0)", "12345"),
        ("substring('12345', -1 div 0, 1 div 0)", ""),
        ("substring('12345', -1 div 0)", "12345"),
        ("translate('--aaa--', 'abca-', 'ABCD')", "AAA"),
        ("round(2.5)", "3"),
        ("round(-2.5)", "-2"),
        ("round(0.49999999999999994)", "0"),
        ("1 div round(-0.2)", "-Infinity"),
        ("1 div ceiling(-0.2)", "-Infinity"),
        ("floor(0 div 0)", "NaN"),
        ("1 div 3", "0.3333333333333333"),
        ("1 div 10000000", "0.0000001"),
        ("100000000000 * 100000000000", "10000000000000000000000"),
        ("1 + 1 = 2", "true"),
        ("position() + last()", "2"),
        ("concat(name(/*), ':', count(//b), ':', //b[2]/@n, ':', sum(//@n))", "a:3:2:6"),
        ("string((//b)[last()]/@n)", "3"),
        ("string((//@n)[2])", "2"),
        ("count((//b)[position() > 1])", "2"),
        ("//@n = 2", "true"),
        ("not(//c)", "false"),
        ("count(//b[lang('EN')])", "2"),
        ("count(//*[lang('en-g')] | //*[lang('')])", "0"),
        ("count(//b[1]/@n/following::node())", "3"),
        ("count(//c/@xml:id/preceding::*)", "0"),
        ("sum(id(' z  x none')/@n)", "4"),
        ("name(id('inner'))", "c"),
        ("string(id(//b[3]/@to)/@n)", "2"),
        ("count(id('1'))", "0"),
        ("sum(//b[id(substring('xwz', position(), 1))]/@n)", "4"),
    ],
)
def test_functions(expression, expected):
    xml = b"""<!--c--><!DOCTYPE a [<!ATTLIST b key ID #IMPLIED>]><a xml:lang="en-GB"
        ><b n="1" key="x"><c xml:id="inner"/></b><b n="2" key="y" xml:lang="cs"/><b
        n="3" key="z" to="y"/></a>"""
    for source in sources_of(xml, Random(0)):
        assert texts(source(), expression) == [expected]


SAMPLE = (
    b'<?t first?><a xmlns="urn:d" xmlns:y="urn:y" xmlns:unused="urn:u" xml:lang="cs" y:x="1">'
    b'one<b id="1"/><!--note--><b id="2"><y:c y:x="2"/><y:c/></b>'
    b'two<?t second?><b id="3" xmlns=""/></a>'
)


@pytest.mark.parametrize("prepare", [bytes, load])
@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("/a/b[3]/@id", ['id="3"']),
        ("/a/text()[2]", ["two"]),
        ("/a/comment()[1]", ["<!--note-->"]),
        ("/a/processing-instruction('t')[1]", ["<?t second?>"]),
        ("/processing-instruction()", ["<?t first?>"]),
        ("/a/@xml:lang", ['xml:lang="cs"']),
        ("/a/@*[local-name()='x' and namespace-uri()='urn:y']", ['y:x="1"']),
        ("/a/@*", ['xml:lang="cs"', 'y:x="1"']),
        ("/", [SAMPLE.decode()]),
        ("/a/b[1]", ['<b xmlns="urn:d" id="1"/>']),
        ("a/b[2]", ['<b xmlns="urn:d" xmlns:y="urn:y" id="2"><y:c y:x="2"/><y:c/></b>']),
        ("/a/b[3]", ['<b id="3" xmlns=""/>']),
        ("//d:b/@id", ['id="1"', 'id="2"']),
        ("//p:*[name() = 'y:c'][2]", ['<y:c xmlns:y="urn:y"/>']),
        ("p:c", ['<y:c xmlns:y="urn:y" y:x="2"/>', '<y:c xmlns:y="urn:y"/>']),
        ("//y:c[2] | /a/@y:*", ['y:x="1"', '<y:c xmlns:y="urn:y"/>']),
        ("y:c", ['<y:c xmlns:y="urn:y" y:x="2"/>', '<y:c xmlns:y="urn:y"/>']),
        ("//unused:c", []),
        ("@*an*", ['xml:lang="cs"']),
        ("@y:*x", ['y:x="1"', 'y:x="2"']),
        ("@x", ['y:x="1"', 'y:x="2"']),
        ("b/@id", []),
    ],
)
def test_names_and_printing(prepare, path, expected):
    namespaces = {"d": "urn:d", "p": "urn:y"}
    assert texts(prepare(SAMPLE), path, namespaces=namespaces) == expected
    assert count(prepare(SAMPLE), path, namespaces=namespaces) == len(expected)


def test_a_type_keeps_its_prefix_bound():
    xml = b"""<a xmlns:i="http://www.w3.org/2001/XMLSchema-instance" xmlns:t="urn:t">
        <b i:type="t:x"/></a>"""
    for source in (xml, load(xml)):
        assert etree.fromstring(texts(source, "//b")[0]).nsmap["t"] == "urn:t"


def test_entities_and_defaults():
    xml = b"""<!DOCTYPE a SYSTEM "absent.dtd" [<!ENTITY in "<b>x</b>"><!ATTLIST b d CDATA "v">]>
        <a>&in;<c>&out;<![CDATA[<]]></c></a>"""
    for source in (xml, load(xml)):
        assert texts(source, "//b[@d = 'v']") == ['<b d="v">x</b>']
        assert texts(source, "//c[. = '&out;<']") == ["<c>&amp;out;&lt;</c>"]
        assert values(source, "/a") == ["x&out;<"]


@pytest.mark.parametrize(
    ("text", "is_number"),
    [(t, True) for t in (" 1 ", "1.", ".5", "-2", "1e3")]
    + [(t, False) for t in ("+1", "1_0", "inf", "nan", "0x1", "١", "", "1 2", "\xa01")],
)
def test_which_texts_are_numbers(text, is_number):
    assert count(f"<a>{text}</a>".encode(), "/a[number() = number()]") == is_number


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("//a/namespace::b", "character 5: the namespace axis is not supported"),
        ("//a/sibling::b", "XPath has no sibling axis"),
        ("//a[substring(.)]", "substring() takes two or three arguments"),
        ("concat(//a)", "concat() takes two or more arguments"),
        ("//a[p:f()]", "XPath 1.0 has no function p:f()"),
        ("//a/string()", "string() cannot be a step"),
        ("//a[$x]", "no variable is bound"),
        ("//a[contains(.)]", "contains() takes two arguments"),
        ("//a[count(1)]", "count() takes a path"),
        ("//a[1 | b]", "'|' joins paths only"),
        ("//a[b", "character 6: expected ']', found the end"),
        ("//a[b == 1]", "character 8: expected a name"),
        ("//a[b order]", "character 7: expected an operator"),
        ("//a['b]", "character 5: this string is not closed"),
        ("//a[1" + " + 1" * 2000 + "]", "nested more than"),
        ("", "expected a name"),
        ("$.a", "this is XML, so give a name or an XPath"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals_name_the_cause(path, cause):
    with pytest.raises(Error) as caught:
        query(b"<a/>", path)
    assert cause in str(caught.value)


def test_long_and_deeply_nested_queries():
    xml = b"<a>" * 60 + b"1" + b"</a>" * 60
    for source in (xml, load(xml)):
        assert count(source, "//a[" + " or ".join(f"@x = {n}" for n in range(2000)) + "]") == 0
        assert count(source, "/a" + "[a" * 45 + "]" * 45) == 1
        assert count(source, "/a[" + "not(" * 46 + ". = 1" + ")" * 46 + "]") == 1


def test_deep_documents_take_linear_time():
    levels = 200_000
    xml = b"<a>" * levels + b"<b>1</b>" + b"</a>" * levels
    for source in (xml, load(xml)):
        assert count(source, "//a[.//b = 1]//a[contains(descendant::b, '1')]") == levels - 1
        assert count(source, "//a/descendant::*[last()]") == 1
        assert count(source, "//a[count(.//a) > 9]") == levels - 10
        assert count(source, "//a[count(ancestor::a) > 9]/ancestor::*[2]") == levels - 10
        assert texts(source, "/") == [xml.decode()]
    assert count(xml, "/a[1]" * 5000 + "//a") == levels - 5000


def test_wide_documents_take_linear_time():
    xml = b"<a>" + b"".join(b'<b n="%d"/>' % n for n in range(200_000)) + b"</a>"
    assert count(xml, "//b[following-sibling::b/@n = 150000]") == 150_000
    assert count(xml, "//b/following-sibling::b[@n > 9][2]") == 200_000 - 11
    assert count(xml, "//b[@n + 1 = //b/@n]") == 200_000 - 1
    assert count(xml, "//b[count(preceding-sibling::b) = count(preceding::b)]") == 200_000
    assert count(xml, "//b[preceding::b[2]/@n = 7]/following::b") == 200_000 - 10
    with pytest.raises(Error, match="too costly"):
        count(xml, "//b/following-sibling::b[position() mod 2 = 0]")


@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("kanjidic2.xml", "//character[misc/grade]//reading"),
        ("cldr-cs.xml", "//calendar[@type = 'gregorian']//month[last()]"),
        ("gl.xml", "//command[starts-with(proto/name, 'glDraw')]/param[2]"),
    ],
)
def test_corpus(corpus, name, path):
    expected = [printed(node) for node in etree.parse(corpus[name]).xpath(path)]
    archive = load(corpus[name])
    assert texts(archive, path) == expected
    assert count(archive, path) == len(expected) > 0
