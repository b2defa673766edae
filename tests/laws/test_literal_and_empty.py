"""--treat PATH=literal and --ignore-empty, alone and with the other laws, on every route."""

import json

import jsonpatch
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.denotation import JSON_PATHS, Node, cases, text
from support.verdicts import check_routes

import fslp
from fslp import Text

pytestmark = pytest.mark.filterwarnings("ignore::fslp.UsageWarning")


def respelled(node, format, chance):
    """`node` with some scalars as strings, and with some empty children more."""
    if node.kind == "scalar" and chance.random() < 0.3:
        return node._replace(value=json.dumps(node.value.strip('"').replace("null", "")))
    row = [respelled(child, format, chance) for child in node.children]
    if node.kind in ("element", "array", "object") and chance.random() < 0.3:
        if format == "xml":
            inner = [Node("element", "c"), Node("text", None, " "), Node("comment", None, "n")]
            empty = Node("element", "b", children=tuple(chance.sample(inner, chance.randrange(3))))
        else:
            null = Node("scalar", None, "null")
            empty = chance.choice([null, Node("object"), Node("array", children=(null,))])
            empty = empty._replace(name="e" if node.kind == "object" else None)
        row.insert(chance.randrange(len(row) + 1), empty)
    return node._replace(children=tuple(row))


@given(
    cases(["json"]), st.sampled_from([*JSON_PATHS]), st.booleans(), st.randoms(use_true_random=True)
)
def test_literals_by_their_definition(case, path, ignore_empty, chance):
    format, old, new, laws = case
    laws = laws._with(treat={path: "literal"}, ignore_empty=ignore_empty)
    check_routes(format, old, respelled(new, format, chance), laws)


@pytest.mark.parametrize("format", ["xml", "json"])
@given(data=st.data(), chance=st.randoms(use_true_random=True))
def test_emptiness_by_its_definition(format, data, chance):
    _, old, new, laws = data.draw(cases([format]))
    old, new = (respelled(node, format, chance) for node in (old, chance.choice([old, new])))
    found = check_routes(format, old, new, laws._with(ignore_empty=True))
    for change in found.changes:  # Paths lead through the input as it is written.
        if change.op == "changed" and isinstance(change.old, str):
            values = [match.value for match in fslp.query(text(old), change.path)]
            assert any(value.strip()[:1] in change.old for value in values)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("41", 41),
        ("-0.50", -0.5),
        ("1E+2", 100),
        ("true", True),
        ("false", False),
        ("", None),
        ("null", None),
    ],
)
def test_a_literal_is_its_value(cell, value):
    assert fslp.equal([cell], [value], treat={"$[*]": "literal"})
    assert not fslp.equal([cell], [value])


@pytest.mark.parametrize(
    "cell",
    ["007", "+1", " 1", "1 ", "1.", ".5", "1e", "1e+", "-", "0x1", "True", "NULL", "NaN", "١"],
)
def test_any_other_string_stays_and_gets_no_warning(cell):
    rows = [{"v": cell, "w": [{}]}]
    assert fslp.digest(rows, treat={"$..*": "literal"}, strict=True) == fslp.digest(rows)


def test_literals_in_xml_and_beside_a_tolerance():
    treat = {"v": "literal", "@v": "literal"}
    assert fslp.equal(Text("<v v='null'>1.0</v>"), Text("<v v=''>1</v>"), treat=treat)
    assert not fslp.equal(Text("<v>01</v>"), Text("<v>1</v>"), treat=treat)
    assert fslp.equal({"v": "1.04"}, {"v": 1}, treat=treat, tolerance=0.1)
    [change] = fslp.diff({"v": "1.0"}, {"v": 2}, treat=treat).changes
    assert (change.old, change.new) == ("1.0", 2)


def test_datasets(write):
    old = write("old.jsonl", '{"id": "1", "n": ""}\n{}\n{"id": "2", "n": "5"}\n')
    new = write("new.json", '[{"id": 2, "n": 6}, {"id": 1, "tags": []}, null]')
    laws = {"treat": {"$.*": "literal"}, "ignore_empty": True}
    [change] = fslp.diff_records(old, new, keys={"$": "id"}, **laws).changes
    assert (change.path, change.old, change.new, change.old_line) == ("$.n", "5", 6, 3)
    assert fslp.equal_records(old, new, ignore="n", **laws)
    assert fslp.digest_records(old, ignore="n", **laws) == fslp.digest_records(
        new, ignore="n", **laws
    )


def test_empty_mappings_and_documents_on_the_command_line(run, write):
    write("a.yaml", "---\n# chart\n---\nspec:\n  metadata:\n    created: null\n  name: x\n---\n")
    write("b.yaml", "spec: {name: x}\n")
    write("laws.toml", "ignore-empty = true")
    assert run("diff", "a.yaml", "b.yaml").returncode == 1
    assert run("diff", "a.yaml", "b.yaml", "--ignore-empty").returncode == 0
    assert run("diff", "a.yaml", "b.yaml", "--laws", "laws.toml").returncode == 0


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('{"a": ""}', "{}"),
        ('{"a": 0, "b": false}', '{"a": 0}'),
        ("a: !Ref\nb: 1", "b: 1"),
        ("a: !Zones {}\nb: 1", "b: 1"),
        ('<r><a k=""/></r>', "<r/>"),
        ("<r>x <b/> y</r>", "<r>xy</r>"),
        ("<plist><array><true/></array></plist>", "<plist><array><false/></array></plist>"),
    ],
)
def test_what_is_not_empty(old, new):
    assert not fslp.equal(Text(old), Text(new), ignore_empty=True)


def test_with_only_subset_and_embedded_json():
    assert fslp.equal({"a": {"b": None}, "c": 1}, {"c": 2}, only="b", ignore_empty=True)
    assert fslp.equal({"a": None, "b": 1}, {"b": 1, "c": 2}, subset=True, ignore_empty=True)
    laws = {"treat": {"v": "json"}, "ignore_empty": True}
    assert fslp.equal({"v": '{"a": null}', "w": 1}, {"w": 1}, **laws)
    assert fslp.equal(Text('<v>{"a": null, "b": 1}</v>'), Text('<v>{"b": 1}</v>'), **laws)
    assert fslp.equal(Text("<v k='1'>[null]</v>"), Text("<v k='1'/>"), **laws)


def test_a_treated_text_is_not_joined_from_pieces():
    with pytest.raises(fslp.Error, match="split by an element"):
        fslp.digest(Text("<a>1<b/>00</a>"), treat={"a": "number"}, ignore_empty=True)


def test_grammars_refuse_it():
    with pytest.raises(fslp.Error, match="--ignore-empty is for documents"):
        fslp.digest(fslp.Forest("a"), ignore_empty=True)


def test_any_depth():
    deep = Text("[" * 200_000 + "]" * 200_000)
    assert fslp.equal(deep, Text("null"), ignore_empty=True)


VALUES = st.recursive(
    st.sampled_from([None, None, 1, 2]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from("ab"), inner),
    max_leaves=6,
)


@given(st.lists(VALUES, min_size=2, max_size=4), st.lists(VALUES, min_size=2, max_size=4))
def test_a_patch_counts_what_ignore_empty_leaves_out(old, new):
    old, new = [*old, 1, 2], [*new, 1, 2]
    for spell in (json.dumps, lambda rows: "\n".join(map(json.dumps, rows))):
        found = fslp.diff(Text(spell(old)), Text(spell(new)), ignore_empty=True)
        patched = jsonpatch.apply_patch(old, json.loads(found.report("patch")))
        assert fslp.equal(patched, new, ignore_empty=True)
