"""YAML 1.1, and the edits that matter only to its readers."""

import datetime as dt

import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import fslp
from fslp import Tagged, Text

WORDS = "yes Yes YES yEs no NO on On off OFF y n ~ null nULL True .inf -.Inf +.INF .nan -.nan .Nan"
SIGNS = st.sampled_from([*"00178_.:+-eb", "59", "60", "0x", "0b", "0o", "e+", "F"])
NUMBERS = st.lists(SIGNS, max_size=6)
TIME = r"[Tt ]0?[1-9]:30:05(\.[05]{0,6})?( ?(Z|[-+]0?[05](:30)?))?"
MOMENTS = st.from_regex(rf"2001-0?[1-9]-0?[1-9]({TIME})?", fullmatch=True)


@settings(max_examples=300)
@given(st.sampled_from(WORDS.split()) | NUMBERS.map("".join) | MOMENTS)
def test_scalars_are_those_of_pyyaml(scalar):
    text = f"a: {scalar}"
    try:
        value = yaml.safe_load(text)
    except (yaml.YAMLError, ValueError):
        return
    rounding = {"tolerance": "1e-10%"} if isinstance(value["a"], float) else {}
    assert fslp.equal(Text(text), value, format="yaml1.1", **rounding)


def test_tags_and_keys():
    text = "{on: !!int 010, 0x_1: !!float 010, t: !!timestamp 2001-01-02, b: !!bool 'no'}"
    value = {True: 8, 1.5: 10, "t": dt.date(2001, 1, 2), "b": False}
    assert fslp.equal(Text(text.replace("0x_1", "1_.5")), value, format="yaml1.1")
    fine = Tagged("!!datetime", "2001-01-02T03:04:05.1234567")
    assert fslp.equal(Text("- 2001-01-02 3:04:05.12345670"), [fine], format="yaml1.1")


def test_a_directive_selects_the_version_until_the_next():
    text = Text("- no\n...\n%YAML 1.1\n---\n- no\n---\n- no\n...\n%YAML 1.2\n---\n- no")
    assert [it.value for it in fslp.query(text, "$[0]")] == ["no", False, False, "no"]
