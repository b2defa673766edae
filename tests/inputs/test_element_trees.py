"""ElementTree and lxml trees as documents."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Comment, Element, QName

import pytest
from hypothesis import given
from lxml import etree
from support.reading import xml_documents

import fslp
from fslp import Laws, Text

EXACT = Laws(whitespace="exact", comments=True)


def element(tag, text=None, *children, **attributes):
    made = Element(tag, attributes)
    made.text = text
    made.extend(children)
    return made


def test_a_tree_of_any_depth():
    tree = Element("a")
    for _ in range(5000):
        tree = element("a", None, tree)
    assert fslp.equal(tree, Text("<a>" * 5001 + "</a>" * 5001))


@pytest.mark.parametrize(
    ("origin", "cause"),
    [
        (element('a x="1"'), "not an XML name"),
        (element(None), "not an XML name"),
        (element("a", **{'x="1" y': "2"}), "not an XML name"),
        (element("a", 5), "where a string belongs"),
        (element("a", x=5), "where a string belongs"),
        (element("a", "\uffffamp;"), "cannot hold"),
        (element("a", None, Comment("--><b/><!--")), "cannot hold"),
        (element("a", None, ElementTree.PI("p", "?><b/><?q")), "cannot hold"),
        (element("a", "\x01"), "control character"),
        (ElementTree.ElementTree(), "no root"),
    ],
)
def test_what_would_pass_for_another_document_is_refused(origin, cause):
    with pytest.raises(fslp.Error, match=cause):
        fslp.digest(origin)


@given(xml_documents)
def test_trees_equal_the_text_that_they_were_parsed_from(data):
    text = fslp.canon(data, laws=EXACT).encode()
    assert fslp.equal(etree.fromstring(text).getroottree(), data, laws=EXACT)
    builder = ElementTree.TreeBuilder(insert_comments=True, insert_pis=True)
    root = ElementTree.fromstring(data, ElementTree.XMLParser(target=builder))
    assert fslp.equal(root, etree.fromstring(text), laws=EXACT)


@pytest.mark.parametrize("library", [ElementTree, etree])
def test_an_inner_element_keeps_its_namespace_and_leaves_its_tail(library):
    inner = library.fromstring("<a xmlns='u'><b>1&#13;</b>tail</a>")[0]
    assert fslp.equal(inner, Text("<b xmlns='u'>1&#13;</b>"))


def test_xsi_type_in_an_element_tree():
    name = "{http://www.w3.org/2001/XMLSchema-instance}type"
    text = Text(
        "<a xmlns='u' xmlns:i='http://www.w3.org/2001/XMLSchema-instance' i:type='t'/>",
    )
    assert fslp.equal(Element("{u}a", {name: QName("u", "t")}), text)
    assert not fslp.equal(Element("{u}a", {name: "ns0:t"}), text)
