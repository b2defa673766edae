"""Large and hostile inputs, under caps on memory and processor time.

The caps are far above what linear work needs, and far below what quadratic work would.
"""

import ctypes
import os
import select
import socket
import sys

import pytest
from support.processes import capped

import fslp
from fslp import Text

MILLION = 10**6


def numbered(template, count):
    return "".join(map(template.format, range(count)))


# Each has one "@", which stands for the value that differs.
LARGE = {
    "deep.xml": lambda: "<a>" * 200_000 + "@" + "</a>" * 200_000,
    "deep-namespaces.xml": lambda: numbered("<a xmlns:p{0}='u{0}' p0:x=''>", 200_000)
    + "@"
    + "</a>" * 200_000,
    "deep.json": lambda: '[{"a":' * 100_000 + "@" + "}]" * 100_000,
    "siblings.xml": lambda: "<a>"
    + "<b/>" * 5 * MILLION
    + "<c>@</c>"
    + "<b/>" * 5 * MILLION
    + "</a>",
    "siblings.json": lambda: "[" + "0," * 5 * MILLION + "@" + ",0" * 5 * MILLION + "]",
    "names.xml": lambda: "<a>" + numbered("<n{}/>", MILLION) + "<b>@</b></a>",
    "names.json": lambda: "{" + numbered('"n{}":0,', MILLION) + '"b":@}',
    "attributes.xml": lambda: "<a " + numbered("n{}='' ", MILLION) + "b='@'/>",
    "text.xml": lambda: "<a>" + "some text &amp; more\n" * 5 * MILLION + "@</a>",
    "attribute.xml": lambda: "<a b='" + "some text and more. " * 5 * MILLION + "@'/>",
    "text.json": lambda: '"' + "some text and more\\n" * 5 * MILLION + '@"',
    "number.json": lambda: "[" + "7" * MILLION + "@e" + "7" * MILLION + "]",
}


@pytest.mark.slow
@pytest.mark.unsanitized
@pytest.mark.parametrize("name", LARGE)
def test_large_inputs(name, run, write):
    template = LARGE[name]()
    files = [write(side + name, template.replace("@", side)) for side in "12"]
    cap = capped(AS=4000 << 20, CPU=120)
    assert run("diff", "-q", *files, **cap).returncode == 1
    changes = run("diff", *files, **cap)
    assert changes.returncode == 1
    assert b"1 change" in changes.stdout
    files.append(write("canon", run("canon", files[0], **cap).stdout))
    hashed = run("hash", *files, **cap)
    first, second, canon = (line.split()[0] for line in hashed.stdout.splitlines())
    assert first == canon != second
    for file in files:
        file.unlink()


def doubling(declaration, reference):
    return "".join(declaration.format(n + 1, reference.format(n) * 2) for n in range(60))


LAUGHS = "<!ENTITY e0 'ha'>" + doubling("<!ENTITY e{} '{}'>", "&e{};")
CHAIN = "<!ENTITY e0 'x'>" + "".join(f"<!ENTITY e{n + 1} '&e{n};'>" for n in range(100_000))
HOSTILE = {
    "doubling in text": (LAUGHS, "<a>&e60;</a>", "100 times"),
    "doubling in an attribute": (LAUGHS, "<a x='&e60;'/>", "100 times"),
    "doubling in a default": (LAUGHS + "<!ATTLIST a x CDATA '&e60;'>", "<a/>", "100 times"),
    "doubling nothing": (LAUGHS.replace("ha", ""), "<a>&e60;</a>", "100 times"),
    "doubling elements": (LAUGHS.replace("ha", "<b/>"), "<a>&e60;</a>", "100 times"),
    "doubling parameter entities": (
        "<!ENTITY % e0 '<!---->'>" + doubling("<!ENTITY % e{} '{}'>", "&#37;e{};") + "%e60;",
        "<a/>",
        "100 times",
    ),
    "one long entity": (f"<!ENTITY e '{'x' * 10**5}'>", f"<a>{'&e;' * 10**5}</a>", "100 times"),
    "one long default": (
        f"<!ATTLIST b x CDATA '{'x' * 10**5}'>",
        f"<a>{'<b/>' * 10**5}</a>",
        "100 times",
    ),
    "many declarations": ("<!ATTLIST a x CDATA #IMPLIED>" * 10_001, "<a/>", "10000 attributes"),
    "a long namespace": ("", f"<a xmlns='{'u' * MILLION}'>{'<b/>' * MILLION}</a>", "namespace URI"),
    "a chain in text": (CHAIN, "<a>&e100000;</a>", "entities deep"),
    "a chain in an attribute": (CHAIN, "<a x='&e100000;'/>", "entities deep"),
    "a chain before a NUL": (CHAIN, "<a>&e100000;\0</a>", "control character"),
    "a chain before open CDATA": (CHAIN, "<a>&e100000;<![CDATA[", "ends inside"),
    "a chain before a broken tag": (CHAIN, "<a>&e100000;<!x>", "unexpected|entities deep"),
    "a chain that a parameter entity hides": (
        "<!ENTITY % p '<!ENTITY e \"\">'>%p;" + CHAIN + "<!ENTITY e '&e100000;'>",
        "<a>&e;</a>",
        "standalone",
    ),
}


def hostile(name):
    subset, body, _ = HOSTILE[name]
    return f"<?xml version='1.0' standalone='yes'?><!DOCTYPE a [{subset}]>{body}"


@pytest.mark.unsanitized
@pytest.mark.parametrize("name", HOSTILE)
def test_expansion_is_refused_quickly(name, run, write):
    file = write("hostile.xml", hostile(name))
    for command in ["diff", file, file], ["canon", file], ["compress", file]:
        done = run(*command, **capped(AS=1000 << 20, CPU=10))
        assert done.returncode == 2
        assert done.stderr.startswith(f"fslp: {file}: line 1, column ".encode())


@pytest.mark.parametrize("name", HOSTILE)
def test_the_refusal_names_the_limit(name):
    with pytest.raises(fslp.Error, match=HOSTILE[name][2]):
        fslp.digest(Text(hostile(name)))


def test_ordinary_use_of_entities_is_within_the_limits():
    many = f"<!DOCTYPE a [<!ENTITY e 'noun'>]><a>{'&e;' * MILLION}</a>"
    assert fslp.equal(Text(many), Text(f"<a>{'noun' * MILLION}</a>"))
    assert fslp.equal(Text(f"<!DOCTYPE a [{CHAIN}]><a>&e99;</a>"), Text("<a>x</a>"))


@pytest.mark.skipif(sys.platform != "linux", reason="watches the file through inotify")
def test_nothing_external_is_opened(run, write):
    secret = write("secret.dtd", "<!ENTITY leak 'leaked'>")
    libc = ctypes.CDLL(None)
    in_open = 0x20
    with (
        open(libc.inotify_init(), "rb") as watch,
        socket.create_server(("127.0.0.1", 0)) as listener,
    ):
        assert libc.inotify_add_watch(watch.fileno(), os.fsencode(secret), in_open) > 0
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        for place in secret.name, secret.as_uri(), address:
            write(
                "a.xml",
                f"<?xml-stylesheet href='{place}'?><!DOCTYPE a SYSTEM '{place}' ["
                f"<!ENTITY e SYSTEM '{place}'><!ENTITY % p SYSTEM '{place}'>%p;]>"
                f"<a xmlns:i='http://www.w3.org/2001/XMLSchema-instance' xmlns='{place}'"
                f" i:schemaLocation='u {place}'>&e;&leak;"
                f"<include xmlns='http://www.w3.org/2001/XInclude' href='{place}'/></a>",
            )
            assert b"&e;&leak;" in run("canon", "a.xml", timeout=60).stdout
            for command in ["diff", "a.xml"], ["hash"], ["compress", "-f"], ["info"]:
                assert run(*command, "a.xml", timeout=60).returncode == 0
            assert run("validate", "a.xml", timeout=60).returncode
        assert not select.select([watch, listener], [], [], 0)[0]
        secret.read_bytes()
        assert select.select([watch], [], [], 0)[0], "the watch works"
