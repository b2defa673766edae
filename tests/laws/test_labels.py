"""Naming any label in a path, and the warnings where a path does not mean what it seems to."""

import json

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import fslp
from fslp import Forest, Laws, Text
from fslp.equality.canonical import canonical_form

pytestmark = pytest.mark.filterwarnings("error::fslp.UsageWarning")

LABELS = st.text(st.sampled_from([*"*/@$.[|:=?\"'\\ a\n\0é", "\ud800"]), max_size=3)


@given(LABELS, LABELS)
def test_a_quoted_name_selects_that_label_alone(label, other):
    path, other = json.dumps(label), other + "b"
    value = Text(json.dumps({label: [1, 2], other: [1, 2]}))
    assert fslp.equal(value, Text(json.dumps({other: [1, 2]})), ignore=path)
    assert not fslp.equal(value, Text(json.dumps({label: [1, 2]})), ignore=path)
    assert fslp.count(value, path) == 1

    def term(first, second):
        return Forest.parse(f"r({path}({first}) {json.dumps(other)}({second}))")

    assert fslp.equal(term("x y", "x y"), term("y x", "x y"), unordered=path)
    assert not fslp.equal(term("x y", "x y"), term("x y", "y x"), unordered=path)
    assert fslp.count(term("x", "y"), path) == 1


def test_quoted_names_in_xml_in_options_with_values_and_in_datasets(run, write):
    assert fslp.count(Text("<r id='1'><id/></r>"), '"id"') == 1
    assert not fslp.equal(Text("<r id='1'><id/></r>"), Text("<r/>"), ignore='"id"')
    write("a.json", '{"a=*": ["1", 2.0], "*": [{"n": 1}, {"n": 2}]}')
    write("b.json", '{"a=*": [1.5], "*": [{"n": 2}, {"n": 1}]}')
    options = "--treat", '"a=*"=any', "--unordered", '"*"', "--key", '"*"=n', "--strict"
    assert run("diff", "a.json", "b.json", *options).returncode == 0
    done = run("diff", "a.json", "b.json", "--records", "--record-path", '"*"', "--ignore-order")
    assert (done.returncode, done.stderr) == (0, b"")


def test_the_field_of_a_key_may_be_quoted(run, write):
    write("a.json", '[{"a=b": 1, "n": 1}, {"a=b": 2, "n": 2}]')
    write("b.json", '[{"a=b": 1, "n": 2}, {"a=b": 2, "n": 1}]')
    done = run("diff", "a.json", "b.json", "--key", '$[*]="a=b"', "--strict", "--report", "json")
    assert [change["key"] for change in json.loads(done.stdout)["changes"]] == [1, 2]


def test_a_wildcard_that_is_also_a_label_gets_a_warning():
    old, new = (Forest.parse(f'"+"("-"({operands}) "*"(x y))') for operands in ("a b", "b a"))
    advice = "is a wildcard, but also a label here; for that label, write '\"\\*\"'"
    with pytest.warns(fslp.UsageWarning, match=f"--unordered \\* {advice}"):
        assert fslp.equal(old, new, unordered=["+", "*"])
    with pytest.warns(fslp.UsageWarning, match=advice):
        canonical_form(old, laws=Laws(only="*"))
    with pytest.warns(fslp.UsageWarning, match=advice):
        fslp.count(old, "*")
    with pytest.warns(fslp.UsageWarning, match=r"--ignore \*\.js is a wildcard"):
        fslp.equal({"*.js": 1, "a.js": 1}, {}, ignore="*.js")
    assert not fslp.equal(old, new, unordered=["+", '"*"'])
    assert fslp.equal(old, new, unordered="//*")
    assert fslp.equal({"a.js": 1}, {}, ignore="*.js")


TERM = Forest.parse("r(mul(a a) mul(a b))")


@pytest.mark.parametrize(
    "path",
    [
        "//mul[*[1]=*[2]]",
        "//*[.='a']",
        "(//mul)[a[string()]]",
        "//*[contains(., 'a')]",
        "//*[-a < 1]",
        "sum(//a)",
    ],
)
def test_a_test_of_values_in_a_term_gets_a_warning(path):
    with pytest.warns(fslp.UsageWarning, match="in a term all values are empty"):
        list(fslp.query(TERM, path))


@pytest.mark.parametrize(
    "path", ["mul", "//mul[a and not(b)]", "//*[name(*)='a'][count(a|b)=2]", "//*[b=true()][1]"]
)
def test_other_queries_of_a_term_get_none(path):
    assert list(fslp.query(TERM, path))


@given(label=LABELS, field=LABELS)
@example(label="\ud800", field="\ud800")
def test_suggested_laws_load_whatever_the_names(label, field, tmp_path_factory):
    def document(numbers, version):
        rows = [{field: f"id{n}", "xy": version * (n == 1)} for n in numbers]
        return Text(json.dumps({label: rows}))

    old, new = document([1, 2, 3, 4, 5], 1), document([3, 1, 2, 5, 4], 2)
    file = tmp_path_factory.getbasetemp() / "laws.toml"
    file.write_text(fslp.diff(old, new).report("laws"), "utf-8")
    [change] = fslp.diff(old, new, laws=Laws.from_file(file)).changes
    assert (change.old, change.new) == (1, 2)
