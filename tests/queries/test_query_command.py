import gzip
import os
import subprocess
import sys

import pytest
from support.processes import needs_pty

from fslp.cli import main

XML = '<?xml version="1.0" encoding="%s"?><r xmlns:n="urn:n"><a>é\n</a><n:a k="語"/></r>'
LINES = '<a>é&#10;</a>\n<n:a xmlns:n="urn:n" k="語"/>\n'.encode()


def test_options(run, write):
    write("in.xml", XML % "UTF-8")
    assert run("query", "in.xml", "//a").stdout == LINES
    assert run("query", "in.xml", "a", "--count").stdout == b"2\n"
    assert run("query", "in.xml", "a", "--count", "--limit", 1).stdout == b"1\n"
    assert run("query", "in.xml", "a", "--limit", 1).stdout == LINES.splitlines(True)[0]
    assert run("query", "in.xml", "//p:a/@k", "--ns", "p=urn:n").stdout == 'k="語"\n'.encode()
    nothing = run("query", "in.xml", "//none")
    assert (nothing.returncode, nothing.stdout, nothing.stderr) == (0, b"", b"")


FORM = '<form>\n<input name="t" value="a&amp;b"/>\n<label>R&amp;D</label>\n</form>'
NAMESAKES = '<a xmlns:p="urn:p" xml:lang="cs" x="1" p:x="2" y="3"><?t?>b<!--c--></a>'
USERS = '{"users": [{"name": "a\\n\\ud800", "e-mail": null}, {"name": 1.50, "tags": ["x"]}]}'


@pytest.mark.parametrize(
    ("name", "content", "arguments", "expected"),
    [
        ("a.xml", FORM, ["string(//input/@value)"], "a&b\n"),
        ("a.xml", FORM, ["//input/@value | //label", "--raw"], "a&b\nR&D\n"),
        ("a.xml", FORM, ["//input/..", "--paths"], "/form\n"),
        ("a.xml", FORM, ["count(//*) div 2", "--raw"], "1.5\n"),
        ("a.xml", FORM, ["string(//none)"], "\n"),
        ("a.xml", FORM, ["//label/text()", "--paths", "--raw"], "/form/label[1]/text()[1]\tR&D\n"),
        ("a.xml", NAMESAKES, ["//@*", "--paths"], "/a/@xml:lang\n/a/@x[1]\n/a/@x[2]\n/a/@y\n"),
        ("a.xml", NAMESAKES, ["/ | //comment()", "--paths"], "/\n/a/comment()[1]\n"),
        ("a.json", USERS, ["$.users[*].*", "--raw"], 'a\n\ufffd\nnull\n1.50\n["x"]\n'),
        ("a.json", USERS, ["$.users[0].*", "--paths"], "$.users[0].name\n$.users[0]['e-mail']\n"),
        ("a.json", USERS, ["*a*", "--raw", "--limit", "2"], "a\n\ufffd\nnull\n"),
        ("a.slp", "r(ab b(ac))", ["a*"], "ab\nac\n"),
        ("a.xml", FORM, ["2*3"], "6\n"),
        ("a.jsonl", '{"b": 1}\n{"a": [2]}\n', ["$.a[0]", "--paths"], "2:$.a[0]\n"),
        ("a.yaml", "200: {to: !Ref x}", ["$"], '{200: {"to":!Ref "x"}}\n'),
        ("a.yaml", "200: {to: !Ref x}", ["to", "--paths", "--raw"], "$['200'].to\tx\n"),
        ("a.toml", "[a]\nday = 2020-01-31", ["$[?@.day < '2021'].day", "--raw"], "2020-01-31\n"),
        ("a.nwk", "(a:1,b:2)r;", ["$.children[?@.length > 1].name"], '"b"\n'),
        ("a.slp", "r(a b(a))", ["//a", "--paths"], "/r[1]/a[1]\n/r[1]/b[1]/a[1]\n"),
        ("a.slp", "r(a b(a))", ["concat(name(//a[2]/..), count(//a))"], "2\n"),
    ],
)
def test_values_and_paths(write, capsysbinary, name, content, arguments, expected):
    assert main(["query", str(write(name, content)), *arguments]) == 0
    assert capsysbinary.readouterr().out.decode() == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["count(//a)", "--count"], "this gives a number, and only nodes can be counted"),
        (["string(/)", "--paths"], "this gives a string, and only nodes have paths"),
        (["//a", "--paths", "--count"], "does not go with --paths"),
    ],
)
def test_options_that_need_nodes(write, capsys, arguments, message):
    assert main(["query", str(write("a.xml", FORM)), *arguments]) == 2
    assert message in capsys.readouterr().err


def test_a_match_is_printed_while_the_pipe_is_open():
    command = [sys.executable, "-m", "fslp", "query", "-", "$.a", "--limit", "2"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        for number in range(2):
            process.stdin.write(b'{"level": "info", "a": %d}\n' % number)
            process.stdin.flush()
            assert process.stdout.readline() == b"%d\n" % number
        assert process.wait(60) == 0


@pytest.mark.parametrize("options", [[], ["--count"], ["--limit", 0]])
def test_a_path_in_the_style_of_jq_gets_a_warning(run, write, options):
    write("in.json", '{"a": {"b": 1}, "c.d": 2}')
    for path, warns in (".a", True), ("a.b", True), ("c.d", False), ("$.a.x", False), ("x", False):
        done = run("query", "in.json", path, *options)
        assert (done.returncode, b"starts with $" in done.stderr) == (0, warns)


@pytest.mark.parametrize("encoding", ["UTF-16", "GB18030"])
def test_any_input(run, write, encoding):
    data = (XML % encoding).encode(encoding)
    write("in.gz", gzip.compress(data))
    assert run("compress", "in.gz", "-o", "in.fslp").returncode == 0
    for file in ("-", "in.gz", "in.fslp"):
        assert run("query", file, "//a", stdin=data).stdout == LINES


def test_a_grammar_and_its_archive(run, write):
    write("g.slp", "S = r(A^1" + "0" * 5000 + ")\nA = a(b)")
    assert run("compress", "g.slp").returncode == 0
    for file in ("g.slp", "g.slp.fslp"):
        assert run("query", file, "b", "--count").stdout == b"1" + b"0" * 5000 + b"\n"
        assert run("query", file, "a", "--limit", 2).stdout == b"a(b)\na(b)\n"


@pytest.mark.parametrize(
    ("content", "path", "message"),
    [
        ("<a><b/>\n</c>", "//b", "fslp: in: line 2"),
        ("<a/>", "//a[", "fslp: path '//a[', character 5: expected"),
        ("[1]", "/a", "fslp: in: path '/a': this is JSON"),
    ],
)
def test_trouble_prints_one_message_and_no_match(run, write, content, path, message):
    write("in", content)
    done = run("query", "in", path)
    assert (done.returncode, done.stdout, done.stderr.count(b"\n")) == (2, b"", 1)
    assert done.stderr.decode().startswith(message)


@needs_pty
@pytest.mark.parametrize(
    ("content", "path", "shown"),
    [
        ("<a>\x9b2J\n\u202e</a>", "/a", b"<a>&#x9b;2J\r\n&#x202e;</a>\r\n"),
        ('["\\u001b\x9b\x7f"]', "$[0]", b'"\\u001b\\u009b\\u007f"\r\n'),
        ('"\\u001b\x9b"(a)', "/*", b'"\\u001b\\u009b"(a)\r\n'),
    ],
)
def test_a_terminal_gets_no_control_characters(write, content, path, shown):
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "fslp", "query", write("in", content), path]
    subprocess.run(command, stdout=theirs, check=True)
    os.close(theirs)
    with open(ours, "rb", buffering=0) as terminal:
        assert terminal.read(1000) == shown
