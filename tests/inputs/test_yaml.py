"""YAML: its values, tags, aliases, lines and errors."""

import json
import random
import re
import subprocess
import sys
import tarfile
import warnings
from collections import ChainMap
from decimal import Decimal

import pytest
import ruamel.yaml
import yaml
from hypothesis import example, given
from hypothesis import strategies as st
from support.processes import windows_lacks

import fslp
from fslp import Laws, Tagged, Text
from fslp.formats.yaml import YAML
from fslp.io import opening
from fslp.native.values import Recorder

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
        ("[&a {k: 1}, &b {k: 2}, {<<: *a, <<: *b}]", [{"k": 1}, {"k": 2}, {"k": 2}]),
        ('a: "x\\\\ \n  y"', {"a": "x\\ y"}),
        ("a: '\n  ''\n  '''", {"a": " ' '"}),
        ("a: |\n  x", {"a": "x"}),
        ("a: |1\n  \n", {"a": " \n"}),
        ("- &k a\n- *k: 1", ["a", {"a": 1}]),
        ("!List[int] 1", Tagged("!List%5Bint%5D", "1")),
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
        ("name:\xa0shop\nport: 80".encode(), 1, "no-break space"),
        ("a:\n  b: 1\n\xa0\xa0c\n".encode(), 3, "no-break space"),
        ("a: 1\nb:\xa0[1]\n".encode(), 2, "no-break space"),
        (b"a: 1\nb: {{ .Values.host }}:{{ .Values.port }}", 2, "template"),
        (b"a: 1\n{{- if .Values.on }}\nb: 1\n{{- end }}", 2, "template"),
        (b"a:\n  {{- toYaml . | nindent 2 }}\n  b: 1", 2, "template"),
        (b"a: 1\n{% if on %}\nb: 1", 2, "template"),
        (b'a: 1\nb: "{{ .x | default "y" }}"', 2, "template"),
        (b'a:\n  b: 1\n c: "{{ x }}"', 3, "invalid YAML: this line is not indented"),
        (b"a: 1\n{# note #}\nb: 1", 3, "template"),
        (b"a: 1\nb: ${{ x }}: y", 2, "invalid YAML"),
        (b"a: [1,\n2", 2, "bracket on line 1"),
        (b"a: 1\nb: 'c\n\n", 2, "not closed"),
        (b"%TAG !e! " + b"a" * 257 + b"\n---", 1, "256 bytes"),
        (b"%TAG !e! a\n--- 1\n--- !e!b 2", 3, "no %TAG"),
        (b"[" + b"a, " * 9000 + b"]: 1", 1, "needs '? '"),
        (b"x: " + b"{" * 200_000 + b"a" + b": 1}" * 200_000, 1, "levels deep"),
        (b"a: |0\n b", 1, "indentation"),
        (b"a: 1\n<<<<<<< HEAD\nb: 1\n=======\nb: 2\n>>>>>>> other\n", 2, "conflict"),
        (b"? " + b"[" * 101 + b"]" * 101, 1, "levels deep"),
    ],
    ids=lambda it: str(it)[:30],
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


@pytest.mark.filterwarnings("ignore::fslp.UsageWarning")
def test_aliases_within_keys_are_charged_by_the_byte():
    text = f"- &a {'x' * 10**5}\n- {{{'[*a]: 1, ' * 20}}}"
    assert "1000000 nodes" in refusal(Text(text)).cause


def test_a_repeated_key_counts_each_time_as_in_json(write):
    file = write("a.yaml", "a: &m\n  op: READ\n  op: DELETE\nb: {<<: *m, 1: x, 0x1: x}")
    with pytest.warns(fslp.UsageWarning, match=r"a.yaml: line 3: the key 'op'.*2 repeats") as given:
        assert fslp.digest(file, only="$.*.op") == fslp.digest(
            Text('{"a": {"op": "READ", "op": "DELETE"}, "b": {"op": "DELETE", "op": "READ"}}')
        )
    assert len(given) == 1
    with pytest.raises(fslp.Error, match="repeated"):
        fslp.equal(Text("a: 1"), file, strict=True)


@pytest.mark.parametrize("count", [1, 8, 9, 10, 40])
def test_a_repeat_is_found_among_any_number_of_keys(count):
    keys = "".join(f"k{number}: {{k0: 1}}\n" for number in range(count))
    assert fslp.digest(Text(keys), strict=True)
    for number in range(count):
        with pytest.warns(fslp.UsageWarning, match=f"line {count + 1}: the key 'k{number}' is"):
            digest(f"{keys}k{number}: 1")


def test_the_warnings_of_two_inputs_come_in_their_order(write):
    files = write("a.yaml", "k: 1\n" * 20_000), write("b.yaml", "k: 1\nk: 2")
    with pytest.warns(fslp.UsageWarning) as given:
        fslp.equal(*files)
    assert [re.search(r"(.)\.yaml", str(it.message))[1] for it in given] == ["a", "b"]


def test_a_template_that_parses_gets_a_warning():
    with pytest.warns(fslp.UsageWarning, match="line 2: this looks like a Helm or Jinja template"):
        digest("a: 1\nname: {{ .Values.name }}")
    assert fslp.digest(Text("a: '{{ x }}'\nb: ${{ y }}\nc: {d: {}}"), strict=True)


UNITY = """\
%YAML 1.1
%TAG !u! tag:unity3d.com,2011:
--- !u!1 &100
GameObject: {m_Name: Door}
--- !u!4 &400 stripped
Transform: {guid: 00e0, y: 1}
"""


def test_unity_files():
    [change] = fslp.diff(Text(UNITY), Text(UNITY.replace("y: 1", "y: 2"))).changes
    assert (change.path, change.new_line) == ("$.Transform.y", 6)
    assert digest(UNITY) != digest(UNITY.replace(" stripped", ""))
    assert digest(UNITY) != digest(UNITY.replace("00e0", "0e00"))


@pytest.mark.parametrize(
    "between", ["\ufeff---\n", "---\n\ufeff", "...\n\ufeff", "\ufeff# b\n%YAML 1.2\n---\n"]
)
@pytest.mark.parametrize("first", ["a: 1\n", "a\n", "|\na\n"])
def test_a_later_document_may_have_a_byte_order_mark(first, between):
    assert digest(f"{first}{between}b: 2") == digest(f"{first}---\nb: 2")


@windows_lacks("getrusage")
@pytest.mark.unsanitized
def test_one_long_line_takes_little_memory():
    script = """if True:
        import resource
        from fslp.formats.yaml import YAML
        from fslp.native.stream import LineFinder
        def peak(): return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        YAML.read([b"[]"], LineFinder(0))
        before = peak()
        YAML.read([b"[", *[b"{a: 1, b: x}, " * 1000] * 400, b"]"], LineFinder(0))
        assert peak() < 1.3 * before
    """
    subprocess.run([sys.executable, "-c", script], check=True)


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
        check_cuts(files[f"{case}/in.yaml"])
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


PIECES = [
    *("a", "b c", "é", "1", "k: ", "\nl: ", ": ", ":", "- ", "-", "? ", ", ", "#", " #c", "\\"),
    *("\n", "\n", "\n ", "\n  ", "\r\n", " ", "[", "]", "{", "}", "'", '"', "'x'", '"y"'),
    *("&x ", "*x ", "!t ", "|\n ", ">\n ", "|+\n", ">1-\n", "\n--- ", "\n...\n"),
]


def outcome(chunks):
    recorder = Recorder()
    try:
        YAML.read(chunks, recorder)
    except fslp.Error as error:
        return str(error)
    return recorder.recording


def check_cuts(text):
    whole = outcome([text])
    for cut in range(1, len(text)):
        assert outcome([text[:cut], text[cut:]]) == whole, cut


@given(st.lists(st.sampled_from([*PIECES, "\t", "\ufeff", "{{", "%", "\0"]), max_size=8))
@example(["a\n  b\n\n  c"])
def test_the_input_may_be_cut_anywhere(pieces):
    check_cuts("".join(["k: ", *pieces]).encode())


def syntax(events):
    """A library's events, in a form that does not depend on the library."""
    fields = "anchor", "value"
    return [
        (type(it).__name__, getattr(it, "tag", None), *(getattr(it, name, None) for name in fields))
        for it in events
    ]


def in_simplest_form(events):
    """Each key with its "?", all collections in brackets, and each scalar on one line."""
    text, counts = "", []
    for event in events:
        name = type(event).__name__
        if name in ("MappingEndEvent", "SequenceEndEvent"):
            text += " ]" if counts.pop() is None else " }"
        if name == "DocumentStartEvent":
            text += "\n--- "
        if not isinstance(event, yaml.NodeEvent):
            continue
        if counts and counts[-1] is not None:
            text += " : " if counts[-1] % 2 else " , ? " if counts[-1] else "? "
            counts[-1] += 1
        elif counts and not text.endswith("["):
            text += " , "
        if name == "AliasEvent":
            text += f"*{event.anchor} "
            continue
        text += f"&{event.anchor} " * bool(event.anchor) + f"!<{event.tag}> " * bool(event.tag)
        if name == "ScalarEvent":
            is_typed = event.implicit[0] and re.fullmatch(r"(-?\d+)?", event.value)
            text += event.value or "~" if is_typed else json.dumps(event.value)
        else:
            counts.append(0 if name == "MappingStartEvent" else None)
            text += "[" if counts[-1] is None else "{"
    return text


def test_what_both_libraries_read_alike_is_read_so():
    rng, agreed = random.Random(0), 0
    for _ in range(2500):
        text = "k: " + "".join(rng.choices(PIECES, k=rng.randint(1, 7)))
        try:
            events = list(yaml.parse(text))
            theirs = syntax(ruamel.yaml.YAML(typ="safe", pure=True).parse(text))
            list(yaml.compose_all(text))
        except (yaml.YAMLError, ruamel.yaml.YAMLError):
            continue
        # ruamel.yaml marks the folds of a scalar with a bell.
        if repr(syntax(events)) != repr(theirs).replace(r"\x07", ""):
            continue
        if "infinite" not in str(outcome([text.encode()])):
            assert unwarned_digest(text) == unwarned_digest(in_simplest_form(events)), text
            agreed += 1
    assert agreed > 500


def unwarned_digest(text):
    with warnings.catch_warnings(action="ignore"):
        return digest(text)


def test_real_files_are_read_as_pyyaml_reads_them(test_data):
    with tarfile.open(test_data / "real/pairs.tar.xz") as pairs:
        texts = [pairs.extractfile(it).read() for it in pairs if re.search(r"\.ya?ml$", it.name)]
    assert len(texts) > 20
    for text in texts:
        documents = list(yaml.load_all(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
        if len(documents) == 1:
            assert fslp.equal(text, documents[0], format="yaml1.1")
