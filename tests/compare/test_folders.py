"""Folders and zip files, whose files are paired by name."""

import gzip
import io
import json
import os
import random
import stat
import struct
import zipfile
import zlib
from pathlib import Path

import pytest
from support.processes import needs_fifo, symlink

import fslp
from fslp import UsageWarning
from fslp.cli import main
from fslp.compare.folders import zip_files

pytestmark = [
    pytest.mark.filterwarnings("error::fslp.UsageWarning"),
    pytest.mark.filterwarnings("ignore:Duplicate name"),
]


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in members.items() if isinstance(members, dict) else members:
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.fixture(params=["folder", "zip"])
def make(request, write):
    def make(name, files):
        if request.param == "zip":
            return write(name, zipped(files)).name
        os.mkdir(name)
        for file, content in files.items():
            write(f"{name}/{file}", content)
        return name

    return make


def changed_files(old, new, **options):
    result = fslp.diff(old, new, **options)
    assert fslp.equal(old, new, **options) == result.equal
    return [(change.op, change.old_file or change.new_file) for change in result.changes]


def test_files_that_swap_their_content_have_both_changed(make, capsys):
    dev, prod = '{"debug": true}', '{"debug": false}'
    a, b = (
        make("a", {"dev.json": dev, "prod.json": prod}),
        make("b", {"dev.json": prod, "prod.json": dev}),
    )
    assert changed_files(a, b) == [("changed", "dev.json"), ("changed", "prod.json")]
    assert main(["diff", "-q", a, b]) == 1
    for report in "text", "json", "html", "summary":
        assert main(["diff", a, b, "--report", report]) == 1
        assert "debug" in capsys.readouterr().out
    with pytest.raises(fslp.Error, match="patch"):
        fslp.diff(a, b).report("patch")


def test_files_on_one_side_only(make):
    a = make("a", {"both.txt": "x", "d/old.json": "1", ".hidden": "", "e": "file"})
    b = make("b", {"both.txt": "x", "d/new.json": "1", "e/f": "other"})
    assert changed_files(a, b) == [
        ("removed", ".hidden"),
        ("moved", "d/old.json"),
        ("removed", "e"),
        ("added", "e/f"),
    ]
    part = make("part", {"both.txt": "x"})
    assert fslp.equal(part, a, subset=True)
    assert not fslp.equal(a, part, subset=True)
    assert changed_files(os.devnull, part) == [("added", "both.txt")]


def test_documents_are_compared_under_the_laws(make):
    a = {
        "x.json": "[1, 2]",
        "_rels/.rels": "<r><a/><b/></r>",
        "y.json.gz": gzip.compress(b"[3, 4]"),
    }
    b = {"x.json": "[2, 1]", "_rels/.rels": "<r><b/><a/></r>", "y.json.gz": gzip.compress(b"[4,3]")}
    a, b = make("a", a | {"same.json": '{"at": 1}'}), make("b", b | {"same.json": '{"at": 1}'})
    assert {file for _, file in changed_files(a, b)} == {"x.json", "_rels/.rels", "y.json.gz"}
    assert not changed_files(a, b, ignore_order=True, ignore="at")
    assert not changed_files(a, b, ignore_order=True, exact=True)
    with pytest.warns(UsageWarning, match="nowhere matches nothing") as caught:
        fslp.diff(a, b, ignore="nowhere")
    assert len(caught) == 1
    for bad in {"ignore": "//["}, {"format": "ini"}, {"encoding": "runes"}:
        with pytest.raises(fslp.Error):
            fslp.equal(a, a, **bad)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("notes.txt", "error # disk full", "error # timeout"),
        ("term", "f(a, b)", "f(a,b)"),
        ("VERSION", "1.1\n", "1.10\n"),
        ("MANIFEST.MF", "Name: a # 1\n", "Name: a # 2\n"),
        ("setup.cfg", "[a]\nb = 1", "[a]\nb = 1.0"),
        ("page.html", "<p>a<br>b", "<p>a<br> b"),
        ("logo.png", b"\x89PNG\0\1", b"\x89PNG\0\2"),
        ("large.bin", bytes(3 << 19) + b"a", bytes(3 << 19) + b"b"),
        ("empty", "", "\n"),
    ],
    ids=range(9),
)
def test_other_files_are_compared_byte_for_byte(make, name, old, new):
    a = make("a", {name: old})
    assert {file for _, file in changed_files(a, make("b", {name: new}))} == {name}
    assert not changed_files(a, make("c", {name: old}))


def test_a_malformed_document_is_compared_byte_for_byte_with_a_warning(make):
    a = make("a", {"x.json": "{]"})
    assert not changed_files(a, make("c", {"x.json": "{]"}))
    with pytest.warns(UsageWarning, match=r"a!?[/\\]x\.json: line 1.*byte for byte"):
        assert changed_files(a, make("b", {"x.json": "{}"}))


def test_a_folder_equals_its_zip_file_however_that_is_given(write):
    files = {"d/é.json": '{"a": 1}', "t.txt": "text"}
    for name, content in files.items():
        write(f"a/{name}", content)
    for method in zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA:
        content = zipped({"d/": "", **files, "d/é.json": '{"a":1.0}' + " " * (5 << 20)}, method)
        assert fslp.equal("a", content)
    assert fslp.equal(io.BytesIO(zipped(files)), write("a.docx", zipped(files)))
    os.mkdir("a/empty")
    assert changed_files("a", "a.docx") == [("removed", "empty/")]
    assert fslp.equal("a/empty", zipped({}))
    with pytest.raises(fslp.Error, match=r"t\.txt: this is no folder or zip file"):
        fslp.diff("a", "a/t.txt")
    with pytest.raises(fslp.Error, match="nowhere: No such file"):
        fslp.diff("nowhere", "a")


def test_zip_files_inside_are_entered(make):
    def jar(version, method):
        return zipped({"pom.xml": f"<v>{version}</v>", "same": "x"}, method)

    a = make("a", {"lib/x.jar": jar(1, zipfile.ZIP_STORED), "y.jar": jar(1, zipfile.ZIP_STORED)})
    b = make("b", {"lib/x.jar": jar(2, zipfile.ZIP_STORED), "y.jar": jar(1, zipfile.ZIP_DEFLATED)})
    assert changed_files(a, b) == [("changed", "lib/x.jar!/pom.xml")]


def test_nesting_is_bounded():
    old, new = b"1", b"2"
    for _ in range(9):
        old, new = zipped({"z": old}), zipped({"z": new})
    with pytest.warns(UsageWarning, match="too deeply nested"):
        assert changed_files(old, new) == [("changed", "z!/z!/z!/z!/z")]


@needs_fifo
def test_links_are_compared_and_not_followed(write):
    for side in "ab":
        write(f"{side}/top/x.json", "1")
        write(f"{side}/secret", side)
        for name, target in {"loop": ".", "dangling": "gone", "inside": "x.json"}.items():
            symlink(target, f"{side}/top/{name}")
    symlink("a/top", "alias")
    assert not changed_files("alias", "b/top")
    symlink("one", "a/top/moved")
    symlink("two", "b/top/moved")
    symlink("x.json", "a/top/kind")
    write("b/top/kind", "symbolic link to x.json\n")
    assert {file for _, file in changed_files("a/top", "b/top")} == {"kind", "moved"}
    for side in "ab":
        symlink("../secret", f"{side}/top/out")
        os.mkfifo(f"{side}/top/pipe")
    with pytest.warns(UsageWarning) as caught:
        fslp.diff("a/top", "b/top")
    assert "lead out of their folders" in str(caught[0].message)
    assert "named pipe" in str(caught[1].message)


def test_a_link_in_a_zip_file_is_a_link():
    link = zipfile.ZipInfo("l")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    os.mkdir("a")
    symlink("target", "a/l")
    assert fslp.equal("a", zipped([(link, "target")]))
    assert not fslp.equal("a", zipped({"l": "target"}))


def test_members_that_share_a_name_all_count():
    old = zipped([("x.json", "1"), ("x.json", "2")])
    with pytest.warns(UsageWarning, match="several members have this name"):
        assert changed_files(old, zipped([("x.json", "7"), ("x.json", "2")])) == [
            ("changed", "x.json")
        ]
        assert changed_files(old, zipped({"x.json": "1"})) == [("removed", "x.json (2)")]


def test_a_member_is_never_written_to_disk(tmp_path):
    names = "../up.json", "/root.json"
    old, new = (zipped(dict.fromkeys(names, content)) for content in "12")
    assert {file for _, file in changed_files(old, new)} == set(names)
    assert not list(tmp_path.iterdir())
    assert not Path("../up.json").exists()


def with_field(content, offset, layout, value):
    """Change a field of the first member's entry in the central directory."""
    changed = bytearray(content)
    struct.pack_into(layout, changed, content.index(b"PK\1\2") + offset, value)
    return bytes(changed)


@pytest.mark.parametrize(
    ("offset", "layout", "value", "message"),
    [
        (8, "<H", 1, "x.txt: this member is encrypted"),
        (10, "<H", 9, "zip method 9"),
        (16, "<I", 7, "x.txt: this member is damaged"),
        (20, "<I", 1 << 20, "beyond its end"),
        (24, "<I", 2, "x.txt: this member is damaged"),
        (24, "<I", 1 << 31, "zip bomb"),
        (42, "<I", 3, "other data before"),
    ],
)
def test_a_member_that_cannot_be_read_is_an_error(offset, layout, value, message):
    bad = with_field(zipped({"x.txt": "some text"}), offset, layout, value)
    with pytest.raises(fslp.Error, match=message):
        fslp.equal(bad, bytes(bad))


def test_a_member_without_a_header_is_an_error():
    head, _, rest = zipped({"x.txt": "some", "y.txt": "text"}).rpartition(b"PK\3\4")
    bad = head + b"nope" + rest
    with pytest.raises(fslp.Error, match=r"y\.txt: .*header is missing"):
        fslp.equal(bad, bytes(bad))


def test_equal_checksums_prove_nothing():
    old, new = (zipped({"x": text}) for text in ("plumless", "buckeroo"))
    assert len({zipfile.ZipFile(io.BytesIO(each)).getinfo("x").CRC for each in (old, new)}) == 1
    assert not fslp.equal(old, new)


def test_all_that_is_packed_counts_towards_the_limit(monkeypatch):
    monkeypatch.setattr(zip_files, "_FREE_BYTES", 1 << 16)
    old, new = (b"[" + b" " * (4 << 20) + digit + b"]" for digit in (b"1", b"2"))
    with pytest.raises(fslp.Error, match="zip bomb"):
        fslp.equal(zipped({"x.json": old}), zipped({"x.json": new}))
    with pytest.raises(fslp.Error, match="zip bomb"):
        fslp.equal(*(zipped({"x.json.gz": gzip.compress(text)}) for text in (old, new)))
    with pytest.warns(UsageWarning, match="zip bomb.*byte for byte"):
        assert not fslp.equal(*(zipped({"z": zipped({"x.json": text})}) for text in (old, new)))
    understated = with_field(zipped({"x.json": old}, zipfile.ZIP_BZIP2), 24, "<I", 10)
    with pytest.raises(fslp.Error, match="damaged"):
        fslp.equal(understated, zipped({"x.json": "[]"}))


@pytest.mark.filterwarnings("ignore::fslp.UsageWarning")
@pytest.mark.parametrize("method", [0, 8, 12, 14])
def test_damage_is_an_error_or_leaves_the_content_as_it_was(method):
    files = {"a.json": json.dumps(list(range(50))), "b/c.txt": "text " * 9}
    good, rng = zipped(files, method), random.Random(method)
    for _ in range(300):
        bad = bytearray(good)
        bad[rng.randrange(4, len(bad))] ^= 1 << rng.randrange(8)
        try:
            is_equal = fslp.equal(good, bad)
        except fslp.Error:
            continue
        if is_equal:
            assert zipfile.ZipFile(io.BytesIO(bad)).namelist() == list(files)


def test_every_format_is_parsed_and_so_is_an_archive_in_a_folder(make, write):
    old = {"a.yaml": "n: 1", "b.toml": "n = 1", "c.nwk": "(A:1,B);", "d.slp": "f(a, b)"}
    same = {"a.yaml": "{n: 1.0}", "b.toml": "n=1 # one", "c.nwk": "(A:1.0, B);", "d.slp": "f(a,b)"}
    new = {name: text.replace("1", "2").replace("b", "c") for name, text in old.items()}
    a = make("a", old)
    assert not changed_files(a, make("same", same))
    assert changed_files(a, make("b", new)) == [("changed", name) for name in old]
    for side, text in ("x", "[1]"), ("y", "[1.0]"):
        os.mkdir(side)
        fslp.compress(write("plain.json", text), f"{side}/e.fslp")
    assert fslp.equal("x", "y")
    with pytest.warns(UsageWarning, match="archive inside a zip file"):
        assert not fslp.equal("x", zipped({"e.fslp": Path("y/e.fslp").read_bytes()}))


@pytest.mark.parametrize("members", [{"b.txt": "b"}, {}])
def test_a_zip_file_before_another_is_not_passed_over(members, write):
    last = zipped(members)
    both = zipped({"a.txt": "a"}) + last
    with pytest.raises(fslp.Error, match="other data before its first member"):
        fslp.equal(both, last)
    write("old/lib.jar", both), write("new/lib.jar", last)
    with pytest.warns(UsageWarning, match="byte for byte"):
        assert not fslp.equal("old", "new")


def with_unicode_path(name, unicode_name, *, checked=None):
    member = zipfile.ZipInfo(name)
    field = struct.pack("<BI", 1, zlib.crc32((checked or name).encode())) + unicode_name.encode()
    member.extra = struct.pack("<HH4xHH", 0xCAFE, 4, 0x7075, len(field)) + field
    return zipped([(member, "{}")])


def test_a_member_is_named_by_its_unicode_path():
    accented = with_unicode_path("_.json", "é.json")
    assert fslp.equal(accented, zipped({"é.json": "{}"}))
    assert not fslp.equal(accented, with_unicode_path("_.json", "ü.json"))
    assert fslp.equal(with_unicode_path("_", ".\\d\\é"), zipped({"d/é": "{}"}))
    # A tool that knows nothing of the field has renamed the member.
    assert fslp.equal(with_unicode_path("new", "é", checked="old"), zipped({"new": "{}"}))


@pytest.mark.parametrize("name", ["d\\a", "./d/a", ".\\d\\a", "d//a", "d/./a", "././d\\a"])
def test_the_spelling_of_a_path_does_not_count(name, write):
    folder = write("top/d/a", "1").parent.parent
    assert fslp.equal(zipped({"./": "", "./d\\": "", name: "1"}), folder)
    for other in "/d/a", "d/../d/a", "D/a", "d/a/.":
        assert not fslp.equal(zipped({name: "1"}), zipped({other: "1"}))
    with pytest.warns(UsageWarning, match="several members"):
        assert not fslp.equal(zipped({name: "1", "d/a": "2"}), zipped({"d/a": "2"}))


@pytest.mark.parametrize(
    ("glob", "left_out"),
    [
        ("MANIFEST.MF", {"META-INF/MANIFEST.MF"}),
        ("*.properties", {"app.properties", "lib/x.jar!/in.properties"}),
        ("log", {"log", "var/log/1"}),
        ("log/", {"var/log/1"}),
        ("/log", {"log"}),
        ("var/*", {"var/log/1"}),
        ("[lM]*", {"log", "var/log/1", "META-INF/MANIFEST.MF", "lib/x.jar!/in.properties"}),
    ],
)
def test_excluded_files_are_left_out(make, glob, left_out):
    names = "META-INF/MANIFEST.MF", "app.properties", "log", "var/log/1"
    a, b = (
        make(side, dict.fromkeys(names, side) | {"lib/x.jar": zipped({"in.properties": side})})
        for side in "ab"
    )
    everything = {file for _, file in changed_files(a, b)}
    assert everything - {file for _, file in changed_files(a, b, exclude=glob)} == left_out


def test_a_glob_may_match_only_within_equal_zip_files(make):
    files = {"x.jar": zipped({"a.log": "1", "b": "2"})}
    assert not changed_files(make("a", files), make("b", files), exclude="*.log")


def test_exclusion_from_the_command_line(make, write, capsys):
    a = make("a", {"x.jsonl": "1\n", "cache/x.pyc": "old", "y.log": "["})
    write("b/x.jsonl", "1\n")
    excluded = ["--exclude", "*.pyc", "--exclude", "*.log"]
    assert main(["diff", a, "b", *excluded]) == 0
    assert main(["diff", a, "b", "--exclude", "*", "--strict"]) == 2
    assert main(["diff", a, "b", *excluded, "--exclude", "*.tmp"]) == 0
    errors = capsys.readouterr().err
    assert "no file to compare" in errors and "--exclude *.tmp matches nothing" in errors
    if os.path.isdir(a):
        assert main(["diff", "--records", a, "b", *excluded]) == 0
        assert main(["hash", "--records", a, *excluded]) == 0
        assert capsys.readouterr().out.split()[0] == fslp.digest_records("b")
