"""YAML: its values, tags, aliases, lines and errors."""

import json
import tarfile
from collections import ChainMap
from decimal import Decimal

import pytest
import yaml
from hypothesis import example, given
from hypothesis import strategies as st

import fslp
from fslp import Laws, Tagged, Text
from fslp.io import opening

VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda values: st.lists(values) | st.dictionaries(st.text() | st.integers(), values),
    max_leaves=10,
)


def digest(text):
    return fslp.digest(Text(text), format="yaml")


def refusal(text):
    with pytest.raises(fslp.Error) as caught:
        fslp.digest(text, format="yaml")
    return caught.value


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (
            "[NO, on, y, 2020-01-31, 1_000, 1:30, 0b1, ., +]",
            "NO on y 2020-01-31 1_000 1:30 0b1 . +",
        ),
        (
            "[~, null, NULL, True, FALSE, 'true', \"1\"]",
            [None, None, None, True, False, "true", "1"],
        ),
        ("[010, 0o17, 0x1F, +.5, 1., -1E3, -.inf]", [10, 15, 31, 0.5, 1, -1000, float("-inf")]),
        (f"[0x{7**99:x}, 0.1000000000000000001]", [7**99, Decimal("0.1000000000000000001")]),
        ("[!!str 1, !!int '2', ! 3, !!float 4, !!null '', !!map {}]", ["1", 2, "3", 4, None, {}]),
        ("a: >-\n  x\n  y\nb: |\n  z\nc:", {"a": "x y", "b": "z\n", "c": None}),
        ("a: [\n1,\n]", {"a": [1]}),
        ('- "\\n\\L\\L\\0\\ud83d\\ude00"', ["\n\u2028\u2028\0😀"]),
        ("{200: a, ~: b, [1, x]: c, '200': d}", {200: "a", None: "b", (1, "x"): "c", "200": "d"}),
        ("- !Ref 1.10\n- !If [a]", [Tagged("!Ref", "1.10"), Tagged("!If", ["a"])]),
        ("- !!binary |\n  YW\n  I=", [b"ab"]),
        ("%TAG !e! tag:e,1:\n--- [!e!a%20b x]", [Tagged("!<tag:e,1:a%20b>", "x")]),
        ("[&a [&a 1, *a], *a, &k x, {*k : 2}]", [[1, 1], 1, "x", {"x": 2}]),
        ("- &a {p: 1, q: 2}\n- {q: 3, <<: *a}", [{"p": 1, "q": 2}, {"p": 1, "q": 3}]),
        ("{<<: [{p: 1}, {p: 2, q: 2, <<: {r: 3}}], q: 4}", {"p": 1, "q": 4, "r": 3}),
        ("[{'<<': {p: 1}}, {<<: 1}, <<]", [{"<<": {"p": 1}}, {"<<": 1}, "<<"]),
    ],
)
def test_values(text, value):
    assert digest(text) == fslp.digest(value.split() if isinstance(value, str) else value)


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("!Ref x", "!Sub x"),
        ("!Ref x", "x"),
        ("!A [1]", "!B [1]"),
        ("!A {}", "{}"),
        ("!V 1.10", "!V 1.1"),
        ("!a%20b x", "!a%2520b x"),
        ("{1: a}", "{'1': a}"),
        ("{!A k: a}", "{k: a}"),
        ("{<<: !A {p: 1}}", "{p: 1}"),
        ("a\n---\nb", "[a, b]"),
        ("a\n---\n", "a"),
    ],
)
def test_what_differs(a, b):
    assert digest(a) != digest(b)
    assert fslp.diff(Text(a), Text(b), format="yaml").changes


@given(st.lists(VALUES), st.sampled_from([True, False, None]))
def test_what_pyyaml_writes_is_read_back(value, flow):
    # Without quotes PyYAML writes YAML 1.1, in which other words are strings.
    text = yaml.safe_dump([value, value], default_flow_style=flow, default_style='"', width=20)
    assert digest(text) == fslp.digest([value, value])


@given(st.data())
def test_own_keys_win_and_then_those_of_earlier_mappings(data):
    lines, mappings = [], []
    for number in range(4):
        own = dict.fromkeys(data.draw(st.sets(st.sampled_from("pqr"))), number)
        sources = data.draw(st.lists(st.integers(0, number - 1), max_size=3)) if number else []
        members = [f"{key}: {number}" for key in own]
        merge = f"<<: [{', '.join(f'*m{source}' for source in sources)}]"
        members.insert(data.draw(st.integers(0, len(own))), merge)
        lines.append(f"- &m{number} {{{', '.join(members)}}}")
        mappings.append(dict(ChainMap(own, *(mappings[source] for source in sources))))
    assert digest("\n".join(lines)) == fslp.digest(mappings)


def test_documents_are_a_row_like_json_lines():
    assert digest("a: 1\n---\n- 2\n...\n") == fslp.digest(Text('{"a": 1}\n[2]\n'))
    assert digest("# nothing\n") == fslp.digest(b"", format="jsonl")


def test_reordered_manifests_are_paired_by_kind_and_name(write):
    def manifest(kind, name, replicas):
        return f"kind: {kind}\nmetadata:\n  name: {name}\nspec:\n  replicas: {replicas}\n"

    old = [("Service", "web", 1), ("Deployment", "web", 1), ("Deployment", "db", 2)]
    new = [("Deployment", "db", 1), ("Deployment", "web", 1), ("Service", "web", 1)]
    a, b = (
        write(name, "---\n".join(manifest(*each) for each in side))
        for name, side in [("a.yaml", old), ("b.yml", new)]
    )
    keys = {"$": ["kind", "metadata.name"]}
    [change] = fslp.diff(a, b, laws=Laws(ignore_order=True), keys=keys).changes
    assert (change.path, change.key) == ("$.spec.replicas", ("Deployment", "db"))
    assert (change.old, change.new, change.old_line, change.new_line) == (2, 1, 17, 5)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (b"a: 1\nb: c: d", 2, "invalid YAML"),
        (b"a:\n\tb: 1", 2, "tab"),
        (b"a: 1\nb: *x", 2, "no anchor &x"),
        (b"&x a\n--- *x", 2, "no anchor &x"),
        (b"a: &x [*x]", 1, "infinite"),
        (b"a: 1\nb: !!int 1.5", 2, "does not fit its tag !!int"),
        (b"a: 1\nb: 2\0\nc: 3", 2, "zero byte"),
        (b"a: 1\nb: caf\xe9", 2, "--encoding"),
        (b'a: "\\ud800"', 1, "escape"),
        (b"%YAML 2.0\n---\na", 1, "2.0"),
        (b"a: |0\n b", 1, "indentation"),
        (b"a: 1\n<<<<<<< HEAD\nb: 1\n=======\nb: 2\n>>>>>>> other\n", 2, "conflict"),
        (b"? " + b"[" * 101 + b"]" * 101, 1, "levels deep"),
    ],
)
def test_errors_have_a_line_and_print_nothing(text, line, cause, capfd):
    error = refusal(text)
    assert (error.line, cause in error.cause) == (line, True), error
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("start", ["x", "x" * 10**5], ids=["nodes", "bytes"])
def test_aliases_that_explode_are_refused(start):
    levels = 30 if start == "x" else 4
    lines = [f"- &a{n + 1} [{f'*a{n}, ' * 9}]" for n in range(levels)]
    assert "1000000 nodes" in refusal(Text("\n".join([f"- &a0 {start}", *lines]))).cause


def test_any_depth():
    assert digest("- " * 20_000 + "1") == fslp.digest(Text("[" * 20_000 + "1" + "]" * 20_000))


@pytest.mark.parametrize("chunk", [1, 1000, opening.CHUNK])
def test_a_text_longer_than_the_parsers_buffer(chunk, monkeypatch):
    value = [{"語" * (n % 9): "é😀 \n" * (n % 50), "n": n} for n in range(300)]
    text = yaml.safe_dump(value, allow_unicode=True).replace("\n", "\r\n")
    monkeypatch.setattr(opening, "CHUNK", chunk)
    assert digest(text) == fslp.digest(value)


@pytest.mark.filterwarnings("ignore::fslp.UsageWarning")
def test_the_yaml_test_suite(test_data):
    with tarfile.open(test_data / "conformance/yaml.tar.xz") as suite:
        files = {it.name: suite.extractfile(it).read() for it in suite if it.isfile()}
    accepted, right = set(), set()
    cases = {name.removesuffix("/in.yaml") for name in files if name.endswith("/in.yaml")}
    for case in cases:
        try:
            document = fslp.load(files[f"{case}/in.yaml"], format="yaml")
        except fslp.Error:
            continue
        accepted.add(case)
        expected = files.get(f"{case}/in.json", b"").strip()
        # The suite's JSON has no tags, and neither has the text that a document keeps.
        plain = document._archive_file()
        if fslp.equal(plain, expected, format="jsonc" if expected else "jsonl"):
            right.add(case)

    def names(cases):
        return {case.partition("/")[2] for case in cases}

    invalid = {case for case in cases if f"{case}/error" in files}
    with_json = {case for case in cases - invalid if f"{case}/in.json" in files}
    assert (len(with_json), len(invalid)) == (279, 94)
    assert not cases - invalid - accepted
    # The lines of a flow node need no indentation. PyYAML and ruamel.yaml read the others too.
    assert names(accepted & invalid) == {
        *("9C9N", "DK95/01", "QB6E", "VJP3/00", "Y79Y/003"),
        *("9JBA", "CVW2", "SU5Z", "G5U8", "YJV2", "9HCY", "EB22", "MUS6/01", "RHX7"),
    }
    # The JSON of the first keeps the line ends of a !!binary. The others end with no line end.
    assert names(with_json - right) == {"565N", "JEF9/02", "L24T/01"}


def test_json_is_yaml():
    text = json.dumps({"a": [1.5e-7, "é\n😀", None], "": {}}, indent="\t")
    assert digest(text) == fslp.digest(Text(text))


@given(
    st.lists(st.lists(st.sampled_from(["", "a", "b c", " d", "\te"])).map("\n".join), min_size=1),
    st.sampled_from("|>"),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
@example(["a\n\n d"], ">", "\n")
def test_block_scalars_keep_every_line(strings, style, line_end):
    text = yaml.safe_dump(strings, default_style=style).replace("\n", line_end)
    assert digest(text) == fslp.digest(strings)
