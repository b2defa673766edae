"""Deltas as a user meets them: finding bases, chains, every reader, and tables."""

import gzip
import json
import os
import pickle
import random
from hashlib import sha256
from io import BytesIO

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.archives import Reader, archive_of, frames_of, in_blocks, packed, unpacked
from support.versions import as_csv, as_xml, only_deltas, people

import fslp
from fslp.document.compression import verify
from fslp.document.info import facts
from fslp.io.bases import Offer, offering
from fslp.testing import assert_equal

pytestmark = pytest.mark.filterwarnings("ignore::fslp.UsageWarning")

DAYS = [people(60 + day)[day:] for day in range(4)]
TEXTS = [json.dumps(records).encode() for records in DAYS]


def is_delta(archive):
    return frames_of(archive)[0][0] == b"D"


def refusal(archive, **options):
    with pytest.raises(fslp.Error) as caught:
        unpacked(archive, **options)
    return str(caught.value)


@pytest.fixture
def store(write, tmp_path):
    """A plain archive and a chain of three deltas, among other files."""
    write("store/0.fslp", packed(TEXTS[0]))
    write("store/cut.fslp", packed(TEXTS[0])[:-9])
    write("store/-cut.gz", gzip.compress(random.Random(1).randbytes(50_000))[:-9])
    write("store/notes.zip", b"PK\3\4")
    write("store/inner/1.json", TEXTS[1])
    folder = tmp_path / "store"
    for day in 1, 2, 3:
        fslp.compress(TEXTS[day], folder / f"{day}.fslp", base=[folder / f"{day - 1}.fslp", folder])
    return folder


@pytest.mark.parametrize(
    "form", [bytes, BytesIO, gzip.compress, packed, fslp.load, lambda old: BytesIO(packed(old))]
)
def test_any_form_of_the_base_serves(form):
    delta = packed(TEXTS[1], base=form(TEXTS[0]))
    assert is_delta(delta) and delta == packed(TEXTS[1], base=TEXTS[0])
    assert unpacked(delta, base=[TEXTS[2], form(TEXTS[0])]) == TEXTS[1]


def test_a_chain_and_what_info_tells_of_it(store):
    for day in 1, 2, 3:
        assert unpacked(store / f"{day}.fslp", base=store) == TEXTS[day]
        found = facts(store / f"{day}.fslp")
        assert (found["base"], found["depth"]) == (sha256(TEXTS[day - 1]).hexdigest(), day)
        with offering(store):
            assert facts(store / f"{day}.fslp") == found | facts(TEXTS[day])


def test_a_delta_that_is_packed_anew_stands_alone(store):
    alone = packed(store / "2.fslp", base=store)
    assert alone == packed(TEXTS[2]) == packed(fslp.load(store / "2.fslp", base=store))
    assert unpacked(store / "3.fslp", base=alone) == TEXTS[3]


def test_every_function_reads_a_delta(store):
    delta, text = store / "3.fslp", TEXTS[3]
    assert fslp.equal(delta, DAYS[3], base=store, exact=True)
    assert_equal(delta, text, base=store)
    assert (
        str(fslp.diff(TEXTS[2], delta)).splitlines()[-1:]
        == str(fslp.diff(TEXTS[2], text)).splitlines()[-1:]
    )
    assert fslp.merge(TEXTS[2], delta, store / "2.fslp", base=store).content == text
    assert fslp.patch(delta, [], base=store) == text
    for function in fslp.digest, fslp.canon:
        assert function(delta, base=store) == function(text)
    assert fslp.count(delta, "$[*]", base=store) == 60
    assert [m.value for m in fslp.query(delta, "$[0].id", base=store, stream=True)] == ["p3"]
    whole = store / "inner" / "1.json"
    assert fslp.digest_records(store / "1.fslp", base=store) == fslp.digest_records(whole)
    assert fslp.equal_records(store / "1.fslp", whole, base=store)
    assert len(fslp.diff_records(store / "0.fslp", store / "1.fslp").changes) == 2


def test_a_delta_of_xml_is_validated_and_gives_lines():
    old, new = (b"<!DOCTYPE all [<!ELEMENT all ANY>]>" + as_xml(d).encode() for d in DAYS[:2])
    delta = packed(new, base=old)
    assert is_delta(delta)
    assert fslp.validate(delta, base=old).line == fslp.validate(new).line == 2


def test_the_commands(run, store, write):
    write("3.json", TEXTS[3])
    for command in (
        ["hash"],
        ["canon"],
        ["query", "$[1]"],
        ["convert", "--to", "fslp"],
        ["hash", "--records"],
    ):
        name, *rest = command
        done = run(name, "store/3.fslp", *rest, "--base", "store")
        assert done.returncode == 0
        assert done.stdout.replace(b"store/3.fslp", b"3.json") == run(name, "3.json", *rest).stdout
    assert run("diff", "store/0.fslp", "store/1.fslp").returncode == 1
    done = run("compress", "-c", "3.json", "--base", "-", stdin=TEXTS[2])
    assert run("decompress", "--test", "--base", "store", stdin=done.stdout).returncode == 0


def test_a_missing_or_wrong_base_is_named(store):
    wanted = [f"{len(text):,} bytes with the SHA-256 {sha256(text).hexdigest()}" for text in TEXTS]
    assert f"{wanted[2]}; name it" in refusal(store / "3.fslp")
    assert wanted[2] in refusal(store / "3.fslp", base=TEXTS[2].replace(b"p9", b"p8"))
    assert "nowhere: No such file" in refusal(store / "3.fslp", base=store / "nowhere")
    assert "cut.fslp: the archive is damaged" in refusal(store / "1.fslp", base=store / "cut.fslp")
    (store / "1.fslp").unlink()
    assert f"2.fslp, whose base is the file of {wanted[1]}" in refusal(store / "3.fslp", base=store)


def test_a_cycle_is_named_and_a_way_out_of_it_is_found(store):
    fslp.compress(TEXTS[0], store / "0.fslp", base=TEXTS[2], force=True)
    message = refusal(store / "3.fslp", base=store)
    assert "cycle" in message and "0.fslp" in message and sha256(TEXTS[2]).hexdigest() in message
    assert unpacked(store / "3.fslp", base=[store, store / "inner"]) == TEXTS[3]


def test_an_unchanged_version(store):
    fslp.compress(TEXTS[0], store / "-.fslp", base=store / "0.fslp")
    assert unpacked(store / "-.fslp", base=store) == TEXTS[0]
    assert "cycle" in refusal(store / "-.fslp", base=store / "-.fslp")


def test_nothing_that_a_delta_needs_is_overwritten(store):
    for day in 0, 2:
        with pytest.raises(fslp.Error, match="a file that the delta needs"):
            fslp.compress(
                TEXTS[3], store / f"{day}.fslp", base=[store / "2.fslp", store], force=True
            )
    assert unpacked(store / "3.fslp", base=store) == TEXTS[3]
    assert not is_delta(packed(store / "inner" / "1.json", base=store / "inner" / "1.json"))


@pytest.mark.parametrize("base", [b"", b"\xff\0", b"<a/>", json.dumps(people(60, 1)).encode()])
def test_a_base_that_does_not_help_gives_no_larger_archive(base):
    repeats = json.dumps(people(3) * 3000).encode()
    for text in TEXTS[0], repeats, TEXTS[0].decode().encode("utf-16"):
        archive = packed(text, base=base)
        assert len(archive) <= len(packed(text)) and unpacked(archive, base=base) == text
    assert packed(repeats, base=base) == packed(repeats)


def test_a_malformed_version_is_refused():
    with pytest.raises(fslp.Error, match="<bytes>: line 1, column"):
        packed(TEXTS[0][:-1], base=TEXTS[0])


def test_a_grammar():
    old = "".join(f"R{i} = {each['name']}(x)\n" for i, each in enumerate(DAYS[0]))
    old, new = (f"S = R0 R{last}\n{old}".encode() for last in (1, 2))
    delta = packed(new, base=old)
    assert is_delta(delta) and fslp.load(delta, base=old) == fslp.load(new)


def test_a_worker_gets_only_paths():
    offers = pickle.loads(pickle.dumps([Offer("/store"), Offer(BytesIO())]))
    assert [offer.origin for offer in offers] == [os.path.abspath("/store"), None]


@pytest.mark.parametrize("row", [0, -1])
def test_damage_under_right_checksums(row):
    rng, new = random.Random(1), random.Random(1).sample(DAYS[1], 60)
    new = json.dumps([new[0] | {"score": 1}, *new[1:], {"again": new[:2]}]).encode()
    with only_deltas(row=row):
        frames = frames_of(packed(new, base=TEXTS[0]))
    for frame in frames[0], frames[2]:
        content = frame[1]
        for at in range(len(content)):
            frame[1] = (
                content[:at] + bytes([content[at] ^ 1 << rng.randrange(8)]) + content[at + 1 :]
            )
            try:
                assert unpacked(archive_of(frames), base=TEXTS[0]) == new
            except fslp.Error as error:
                assert any(word in error.cause for word in ("damaged", "newer", "SHA-256"))
        frame[1] = content


cells = st.sampled_from(["", "1", "a b", '"x,""y""\r\n"', '5" \\n', "\0", "\1é", '""', " "])
tables = st.lists(st.lists(cells, min_size=3, max_size=3), max_size=8)


@settings(max_examples=25)
@given(
    tables,
    st.sampled_from([",", ";", "\t"]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    st.sampled_from(["", ":trim", ":header=none"]),
    st.sampled_from([1, 1 << 20]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_a_table_comes_back(rows, separator, end, option, capacity, encoding):
    def spelled(rows):
        return end.join(map(separator.join, [["a\\", "b\0", "c"], *rows])).encode(encoding)

    old, new, format = spelled(rows[::-1][1:]), spelled(rows), f"csv:separator={separator}{option}"
    archive = in_blocks(new, capacity, format=format)
    with only_deltas(row=-1):
        delta = packed(new, base=old, format=format)
    assert is_delta(delta)
    for each in archive, delta:
        assert unpacked(each, base=old) == Reader().original(each, old) == new
        assert fslp.canon(each, base=old) == fslp.canon(new, format=format)
    verify(archive)


def test_a_table_is_stored_by_column_and_read_by_its_own_options(write):
    wide = [{f"column {i}": i * row for i in range(400)} for row in range(3)]
    for records in people(2000), wide:
        text = b"A title\n" + as_csv(records).encode()
        archive = packed(text, format="csv:header=2")
        assert unpacked(archive) == text
        assert fslp.count(archive, "$.*") == len(records) * len(records[0])
    assert facts(archive)["format"] == "csv"
    text = as_csv(people(2000)).encode()
    assert len(packed(write("a.csv", text))) < 0.85 * len(gzip.compress(text))
