"""Short inputs that a number, a name or a packer multiplies are refused within a stated limit."""

import gzip
import io
import zipfile

import pytest
from support.processes import capped

import fslp
from fslp import Forest, Text
from fslp.grammar.text import limits
from fslp.io import opening

XS = 'xmlns:xs="http://www.w3.org/2001/XMLSchema"'
LONG = f'xmlns="{"u" * 8000}"'
CAPS = capped(AS=1000 << 20, CPU=20)


def numbered(template, count):
    return "".join(map(template.format, range(count)))


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (f"r(a^{'9' * 40_000})", "at most 6,000 digits"),
        (f"%fcns\nS = C^{'9' * 40_000}<.>\nC = a(_ .)", "at most 6,000 digits"),
        (f'<xs:union {XS} {LONG} memberTypes="{"a " * 200_000}"/>', "100 times"),
        (f"<xs:a {XS} {LONG}>" + numbered("<xs:e type='t{}'/>", 20_000) + "</xs:a>", "100 times"),
        (f"<r {LONG}>{numbered('<a{}/>', 20_000)}</r>", "long namespace URIs"),
        (f"<r {LONG.replace('=', ':p=')} " + numbered("p:a{}='' ", 20_000) + "/>", "100 times"),
    ],
    ids=range(6),
)
def test_the_refusal_names_the_limit(text, limit):
    with pytest.raises(fslp.Error, match=limit):
        fslp.digest(Text(text))


def test_an_archive_does_not_hide_a_list_of_names():
    text = f'<xs:union {XS} {LONG} memberTypes="{"a " * 20_000}"/>'
    fslp.compress(Text(text), archive := io.BytesIO())
    with pytest.raises(fslp.Error, match="100 times"):
        fslp.digest(archive.getvalue())


def test_ordinary_long_namespaces_are_read():
    text = f'<r xmlns="{"u" * 1000}">{"<item>some text</item>" * 50_000}</r>'
    assert fslp.count(Text(text), "item") == 50_000


def test_exponents_and_doublings_add_up(monkeypatch):
    monkeypatch.setattr(limits, "_FREE_RULES", 1000)
    monkeypatch.setattr(limits, "_FREE_BITS", 10**6)
    with pytest.raises(fslp.Error, match="the exponents make more than"):
        Forest.parse(numbered("a{}^" + "7" * 30 + " ", 50))
    chain = "".join(f"A{n} = A{n + 1} A{n + 1}\n" for n in range(4000)) + "A4000 = a"
    with pytest.raises(fslp.Error, match="the forest is too large"):
        Forest.parse(chain)
    assert Forest.parse(chain.replace(" A", " b # A").replace("= b # ", "= ")).nodes == 4001


def test_a_stored_grammar_has_no_limit(monkeypatch):
    fslp.compress(Text("r(a^1000)"), archive := io.BytesIO())
    monkeypatch.setattr(limits, "_MOST_DIGITS", 3)
    assert fslp.load(archive.getvalue()).nodes == 1001


# A start, and what follows it over and over.
BOMBS = {
    "string.json": (b'"', b"a"),
    "deep.json": (b"[", b"["),
    "blank": (b" ", b" "),
    "text.xml": (b"<a>", b"a"),
    "comments.xml": (b"<a>", b"a" * 999 + b"<!---->"),
    "names.xml": (b"<a>", b"<" + b"a" * 999 + b">"),
    "a.yaml": (b"a: ", b"a"),
    "a.toml": (b'a = "', b"a"),
    "a.slp": (b"a(", b"a "),
    "a.csv": (b'a\n"', b"a"),
    "a.nwk": (b"(", b"a"),
}


@pytest.fixture
def small_limit(monkeypatch):
    monkeypatch.setattr(opening, "_FREE_BYTES", 10**6)


@pytest.mark.parametrize("name", BOMBS)
def test_a_packed_file_may_not_hold_one_huge_part(name, write, small_limit):
    start, unit = BOMBS[name]
    file = write(f"{name}.gz", gzip.compress(start + unit * (4 * 10**6 // len(unit))))
    archivable = name.endswith(("json", "xml", "slp"))
    for read in fslp.digest, fslp.load, *[lambda it: fslp.compress(it, io.BytesIO())] * archivable:
        with pytest.raises(fslp.Error, match="unpacks to more than the limit"):
            read(file)


def test_nor_may_a_zip_member(tmp_path, small_limit):
    for side in "12":
        with zipfile.ZipFile(tmp_path / f"{side}.zip", "w", zipfile.ZIP_DEFLATED) as file:
            file.writestr("a.json", f'["{side * 5 * 10**6}"]')
    with pytest.warns(fslp.UsageWarning, match="than the limit.*compared byte for byte"):
        assert not fslp.equal(tmp_path / "1.zip", tmp_path / "2.zip")


@pytest.mark.parametrize("unit", [b'{"a": [1]}\n', b'"' + b"a" * 500_000 + b'"\n'], ids=len)
def test_what_streams_by_is_not_limited(unit, small_limit):
    text = unit * (5 * 10**6 // len(unit))
    assert fslp.equal(gzip.compress(text), text, format="jsonl")
    fslp.compress(gzip.compress(text), io.BytesIO(), format="jsonl")


@pytest.mark.unsanitized
def test_a_string_of_gigabytes_is_refused_under_a_cap(run, write):
    file = write("a.json.gz", gzip.compress(b'"') + gzip.compress(b"a" * 10**7) * 300)
    done = run("diff", file, file, **CAPS)
    assert done.returncode == 2
    assert b"more than the limit of 125 MB" in done.stderr


@pytest.mark.unsanitized
def test_a_tag_that_repeats_one_attribute_without_end_is_refused_under_a_cap(run, write):
    file = write("a.xml.gz", gzip.compress(b"<a") + gzip.compress(b' b=""' * 2_000_000) * 100)
    done = run("hash", file, **CAPS)
    assert done.returncode == 2
    assert b"duplicate attribute 'b'" in done.stderr


@pytest.mark.slow
def test_a_packed_string_of_100_mb_is_read():
    packed = gzip.compress(b'["' + b"a" * 10**8 + b'"' + b",[0]" * 10**7 + b"]", 1)
    assert fslp.count(packed, "$[*]") == 10**7 + 1


@pytest.mark.unsanitized
def test_many_changed_attributes_take_linear_time(run, write):
    for side in "12":
        write(f"{side}.xml", "<r " + numbered(f"a{{0}}='v{{0}}-{side}' ", 20_000) + "/>")
    done = run("diff", "1.xml", "2.xml", **CAPS)  # A quadratic diff takes minutes.
    assert b"20000 changed" in done.stdout.replace(b",", b"")
