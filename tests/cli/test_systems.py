"""What Windows does otherwise than POSIX must not show. These tests run on both."""

import os
import subprocess
import sys

import pytest
from support.processes import IS_WINDOWS

import fslp
from fslp import platform
from fslp.cli import main
from fslp.merging import sources

FSLP = [sys.executable, "-m", "fslp"]
# Text mode would add a CR, drop one, or stop at Ctrl-Z. UTF-16 can hold all these bytes.
TRAPS = '["\u0a0d\u1a1a",\n1,\r\n2]\n'.encode("utf-16")


def test_pipes_carry_bytes_as_they_are(run, write):
    archive = run("compress", stdin=TRAPS).stdout
    assert run("decompress", stdin=archive).stdout == TRAPS
    assert run("patch", "-", write("none.json", "[]"), stdin=TRAPS).stdout == TRAPS


def test_reports_and_messages_are_utf8_with_line_feeds(run, write):
    write("語.json", '["é語"]')
    legacy = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert '  - "é語"\n'.encode() in run("diff", "語.json", "-", stdin=b"[1]", env=legacy).stdout
    done = run("hash", "語.json", "語.xml", env=legacy)
    assert done.stdout.endswith("  語.json\n".encode())
    assert done.stderr == "fslp: 語.xml: No such file or directory\n".encode()


def large(first, last):
    """Too long to be held in memory by a merge or a patch."""
    return f'{{"a": {first},\r\n"text": "{"x" * sources._IN_MEMORY}",\r\n"z": {last}}}\r\n'.encode()


@pytest.mark.parametrize(
    "command",
    [
        "patch ours change.json -i",
        "merge base ours theirs -o ours",
        "git-merge -- base ours theirs 7 folder/a.json",
    ],
)
@pytest.mark.parametrize("can_replace", [False] if IS_WINDOWS else [False, True])
def test_a_large_input_is_replaced(command, can_replace, write, tmp_path, monkeypatch, capfd):
    monkeypatch.setattr(sources, "CAN_REPLACE_OPEN_FILES", can_replace)
    monkeypatch.chdir(tmp_path)
    write("base", large(1, 1)), write("theirs", large(1, 2)), write("change.json", '{"z": 2}')
    ours = write("ours", large(2, 1))
    assert (main(command.split()), capfd.readouterr().err) == (0, "")
    assert ours.read_bytes() == large(2, 2)
    assert sorted(os.listdir()) == ["base", "change.json", "ours", "theirs"]


def test_convert_replaces_its_input(run, write):
    file = write("a.slp", "S = a(B B)\nB = b")
    expected = run("convert", file, "--to", "term").stdout
    assert run("convert", file, "--to", "term", "-fo", file).returncode == 0
    assert file.read_bytes() == expected


def test_a_read_only_file_leaves_no_draft_behind(run, write, tmp_path):
    (file := write("a.json", "[1]")).chmod(0o444)
    done = run("patch", file, "-", "-i", stdin=b'[{"op": "remove", "path": "/0"}]')
    assert (done.returncode, file.read_bytes()) in [(0, b"[]"), (2, b"[1]")]
    assert (os.listdir(tmp_path), file.stat().st_mode & 0o777) == (["a.json"], 0o444)


def test_nothing_is_taken_from_a_pipe_to_see_whether_it_is_a_zip_file():
    reading, writing = os.pipe()
    os.write(writing, b"1234567")
    os.close(writing)
    with open(reading, "rb", buffering=0) as pipe:
        assert not platform.is_seekable(pipe)
        assert not fslp.diff(pipe, b"567").equal


def test_the_null_device_is_no_terminal(write):
    file = write("a.json", "[1]")
    with open(os.devnull, "wb") as null:
        assert not platform.is_terminal(null)
        assert subprocess.run([*FSLP, "compress", "-c", file], stdout=null).returncode == 0
    assert subprocess.run([*FSLP, "compress", file, "-o", os.devnull]).returncode == 0


@pytest.mark.parametrize("name", ["nul", "NUL"] if IS_WINDOWS else [os.devnull])
def test_the_null_device_is_an_absent_file_or_folder(name, write):
    file = write("folder/a.json", "[1]")
    for other in file, file.parent:
        assert [change.op for change in fslp.diff(name, other).changes] == ["added"]


@pytest.mark.parametrize("absent", ["/dev/null", "nul"])
def test_the_diff_driver_takes_paths_as_git_for_windows_passes_them(absent, run, write):
    blob = write("git-blob-a1/a b.json", "[1]").as_posix()
    write("folder/a b.json", "[2]")
    path, old, none = "folder/a b.json", (blob, "0", "100644"), (absent, ".", ".")
    for versions, lines in [
        ((*old, path, "0", "100644"), b"changed $[0]"),
        ((*none, path, "0", "100644"), b"new file\nadded $"),
        ((*old, *none), b"deleted file\nremoved $"),
    ]:
        done = run("git-diff", "--exit-code", "--", path, *versions)
        assert done.returncode == 1
        assert done.stdout.startswith(f"fslp diff a/{path} b/{path}\n".encode() + lines)


def test_the_merge_driver_writes_markers_with_the_line_ends_of_the_file(run, write):
    files = [write(f".merge_file_{n}", f"a: {n}\r\n") for n in range(3)]
    done = run("git-merge", "--", *(file.name for file in files), 7, "folder/a.yaml")
    assert (done.returncode, done.stderr) == (1, b"fslp: folder/a.yaml: 1 conflict, at line 1\n")
    lines = ["<<<<<<< ours", "a: 1", "=======", "a: 2", ">>>>>>> theirs", ""]
    assert files[1].read_bytes() == "\r\n".join(lines).encode()


def test_wildcards_are_expanded_where_the_shell_leaves_them(write, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(platform, "IS_WINDOWS", True)
    monkeypatch.chdir(tmp_path)
    for name in "a[1]/x.json", "a[1]/y.json", "a[1]/z.xml", "a1/w.json":
        write(name, "1")

    def names(*arguments, status=0):
        assert main(["hash", *arguments]) == status
        return [line.split("  ")[1] for line in capsys.readouterr().out.splitlines()]

    assert names(os.path.join("a[1]", "*.json")) == ["a[1]/x.json", "a[1]/y.json"]
    assert names("--records", "a[1]/?.json") == ["a[1]/?.json"]
    assert names("*.yaml", status=2) == []


def test_globs_take_the_separator_of_the_system(write, tmp_path):
    for name, number in ("a/1/x", 1), ("a/2/x", 2), ("a/2/y", 3), ("b/1/x", 1), ("b/2/x", 2):
        write(f"{name}.jsonl", str(number))
    old, new = tmp_path / "a", tmp_path / "b"
    assert fslp.diff_records(old / "*" / "x.jsonl", new).equal
    assert fslp.diff(old, new, exclude=os.path.join("2", "y.*")).equal
    # With two slashes, a drive looks like the scheme of a URL.
    assert fslp.diff_records(old.as_posix().replace("/", "//", 1) + "/*/x.jsonl", new).equal
