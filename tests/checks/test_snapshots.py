"""The pytest plug-in, tried on small suites in processes of their own."""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
PLUGIN = PROJECT["entry-points"]["pytest11"]["fslp"]

SUITE = """
import io, os, datetime, pytest, fslp
from xml.etree import ElementTree

def test_reply(fslp_snapshot):
    tags = os.environ.get("TAGS", "a b").split()
    fslp_snapshot({"tags": tags, "pid": os.getpid(), "n": 1500000}, unordered="tags", ignore="pid")
    fslp_snapshot({"due": datetime.date(2030, 1, 31), "set": {1, 2}, 3: b"x", "text": "a\\nb"})

@pytest.mark.parametrize("word", ["a", "A", "a/b", "a_b", "*", "x" * 300, "1.2"])
def test_word(fslp_snapshot, word):
    fslp_snapshot([word])

class TestDocuments:
    def test_kinds(self, fslp_snapshot):
        fslp_snapshot(ElementTree.fromstring("<a><b>1</b><c/></a>"))
        fslp_snapshot(io.BytesIO(b"a: 1 # kept\\nb: 2\\n"))
        fslp_snapshot({"run": print, "n": 1}, ignore="run")
        fslp_snapshot(fslp.Forest("f(a, b)"))
        fslp_snapshot(fslp.load({"a": {1}}))
        with pytest.raises(fslp.Error, match="a str names a file"):
            fslp_snapshot("hello")
"""


@pytest.fixture
def run_pytest(tmp_path):
    def run(*arguments, **variables):
        variables |= {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, "-m", "pytest", "-q", "-p", PLUGIN, *arguments]
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | variables, capture_output=True, text=True
        )
        return done.returncode, done.stdout + done.stderr

    return run


def test_the_life_of_golden_files(run_pytest, write, tmp_path):
    write("test_it.py", SUITE)
    folder = tmp_path / "fslp_snapshots/test_it"
    status, output = run_pytest()
    assert status == 1 and "9 failed" in output and "'pytest --fslp-update' writes it" in output
    assert not folder.exists()

    status, output = run_pytest("--fslp-update")
    assert status == 0 and "14 written, 0 unused." in output, output
    files = {file.name: file.read_text() for file in folder.iterdir()}
    assert len({name.lower() for name in files}) == 14
    assert json.loads(files["test_reply.json"])["tags"] == ["a", "b"]
    assert '\n  "n": 1500000,\n' in files["test_reply.json"]
    assert '!!date "2030-01-31"' in files["test_reply.2.yaml"]
    assert "\n  <b>1</b>\n" in files["TestDocuments.test_kinds.xml"]
    assert files["TestDocuments.test_kinds.2.yaml"] == "a: 1 # kept\nb: 2\n"

    status, output = run_pytest(TAGS="a c")
    assert status == 1 and "1 failed, 8 passed" in output
    assert "$.tags[1]" in output and "test_reply.json; 'pytest --fslp-update' rewrites" in output

    stale = ["test_it/test_gone.json", "test_it/test_reply.3.json", "test_gone/test_x.json"]
    for name in stale:
        write(f"fslp_snapshots/{name}", "1")
    (folder / "test_word[a].json").write_text("<<<<<<< ours")
    status, output = run_pytest("--fslp-update", "-p", "xdist.plugin", "-n2", TAGS="b a")
    assert status == 0 and "1 written, 3 unused." in output, output
    assert all(f"unused fslp_snapshots/{name}\n" in output for name in stale)
    assert {name: (folder / name).read_text() for name in files} == files


def test_a_file_is_not_unused_if_its_test_did_not_get_to_it(run_pytest, write):
    tests = "def test_a(fslp_snapshot): pass\ndef test_b(fslp_snapshot): 1 / 0\ndef test_c(): pass"
    write("test_it.py", tests)
    for name in "abc":
        write(f"fslp_snapshots/test_it/test_{name}.json", "1")
    for selection in ["-k", "not test_c"], ["test_it.py::test_a"]:
        _, output = run_pytest("--fslp-update", *selection)
        assert "unused fslp_snapshots/test_it/test_a.json\n0 written, 1 unused." in output


def test_an_update_that_cannot_pass_keeps_the_file(run_pytest, write):
    write("test_it.py", "def test_a(fslp_snapshot): fslp_snapshot({'total': 2}, only='totl')")
    golden = write("fslp_snapshots/test_it/test_a.json", '{"total": 1}')
    status, output = run_pytest("--fslp-update")
    assert status == 1 and "nothing was compared" in output
    assert golden.read_text() == '{"total": 1}'


def test_a_suite_without_snapshots_imports_nothing_more(run_pytest, write):
    check = "{name for name in sys.modules if name.startswith('fslp')}"
    light = {"fslp", "fslp.testing", PLUGIN}
    write("test_it.py", f"import sys\ndef test_a(): assert {check} == {light}")
    status, output = run_pytest()
    assert status == 0, output
