"""The JSON reader is held to the standard library's."""

import json
import re
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.reading import damaged, events, json_documents, spelling

import fslp
from fslp import kinds
from fslp.formats.tags import to_python as parsed
from fslp.native import stream

MANY = settings(max_examples=max(150, settings().max_examples))


def by_json(data):
    """Objects are tuples of members, which keeps repeated keys, and numbers stay as written."""
    number = dict.fromkeys(["parse_int", "parse_float", "parse_constant"], str.encode)
    return json.loads(data.decode(), object_pairs_hook=tuple, **number)


def values(format, data):
    stack = [(None, None, [])]
    for event in events(format, data)[:-1]:
        if event[0] == "open":
            stack.append((event[2], event[3], []))
            continue
        if event[0] == "close":
            kind, name, items = stack.pop()
            value = tuple(items) if kind == kinds.OBJECT else items
        else:
            kind, name, raw = event[2], event[3], event[5]
            plain = {kinds.NUMBER: raw, kinds.TRUE: True, kinds.FALSE: False, kinds.NULL: None}
            value = plain.get(kind, raw.decode("utf-8", "surrogatepass"))
        stack[-1][2].append(
            value if name is None else (name.decode("utf-8", "surrogatepass"), value)
        )
    return stack[0][2]


@MANY
@given(json_documents)
def test_values_are_those_of_the_json_module(data):
    assert values("json", data) == [by_json(data)]


@given(json_documents)
def test_any_split_gives_the_same_events_and_they_spell_the_input(data):
    whole = events("json", data)
    assert spelling(whole) == data
    for at in range(len(data) + 1):
        assert stream.events("json", [data[:at], data[at:]]) == whole
    assert events("json", data, 1) == whole


@given(st.lists(json_documents, min_size=1), st.sampled_from([b"\n", b"\r\n", b"\n \n"]))
def test_json_lines(documents, line_end):
    lines = [document.translate(None, b"\r\n") for document in documents]
    data = line_end.join(lines)
    assert values("jsonl", data) == values("json", data) == list(map(by_json, lines))
    assert events("jsonl", data, 1) == events("jsonl", data)


@MANY
@given(damaged(json_documents))
def test_damage_is_judged_as_the_json_module_judges_it(data):
    def read(texts):
        try:
            return list(map(by_json, texts))
        except ValueError:
            return None

    if expected := read([data]) or read(filter(bytes.strip, data.splitlines())):
        assert values("json", data) == expected
        return
    for step in None, 1:
        with pytest.raises(fslp.Error) as caught:
            events("json", data, step)
        assert caught.value.line and caught.value.column


@pytest.mark.parametrize("step", [None, 1])
@pytest.mark.parametrize(
    ("data", "line", "column", "cause"),
    [
        (b"[1,\n 2,\n]", 2, 3, "trailing comma"),
        (b'{"a": 1 // one\n}', 1, 9, "no comments"),
        (b"/* c */ 1", 1, 1, "no comments"),
        (b"{'a': 1}", 1, 2, "only double quotes"),
        (b"{a: 1}", 1, 2, "a key in double quotes"),
        ('["é" 2]'.encode(), 1, 6, "expected ',' or ']', found '2'"),
        (b'["a\r\n"]', 1, 4, "not closed"),
        (b'["a\tb"]', 1, 4, "must be escaped"),
        (b'["C:\\Users"]', 1, 6, "a backslash itself"),
        (b'["\\u12"]', 1, 7, "four hexadecimal"),
        (b"[007]", 1, 2, "leading zero"),
        (b"[1.]", 1, 4, "a digit"),
        (b"[True]", 1, 2, "expected a value"),
        (b'{"a": [1', 1, 9, "the input ends"),
        (b'\r\n["caf\xe9"]', 2, 6, "--encoding"),
        (b'["\xed\xa0\x80"]', 1, 3, "not UTF-8"),
        (b"{} {}", 1, 4, "one on each line"),
        (b"[\n]\n[]", 3, 1, "one on each line"),
        (b"[]\n[\n]", 2, 1, "spans several lines"),
        (b"{}\n\xef\xbb\xbf{}", 2, 1, "byte-order mark"),
        (b"```json\n{}\n```", 1, 1, "code fence"),
    ],
)
def test_errors_name_the_place_and_the_cause(data, line, column, cause, step):
    with pytest.raises(fslp.Error) as caught:
        events("json", data, step)
    assert cause in caught.value.cause
    assert (caught.value.line, caught.value.column) == (line, column)


def test_parsed_values_lose_no_digit():
    value = parsed('{"a": [0.1, 1e400, 0.10000000000000000001, -12345678901234567890123, null]}')
    exact = [Decimal("1e400"), Decimal("0.10000000000000000001")]
    assert value == {"a": [0.1, *exact, -12345678901234567890123, None]}


_COMMENTS = st.sampled_from(
    [b"/**/", b'/* "\xc3\xa9,] * / // */', b"/*\r\n***/", b"//\n", b'// /* "}\r']
)


@st.composite
def commented(draw, documents):
    """A document, and the same with comments between its tokens and with trailing commas."""
    data = draw(documents)
    spelled, previous = [], b"["
    for token in re.findall(rb'"(?:[^"\\]|\\.)*"|[\w.+-]+|\S', data):
        if token in b"]}" and previous not in b"[{" and draw(st.booleans()):
            spelled.append(b",")
        spelled += [*draw(st.lists(_COMMENTS, max_size=2)), token]
        previous = token
    return data, b"".join(spelled) + draw(st.sampled_from([b"", b"// the end", b"/**/\n"]))


@given(commented(json_documents))
def test_comments_and_trailing_commas_are_only_spelling(pair):
    plain, data = pair
    assert values("jsonc", data) == [by_json(plain)]
    assert spelling(events("jsonc", data)) == data
    assert events("jsonc", data, 1) == events("jsonc", data)
    assert events("jsonc", plain) == events("json", plain)


@given(st.lists(json_documents, min_size=1, max_size=4), st.sampled_from([b"\n", b" ", b"/**/"]))
def test_a_stream_of_values_may_have_any_layout(documents, gap):
    assert values("jsonc", gap.join(documents)) == list(map(by_json, documents))


@pytest.mark.parametrize("step", [None, 1])
@pytest.mark.parametrize(
    ("data", "line", "column", "cause"),
    [
        (b"[,]", 1, 2, "expected a value"),
        (b"[1,,]", 1, 4, "expected a value"),
        (b'{"a": 1},', 1, 9, "expected a value"),
        (b"[1]\n /* open *", 2, 2, "not closed"),
        (b"[1 / 2]", 1, 4, "found '/'"),
        (b"// only this", 1, 13, "the input ends"),
        (b"[1] // \0", 1, 8, "control character"),
        (b"[1] // caf\xe9\n", 1, 11, "--encoding"),
        (b"2024-10", 1, 5, "white space after the value"),
        (b"truefalse", 1, 5, "white space after the value"),
    ],
)
def test_what_the_lenient_dialect_still_refuses(data, line, column, cause, step):
    with pytest.raises(fslp.Error, match=re.escape(cause)) as caught:
        events("jsonc", data, step)
    assert (caught.value.line, caught.value.column) == (line, column)
