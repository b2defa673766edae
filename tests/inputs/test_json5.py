"""JSON5."""

import json5
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fslp
from fslp import Text

SCALARS = [
    *("null", "true", "-0x1F", "+.5", "5.", "5.e1", "-1E-2", "+Infinity", "-NaN", "0"),
    *(r"'a\'\"\x41\u00e9\v\0\q'", '"\'//"', "'/*\\\n*/\\\r\n'", "'\t\u2028é'"),
]
GAPS = st.sampled_from(["", " ", "\n", "\r\n", "/* ' : */", '// "\n', "\xa0\ufeff\v"])
KEYS = st.sampled_from(["a", "$_1", "é", r"\u0062c", "null", "NaN", "'x y'", '"0x1"'])
TEXTS = st.recursive(
    st.sampled_from(SCALARS),
    lambda texts: st.lists(st.tuples(GAPS, texts).map("{0[0]}{0[1]},".format))
    .map("".join)
    .map("[{}]".format)
    | st.dictionaries(KEYS, st.tuples(GAPS, st.just(":"), texts, GAPS).map("".join)).map(
        lambda members: "{" + ",".join(map("".join, members.items())) + "}"
    ),
    max_leaves=6,
)


@given(TEXTS)
def test_it_is_read_as_the_json5_package_reads_it(text):
    value = json5.loads(text.replace("\u2028", r"\u2028"))
    assert fslp.digest(Text(text), format="json5") == fslp.digest(value)


def test_a_change_has_its_line(write):
    text = "{\n  /* base\n  */ note: 'a\\\n b',\n  extends: ['config:%s'],\n}\n"
    files = write("a.json5", text % "base"), write("b.json5", text % "best")
    [change] = fslp.diff(*files).changes
    assert (change.path, change.new, change.new_line) == ("$.extends[0]", "config:best", 5)


def test_json_with_comments_stays_json(write):
    assert fslp.load(write("a.json5", '{"a": 1, // one\n}')).format == "json"
    assert fslp.load(write("b.json5", "{a: 1}")).format == "json5"


@pytest.mark.parametrize(
    "text",
    [
        "01",
        "+-1",
        "0x",
        ".",
        "1e",
        "a",
        "'a",
        r"'\1'",
        r"'\01'",
        r"'\x1'",
        "{1: 2}",
        "{a-b: 1}",
        "/*",
        ",,",
    ],
)
def test_errors_have_a_line(text):
    with pytest.raises(fslp.Error) as caught:
        fslp.digest(Text(f"['\\\n', {text}]"), format="json5")
    assert caught.value.line == 2
