import pytest

import fslp

SHOP = """\
<?xml version="1.0"?>
<!DOCTYPE shop [<!ENTITY co "A &#38;#38; B"> <!-- ]> -->]>
<shop  open='yes'>
  <!-- stock -->
  <item id="a"><name>&co;</name><price>1</price></item>
  <item id="b" xml:id="second"><name>Lamp</name><tags/></item>
  <?sort by-id?>
</shop>
"""


def patched(text, operations, declarations=""):
    return fslp.patch(text.encode(), f"<diff {declarations}>{operations}</diff>".encode()).decode()


@pytest.mark.parametrize(
    ("operations", "old", "new"),
    [
        ("""<replace sel="shop/item[@id='a']/price/text()">&lt;2</replace>""", ">1<", ">&lt;2<"),
        ("""<remove sel="/*/item[name='A &amp; B']/price"/>""", "<price>1</price>", ""),
        ("""<replace sel="shop/@open">it's</replace>""", "'yes'", "'it&apos;s'"),
        ("""<remove sel="shop/@open"/>""", "  open='yes'", ""),
        ("""<add sel="shop" type="@n">1</add>""", "'yes'", "'yes'  n='1'"),
        ("""<add sel="shop" type="namespace::p">urn:p</add>""", "'yes'", "'yes'  xmlns:p='urn:p'"),
        ("""<add sel="shop/item[2]/tags"><t/></add>""", "<tags/>", "<tags><t/></tags>"),
        ("""<add sel="id('second')" pos="prepend">x</add>""", '"second">', '"second">x'),
        (
            """<add sel="shop/*/name[.='Lamp']" pos="after"><!--c--></add>""",
            "<tags",
            "<!--c--><tags",
        ),
        ("""<add sel="shop" pos="before"><!--c--></add>""", "<shop ", "<!--c--><shop "),
        ("""<remove sel="shop/comment()" ws="before"/>""", "\n  <!-- stock -->", ""),
        (
            """<replace sel="shop/processing-instruction('sort')"><?a?></replace>""",
            "sort by-id",
            "a",
        ),
        (
            """<replace sel="shop/item[1]/price"> <cost/> </replace>""",
            "<price>1</price>",
            "<cost/>",
        ),
        (
            """<add sel="shop/item/price">2</add>"""
            """<replace sel="shop/item/price/text()">3</replace>""",
            ">1<",
            ">3<",
        ),
        (
            """<replace sel="shop/item[@id='a']/@id">c</replace>"""
            """<remove sel="shop/item[@id='c']/@id"/>""",
            ' id="a"',
            "",
        ),
    ],
)
def test_keeps_all_other_bytes(operations, old, new):
    assert old in SHOP
    assert patched(SHOP, operations) == SHOP.replace(old, new, 1)


@pytest.mark.parametrize(
    ("operations", "cause"),
    [
        ('<remove sel="shop/item"/>', "matches 2 nodes, and must match one"),
        ('<remove sel="shop/none"/>', "matches no nodes"),
        ('<remove sel="shop//item"/>', "not valid from character 6"),
        ("<remove/>", "not valid"),
        ('<remove sel="shop"/>', "root cannot be removed"),
        ('<remove sel="p:shop"/>', "does not declare"),
        ('<remove sel="shop/item[1]/name" ws="after"/>', "no white space after"),
        ('<add sel="shop" pos="after"><a/></add>', "beside the root"),
        ('<add sel="shop" type="@open">no</add>', "has @open already"),
        ('<replace sel="shop/item[1]">text</replace>', "one of its kind"),
        ('<move sel="shop"/>', "operation 1 .* add, replace and remove"),
    ],
)
def test_refusals(operations, cause):
    with pytest.raises(fslp.Error, match=cause):
        patched(SHOP, operations)


def test_names_keep_their_namespaces_under_the_prefixes_of_the_document():
    text = '<a xmlns="urn:a" xmlns:z="urn:z"><z:b/></a>'
    operations = """<add sel="x:a/y:b"><y:c y:n="1"><x:d/><e/><w:f/></y:c></add>"""
    assert patched(text, operations, 'xmlns:x="urn:a" xmlns:y="urn:z" xmlns:w="urn:w"') == (
        text.replace(
            "<z:b/>", '<z:b><z:c z:n="1"><d/><e xmlns=""/><w:f xmlns:w="urn:w"/></z:c></z:b>'
        )
    )
    assert patched(text, '<remove sel="a/*"/>', 'xmlns="urn:a"') == text.replace("<z:b/>", "")
    with pytest.raises(fslp.Error, match="would not be well-formed"):
        patched(text, '<remove sel="*/namespace::z"/>')


def test_keeps_the_encoding():
    text = b'<?xml version="1.0" encoding="latin-1"?><a>\xe9</a>'
    patch = '<diff><add sel="a">ü€</add></diff>'.encode()
    assert fslp.patch(text, patch) == text.replace(b"\xe9", b"\xe9\xfc&#8364;")
