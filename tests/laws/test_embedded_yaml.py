"""--treat PATH=yaml, against PyYAML and the definition of the other laws."""

import json
from xml.sax.saxutils import escape

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from support.denotation import Node, cases, spelled
from support.verdicts import check_routes

import fslp
from fslp import Text


def embedded(node, chance, depth=0):
    """`node` with some of its containers as YAML in a string."""
    row = [embedded(child, chance, depth + 1) for child in node.children]
    node = node._replace(children=tuple(row))
    names = [child.name for child in row if child.name]
    if not (depth and row and len(set(names)) == len(names) and chance.random() < 0.4):
        return node
    text = yaml.safe_dump(json.loads(spelled(node)), default_flow_style=chance.random() < 0.3)
    return Node("scalar", node.name, json.dumps(text))


@pytest.mark.filterwarnings("ignore::fslp.UsageWarning")
@given(
    cases(["json"]),
    st.sampled_from(["$..*", "$..*", "$[*]", "a"]),
    st.booleans(),
    st.randoms(use_true_random=True),
)
def test_by_its_definition(case, path, ignore_empty, chance):
    format, old, new, laws = case
    laws = laws._with(treat={path: "yaml"}, ignore_empty=ignore_empty)
    check_routes(format, old, embedded(chance.choice([old, new]), chance), laws)


def test_a_config_map(run, write):
    write("a.yaml", "data:\n  app.yaml: |\n    port: 80\n    host: a\n")
    write("b.yaml", 'data:\n  app.yaml: "host: a\\nport: 80 # web\\n"\n')
    write("c.yaml", 'data:\n  app.yaml: "host: a\\nport: 81\\n"\n')
    treat = "--treat", "$.data.*=yaml", "--strict"
    assert run("diff", "a.yaml", "b.yaml", *treat).returncode == 0
    assert run("diff", "a.yaml", "b.yaml", "--records", *treat).returncode == 0
    assert b"changed $.data['app.yaml'].port" in run("diff", "a.yaml", "c.yaml", *treat).stdout


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("a: &x [1]\nb: *x", "{b: [0x1], a: [1]}", True),
        ("a: !Ref b", "a: b", False),
        ("!Ref b", "b", False),
        ("1: a", "'1': a", False),
        ("a: '1'", "a: 1", False),
    ],
)
def test_tags_keys_and_aliases_in_json_and_in_xml(old, new, expected):
    for form in (lambda text: {"v": text}, lambda text: Text(f"<v>{escape(text)}</v>")):
        assert fslp.equal(form(old), form(new), treat={"v": "yaml"}, strict=True) == expected


@pytest.mark.parametrize("text", ["", "# none", "a: 1\n---\nb: 2", "a: [", "*x", "a\0", "\ud800"])
def test_any_other_string_is_compared_as_it_is(text):
    value = Text(json.dumps({"v": text}))
    with pytest.warns(fslp.UsageWarning, match="is not one YAML document"):
        assert fslp.digest(value, treat={"v": "yaml"}) == fslp.digest(value)


def test_all_strings_share_one_limit_on_aliases():
    text = "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(14))
    assert fslp.digest([text], treat={"$[*]": "yaml"})
    with pytest.raises(fslp.Error, match="expand to more than 100 times"):
        fslp.digest([text] * 1000, treat={"$[*]": "yaml"})
