"""Finding the format of a text, and refusing one that has none."""

import gzip
import io
import json
import os
import re
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fslp
from fslp import Laws, Text
from fslp.document.inputs import open_input
from fslp.formats.table import EmptyInput, UnknownFormat
from fslp.testing import assert_equal

# One value in each format of JSON's data model, and the same with another length and order.
SAMPLES = {
    "jsonc": ('{"children": [{"name": "a", "length": 1}, {"name": "b"},]} // c', ".json"),
    "yaml": ("# c\nchildren:\n- {name: a, length: 1}\n- name: b\n", ".yml"),
    "toml": ("[[children]]\nname = 'a'\nlength = 1\n[[children]]\nname = 'b'\n", ".toml"),
    "newick": ("[&R] (a:1,b);\n", ".nwk"),
}
OTHER = {"children": [{"name": "b"}, {"name": "a", "length": 2}]}


def format_of(origin, **options):
    with open_input(origin, **options) as source:
        return source.format.name


@pytest.mark.parametrize(
    ("name", "content", "format"),
    [
        ("a.yaml", '{"a": NaN}\n[1]', "json"),
        ("a.yaml", "{a: 1}", "yaml"),
        ("a.YML", "", "yaml"),
        ("a.toml", "[a]", "toml"),
        ("a.tre", "[&R] a;", "newick"),
        ("a.jsonc", "1", "json"),
        ("a.log", '{"a": 1}', "json"),
        ("git-blob", "# c\n\napiVersion: v1 # old\nkind: Pod", "yaml"),
        ("pipe", "a: 1", "yaml"),
        ("pipe", "---\n[1]", "yaml"),
        ("pipe", "%YAML 1.2\n---\na", "yaml"),
        ("pipe", "- a", "yaml"),
        ("pipe", '"a b": f(x)', "yaml"),
        ("pipe", "S: f(x)\nT: A = b", "yaml"),
        ("pipe", '# c\n[tool."a b"]\n\nkey = 1', "toml"),
        ("pipe", 'Name = "f(x)"', "toml"),
        ("pipe", "X = 1\nY = 2", "toml"),
        ("pipe", '["a"]\n["b = 1"]', "json"),
        ("pipe", '["]("]', "json"),
        ("pipe", "/* c */ 1", "json"),
        ("pipe", "((a,b),c);\n", "newick"),
        ("pipe", "(a b)^2 c", "slp"),
        ("pipe", "f(a, b)  # note; really\n", "slp"),
        ("pipe", "a^3 f(b) # note", "slp"),
        ("pipe", "()", "slp"),
        ("pipe", "a, (b c)^2", "slp"),
        ("pipe", "a b f(c)", "slp"),
        ("pipe", "Tree = f(a)", "slp"),
        ("pipe", "Tree = f(Row)\nRow = a Typo", "slp"),
        ("pipe", 'a "B c" 3\n', "slp"),
        ("pipe", "Top = A A\nA = a", "slp"),
        ("pipe", "# c\n%fcns\nS = .", "slp"),
        ("pipe", "S = f(Missing)", "slp"),
    ],
)
def test_the_format_is_found(name, content, format, write):
    for file in write(name, content), write(f"{name}.gz", gzip.compress(content.encode())):
        assert format_of(file) == format


@pytest.mark.parametrize(
    "text",
    [
        "error # disk full",
        "error: failed # disk full",
        "3 file(s) lost # disk full",
        "3 file(s) lost, 2 kept",
        "Total = sum(Prices)",
        "Total = sum(a)\nName = alice",
        "Not Found",
        "OK",
        "Error(3)",
        "a,b",
        "a  b",
        "a\nb",
        'say "hi"',
        "# just a comment",
        "((a,b),c)",
        "Name = alice\nCity = paris",
        "Name = Alice",
        "HOME=/root",
        "[the end] = near",
    ],
)
def test_plain_text_is_refused(text):
    with pytest.raises(fslp.Error) as caught:
        assert_equal(text.encode(), text.encode())
    assert "plain text" in caught.value.cause or text.startswith("[")


@given(st.lists(st.text('ab1 ,#"\n', max_size=6), min_size=2, max_size=40, unique=True))
def test_different_plain_bytes_are_never_one_term(texts):
    digests = []
    for text in texts:
        try:
            if format_of(text.encode()) == "slp":
                digests.append(fslp.digest(text.encode()))
        except fslp.Error as error:
            assert "undefined variable" not in error.cause
    assert len(set(digests)) == len(digests)


def test_a_named_term_may_be_any_text(write):
    assert fslp.equal(b"a,b # c", b"a b\n", format="slp")
    assert fslp.equal(write("a.slp", "a,b # c"), write("b.txt", "a b\n"))


@pytest.mark.parametrize("name", ["a.json", "a.jsonl", "a.xml", "pipe"])
def test_xml_and_json_import_no_other_format(name, write):
    file = write(name, "<a/>" if "xml" in name else "[{}]")
    script = f"import fslp, sys; fslp.digest({str(file)!r}); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert not re.search(rb"yaml|toml|newick|formats\.python|ctypes", modules)


def test_notes_are_not_taken_for_yaml(write):
    with pytest.raises(UnknownFormat, match="plain text"):
        fslp.digest(write("notes.txt", "first: shop\nthen: cook\n"))


def test_a_comment_in_a_text_file_is_never_dropped(write):
    with pytest.raises(UnknownFormat, match="plain text"):
        fslp.equal(write("a.txt", "print(x) # one"), write("b.txt", "print(x) # two"))


def test_without_guessing_only_names_and_brackets_count():
    assert format_of(b"a: 1", name="a.yaml", guess=False) == "yaml"
    assert format_of(b"[1]", guess=False) == "json"
    with pytest.raises(UnknownFormat):
        format_of(b"1.0", name="VERSION", guess=False)
    with pytest.raises(EmptyInput):
        format_of(gzip.compress(b"\n"), guess=False)


def test_the_null_device_is_the_absent_side_of_a_diff():
    [change] = fslp.diff(os.devnull, Text("<a/>"), format="xml").changes
    assert (change.op, change.path) == ("added", "/a")


@pytest.mark.parametrize("start", ["<r>\n", '{"a":\n', ""])
def test_conflict_markers_are_named(start):
    with pytest.raises(fslp.Error, match="conflict") as caught:
        fslp.digest(Text(f"{start}<<<<<<< HEAD\n1\n=======\n2\n>>>>>>> other\n"))
    assert caught.value.line == start.count("\n") + 1


@pytest.mark.parametrize(
    ("module", "data"), [("lzma", b"\xfd7zXZ\0"), ("bz2", b"BZh91AY&SY"), ("zlib", b"\x1f\x8b")]
)
def test_a_missing_module_is_named(module, data, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(fslp.Error, match=f"needs the module {module}"):
        fslp.digest(data)


def test_missing_zstd_is_named(monkeypatch):
    monkeypatch.delitem(sys.modules, "fslp.io.zstd", raising=False)
    for module in "compression.zstd", "backports.zstd":
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(fslp.Error, match=r"needs the module \w+\.zstd"):
        fslp.digest(b"\x28\xb5\x2f\xfd")


@pytest.mark.parametrize("format", ["yaml", "toml", "newick"])
def test_comments_that_cannot_count_are_refused(format):
    with pytest.raises(fslp.Error, match=f"comments in {format}"):
        fslp.digest(Text(SAMPLES[format][0]), laws=Laws(comments=True))


@pytest.mark.parametrize("format", SAMPLES)
class TestEveryFormat:
    @pytest.fixture(params=["file", "pipe", "loaded"])
    def sample(self, format, request, write):
        text, extension = SAMPLES[format]
        if request.param == "pipe":
            return text.replace("\n", "\r\n").encode("utf-16")
        file = write(f"sample{extension}", text)
        return file if request.param == "file" else fslp.load(file)

    def test_laws_hash_and_canon(self, sample):
        laws = Laws(unordered="children", ignore="length")
        assert not fslp.equal(sample, OTHER)
        assert fslp.digest(sample, laws=laws) == fslp.digest(OTHER, laws=laws)
        assert fslp.canon(sample, laws=laws) == fslp.canon(OTHER, laws=laws)
        assert fslp.equal(sample, OTHER, laws=Laws(ignore_order=True), tolerance=1)

    def test_reports(self, sample):
        diff = fslp.diff(sample, OTHER, laws=Laws(ignore_order=True), keys={"children": "name"})
        [change] = json.loads(diff.report("json"))["changes"]
        assert (change["path"], change["key"], change["old"]) == ("$.children[0].length", "a", 1)
        assert all("length" in diff.report(form) for form in ("text", "html", "patch"))

    def test_query(self, sample):
        assert [it.value for it in fslp.query(sample, "$..[?@.length > 0].name")] == ["a"]

    def test_compress_gives_the_bytes_back_or_names_the_format(self, format):
        text, archive, back = SAMPLES[format][0].encode(), io.BytesIO(), io.BytesIO()
        if format == "jsonc":
            fslp.compress(text, archive)
            fslp.decompress(archive.getvalue(), back)
            assert back.getvalue() == text
        else:
            with pytest.raises(fslp.Error, match=f"(?i)not compress {format}"):
                fslp.compress(text, archive)
            assert not archive.getvalue()


@pytest.mark.parametrize("line", ["[1] // {}", '{{"a": 1}} /* {} */', "1\n// {}"])
def test_what_looks_like_a_comment_in_a_log_is_not_dropped(line, tmp_path):
    old, new = tmp_path / "old.log", tmp_path / "new.log"
    old.write_text(line.format("disk full"))
    new.write_text(line.format("timeout"))
    with pytest.raises(fslp.Error, match="no comments"):
        fslp.equal(old, new)
