"""TOML."""

import datetime as dt
import json
import re
import tarfile
import tomllib
from decimal import Decimal

import pytest
import tomli
from hypothesis import given
from hypothesis import strategies as st

import fslp
from fslp import Text
from fslp.formats.toml import TOML
from fslp.formats.toml_spans import DEEPEST, scan

SETTINGS = """
title = 'é'
ports = [0x10, 1_000, 1.5, -inf]
owner.born = 1979-05-27T07:32:00.25-08:00

[[shift]]
day = 2020-01-31
at = 07:32:00
"""


def equal(a, b):
    return fslp.equal(Text(a), Text(b), format="toml")


def test_toml_equals_what_tomllib_gives():
    assert fslp.equal(Text(SETTINGS), tomllib.loads(SETTINGS))
    assert fslp.equal(Text("[a]\nb = [1, 'x']"), Text('{"a": {"b": [1, "x"]}}'))
    assert fslp.digest(b"", format="toml") == fslp.digest({})


def test_numbers_are_exact_and_dates_are_not_strings():
    [change] = fslp.diff(Text("a = 0.1"), Text("a = 0.10000000000000000001")).changes
    assert change.new == Decimal("0.10000000000000000001")
    [change] = fslp.diff(Text("a = 2020-01-31"), Text("a = '2020-01-31'")).changes
    assert (change.old, change.new) == (dt.date(2020, 1, 31), "2020-01-31")


@pytest.mark.parametrize(
    "template",
    [
        "a = 07:32:00.{}",
        "b = 00:00:00.5\n['00:00:00.1234567']\na = [1, 1979-05-27 07:32:00.{}Z]",
        "a = '07:32:00.{}'",
    ],
)
def test_digits_past_the_microseconds_count(template):
    for a, b in ("123456781", "123456782"), ("0000001", "0"), ("1234561", "123456"):
        assert not equal(template.format(a), template.format(b))
    for same in "123456781", "25":
        longer = template.format(same + "00000")
        assert equal(template.format(same), longer) == ("'07" not in template)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (b"a = 1\na = 2\n", 2, "invalid TOML: cannot overwrite"),
        (b"a = 1\nb = [", 2, "invalid TOML"),
        (b"a = 1\nb = 'caf\xe9'", 2, "--encoding"),
        (b"a = " + b"[" * 5000 + b"]" * 5000, 1, "nested"),
        (b"a = " + b"1" * 5000, None, "too large"),
        (b"a = 1e" + b"9" * 30, None, "too large"),
    ],
    ids=range(6),
)
def test_errors(text, line, cause):
    with pytest.raises(fslp.Error, match=cause) as caught:
        fslp.digest(text, format="toml")
    assert caught.value.line == line


def test_toml_1_1():
    new = 'web = {\n  version = "\\x31", # one\n  at = 07:32,\n}'
    assert equal(new, 'web = { version = "1", at = 07:32:00 }')


@pytest.mark.parametrize(
    "text",
    [
        "a" + ".a" * 20_000 + " = 1",
        "a" + ".a" * 20_000,
        "[a" + ".a" * 20_000 + "]",
        "[a" + ".a" * 100 + "]\nb" + ".b" * 100 + " = 1",
        "a = " + ("{a" + ".a" * 100 + " = ") * 300,
        "a = " + "[" * 10**6,
    ],
    ids=range(6),
)
def test_depth_is_refused_before_the_parser_runs(text, monkeypatch):
    monkeypatch.delattr(tomli, "loads")
    with pytest.raises(fslp.Error, match=f"more than {DEEPEST} levels") as caught:
        fslp.digest(Text(f"x = 1\n{text}"), format="toml")
    assert caught.value.line == 2 + text.count("\n")


def test_a_file_of_laws_has_the_same_limit(write):
    with pytest.raises(fslp.Error, match=f"more than {DEEPEST} levels"):
        fslp.Laws.from_file(write("laws.toml", "a" + ".a" * 20_000 + " = 1"))


def test_the_deepest_key_is_read():
    value = json.loads('{"a":' * DEEPEST + "1" + "}" * DEEPEST)
    assert fslp.equal(Text(".".join("a" * DEEPEST) + " = 1"), value, format="toml")


LINES = """\
a = 1  # [b]
[t.u]
s = '''
[x]
'''''
"k\\u002e".l = [ 6,  # ]
  {m = 7}, [
  8 ] ]
[[r]]
[[r]]
[r.w]
n = 12
[t]
o = 14
"""


def test_changes_have_lines():
    other = re.sub(r"(?<= )\d+", "0", LINES)
    changes = fslp.diff(Text(LINES), Text(f"\n{other}"), format="toml", ignore="$.t.u.s").changes
    assert sorted((it.old, it.old_line, it.new_line) for it in changes) == [
        (line, line, line + 1) for line in (1, 6, 7, 8, 12, 14)
    ]
    for key, line in ("a", 1), ("t", 13), ("r", 9):
        [change] = fslp.diff(Text(LINES), Text(""), format="toml", only=f"$.{key}").changes
        assert change.old_line == line


def check_spans(text):
    """Each value's span holds that value, and no node is missed."""
    table = tomli.loads(text, parse_float=str)
    entries = scan(text)
    for entry in entries:
        value = table
        for step in entry.path:
            value = value[step]
        if entry.kind == "header":
            assert isinstance(value, dict) and text[entry.start] + text[entry.end - 1] == "[]"
        else:
            assert tomli.loads(f"v={text[entry.value : entry.end]}", parse_float=str)["v"] == value
    covered = {it.path[:n] for it in entries for n in range(len(it.path) + 1)} | {()}
    pending, paths = [((), table)], []
    while pending:
        path, value = pending.pop()
        paths.append(path)
        if isinstance(value, dict | list):
            children = value.items() if isinstance(value, dict) else enumerate(value)
            pending += reversed([((*path, step), child) for step, child in children])
    assert covered == set(paths)
    # The line of each node is that of its own entry.
    lines = {it.path: text.count("\n", 0, it.start) + 1 for it in entries}
    _, found = TOML.parse_with_lines(text)
    assert all(lines.get(path, line) == line for path, line in zip(paths, found, strict=True))


KEYS = st.lists(
    st.sampled_from(["a", "b", "1", '"a"', "'.'", '"\\"]"', '""']), min_size=1, max_size=3
)
KEYS = KEYS.map(" . ".join)
SCALARS = [
    "-1_0.5e+3",
    "true",
    "2020-01-31 07:32:00Z",
    "''",
    '"#\\\\"',
    '"""\n""a\\\n""""',
    "'''\n]'''",
]
VALUES = st.recursive(
    st.sampled_from(SCALARS),
    lambda values: st.lists(values, max_size=3).map(lambda it: f"[ # [\n{', '.join(it)}]")
    | st.builds("{{\n{} = {},}}".format, KEYS, values),
    max_leaves=4,
)
STATEMENTS = st.one_of(
    st.builds("{}={}".format, KEYS, VALUES), KEYS.map("[{}]".format), KEYS.map("[[ {}]]".format)
)


@given(st.lists(STATEMENTS, max_size=8), st.sampled_from(["\n", "\r\n"]))
def test_spans(statements, line_end):
    text = ""
    for statement in statements:
        longer = text + f"{statement} # '\n".replace("\n", line_end)
        try:
            tomli.loads(longer)
        except tomli.TOMLDecodeError:
            continue
        text = longer
    check_spans(text)


def test_spans_of_real_files(test_data):
    with tarfile.open(test_data / "real/merges.tar.xz") as merges:
        texts = [merges.extractfile(it).read() for it in merges if it.name.endswith("base.toml")]
    assert len(texts) > 20
    for text in texts:
        check_spans(text.decode())
