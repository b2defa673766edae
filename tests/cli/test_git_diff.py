"""git runs `fslp git-diff` on files in every state, and is never stopped."""

import os
import shlex
import subprocess
import sys

import pytest
from support.processes import needs_git


@pytest.fixture
def git(tmp_path, write):
    def git(arguments, status=0):
        identity = ["-c", "user.name=Test", "-c", "user.email=test@example.com"]
        environment = os.environ | {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}
        command = ["git", *identity, *shlex.split(arguments)]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == status, done.stderr
        assert status or not done.stderr
        return done.stdout

    git("init -q -b main .")
    driver = f"{shlex.quote(sys.executable)} -m fslp git-diff --ignore-order --ignore nowhere --"
    git(f"config diff.fslp.command {shlex.quote(driver)}")
    write(".git/info/attributes", "* diff=fslp\n")
    return git


@needs_git
def test_one_recipe_serves_files_in_every_state(git, write, tmp_path):
    before = {"-changed.json": "[1, 2]", "deleted.xml": "<gone/>", "order.json": "[4, 5]"}
    before |= {"broken.json": '{"a": 1}\n', "image.json": b"\xff\0\1"}
    after = {"-changed.json": "[3, 1]", "new.json": '{"fresh": 1}', "order.json": "[5, 4]"}
    after |= {"broken.json": '{"a": oops}\n', "image.json": b"\xff\0"}
    for name, content in before.items():
        write(name, content)
    git("add -A")
    git("commit -qm one")
    (tmp_path / "deleted.xml").unlink()
    for name, content in after.items():
        write(name, content)
    git("add -A")
    _, *parts = git("diff HEAD").split("fslp diff a/")
    reports = {part.split()[0]: part.splitlines()[1:] for part in parts}
    assert reports["-changed.json"][:3] == ["changed $[1]", "  - 2", "  + 3"]
    assert reports["deleted.xml"][:3] == ["deleted file", "removed /gone", "  - <gone/>"]
    assert reports["new.json"][:3] == ["new file", "added $", '  + {"fresh": 1}']
    assert reports["order.json"] == ["No changes that count."]
    assert reports["broken.json"][0].startswith("Compared as text: b/broken.json: line 1")
    assert "oops" in reports["broken.json"][3]
    assert reports["image.json"][2:4] == ["  - 3 bytes", "  + 2 bytes"]


@needs_git
def test_a_conflict_and_a_rename_do_not_stop_git(git, write):
    def commit(value):
        write(
            "f.xml", f"<r>\n<a>{value}</a>\n" + "<b>the same on all branches</b>\n" * 9 + "</r>\n"
        )
        git("add -A")
        git("commit -qm edit")

    commit(0)
    git("checkout -qb other")
    commit(1)
    git("checkout -q main")
    commit(2)
    git("merge other", status=1)
    assert "<<<<<<<" in git("diff")
    assert "Unmerged path f.xml" in git("diff --cached")
    assert "conflict marker" in git("diff HEAD")
    commit(3)
    git("mv f.xml g.xml")
    assert git("diff --cached -M") == "fslp diff a/f.xml b/g.xml\nNo changes that count.\n"


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("VERSION", "1.1\n", "1.10\n"),
        ("NOTES", "a: 1 # one\nb: 2\n", "a: 1 # two\nb: 2\n"),
        ("config", "[core]\na = 1\nb = 2\n", "[core]\nb = 2\na = 1\n"),
        ("main.c", "f(a, b)\n", "f(a b)\n"),
    ],
)
def test_no_format_is_guessed(name, old, new, run, write):
    files = write(f"old/{name}", old), write(f"new/{name}", new)
    arguments = name, files[0], "0", "100644", files[1], "0", "100644"
    done = run("git-diff", "--exit-code", "--", *arguments)
    assert b"Compared as text" in done.stdout
    assert done.returncode == run("diff", "old", "new").returncode == 1


@pytest.mark.parametrize(
    ("new", "mode", "status"),
    [("[2, 1]", "100644", 0), ("[3]", "100644", 1), ("[1, 2]", "100755", 1)],
)
def test_exit_code(new, mode, status, run, write):
    arguments = "f", write("old", "[1, 2]"), "0", "100644", write("new", new), "0", mode
    laws = "--ignore-order", "--ignore", "nowhere", "--strict"
    assert run("git-diff", *laws, "--exit-code", "--", *arguments).returncode == status
    assert run("git-diff", *laws, "--", *arguments).returncode == 0


@needs_git
def test_a_copy_is_told_from_a_rename(git, write):
    write("f.json", "[1, 2]")
    git("add -A")
    git("commit -qm one")
    write("g.json", "[1, 2]")
    git("add -A")
    lines = git("diff --cached -C -C").splitlines()
    assert lines[:2] == ["fslp diff a/f.json b/g.json", "new file, a copy of f.json"]
