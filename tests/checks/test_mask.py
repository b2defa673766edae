"""A value under --mask appears nowhere, and --fail-on chooses the exit status."""

import contextlib
import io
import json
import pickle
import warnings
from xml.sax.saxutils import escape, quoteattr

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import fslp
from fslp.cli import main
from fslp.compare.reports import REPORTS
from fslp.testing import assert_equal

XSI = "http://www.w3.org/2001/XMLSchema-instance"
SECRET = "73519"  # is part of each masked value, and of nothing else


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(*arguments):
    """Return the exit status, and all that the command writes."""
    output = io.TextIOWrapper(io.BytesIO(), write_through=True)
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output):
        return main(list(map(str, arguments))), output.buffer.getvalue().decode()


def git_diff(old, new, *options):
    return command("git-diff", *options, "--", new, old, "0", "100644", new, "0", "100644")


def with_secrets(value, is_masked=False):
    """Turn each number at or below a member "s" into a secret of some type."""
    if isinstance(value, dict):
        return {name: with_secrets(it, is_masked or name == "s") for name, it in value.items()}
    if isinstance(value, list):
        return [with_secrets(item, is_masked) for item in value]
    secrets = int(f"{SECRET}{value}"), f"k{SECRET}-{value}", f"one\n{SECRET}{value}\nthree"
    return secrets[value % 3] if is_masked else value


def as_xml(value, name="r"):
    if isinstance(value, list):
        return f"<{name}>{''.join(as_xml(item, 'i') for item in value)}</{name}>"
    if not isinstance(value, dict):
        return f"<{name}>{escape(str(value))}</{name}>"
    attributes = [it for it in ("s", "id") if isinstance(value.get(it), int | str)]
    start = "".join(f" {it}={quoteattr(str(value[it]))}" for it in attributes)
    children = "".join(as_xml(value[it], it) for it in value if it not in attributes)
    return f"<{name}{start}>{children}</{name}>"


WRITERS = {
    "json": json.dumps,
    "jsonl": lambda records: "".join(json.dumps(record) + "\n" for record in records),
    "yaml": yaml.dump_all,
    "xml": as_xml,
}
NAMES = st.sampled_from(["s", "id", "a", "b"])
VALUES = st.recursive(
    st.integers(0, 8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner, max_size=3),
    max_leaves=5,
)
RECORDS = st.fixed_dictionaries({"s": VALUES}, optional={"id": VALUES, "a": VALUES, "b": VALUES})
LAWS = st.sampled_from(
    [
        {},
        {"ignore_order": True},
        {"keys": {"$[*]": "s", "/r/i": "@s"}},
        {"treat": {"s": "instant", "@s": "number"}},
        {"tolerance": 1},
        {"subset": True},
        {"ignore_empty": True, "only": ["s", "@s"]},
    ]
)


@settings(max_examples=150)
@given(st.lists(RECORDS, min_size=1, max_size=5), st.sampled_from([*WRITERS]), LAWS, st.data())
def test_no_report_shows_a_masked_value(records, format, laws, data):
    kept = st.sampled_from(records)
    edited = st.builds(lambda record, other: record | other, kept, RECORDS)
    others = data.draw(st.lists(kept | edited | RECORDS, min_size=1, max_size=5))
    old, new = (WRITERS[format](with_secrets(side)).encode() for side in (records, others))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = fslp.diff(old, new, format=format, mask=["s", "@s"], **laws)
    with warnings.catch_warnings(action="ignore"):
        plain = fslp.diff(old, new, format=format, **laws)
    assert [(it.op, it.path, it.new_path) for it in found.changes] == [
        (it.op, it.path, it.new_path) for it in plain.changes
    ]
    shown = [str(warning.message) for warning in caught]
    shown += (repr((it, it.old, it.new, it.key)) for it in found.changes)
    for form in set(REPORTS) - {"patch"}:
        shown += found.report(form), found.report(form, full=True), found.report(form, limit=1)
    assert SECRET not in "".join(shown)
    assert SECRET.encode() not in pickle.dumps(found)
    with pytest.raises(fslp.Error, match="patch"):
        found.report("patch")


def test_a_change_of_a_secret_is_listed_and_other_values_are_shown(write):
    def manifests(password, port):
        secret = {"kind": "Secret", "data": {"password": password}}
        return yaml.dump_all([secret, {"kind": "ConfigMap", "data": {"port": port}}])

    old, new = write("a.yaml", manifests(SECRET, 80)), write("b.yaml", manifests(SECRET * 2, 81))
    for more in [], ["--records"], ["--exact"]:
        status, output = command("diff", old, new, "--mask", "$[?@.kind=='Secret'].data", *more)
        assert status == 1 and SECRET not in output
        assert "changed $.data.password" in output and '+ "(masked)"' in output and "+ 81" in output
    assert command("diff", old, old, "--mask", "$[*].data") == (0, "")
    with pytest.raises(AssertionError, match=r"\(masked\)"):
        assert_equal(old, new, mask="password")


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("x.json", '{"s": a@}', []),
        ("x.json", '{"c": "{\\"s\\": \\"@\\"}"}', ["--treat", "c=json"]),
        ("x.json", '{"c": "{\\"s\\": \\"@\\",,}"}', ["--treat", "c=json"]),
        ("x.yaml", "c: |\n  s: a@\n", ["--treat", "c=yaml"]),
        ("x.yaml", "c: |\n  s: [a@\n", ["--treat", "c=yaml"]),
        ("x.yaml", "s: 0@\ns: 0o@\nt: {s: 1_@}", []),
        ("x.json", '{"s": "a@"}', ["--treat", "s=number"]),
        ("x.json", '[{"s": "@"}, {"s": "@"}, {}]', ["--key", "$[*]=s"]),
        ("x.yaml", "a: [{s: 0x@}, {s: &n 0o@}]\nb: {s: *n}", []),
        ("x.yaml", "s: *a@", []),
        ("x.yaml", "s: !!int a@", []),
        ("x.yaml", "s: !!binary QUJD@QUJ", []),
        ("x.yaml", "<<<<<<< ours\ns: @\n=======\n", []),
        ("x.toml", "s = 1979-05-27T07:32:00.@Z", []),
        ("x.toml", "s = a@", []),
        ("x.xml", "<r><s>a<b@</s></r>", []),
        ("x.xml", "<r><s><!--@--><?p @?>&a@;</s></r>", ["--comments"]),
        ("x.xml", f'<r><s xmlns:p="urn:p" xmlns:i="{XSI}" i:type="p:a@"/></r>', []),
        ("x.csv", "id,s\n1,@\n", []),
        ("x.csv", 'id,s\n1,"@"@\n2,@,@\n', []),
        ("x.env", "s=a@\n", []),
        ("x.slp", "s(a@)", []),
    ],
    ids=range(22),
)
def test_no_message_or_line_diff_shows_a_masked_value(write, name, text, options):
    old, new = (write(f"{n}/{name}", text.replace("@", f"{SECRET}{n}")) for n in (1, 2))
    options = [*options, "--mask", "s", "--full"]
    for status, output in (
        command("diff", old, new, *options),
        command("diff", "1", "2", *options),
        command("diff", "1", "2", "--records", *options),
        command("diff", "/dev/null", new, *options),
        git_diff(old, new, "--exit-code", *options),
    ):
        assert status and output and SECRET not in output
    assert SECRET not in command("diff", "-q", old, new, *options)[1]


def test_what_cannot_hide_a_value_refuses_the_mask(write):
    laws, file = write("laws.toml", 'mask = "s"'), write("a.json", f'{{"s": {SECRET}}}')
    for arguments in ["canon", file], ["diff", write("b.json", "{}"), file, "--report", "patch"]:
        status, output = command(*arguments, "--laws", laws)
        assert status == 2 and "--mask" in output and SECRET not in output
    assert command("hash", file, "--laws", laws) == command("hash", file)


@pytest.mark.parametrize("format", ["json", "yaml", "xml"])
def test_a_merge_keeps_the_values_that_its_laws_mask(format):
    versions = [{"s": "a", "n": 1}], [{"s": "a", "n": 2}], [{"s": "b", "n": 1, "t": {"s": ["c"]}}]
    texts = [WRITERS[format](records).encode() for records in versions]
    merged = fslp.merge(*texts, format=format, laws=fslp.Laws(mask=["s", "@s"]))
    assert merged.content == fslp.merge(*texts, format=format).content and not merged.conflicts


@pytest.mark.parametrize(
    ("new", "op"),
    [
        ([1, 2, 3, 4], "added"),
        ([1, 2], "removed"),
        ([1, 2, 5], "changed"),
        ([3, 1, 2], "moved"),
        ([1, 2, 3], None),
    ],
)
def test_only_some_changes_fail(write, new, op):
    files = write("a.json", "[1, 2, 3]"), write("b.json", json.dumps(new))
    _, report = command("diff", *files)
    for ops in "added", "removed,changed", "moved, added":
        status = int(op in ops.replace(" ", "").split(","))
        assert command("diff", *files, "--fail-on", ops) == (status, report)
        assert command("diff", "-q", *files, "--fail-on", ops) == (status, "")
        assert git_diff(*files, "--exit-code", "--fail-on", ops)[0] == status
    both = "--fail-on", "added", "--fail-on", "removed"
    assert command("diff", "--records", *files, *both)[0] == (op in ("added", "removed"))


def test_fail_on_refuses_what_it_cannot_decide(write):
    files = write("a.slp", "f(a, b)"), write("b.slp", "f(c)")
    for ops, cause in ("deleted", "not 'deleted'"), ("", "not ''"), ("removed", "two grammars"):
        status, output = command("diff", *files, "--fail-on", ops)
        assert status == 2 and cause in output


def test_the_git_driver_skips_an_excluded_file(write):
    files = write("a.lock", "1").name, write("b.lock", "2").name
    assert git_diff(*files, "--exit-code", "--exclude", "*.lock") == (0, "")
