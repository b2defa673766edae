"""Queries read a document in parts, and decode no more of an archive than they need."""

import json
import tempfile
import threading
from random import Random

import pytest
from support.feeding import Trickle, in_blocks

import fslp
from fslp.archive.codecs import Chunk
from fslp.archive.read.block import Block
from fslp.cli import main
from fslp.queries.streaming import ordered_output, tables

RECORDS = 3000
XML = b"<r v='1'>%s</r>" % b"".join(
    b"<g><i n='%d'><k>%d</k><t>text %d</t></i></g>\n" % (n, n % 10, n) for n in range(RECORDS)
)
ROWS = [{"n": n, "k": n % 10, "t": [f"text {n}"]} for n in range(RECORDS)]
JSON = json.dumps({"rows": ROWS}).encode()


def values(source, path, **options):
    return [match.value for match in fslp.query(source, path, stream=True, **options)]


@pytest.fixture(scope="module")
def archives():
    return {data: in_blocks(data, 10_000) for data in (XML, JSON)}


@pytest.fixture
def table_sizes(monkeypatch):
    """The number of nodes in each table that a query is evaluated on."""
    sizes, original = [], tables.TableReader.tables

    def spy(self):
        for table in original(self):
            sizes.append(len(table))
            yield table

    monkeypatch.setattr(tables.TableReader, "tables", spy)
    return sizes


@pytest.mark.parametrize(
    ("data", "path", "number"),
    [
        (XML, "//i", RECORDS),
        (XML, "//i[k = 3]/t", RECORDS // 10),
        (XML, "//*[@n mod 2 = 1]", RECORDS // 2),
        (XML, "/r[@v = 1]/g[2999]//k", 1),
        (XML, "/r/g/i/k[. > 7]/following-sibling::t/..", RECORDS // 5),
        (XML, "//k[../@n < 5 and ancestor::r/@v]", 5),
        (XML, "/r/g/i/*[last()]", RECORDS),
        (XML, "(//t)[position() > 2000]", RECORDS - 2000),
        (JSON, "$.rows[?@.k != 3].t[-1]", RECORDS * 9 // 10),
        (JSON, "$.rows[10::2]['t', 'n']", RECORDS - 10),
        (JSON, "t", RECORDS),
        (JSON, "$..t[0]", RECORDS),
        (JSON, "$.rows[*]..[?@ == 3]", RECORDS // 10 + 1),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_table_holds_a_few_records(archives, table_sizes, data, path, number):
    for source in (lambda: Trickle(data, 4000), lambda: archives[data]):
        assert len(values(source(), path)) == number
        assert len(table_sizes) > 10
        assert max(table_sizes) < RECORDS / 2
        assert fslp.count(source(), path) == number
        table_sizes.clear()


@pytest.mark.parametrize(
    ("data", "path", "limit"),
    [(XML, "//i[k = 3]", 2), (JSON, "$.rows[*].n", 1), (XML, "string(//t)", None)],
    ids=["xpath", "jsonpath", "string"],
)
def test_the_reading_stops_when_enough_is_found(data, path, limit):
    pipe = Trickle(data, 1000)
    assert len(values(pipe, path, limit=limit)) == (limit or 1)
    assert pipe.position < len(data) / 10


def test_matches_come_before_the_error_that_follows_them():
    matches = fslp.query(Trickle(XML[:-100], 1000), "//i/@n", stream=True)
    assert next(matches).value == "0"
    with pytest.raises(fslp.Error, match="line"):
        list(matches)


def test_a_descent_is_listed_in_order_from_a_temporary_file(monkeypatch, write, capsys):
    monkeypatch.setattr(ordered_output, "_IN_MEMORY", 100)
    monkeypatch.setattr(tables, "_CHUNKS_PER_TABLE", 1)
    rows = [{"in": {"n": f"{n}\n"}, "pad": "." * 200, "n": n} for n in range(RECORDS)]
    data = json.dumps({"rows": rows, "n": "last"}).encode()
    expected = [("$.n", "last")]
    for n in range(RECORDS):
        expected += [(f"$.rows[{n}].n", n), (f"$.rows[{n}].in.n", f"{n}\n")]
    archive = in_blocks(data, 100_000)
    for limit in (None, 1, 4000):
        for source in (Trickle(data, 4000), archive):
            found = fslp.query(source, "$..n", limit=limit, stream=True)
            assert [(match.path, match.value) for match in found] == expected[:limit]
    assert main(["query", str(write("in.json", data)), "$..n", "--raw", "--limit", "4000"]) == 0
    assert capsys.readouterr().out == "".join(f"{value}\n" for _, value in expected[:4000])


def test_a_descent_waits_only_for_a_node_that_can_still_match():
    lines = b"".join(b'{"a": {"n": %d}}\n' % n for n in range(RECORDS))
    for data, format in ((lines, "jsonl"), (json.dumps(ROWS).encode(), "json")):
        pipe = Trickle(data, 1000)
        assert values(pipe, "$..n", limit=3, format=format) == [0, 1, 2]
        assert pipe.position < len(data) / 10


def test_a_temporary_file_that_cannot_be_made_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr(ordered_output, "_IN_MEMORY", 100)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    with pytest.raises(fslp.Error, match=r"temporary file in .*absent \(see TMPDIR\)"):
        values(Trickle(JSON, 4000), "$..n")


def test_an_archive_decodes_only_what_is_needed(monkeypatch):
    random = Random(1)
    notes = [random.randbytes(100).hex() for _ in range(RECORDS)]
    data = json.dumps([{"k": n // 100, "note": note} for n, note in enumerate(notes)]).encode()
    archive = in_blocks(data, 50_000)
    sizes, unpack = [], Chunk.pieces

    def spy(self, *arguments, **options):
        sizes.append(self.size)
        return unpack(self, *arguments, **options)

    def decoded(ask, path, expected):
        sizes.clear()
        assert ask(archive, path) == expected
        return sum(sizes)

    monkeypatch.setattr(Chunk, "pieces", spy)
    monkeypatch.delattr(Block, "text")
    everything = decoded(values, "$[*].note", notes)
    shapes = decoded(fslp.count, "$[*].note", RECORDS)
    assert shapes < decoded(fslp.count, "$[?@.k == 7].note", 100) < everything / 10
    assert decoded(values, "$[?@.k == 7].note", notes[700:800]) < everything / 4


@pytest.mark.parametrize("path", ["//t", "/r[@v]/g"])
def test_a_large_block_is_divided_among_tables(monkeypatch, table_sizes, path):
    monkeypatch.setattr("fslp.queries.streaming.archives._EVENTS_PER_TABLE", 500)
    matches = list(fslp.query(in_blocks(XML, 1 << 20), path, stream=True))
    assert list(map(str, matches)) == list(map(str, fslp.query(XML, path)))
    assert max(table_sizes[:-1]) < 500
    assert max(len(match._group._batch.table) for match in matches) < 510


def test_a_count_of_names_visits_no_record(table_sizes):
    archive = in_blocks(b"<r>" + b"<a><b/><b/></a>" * 50_000 + b"</r>", 1 << 20)
    assert fslp.count(archive, "//a/b") == 100_000
    assert fslp.count(archive, "//a[@none = 'x']") == 0
    assert max(table_sizes) < 10


@pytest.mark.parametrize(
    ("record", "path"),
    [
        (b"<i>a<!---->b</i><i>a</i>", "/r[i = 'ab']/i[. = 'ab']"),
        (b"<i><j>a</j>b</i><i>b</i>", "/r/i[. = 'ab']"),
        (b"<i>a<j/>b</i><i>a</i><i>ab<j>c</j></i>", "/r/i[. = 'a']"),
        (b"<i>&#97;b</i><i>ba</i>", "/r/i[. = 'ab']"),
        (b"<i>a<![CDATA[b]]></i><i>a</i>", "/r/i[text() = 'ab']"),
        (b"<i n='a\tb'/><i n='a&#9;b'/>", "/r/i[@n = 'a b']"),
        (b"<i> 1e1 </i><i>9</i><i>x</i><i/>", "/r/i[9 < .]"),
        (b"<i n='-1'/><i n='1'/><i/>", "/r/i[not(@n = 1) and @n >= -1]"),
    ],
)
def test_a_filter_on_columns_drops_no_match(record, path):
    data = b"<r>" + record * 12 + b"</r>"
    for capacity in (1, 600, 1000, 1 << 20):
        assert fslp.count(in_blocks(data, capacity), path) == 12, capacity


@pytest.mark.parametrize("capacity", [40_000, 1 << 20])
def test_maps(capacity):
    document = {f"key{n}": {"id": n % 7, "key5": "x" * (n % 2), "on": n < 3} for n in range(600)}
    data = json.dumps({"map": document}).encode().replace(b'"x"', b'"\\u0078"')
    archive = in_blocks(data, capacity)
    assert fslp.count(archive, "$..key5") == 601
    assert fslp.count(archive, "$..[?@.key5 == 'x']") == 300
    assert len(values(archive, "$.map[?@.key5 == '']")) == 300
    found = fslp.query(archive, "$.map[?@.on == true && @.id > 0].id")
    assert [match.path for match in found] == ["$.map.key1.id", "$.map.key2.id"]
    assert values(archive, "$.map.key599") == [document["key599"]]


def test_threads_share_a_document_and_its_matches(archives):
    document = fslp.load(archives[XML])
    shared = list(fslp.query(document, "//i[k = 3]"))
    expected = [(f"/r/g[{n + 1}]/i[1]", f"3text {n}") for n in range(3, RECORDS, 10)]
    answers = []

    def ask():
        for matches in (fslp.query(document, "//i[k = 3]"), shared):
            answers.append([(match.path, match.value) for match in matches])

    threads = [threading.Thread(target=ask) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert answers == [expected] * 8
