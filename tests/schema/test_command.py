"""`fslp validate`: its output, its exit status, and its refusals."""

import gzip
import os
import random

import pytest
from support.processes import capped

DTD = "<!ELEMENT a (b+)> <!ELEMENT b EMPTY> <!ATTLIST b n NMTOKEN #IMPLIED>"
VALID = f"<!DOCTYPE a [{DTD}]>\n<a>\n<b/>\n<b n='1'/></a>"
INVALID = VALID.replace("'1'", "'\x9b?'")


def test_valid(run, write):
    write("a.xml", VALID)
    done = run("validate", "a.xml")
    assert (done.returncode, done.stdout, done.stderr) == (0, b"a.xml: valid\n", b"")


@pytest.mark.parametrize("name", ["a.xml", "a.xml.gz", "a.xml.fslp", "-"])
def test_invalid_in_every_wrapping(run, write, name):
    write("a.xml", INVALID)
    write("a.xml.gz", gzip.compress(INVALID.encode()))
    assert run("compress", "a.xml").returncode == 0
    done = run("validate", name, stdin=INVALID.encode())
    assert done.returncode == 1
    assert done.stdout.endswith(b': line 4: /a/b[2]/@n: found "\\x9b?"; expected a name token\n')


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.xml", "<a xmlns='urn:a'><b/><b/><c/></a>"),
        ("a.xml", "<a xmlns:p='urn:p'><b/><b p:n=''/></a>"),
        ("a.xml", "<a xmlns:p='urn:p'><b/><p:b/></a>"),
        ("a.xml", "<deep>" * 100 + "<a><b n=''/></a>" + "</deep>" * 100),
        ("a.xml", "<deep>" * 100 + "<a>text</a>" + "</deep>" * 100),
        ("a.slp", f'a(b^{2**80} "no name")'),
        ("a.slp", f"S = D^{2**80}<A>\nD = deep(_)\nA = a"),
    ],
)
def test_query_finds_the_path_of_a_fault(run, write, name, content):
    write(name, content)
    write("a.dtd", f"{DTD} <!ATTLIST a xmlns CDATA '' xmlns:p CDATA ''> <!ELEMENT deep ANY>")
    done = run("validate", name, "--schema", "a.dtd")
    assert done.returncode == 1
    [path] = [part for part in done.stdout.decode().split(": ") if part.startswith("/")]
    assert run("query", name, path, "--count").stdout == b"1\n"


@pytest.mark.parametrize(
    ("document", "schema", "message"),
    [
        ("<a/>", None, "input: there is no DOCTYPE; name a DTD with --schema"),
        ("<!DOCTYPE a SYSTEM 'pipe'><a/>", None, "'pipe', which fslp does not open by itself"),
        ("<!DOCTYPE a [<!ENTITY % p SYSTEM 'pipe'> %p;]><a/>", None, "includes another file"),
        ("<!DOCTYPE a [<!ENTITY % p SYSTEM 'pipe'> %p;]><a/>", DTD, "includes another file"),
        ("<a/>", "<!ENTITY % p SYSTEM 'pipe'>\n%p;", "schema: line 2: the DTD includes another"),
        (f"<!DOCTYPE a [{DTD} <!ENTITY e SYSTEM 'pipe'>]>\n<a>&e;</a>", None, "line 2: the entity"),
        (f"\n<?xml version='1.0'?>{VALID}", None, "line 1, column 1: white space before"),
        (VALID[:-4], None, "input: line 4"),
        ("<!DOCTYPE \u0132 [<!ELEMENT \u0132 ANY>]><\u0132/>", None, "cannot read a name with"),
        ("[1]", DTD, "this is JSON"),
        ("a(b)", None, "name one with --schema"),
        ("<a/>", "\n<!ELEMENT a (b>", "schema: line 2, column 15: in the DTD: syntax error"),
        ("<a/>", "<?xml version='1.0'?><schema/>", "schema: this is not a DTD"),
    ],
)
def test_trouble(run, write, tmp_path, document, schema, message):
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe")  # opening it would block
    write("input", document)
    write("schema", schema or "")
    done = run("validate", "input", *(["--schema", "schema"] if schema else []), timeout=60)
    assert (done.returncode, done.stdout) == (2, b"")
    assert message in done.stderr.decode()


def test_a_missing_schema(run, write):
    done = run("validate", write("a.xml", VALID), "--schema", "absent.dtd")
    assert (done.returncode, done.stderr) == (2, b"fslp: absent.dtd: No such file or directory\n")


def test_a_fault_in_the_schema_names_that_file(run, write):
    write("a.dtd", DTD + "\n" + DTD)
    done = run("validate", "-", "--schema", "a.dtd", stdin=b"<a/>")
    assert (done.returncode, done.stdout) == (1, b"a.dtd: line 2: <a> is declared twice\n")


def doubling(sign, first, levels, reference=None):
    declare = "<!ENTITY % " if sign == "%" else "<!ENTITY "
    steps = (f"{declare}e{n + 1} '{f'{reference or sign}e{n};' * 2}'>" for n in range(levels))
    return f"{declare}e0 '{first}'>{''.join(steps)}"


def scrambled_row():
    return "".join(random.Random(1).choices(["<a/>", "<b/>"], k=20_000))


LEAVES = "<!ELEMENT a EMPTY> <!ELEMENT b EMPTY>"
EXPLOSIONS = {
    "text": lambda: (doubling("%", "a,", 40), "", "expand"),
    "tokens": lambda: (doubling("%", "<?x?>", 40, "&#37;") + "%e40;", "", "expand"),
    "default": lambda: (doubling("&", "x", 40) + "<!ATTLIST r x CDATA '&e40;'>", "", "expand"),
    "content": lambda: (doubling("&", "x" * 999, 40) + "<!ELEMENT r ANY>", "&e40;", "expand"),
    "nesting": lambda: (
        "".join(f"<!ENTITY % e{n} '&#37;e{n + 1};'>" for n in range(100_000)) + "%e0;",
        "",
        "100 deep",
    ),
    "names": lambda: (doubling("%", "a,", 17) + "<!ELEMENT r (%e17;a)>", "", "20,000 names"),
    "brackets": lambda: (f"<!ELEMENT r {'(' * 300_000}a{')' * 300_000}>", "", "brackets"),
    "transitions": lambda: (doubling("%", "a?,", 13) + "<!ELEMENT r (%e13;a)>", "", "transitions"),
    "run": lambda: (
        f"<!ELEMENT r ({','.join(['(a|b)?'] * 600)})> {LEAVES}",
        scrambled_row(),
        "too many steps",
    ),
}


UNDER_ASAN = "asan" in os.environ.get("LD_PRELOAD", "")  # which reserves terabytes
CAPS = capped(CPU=30) if UNDER_ASAN else capped(CPU=30, DATA=600 << 20)


@pytest.mark.slow
@pytest.mark.parametrize("kind", EXPLOSIONS)
def test_explosions_are_refused(run, write, kind):
    dtd, content, message = EXPLOSIONS[kind]()
    write("r.xml", f"<!DOCTYPE r SYSTEM 'r.dtd'><r>{content}</r>")
    done = run("validate", "r.xml", "--schema", write("r.dtd", dtd), **CAPS)
    assert done.returncode == 2
    assert message in done.stderr.decode()


def test_a_model_with_no_small_deterministic_automaton_is_checked(run, write):
    write("r.dtd", f"<!ELEMENT r ((a|b)*, b{', (a|b)' * 40})> {LEAVES}")
    for label, status in ("b", 0), ("a", 1):
        write("r.xml", f"<r>{scrambled_row()}<{label}/>{'<a/>' * 40}</r>")
        assert run("validate", "r.xml", "--schema", "r.dtd", **CAPS).returncode == status


def test_deep_documents(run, write):
    write("a.xml", "<!DOCTYPE a [<!ELEMENT a (a)>]>" + "<a>" * 200_000 + "</a>" * 200_000)
    assert b": /descendant::*[200000]: found the end of <a>" in run("validate", "a.xml").stdout
