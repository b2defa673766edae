"""YAML 1.1, and the edits that matter only to its readers."""

import datetime as dt
import io
import pickle
import re
import warnings

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import fslp
from fslp import Tagged, Text
from fslp.cli import main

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


def warned_lines(compare, old, new, **options):
    with warnings.catch_warnings(record=True, action="always") as given:
        compare(old, new, **options)
    messages = [str(it.message) for it in given]
    assert len(messages) <= 1 and all("--format yaml1.1" in it for it in messages)
    return [int(n) for it in messages for n in re.search(r"lines? ([\d, ]+):", it)[1].split(",")]


@pytest.mark.parametrize(
    ("old", "new", "options", "lines"),
    [
        ("- a\n- {mode: 755}", "- a\n- {mode: 0755}", {}, [2]),
        ('a: ["SE", "NO"]\nb: "22:22"\nc: "on"', "a: [SE, NO]\nb: 22:22\nc: on", {}, [1, 2, 3]),
        ("{mode: 0755, x: 1}", "\n{mode: 755, x: 2}", {}, [2]),
        ("[NO, 'NO']", "['NO', NO]", {}, [1]),
        ("x: 1\non: [push]", "x: 1\n'on': [push]", {}, [2]),
        ("a: &m 010\nb: *m", "a: &m 10\nb: *m", {}, [1, 2]),
        ("a: !!int 010", "a: 10", {}, [1]),
        ("a: 2020-01-31", "a: '2020-01-31'", {"exact": True}, [1]),
        ("[a, NO]", "['NO', a]", {"ignore_order": True}, [1]),
        ("{a: 1.0, b: 010}", "{a: 1.1, b: 10}", {"tolerance": 0.5}, [1]),
        ("on: push\nx: 1", "x: 2\n\non:  push", {}, []),
        ("on: [push]", "on: [pull]", {}, []),
        ("on: [push]", "when: [push]", {}, []),
        ("a: 1", "a: 1\nmode: 0755", {}, []),
        ("a: 0755\nb: 007", "a: 00755\nb: 7", {}, []),
        (
            "a: 2020-01-01T00:00:00Z",
            "a: 2020-01-01T01:00:00+01:00",
            {"treat": {"a": "instant"}},
            [],
        ),
        ("a: 010", "a: 10", {"treat": {"a": "any"}}, []),
        ("a: yes", "a: true", {}, []),
        ("[NO, 'NO']", "['NO', NO]", {"ignore_order": True}, []),
        ("on: {mode: 755}", "on: {mode: 0755}", {"ignore": "$.on.mode"}, []),
        ("- {m: 010, k: 'no'}", "- {m: 010, k: no}", {"ignore": "$[?@.m == 10]"}, []),
    ],
)
def test_edits_that_matter_only_under_1_1(old, new, options, lines):
    options = {"format": "yaml", **options}
    assert warned_lines(fslp.diff, Text(old), Text(new), **options) == lines
    streams = [io.BytesIO(text.encode("utf-16")) for text in (old, new)]
    assert warned_lines(fslp.diff, *streams, **options) == lines
    with warnings.catch_warnings(action="ignore"):
        is_equal = fslp.equal(Text(old), Text(new), **options)
    assert warned_lines(fslp.equal, Text(old), Text(new), **options) == lines * is_equal


SPELLINGS = st.sampled_from(["no", "'no'", "false", "010", "0010", "10", "8", "1e1", "'1e1'", "x"])


@given(st.lists(st.tuples(SPELLINGS, SPELLINGS), min_size=1, max_size=6))
def test_a_line_is_named_if_only_pyyaml_sees_its_edit(pairs):
    def differs(a, b, format):
        return fslp.digest(Text(a), format=format) != fslp.digest(Text(b), format=format)

    old, new = (
        Text("".join(f"k{n}: {it[side]}\n" for n, it in enumerate(pairs))) for side in (0, 1)
    )
    assert warned_lines(fslp.diff, old, new) == [
        line
        for line, (a, b) in enumerate(pairs, 1)
        if yaml.safe_load(a) != yaml.safe_load(b) and not differs(a, b, "yaml")
    ]


def test_unchanged_words_and_dates_need_no_second_comparison(monkeypatch):
    monkeypatch.delattr("fslp.compare.yaml_versions.SecondReading.open")
    assert fslp.diff(*(Text(f"on: [2020-01-31, '1', 'true', {n}]") for n in (1, 2)))


def test_folders_and_the_git_driver_warn(write, tmp_path, capsys):
    for name, mode in ("a", "755"), ("b", "0755"):
        (tmp_path / name).mkdir()
        write(f"{name}/x.yml", f"name: {name}\nmode: {mode}")
    assert warned_lines(fslp.diff, tmp_path / "a", tmp_path / "b") == [2]
    old, new = (str(tmp_path / name / "x.yml") for name in "ab")
    with warnings.catch_warnings():
        main(["git-diff", "--", "x.yml", old, "0", "100644", new, "0", "100644"])
    assert re.search("x.yml: line 2: .* --format yaml1.1", capsys.readouterr().err)
    with pytest.raises(fslp.Error, match="line 2"):
        fslp.diff(old, new, strict=True)


def test_reports_print_scalars_as_they_are_written():
    old = Text("a: 0644\nb: yes\nc: 00e0\nd: 0x1F\ne: no")
    new = Text("a: 420\nb: True\nc: ~\nd: 0x20\ne: 'yes'\nf: {p: 22:22, q: [0o7, 'no', no]}")
    diff = fslp.diff(old, new)
    for report in str(diff), str(pickle.loads(pickle.dumps(diff))):
        assert re.findall(r"(?m)^  [-+] (.*)", report) == [
            *("0644", "420", "yes", "True", "00e0", "~", "0x1F", "0x20", "no", '"yes"'),
            *("p: 22:22", "q:", "  - 0o7", '  - "no"', "  - no"),
        ]
    assert [it.old for it in diff.changes[:4]] == [644, "yes", 0, 31]
    assert "0644" not in str(fslp.diff(old, new, mask="$.a"))
    assert "22:22" not in str(fslp.diff(old, new, mask="$.f.p"))
    assert fslp.diff(old, new, treat={"$.b": "literal"}).changes[1].old == "yes"


@pytest.mark.parametrize(
    "key", ["200", "0x1F", "true", "~", "[a, 'b c']", "{.x: }", "!t k", "1.50"]
)
def test_a_printed_path_works_in_a_query(key):
    old, new = (Text(f"a:\n  {key}: {value}\n  b: 3") for value in (1, 2))
    path = re.match(r"changed (.*)  \(line", str(fslp.diff(old, new)))[1]
    assert [it.value for it in fslp.query(new, path)] == [2]


def test_programs_get_values_and_not_spellings():
    old, new = Text("a: [0x1F, yes]"), Text("a: [0o17, yes, ~]\nb: {c: True}")
    assert [it.value for it in fslp.query(new, "$.a[?@ != null]")] == [15, "yes"]
    assert fslp.load(new).cursor().to_python() == {"a": [15, "yes", None], "b": {"c": True}}
    diff = fslp.diff(old, new)
    assert [it.new for it in diff.changes] == [15, None, {"c": True}]
    for kind in "json", "patch":
        assert not re.search("0x1F|0o17|~|True", diff.report(kind))
