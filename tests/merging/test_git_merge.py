import os
import shlex
import subprocess
import sys

import pytest
from support.processes import needs_git

from fslp.cli import git_merge, main

BASE = "a: 1\nb: 1\n"


@pytest.fixture
def git(tmp_path):
    environment = os.environ | {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}

    def git(*arguments):
        command = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org", *arguments]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    return git


@pytest.fixture
def branches(git, write):
    def branches(base, ours, theirs, options=""):
        git("init", "-b", "ours")
        driver = f"{shlex.quote(sys.executable)} -m fslp git-merge {options}"
        git("config", "merge.fslp.driver", f"{driver} -- %O %A %B %L %P %S %X %Y")
        write(".gitattributes", "*.yaml merge=fslp conflict-marker-size=9\n")
        for step, text in ((), base), (("-b", "theirs"), theirs), (("ours",), ours):
            if step:
                git("checkout", *step)
            file = write("my file.yaml", text)
            git("add", ".")
            assert git("commit", "-m", "change").returncode == 0
        return file

    return branches


@pytest.mark.parametrize("command", ["merge", "rebase", "cherry-pick"])
@needs_git
def test_git_commits_what_the_driver_merges(git, branches, command):
    file = branches(BASE, "a: 2\nb: 1\n", "a: 1\nb: 2\n")
    done = git(command, "theirs")
    assert done.returncode == 0, done.stderr
    assert file.read_text() == "a: 2\nb: 2\n" and not git("status", "--porcelain").stdout


@needs_git
def test_markers_follow_git_s_settings(git, branches):
    file = branches(BASE, "a: 2\nb: 1\n", "a: 3\nb: 2\n")
    done = git("-c", "merge.conflictStyle=diff3", "merge", "theirs")
    assert (done.returncode, done.stderr) == (1, "fslp: my file.yaml: 1 conflict, at line 1\n")
    lines = [
        line.partition(" ")[0] if len(line) > 8 else line for line in file.read_text().split("\n")
    ]
    assert lines == ["<" * 9, "a: 2", "|" * 9, "a: 1", "=" * 9, "a: 3", ">" * 9, "b: 2", ""]
    assert "%" not in file.read_text()


@pytest.mark.parametrize(
    ("line", "options", "reason"),
    [("[", "", "my file.yaml ("), ("", "--laws gone.toml", "gone.toml")],
)
@needs_git
def test_what_cannot_be_read_is_merged_by_lines(git, branches, line, options, reason):
    file = branches(*(f"a: {a}\n{line}\nb: {b}\n" for a, b in ("11", "21", "12")), options)
    done = git("merge", "theirs")
    assert done.returncode == 0 and file.read_text() == f"a: 2\n{line}\nb: 2\n"
    assert f"my file.yaml is merged by lines, with git merge-file: {reason}" in done.stderr


@needs_git
def test_an_internal_error_loses_no_work(write, monkeypatch, capfd):
    monkeypatch.setattr(git_merge, "merge_files", lambda *_: 1 / 0)
    files = [write(name, f"a: {name}\n") for name in "bot"]
    assert main(["git-merge", "--", *map(str, files), "7", "x.yaml"]) == 1
    assert files[1].read_text() == "<<<<<<< ours\na: o\n=======\na: t\n>>>>>>> theirs\n"
    assert "ZeroDivisionError" in capfd.readouterr().err


def test_the_statuses_of_the_command(run, write):
    for name, text in ("b", BASE), ("o.yaml", "a: 2\nb: 1\n"), ("t", "a: 3\nb: 2\n"), ("x", "a: ["):
        write(name, text)
    done = run("merge", "b", "o.yaml", "t")
    assert (done.returncode, done.stderr) == (1, b"fslp: 1 conflict, at line 1\n")
    assert done.stdout.startswith(b"<<<<<<< o.yaml\na: 2\n")
    done = run("merge", "b", "o.yaml", "t", "--prefer", "theirs")
    assert (done.returncode, done.stdout) == (0, b"a: 3\nb: 2\n")
    done = run("merge", "b", "o.yaml", "x", "-o", "o.yaml")
    assert done.returncode == 2 and done.stderr.startswith(b"fslp: x: line 1")
