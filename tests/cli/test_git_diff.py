"""git runs `fslp git-diff` on files in every state, and is never stopped."""

import os
import shlex
import shutil
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="needs git on PATH")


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
