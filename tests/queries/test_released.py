"""What programs written against version 1.0 rely on, and streaming could take away."""

from random import Random

import pytest
from support.feeding import Trickle, in_blocks, sources_of

import fslp
from fslp.queries.streaming import tables

XML = b"<r>%s</r>" % b"".join(b"<i>%d</i>" % n for n in range(40_000))


@pytest.fixture(autouse=True)
def small_tables(monkeypatch):
    monkeypatch.setattr(tables, "_CHUNKS_PER_TABLE", 1)


@pytest.mark.parametrize("limit", [None, 0, 1])
def test_the_call_raises_for_trouble_anywhere_in_the_input(limit):
    for source in (XML[:-1], Trickle(XML[:-1], 4000), in_blocks(XML, 100_000)[:-1]):
        with pytest.raises(fslp.Error):
            fslp.query(source, "//i", limit=limit)


def test_the_input_is_free_when_the_call_returns(write):
    path = write("in.xml", XML)
    with path.open("rb") as file:
        from_file = fslp.query(file, "//i")
    from_path = fslp.query(path, "//i")
    path.write_bytes(b"")
    assert [list(matches)[-1].value for matches in (from_file, from_path)] == ["39999"] * 2
    value = {"a": [1, 2]}
    matches = fslp.query(value, "$.a[*]")
    value["a"].clear()
    assert [match.value for match in matches] == [1, 2]


@pytest.mark.parametrize(
    ("record", "test", "holds"),
    [
        ('{"a": 2, "a": 1}', "@.a == 1", False),
        ('{"a": 1, "a": 2}', "@.a == 1", True),
        ('{"a": 2, "a": 1}', "@.a != 1", True),
        ('{"a": 2, "b": 0, "a": 1}', "2 > @.a", False),
        ('{"a": "y", "a": "x"}', "@.a == 'x'", False),
        ('{"a": [], "a": "x"}', "@.a == 'x'", False),
        ('{"a": null, "a": true}', "@.a == true", False),
        ('{"a": {"b": 2}, "a": {"b": 1}}', "@.a.b == 1", False),
        ('{"a": {}, "a": {"b": 1}}', "@.a.b == 1", True),
        ('{"a": [2], "a": [1]}', "@.a[0] == 1", False),
    ],
)
def test_a_comparison_takes_the_first_member_of_a_repeated_key(record, test, holds):
    data = f"[{', '.join([record] * 40)}]".encode()
    for source in sources_of(data, Random(1)):
        assert fslp.count(source(), f"$[?{test}]") == 40 * holds
        assert len(list(fslp.query(source(), f"$[?{test}]"))) == 40 * holds


@pytest.mark.parametrize("path", ["//q:a", "//a[not(@q:k)]", "/r/q:*", "count(//q:a)"])
def test_a_prefix_that_nothing_binds_is_an_error(path):
    data = b"<r>" + b"<a/>" * 50 + b'<b xmlns:p="urn:p"><p:a/></b></r>'
    for source in sources_of(data, Random(1)):
        with pytest.raises(fslp.Error, match=r"the prefix 'q' is not bound.*--ns q=URI"):
            fslp.query(source(), path)
        assert fslp.count(source(), "//p:a") == fslp.count(source(), "p:a") == 1
        assert fslp.count(source(), "q:a") == 0  # a bare name may be any text
