import json
import tarfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.documents import TABLES, variants

import fslp

pytestmark = pytest.mark.filterwarnings("ignore::fslp.UsageWarning")


def patch_between(old, new, guarded=False, **laws):
    return fslp.diff(old, new, **laws).report("patch", guarded=guarded).encode()


def env(*pairs):
    return json.dumps({"env": [{"name": name, "value": value} for name, value in pairs]}).encode()


@pytest.mark.parametrize("laws", [{}, {"keys": {"env": "name"}, "unordered": "env"}])
def test_a_guarded_patch_does_not_change_the_wrong_record(laws):
    old, new = (env(("LOG", "info"), ("TIMEOUT", value)) for value in ("30", "60"))
    patch = patch_between(old, new, guarded=True, **laws)
    assert json.loads(patch) == [
        {"op": "test", "path": "/env/1/name", "value": "TIMEOUT"},
        {"op": "test", "path": "/env/1/value", "value": "30"},
        {"op": "replace", "path": "/env/1/value", "value": "60"},
    ]
    assert fslp.patch(old, patch) == new
    with pytest.raises(fslp.Error, match='the value is "LOG", and not "TIMEOUT"'):
        fslp.patch(env(("REGION", "eu"), ("LOG", "30"), ("TIMEOUT", "30")), patch)


@pytest.mark.parametrize("laws", [{}, {"ignore": "a"}, {"set": "b"}, {"ignore_order": True}])
@settings(max_examples=30)
@given(TABLES, st.data())
def test_a_guarded_patch_applies_to_its_own_input(laws, table, data):
    old, new = (json.dumps(value).encode() for value in (table, data.draw(variants(table))))
    assert fslp.equal(fslp.patch(old, patch_between(old, new, True, **laws)), new, **laws)


def shop(*items):
    lines = (f'\n  <item id="{key}"><price>{price}</price></item>' for key, price in items)
    return f"<shop>{''.join(lines)}\n</shop>".encode()


def test_an_xml_patch_selects_by_key_and_keeps_the_indentation():
    old, new = shop(("a", 1), ("b", 2), ("c", 3)), shop(("b", 5), ("d", 9), ("c", 3))
    patch = patch_between(old, new, keys={"item": "@id"})
    assert patch.decode().splitlines() == [
        "<diff>",
        """  <replace sel="/shop/item[@id='b']/price/text()">5</replace>""",
        """  <add sel="/shop/item[@id='b']" pos="after">""",
        '  <item id="d"><price>9</price></item></add>',
        """  <remove sel="/shop/item[@id='a']" ws="before"/>""",
        "</diff>",
    ]
    assert fslp.patch(old, patch) == new
    sibling = shop(("b", 7), ("z", 0), ("a", 1))
    assert fslp.patch(sibling, patch) == shop(("b", 5), ("d", 9), ("z", 0))
    with pytest.raises(fslp.Error, match="matches no nodes"):
        fslp.patch(sibling, patch_between(old, new, True, keys={"item": "@id"}))


LEAVES = st.sampled_from(["x", "y &amp; '\"", "\n ", "<!--c-->", "<?p q?>", "<![CDATA[<]]>"])
ATTRIBUTES = st.sampled_from(["", " id='1'", " id='2'", " id='3' p:k='\"'", " xmlns='urn:d'"])
ELEMENTS = st.recursive(
    st.just([]),
    lambda inner: st.lists(
        st.tuples(
            st.sampled_from(["a", "b", "p:a"]), ATTRIBUTES, inner | st.lists(LEAVES, max_size=2)
        )
        | st.sampled_from(["\n ", "<!--c-->", "<?p q?>"]),
        max_size=5,
    ),
    max_leaves=8,
)


def markup(nodes):
    return "".join(
        node if isinstance(node, str) else f"<{node[0]}{node[1]}>{markup(node[2])}</{node[0]}>"
        for node in nodes
    )


@pytest.mark.parametrize(
    "laws",
    [{}, {"ignore_order": True}, {"comments": True}, {"ignore": "b"}, {"keys": {"a": "@id"}}],
)
@settings(max_examples=max(settings().max_examples // 2, 50))
@given(ELEMENTS, ELEMENTS, st.data())
def test_an_xml_document_with_its_patch_is_the_new_one(laws, nodes, more, data):
    mixed = data.draw(st.permutations(nodes + more))[data.draw(st.integers(0, 2)) :]
    tops = st.sampled_from(["", "<?p q?>", "<!--c-->"])
    old, new = (
        f"{data.draw(tops)}<r xmlns:p='urn:p'>{markup(content)}</r>{data.draw(tops)}".encode()
        for content in (nodes, mixed)
    )
    patch = patch_between(old, new, data.draw(st.booleans()), **laws)
    assert fslp.equal(fslp.patch(old, patch), new, **laws)


@pytest.mark.slow
def test_each_real_revision_with_its_patch_is_the_next(test_data):
    with tarfile.open(test_data / "real/pairs.tar.xz") as archive:
        files = {it.name: archive.extractfile(it).read() for it in archive if it.isfile()}
    applied = 0
    for name, old in files.items():
        if name.rpartition("/")[2].startswith("a."):
            new, format = files[name.replace("/a.", "/b.")], "yaml" if ".yaml" in name else None
            try:
                found = fslp.diff(old, new, format=format)
            except fslp.Error:  # a few revisions are not well-formed
                continue
            patch = found.report("patch", guarded=True).encode()
            assert fslp.equal(fslp.patch(old, patch, format=format), new, format=format), name
            applied += 1
    assert applied > 340


def test_a_key_of_a_property_list_moves_with_its_value():
    entries = [f"<key>k{n}</key><string>v{n}</string>" for n in range(4)]
    old, new = (f"<dict>{''.join(e)}</dict>".encode() for e in (entries, entries[1:] + entries[:1]))
    assert fslp.patch(old, patch_between(old, new)) == new
