import copy
import json
import os

import jsonpatch
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.documents import LAYOUTS, NAMES, TABLES, VALUES, at, data_of, places, typed

import fslp


def patched(text, patch, format=None):
    return fslp.patch(text.encode(), patch, format=format).decode()


def op(name, path, *value, **more):
    return {"op": name, "path": path} | ({"value": value[0]} if value else {}) | more


def move(origin, path):
    return {"op": "move", "from": origin, "path": path}


def pointer(path):
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in path)


def test_conformance(test_data):
    files = (test_data / "conformance/json-patch").glob("*.json")
    cases = [case for file in files for case in json.loads(file.read_text("utf-8"))]
    cases = [case for case in cases if "doc" in case and "two 'op'" not in case.get("error", "")]
    assert len(cases) > 100
    for case in cases:
        text = json.dumps(case["doc"], indent=1)
        if "error" in case:
            with pytest.raises(fslp.Error):
                patched(text, case["patch"], "json")
        else:
            result = json.loads(patched(text, case["patch"], "json"))
            assert typed(result) == typed(case.get("expected", case["doc"])), case


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=40)
@given(TABLES, st.data())
def test_agrees_with_a_patch_of_the_data(layout, table, data):
    format, spell = LAYOUTS[layout]
    wanted, operations = copy.deepcopy(table), []
    for _ in range(data.draw(st.integers(0, 4))):
        paths = list(places(wanted))
        parent = data.draw(
            st.sampled_from([p for p in paths if type(at(wanted, p)) in (dict, list)])
        )
        holder = at(wanted, parent)
        step = data.draw(NAMES if isinstance(holder, dict) else st.integers(0, len(holder)))
        new, old = pointer((*parent, step)), pointer(data.draw(st.sampled_from(paths)))
        operation = data.draw(
            st.sampled_from(
                [
                    op("add", new, data.draw(VALUES)),
                    op("remove", old),
                    op("replace", old, data.draw(VALUES if old else TABLES)),
                    move(old, new),
                    move(old, new) | {"op": "copy"},
                ]
            )
        )
        is_into_itself = operation["op"] == "move" and new.startswith(f"{old}/")
        if is_into_itself or not (old or operation["op"] in ("add", "replace")):
            continue
        try:
            wanted = jsonpatch.apply_patch(wanted, copy.deepcopy([operation]))
        except (jsonpatch.JsonPatchException, jsonpatch.JsonPointerException, TypeError):
            continue
        operations.append(operation)
    text = spell(table).encode()
    result = fslp.patch(text, operations, format=format)
    assert typed(data_of(result, format) or {}) == typed(wanted)
    assert operations or result == text


JSONC = """\
// settings
{
    // the port
    "port": 80, // not 8080
    "hosts": ["a", "b"],
    "limits": {},
    "pi": 3.140
}
"""
YAML = """\
# heading

# the name
name: 'web'  # short
defaults: &defaults
  image: app
  port: 80
test:
  <<: *defaults
  port: 8080
copy: *defaults
steps:
- run: |
    make
  if: always
"""
TOML = """\
title = 'x' # t
owner.name = "a"

# about the package
[package]
tags = [
    "a", # first
]

[[bin]]
name = "one"

[tool.ruff]
fix = true

[[bin]]
name = "two" # kept
"""


@pytest.mark.parametrize(
    ("text", "patch", "old", "new"),
    [
        (JSONC, {"port": 443}, "80, //", "443, //"),
        (JSONC, {"port": None}, '    // the port\n    "port": 80, // not 8080\n', ""),
        (JSONC, {"pi": None}, ',\n    "pi": 3.140', ""),
        (JSONC, {"new": True}, "3.140", '3.140,\n    "new": true'),
        (JSONC, {"limits": {"n": 1}}, "{}", '{\n        "n": 1\n    }'),
        (JSONC, [op("add", "/hosts/1", "é")], '"a", ', '"a", "é", '),
        (JSONC, [op("remove", "/hosts/0")] * 2, '"a", "b"', ""),
        (JSONC, [move("/port", "/listen")], '"port"', '"listen"'),
        (JSONC, [op("test", "/pi", 3.14)], "", ""),
        (YAML, {"name": "it's"}, "'web'", "'it''s'"),
        (YAML, {"name": None}, "# the name\nname: 'web'  # short\n", ""),
        (YAML, {"test": {"image": "no"}}, "8080\n", '8080\n  image: "no"\n'),
        (YAML, {"copy": {"port": 1}}, "copy: *defaults", "copy:\n  image: app\n  port: 1"),
        (YAML, {"defaults": {"port": 1}, "copy": {"port": 1}}, "port: 80\n", "port: 1\n"),
        (YAML, [op("replace", "/steps/0/run", "a\nb\n")], "make\n", "a\n    b\n"),
        (YAML, [op("remove", "/steps/0/run")], "run: |\n    make\n  ", ""),
        (YAML, [op("add", "/steps/-", {"a": [1]})], "always\n", "always\n- a:\n    - 1\n"),
        (YAML, [op("remove", "/steps/0")], "\n- run: |\n    make\n  if: always", " []"),
        (TOML, {"title": "y"}, "'x'", "'y'"),
        (TOML, {"owner": {"age": 3}}, '= "a"\n', '= "a"\nowner.age = 3\n'),
        (TOML, [op("add", "/package/tags/-", "b")], "first\n", 'first\n    "b",\n'),
        (TOML, {"tool": {"mypy": {"a": 1}}}, "kept\n", "kept\n\n[tool.mypy]\na = 1\n"),
        (TOML, [op("remove", "/bin/0")], '\n[[bin]]\nname = "one"\n', ""),
        (TOML, [op("add", "/bin/-", {"a": 1})], "kept\n", "kept\n\n[[bin]]\na = 1\n"),
        ('{"a":1}\n{"a":2}\n', [op("add", "/1", {"b": [1, 2]})], "1}\n", '1}\n{"b":[1,2]}\n'),
    ],
)
def test_keeps_all_other_bytes(text, patch, old, new):
    assert old in text
    assert patched(text, patch) == text.replace(old, new, 1)


def test_an_edit_at_an_anchor_changes_only_that_place():
    result = patched(YAML, {"defaults": {"image": None}})
    assert data_of(result.encode(), "yaml")["test"] == {"port": 8080, "image": "app"}
    assert data_of(result.encode(), "yaml")["copy"] == {"port": 80, "image": "app"}


def test_one_line_of_json_lines_is_an_array_too():
    assert patched('{"a":1}\n', [op("add", "/-", {"a": 2})], "jsonl") == '{"a":1}\n{"a":2}\n'
    assert patched('{"a":1}\n', [op("add", "/a", 2)], "jsonl") == '{"a":2}\n'


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_keeps_the_encoding_and_the_line_ends(encoding):
    result = fslp.patch('{\r\n "a": 1\r\n}'.encode(encoding), {"é": 2})
    assert result == '{\r\n "a": 1,\r\n "é": 2\r\n}'.encode(encoding)


def test_escapes_what_the_encoding_lacks():
    assert fslp.patch(b'["\xe9"]', [op("add", "/-", "€")], encoding="latin-1") == (
        b'["\xe9", "\\u20ac"]'
    )


@pytest.mark.parametrize(
    ("text", "patch", "cause"),
    [
        ("[1]", [op("test", "/0", True)], r"operation 1 \(test /0\): the value is 1, and not true"),
        ("[1]", [op("add", "/2", 1)], "past the end"),
        ('{"a": 1, "a": 2}', {"a": 3}, "is repeated"),
        ("[1]", b'[{"op": "add", "op": "remove", "path": "/0"}]', "is repeated"),
        ("a = 1", [op("add", "/b", None)], "TOML has no null"),
        ("[1]", b"a(b)", "one array .* or one object"),
        ("[1]", b"3", "one array .* or one object"),
        ("<a/>", b"[]", "must be XML"),
    ],
)
def test_refusals(text, patch, cause):
    with pytest.raises(fslp.Error, match=cause):
        patched(text, patch)


def test_a_deep_document():
    depth = 5000
    text = "[" * depth + "1" + "]" * depth
    assert patched(text, [op("replace", "/0" * depth, 2)]) == text.replace("1", "2")


def test_the_command_writes_all_or_nothing(run, write):
    file = write("a.json", '{"a": 1}')
    file.chmod(0o664)
    write("bad.json", json.dumps([op("add", "/b", 2), op("remove", "/c")]))
    done = run("patch", "a.json", "bad.json", "-i")
    assert (done.returncode, done.stdout, file.read_text()) == (1, b"", '{"a": 1}')
    assert (
        done.stderr == b'fslp: bad.json: line 1: operation 2 (remove /c): there is no member "c"\n'
    )
    assert run("patch", "a.json", "-", stdin=b"[").returncode == 2
    assert run("patch", "a.json", "-", "-i", stdin=b'{"b": 2}').returncode == 0
    assert file.read_text() == '{"a": 1, "b": 2}'
    assert os.name == "nt" or file.stat().st_mode & 0o777 == 0o664
