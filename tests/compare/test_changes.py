"""A diff names what changed, and nothing else."""

import json
import random
import xml.etree.ElementTree as ElementTree
from collections import Counter

import jsonpatch
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree
from support.denotation import cases, spelled, text

import fslp
from fslp import Forest, Laws, Text
from fslp.testing import assert_equal

pytestmark = pytest.mark.filterwarnings("ignore:.*matches nothing:fslp.UsageWarning")

ANY_ORDER = Laws(ignore_order=True)
MANY = settings(max_examples=max(200, settings().max_examples))


def facts(old, new, **options):
    return [(c.op, c.path, c.old, c.new) for c in fslp.diff(old, new, **options).changes]


def people(count):
    rng = random.Random(count)
    return [
        {"id": n, "town": rng.choice("ABC"), "age": rng.randrange(90), "tags": ["x", "y"]}
        for n in range(count)
    ]


@given(st.randoms(use_true_random=True), st.integers(1, 30))
def test_each_edited_field_of_shuffled_records_is_one_change(rng, edits):
    old, new = people(200), people(200)
    expected = []
    for n in sorted(rng.sample(range(200), edits)):
        field = rng.choice(["id", "town", "age"] if edits == 1 else ["town", "age"])
        new[n][field] = 1000 + n
        expected.append(("changed", f"$[{n}].{field}", old[n][field], 1000 + n))
    rng.shuffle(new)
    assert facts(old, new, laws=ANY_ORDER) == expected


def test_records_with_several_edits_are_paired_by_what_they_share():
    old = [{"name": f"n{n}", "mail": f"m{n}", "x": 0, "y": 0, "z": 0} for n in range(2000)]
    new = [record | {"x": 1, "y": 2} for record in reversed(old)]
    changes = fslp.diff(old, new, laws=ANY_ORDER).changes
    assert len(changes) == 4000
    assert all(int(c.path[2:-3]) + int(c.new_path[2:-3]) == 1999 for c in changes)


@MANY
@given(st.randoms(use_true_random=True), st.integers(-1, 1))
def test_neighbours_that_are_edited_in_place_have_not_moved(rng, growth):
    names = iter(rng.sample(range(1000), 20))

    def record():
        return {"group": rng.choice("ggh"), "name": next(names), "version": rng.choice("112")}

    old = [record() for _ in range(rng.randrange(2, 8))]
    new = [each | {rng.choice(list(each)): next(names)} for each in old]
    edits = len(old)
    if growth:
        (new if growth > 0 else old).insert(rng.randrange(edits + 1), record())
    changes = fslp.diff(old, new).changes
    assert len(changes) == edits + abs(growth)
    assert all(change.op != "moved" for change in changes)
    assert growth or all(change.path == change.new_path for change in changes)


def test_edited_neighbours_that_swapped_have_moved():
    old = [{"id": 1, "a": "x", "b": "y", "n": 0}, {"id": 2, "a": "u", "b": "v", "n": 0}]
    new = [record | {"n": 1} for record in reversed(old)]
    assert sorted(fact[0] for fact in facts(old, new)) == ["changed", "changed", "moved"]


def test_unrelated_records_are_removed_and_added():
    old, new = people(50), people(50)
    stranger = new[7] = {"id": 99, "town": "Z", "age": 100, "tags": ["x", "y"]}
    assert facts(old, new, laws=ANY_ORDER) == [
        ("removed", "$[7]", old[7], None),
        ("added", "$[7]", None, stranger),
    ]


@given(st.lists(st.integers(0, 3), max_size=30), st.data())
def test_one_insertion_is_one_change(row, data):
    at, value = data.draw(st.integers(0, len(row))), data.draw(st.integers(0, 4))
    longer = [*row[:at], value, *row[at:]]
    assert [(op, new) for op, _, _, new in facts(row, longer)] == [("added", value)]
    assert [(op, old) for op, _, old, _ in facts(longer, row)] == [("removed", value)]


@given(st.integers(0, 19), st.integers(0, 19))
def test_a_moved_subtree_is_one_move(source, target):
    old, new = people(20), people(20)
    new.insert(target, new.pop(source))
    found = fslp.diff(old, new)
    assert [change.op for change in found.changes] == ["moved"] * (source != target)
    assert found.only_order == (source != target)
    if abs(source - target) > 1:
        assert (found.changes[0].path, found.changes[0].new_path) == (
            f"$[{source}]",
            f"$[{target}]",
        )


@given(st.randoms(use_true_random=True))
def test_a_shuffle_at_every_level_is_told_as_moves(rng):
    old = [[n, "a", "b", "c", [-n, "x", "y"]] for n in range(20)]
    new = [rng.sample([*row, rng.sample(last, 3)], 5) for *row, last in rng.sample(old, 20)]
    assert {change.op for change in fslp.diff(old, new).changes} == {"moved"}


def test_a_subtree_that_changes_its_parent_is_one_move():
    old = Text("<r><x><i k='1'>t</i></x><y><j/></y></r>")
    new = Text("<r><x/><y><j/><i k='1'>t</i></y></r>")
    [change] = fslp.diff(old, new).changes
    assert (change.op, change.path, change.new_path) == ("moved", "/r/x/i", "/r/y/i")


def test_many_edits_in_a_long_sequence_stay_apart():
    old = list(range(30_000))
    new = [n for n in old if n % 10]
    assert facts(old, new) == [("removed", f"$[{n}]", n, None) for n in range(0, 30_000, 10)]


def test_xml_changes_have_plain_values_and_lines():
    old = '<shop>\n<item id="1">\n<price>5</price></item>\n<item id="2" new="y"/>\n</shop>'
    new = '<shop>\n\n<item id="2"/>\n<item id="1">\n\n<price>&lt;6</price><n>x</n></item></shop>'
    changes = fslp.diff(Text(old), Text(new), laws=ANY_ORDER, keys={"item": "@id"}).changes
    assert [(c.op, c.path, c.key, c.old, c.new, c.old_line, c.new_line) for c in changes] == [
        ("changed", "/shop/item[1]/price/text()", "1", "5", "<6", 3, 6),
        ("added", "/shop/item[2]/n", "1", None, "<n>x</n>", None, 6),
        ("removed", "/shop/item[2]/@new", "2", "y", None, 4, None),
    ]


@MANY
@given(cases(["json"]))
def test_a_patch_turns_the_old_document_into_the_new(case):
    _, old, new, laws = case
    if not fslp.equal(text(old), Text(json.dumps(json.loads(spelled(old))))):
        return  # a repeated key, which a dict cannot hold
    if not fslp.equal(text(new), Text(json.dumps(json.loads(spelled(new))))):
        return
    patch = json.loads(fslp.diff(text(old), text(new), laws=laws).report("patch"))
    # The package cannot apply every operation to a root that is not an object.
    nested = [op | {k: "/r" + op[k] for k in ("path", "from") if k in op} for op in patch]
    patched = jsonpatch.apply_patch({"r": json.loads(spelled(old))}, nested)["r"]
    assert fslp.equal(Text(json.dumps(patched)), text(new), laws=laws)


def random_value(rng, depth):
    if not depth:
        return rng.choice([rng.randrange(1000), f"word{rng.randrange(1000)}", None])
    children = [random_value(rng, rng.randrange(depth)) for _ in range(rng.randrange(5))]
    return rng.choice([children, dict(zip(rng.sample("abcde/~", 5), children, strict=False))])


def restructured(rng, value):
    """Rename, wrap, reorder, drop and edit, here and there."""
    if isinstance(value, dict):
        names = [name + "2" * (rng.random() < 0.15) for name in value]
        value = dict(zip(names, (restructured(rng, v) for v in value.values()), strict=True))
        if rng.random() < 0.15:
            value[rng.choice("aw")] = {name: value.pop(name) for name in names[rng.randrange(2) :]}
    elif isinstance(value, list):
        value = [restructured(rng, child) for child in value if rng.random() < 0.9]
        if rng.random() < 0.2:
            rng.shuffle(value)
    elif rng.random() < 0.1:
        value = rng.randrange(1000)
    wrappers = [[value], [0, value, 1], {"a": value}, {"w": [value], "n": 1}]
    return rng.choice(wrappers) if rng.random() < 0.12 else value


@settings(max_examples=max(500, settings().max_examples))
@given(st.randoms(use_true_random=True), st.booleans(), st.booleans())
def test_a_patch_follows_renames_and_wrappers(rng, backwards, ignore_order):
    old = {"r": random_value(rng, 4)}
    new = {"r": restructured(rng, old["r"])}
    old, new = (new, old) if backwards else (old, new)
    found = fslp.diff(old, new, ignore_order=ignore_order)
    patch = json.loads(found.report("patch"))
    assert not any(op["path"].startswith(op["from"] + "/") for op in patch if "from" in op)
    assert fslp.equal(jsonpatch.apply_patch(old, patch), new, ignore_order=ignore_order)
    assert bool(found) == bool(patch)


@settings(max_examples=max(300, settings().max_examples))
@given(st.randoms(use_true_random=True))
def test_no_value_comes_or_goes_without_being_in_a_change(rng):
    def scalars(value):
        if not isinstance(value, dict | list):
            return Counter([value])
        return sum(map(scalars, value.values() if isinstance(value, dict) else value), Counter())

    old = [random_value(rng, 4)]
    new = [restructured(rng, old[0])]
    balance = scalars(old)
    for change in fslp.diff(old, new).changes:
        balance.subtract(scalars(change.old) if change.op in ("changed", "removed") else {})
        balance.update(scalars(change.new) if change.op in ("changed", "added") else {})
    assert balance == scalars(new)


@given(*[st.lists(st.sampled_from([1, 2, 3, [4, 5], [4, 6], {"a": 7, "b": 8}]), max_size=12)] * 2)
def test_a_patch_of_any_two_sequences(old, new):
    old = json.loads(json.dumps(old))
    assert jsonpatch.apply_patch(old, fslp.diff(old, new).report("patch")) == new


@MANY
@given(cases())
def test_output_is_deterministic_and_knows_when_only_order_differs(case):
    _, old, new, laws = case
    first, second = (fslp.diff(text(old), text(new), laws=laws) for _ in "12")
    assert first.report("json") == second.report("json")
    if not laws.idempotent:
        reordered = fslp.equal(text(old), text(new), laws=laws._with(ignore_order=True))
        assert first.only_order == (reordered and not first.equal)


def test_white_space_that_moves_past_a_text_is_only_order():
    assert fslp.diff(Text("<a> <b/>t<c/></a>"), Text("<a>t<c/><b/> </a>")).only_order


@MANY
@given(cases())
def test_query_finds_the_path_of_each_change(case):
    format, old, new, laws = case
    for change in fslp.diff(text(old), text(new), laws=laws).changes:
        sides = [(old, change.path, change.old)] * (change.op != "added")
        sides += [(new, change.new_path, change.new)] * (change.op != "removed")
        for document, path, value in sides:
            found = [match.value for match in fslp.query(text(document), path)]
            assert len(found) == 1 or (found and format == "json"), "only a key can repeat"
            is_leaf = "@" in path if format == "xml" else not isinstance(value, list | dict)
            assert value in found or not is_leaf or change.op == "moved"


@pytest.mark.parametrize("ignore_order", [False, True])
@pytest.mark.parametrize(
    ("content", "laws", "path"),
    [
        ("{}<!---->b", {}, "/r/text()[1]"),
        ("{}<!---->b<i/>c", {}, "/r/text()[1]"),
        ("{}<i/>b", {"ignore": "i"}, "/r/text()[1]"),
        ("{}<i/> ", {"whitespace": "collapse"}, "/r/text()[1]"),
        ("<a>{}</a><a xmlns='u'/>", {"ignore": "p:a", "namespaces": {"p": "u"}}, "/r/a[1]/text()"),
        (
            "<a xmlns:q='u' k='{}' q:k=''/>",
            {"ignore": "@p:k", "namespaces": {"p": "u"}},
            "/r/a/@*[local-name()='k' and namespace-uri()='']",
        ),
        ("<a k='{}' i=''/>", {"ignore": "@i"}, "/r/a/@k"),
        ("<a>{}</a><i/><i/><!----><!---->", {"ignore": "i"}, "/r/a/text()"),
    ],
)
def test_a_path_counts_the_siblings_that_the_laws_leave_out(content, laws, path, ignore_order):
    old, new = (Text(f"<r>{content.format(value)}</r>") for value in "xy")
    [change] = fslp.diff(old, new, laws=Laws(ignore_order=ignore_order, **laws)).changes
    assert (change.op, change.path, change.new_path) == ("changed", path, path)
    assert [match.value for match in fslp.query(old, path)] == ["x"]


def test_query_finds_members_with_any_name():
    names = ["", "a.b", "'", "\\", '"', "\n\x7f", "é", "😀", "1", "*", "\u202e", "\U000e0001"]
    old, new = dict.fromkeys(names, 0), {name: number for number, name in enumerate(names, 1)}
    changes = fslp.diff(old, new).changes
    assert [match.value for c in changes for match in fslp.query(new, c.path)] == [*new.values()]


def test_a_key_pairs_records_that_share_nothing_else():
    old = [{"id": 1, "v": "a", "w": "b"}, {"id": 2, "v": "c", "w": "d"}]
    new = [{"id": 2, "v": "a", "w": "b"}, {"id": 1, "v": "c", "w": "d"}]
    for path in "$[*]", "$":
        changes = fslp.diff(old, new, laws=ANY_ORDER, keys={path: "id"}).changes
        assert [(change.key, change.old, change.new) for change in changes] == [
            (1, "a", "c"),
            (1, "b", "d"),
            (2, "c", "a"),
            (2, "d", "b"),
        ]


def test_records_with_different_keys_are_never_paired():
    old, new = [{"a": 1, "b": 1, "v": "same"}], [{"a": 1, "b": 2, "v": "same"}]
    changes = fslp.diff(old, new, keys={"$[*]": ["a", "b"]}).changes
    assert [(change.op, change.key) for change in changes] == [
        ("removed", (1, 1)),
        ("added", (1, 2)),
    ]


def test_a_key_may_be_an_xml_child_or_a_field_of_json_lines():
    old, new = (Text(f"<r><i><k>7</k><v>{v}</v></i><i><k>8</k></i></r>") for v in "12")
    assert [change.key for change in fslp.diff(old, new, keys={"i": "k"}).changes] == ["7"]
    old, new = Text('{"k":7,"v":1}\n{"k":8}'), Text('{"k":8}\n{"k":7,"v":2}')
    [change] = fslp.diff(old, new, laws=ANY_ORDER, keys={"$": "k"}).changes
    assert (change.path, change.key, change.old_line, change.new_line) == ("$.v", 7, 1, 2)


@pytest.mark.parametrize(("fault", "key"), [("missing", {}), ("repeated", {"id": 1})])
def test_a_bad_key_gets_a_warning_and_content_decides(fault, key):
    old = [key | {"name": "a", "n": 1}, key | {"name": "b", "n": 2}]
    new = [key | {"name": "b", "n": 2}, key | {"name": "a", "n": 3}]
    with pytest.warns(fslp.UsageWarning, match=f"<list>: the key id of .* is {fault}"):
        assert facts(old, new, laws=ANY_ORDER, keys={"$[*]": "id"}) == [("changed", "$[0].n", 1, 3)]


@pytest.mark.filterwarnings("ignore::fslp.UsageWarning")
@given(cases())
def test_a_key_changes_no_verdict(case):
    format, old, new, laws = case
    keys = {"a": "@x", "b": "a"} if format == "xml" else {"$..*": "a"}
    verdict = fslp.equal(text(old), text(new), laws=laws)
    assert fslp.diff(text(old), text(new), laws=laws, keys=keys).equal == verdict


def test_grammars_give_the_first_difference_without_expanding():
    old, new = (Forest.parse(f"r(a^{2**80} {leaf} a)") for leaf in "bc")
    [change] = fslp.diff(old, new).changes
    assert (change.op, change.old, change.new) == ("changed", "b", "c")


def test_elements_and_python_values_are_inputs():
    xml = '<a xmlns="urn:x" k="1">t<b/></a>'
    assert fslp.equal(etree.fromstring(xml), ElementTree.fromstring(xml))
    assert fslp.equal(xml.encode(), etree.fromstring(xml))
    assert fslp.equal({"a": (1, 2.5)}, Text('{"a": [1.0, 25e-1]}'))


def test_assert_equal_fails_with_the_readable_diff():
    assert_equal([1, 2], [2, 1], laws=ANY_ORDER)
    with pytest.raises(AssertionError, match=r"changed \$\.a\n  - 1\n  \+ 2\n"):
        assert_equal({"a": 1}, {"a": 2})


def test_a_change_far_down_needs_no_recursion():
    old, new = (Text("[" * 20_000 + leaf + "]" * 20_000) for leaf in "12")
    found = fslp.diff(old, new)
    assert [(change.path, change.new) for change in found.changes] == [("$" + "[0]" * 20_000, 2)]
    assert json.loads(found.report("patch"))[0]["path"] == "/0" * 20_000
    assert fslp.equal(old, new, tolerance=1)
