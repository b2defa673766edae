import json
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fslp.archive.read.block import Block
from fslp.archive.write import writer
from fslp.document.loading import load

json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=4)
    | st.dictionaries(st.text("a#.*é"), inner, max_size=4),
    max_leaves=20,
)


def cursor_on(text, **options):
    return load(text.encode(), **options).cursor()


def check_json(cursor, value):
    assert repr(cursor.to_python()) == repr(value)
    if isinstance(value, dict):
        assert [child.name for child in cursor.children()] == list(value)
        value = list(value.values())
    if isinstance(value, list):
        assert cursor.value is None
        for child, inner in zip(cursor.children(), value, strict=True):
            check_json(child, inner)
    else:
        assert repr(cursor.value) == repr(value)


@given(json_values, st.sampled_from([200, 1 << 20]))
def test_json_reads_as_json_loads_does(value, capacity):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(writer, "CAPACITY", capacity)
        check_json(cursor_on(json.dumps(value, indent=1), format="json"), value)


@pytest.mark.parametrize("capacity", [20_000, 1 << 24])
def test_maps_and_many_columns_in_any_order(monkeypatch, capacity):
    monkeypatch.setattr(writer, "CAPACITY", capacity)
    value = {f"key {i}": {f"field {i % 90}": i, "text": f"é{i}"} for i in range(2000)}
    document = load(json.dumps(value).encode())
    assert (len(list(document._blocks())) > 2) == (capacity == 20_000)
    root = document.cursor()
    for i in (1999, 0, 1000, 7, 1998):
        assert root.child(i).label == f".key {i}#object"
        assert root.child(i).child(0).value == i
    assert root.to_python() == value


def test_unusual_scalars_and_repeated_keys():
    root = cursor_on(f'[-1{"0" * 5000}, 1E2, -Infinity, "\\ud800\\uffff", {{"a": 1, "a": 2}}]')
    assert root.to_python() == [-(10**5000), 100.0, float("-inf"), "\ud800\uffff", {"a": 2}]


def test_the_lines_of_json_lines_are_siblings():
    assert cursor_on('{"a": 1}\n\n[2]\n', format="jsonl").next_sibling().to_python() == [2]


XML = """<?xml version="1.0"?>
<!DOCTYPE r [<!ATTLIST e d CDATA "default"> <!ENTITY m "<e>in</e>">]>
<!--before--><?first one?>
<r xmlns:p="urn:p" p:a="1 &amp; 2">
  <e d="own">x<![CDATA[<y>]]>&#122;</e>tail&m;
  <p:e xmlns="urn:d"><f/><!--note-->after<?target data?></p:e>
</r>"""


@pytest.mark.parametrize("capacity", [100, 1 << 20])
def test_xml_reads_as_element_tree_does(monkeypatch, capacity):
    monkeypatch.setattr(writer, "CAPACITY", capacity)
    builder = ElementTree.TreeBuilder(insert_comments=True, insert_pis=True)
    expected = ElementTree.fromstring(XML, ElementTree.XMLParser(target=builder))
    root = cursor_on(XML)
    assert ElementTree.tostring(root.to_python()) == ElementTree.tostring(expected)
    assert [(child.label, child.name, child.value) for child in root.children()][:4] == [
        ("#xmlns:p", "p", "urn:p"),
        ("@{urn:p}p:a", "a", "1 & 2"),
        ("#blank", None, "\n  "),
        ("e", "e", None),
    ]
    assert (root.seek(0).to_python(), root.previous_sibling().name) == ("before", "first")


def test_an_entity_that_is_not_loaded_keeps_its_name():
    assert cursor_on('<!DOCTYPE r SYSTEM "r.dtd"><r>a&b;</r>').first_child().value == "a&b;"


def test_only_the_columns_that_are_read_are_fetched(monkeypatch):
    fetched, values = [], Block.values
    monkeypatch.setattr(Block, "values", lambda *both: fetched.append(both[1]) or values(*both))
    root = cursor_on("<r>" + "".join(f'<e a="{i}" b="x">t</e>' for i in range(100)) + "</r>")
    assert [child.first_child().value for child in root.children()] == list(map(str, range(100)))
    assert fetched == [{"@a"}]


def test_a_deep_document():
    root = cursor_on("[" * 30_000 + "7" + "]" * 30_000)
    assert root.seek(30_000).value == 7
    assert root.seek(29_998).to_python() == [[7]]
    assert len(root.to_python()) == 1
