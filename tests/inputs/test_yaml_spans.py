"""Where the nodes of a YAML text are written."""

import re
import tarfile
from contextlib import suppress

import yaml
from hypothesis import given
from hypothesis import strategies as st

import fslp
from fslp.formats.yaml_spans import Style, spans

TEXT = """\
# é
base: &b !!map   # one
  x: 'é'
  y: |  # two
    text

list:
- *b
- [k: v, {n}]
- ? q
  :
more: &m {<<: *b, x: 2}
again: *m
...
%YAML 1.2
--- !t
""".encode()


def test_an_example():
    found = spans(TEXT)

    def text(span):
        return span and TEXT[span[0] : span[1]].decode()

    def show(number):
        return text(found.nodes[number][3:5]) if number >= 0 else None

    base = found.nodes[2]
    assert (base.style, text(base.anchor), text(base.tag)) == (Style.BLOCK_MAP, "&b", "!!map")
    assert show(2) == "x: 'é'\n  y: |  # two\n    text"
    assert list(map(text, found.comments)) == ["# é", "# one", "# two"]
    assert [text(it)[-8:] for it in found.documents] == [": *m\n...", "2\n--- !t"]
    assert [text(it)[:5] for it in found.documents] == ["base:", "%YAML"]
    events = [(show(it.key), show(it.node)[:4], it.copied) for it in found.events]
    copies = [("x", "'é'", True), ("y", "|  #", True)]
    assert events[4:] == [
        *[("list", "- *b", False), (None, "*b", False), *copies],
        *[(None, "[k: ", False), (None, "k: v", False), ("k", "v", False)],
        *[(None, "{n}", False), ("n", "", False), (None, "? q\n", False), ("q", "", False)],
        *[("more", "{<<:", False), ("x", "2", False), copies[1]],
        *[("again", "*m", False), ("x", "2", True), copies[1], (None, "", False)],
    ]
    assert [show(it.target)[:2] for it in found.nodes if it.target >= 0] == ["x:", "x:", "{<"]


def check(text):
    """The spans nest, account for every token, and are PyYAML's where that reads the text."""
    found = spans(text)
    rest = bytearray(text)
    for node in found.nodes:
        parts = [node.anchor, node.tag, node.style <= Style.ALIAS and (node.start, node.end)]
        if node.indicator >= 0:
            assert text[node.indicator] in b"-?:" and node.indicator < node.start
            parts.append((node.indicator, node.indicator + 1))
        if node.style in (Style.FLOW_MAP, Style.FLOW_SEQ):
            assert bytes([text[node.start], text[node.end - 1]]) in (b"[]", b"{}")
            parts += (node.start, node.start + 1), (node.end - 1, node.end)
        for start, end in filter(None, parts):
            assert rest[start:end] == text[start:end]
            rest[start:end] = b" " * (end - start)
            outer = found.nodes[node.parent]
            assert node.parent < 0 or outer.start <= start <= end <= outer.end
    for start, end in found.comments:
        assert re.match(rb"#[^\r\n]*", text[start:]).end() == end - start
        rest[start:end] = b" " * (end - start)
    assert not re.sub(rb"(?m)^(%.*|---|\.\.\.)|[\s,]", b"", rest)

    with suppress(yaml.YAMLError):
        decoded = text.decode()
        theirs = [
            decoded[it.start_mark.index : it.end_mark.index].encode().rstrip()
            for it in yaml.scan(decoded)
            if isinstance(it, yaml.ScalarToken | yaml.AliasToken)
        ]
        list(yaml.parse(decoded))
        ours = [it for it in found.nodes if it.style <= Style.ALIAS and it.start < it.end]
        return theirs == [text[it.start : it.end].rstrip() for it in ours]
    return True


@given(
    st.recursive(
        st.none() | st.text("ab é😀\n#:'\"-"),
        lambda values: st.lists(values) | st.dictionaries(st.text("ab: \n"), values),
        max_leaves=8,
    ),
    st.sampled_from([True, False, None]),
    st.sampled_from([None, "'", '"', "|", ">"]),
)
def test_what_pyyaml_writes(value, flow, style):
    options = {"default_flow_style": flow, "default_style": style, "allow_unicode": True}
    assert check(yaml.safe_dump([value, value], width=10, **options).encode())


def test_the_yaml_test_suite(test_data):
    differing = set()
    with tarfile.open(test_data / "conformance/yaml.tar.xz") as suite:
        for file in suite:
            with suppress(fslp.Error):
                if file.name.endswith("/in.yaml") and not check(suite.extractfile(file).read()):
                    differing.add(file.name.split("/")[1])
    # PyYAML ends an anchor at a colon, and takes any "?" in brackets for an indicator.
    assert differing == {"652Z", "HM87", "Y2GN"}
