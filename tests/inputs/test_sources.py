"""Formats, encodings, wrappers and pipes: every form of a file gives the clean file's answer."""

import bz2
import gzip
import io
import lzma
import os
import tempfile
import threading
import zipfile

import pytest
from support.processes import needs_fifo

import fslp
from fslp import Text
from fslp.document.inputs import open_input
from fslp.io import opening
from fslp.io.zstd import zstd

PACKERS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress, "zst": zstd.compress}
SAMPLES = {
    "xml": "<a x='é'>\n<b>語😀</b>\n</a>\n",
    "json": '{"é":\n["語😀"]}\n',
    "jsonl": '{"é": 1}\n"語😀"\n',
    "slp": 'S = é(B B)\nB = "語😀"\n',
}
LINES = b"".join(b'{"n": %d}\n' % n for n in range(40))


class Dribble:
    """A file that cannot seek, and gives one byte at a time."""

    def __init__(self, data):
        self._file = io.BytesIO(data)

    def read(self, size):
        return self._file.read(min(size, 1))


def round_trip(origin, **options):
    archive, back = io.BytesIO(), io.BytesIO()
    fslp.compress(origin, archive, **options)
    fslp.decompress(archive.getvalue(), back)
    return back.getvalue()


def refusal(origin, **options):
    with pytest.raises(fslp.Error) as caught:
        fslp.digest(origin, **options)
    return caught.value


@pytest.fixture(params=[3, opening.CHUNK])
def any_chunk_size(request, monkeypatch):
    monkeypatch.setattr(opening, "CHUNK", request.param)


@pytest.mark.parametrize(
    ("name", "content", "format"),
    [
        ("data", "\n <a/>", "xml"),
        ("data.json", "<a/>", "xml"),
        ("data.xml", "[1]", "json"),
        ("DATA.JSONL", "[1]", "jsonl"),
        ("data.ndjson", "", "jsonl"),
        ("data.jsonl", "[\r\n  1\r\n]", "json"),
        ("data.jsonl", "{}\n[\n", "jsonl"),
        ("data.csv", "{}", "json"),
        ("data", '"text"\n', "json"),
        ("data", "-1.5e3", "json"),
        ("data.slp", "1", "slp"),
        ("data", '"a"(b) c', "slp"),
        ("term.txt", "a(b c)", "slp"),
        ("données 語", "# rules\nS = a", "slp"),
    ],
)
def test_the_format_is_found(name, content, format, write):
    for file in write(name, content), write(f"{name}.GZ", gzip.compress(content.encode())):
        with open_input(file) as source:
            assert source.format.name == format


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("empty.xml", b"", "empty"),
        ("blank.json", b"\xef\xbb\xbf \n", "empty"),
        ("table.ini", b"1,2\n3,4\n", "does not read .ini"),
        ("picture", b"\x89PNG\r\n\x1a\n\0\0\0\r", "not XML, JSON"),
        ("answer", b"```json\n{}\n```", "code fence"),
        ("pretty.jsonl", b"[1,\n2]", "--format json"),
        ("old.json", b'"caf\xe9"', "--encoding"),
        ("odd.xml", b"<?xml version='1.0' encoding='klingon'?><a/>", "unknown encoding 'klingon'"),
        ("odd.xml", b"<?xml version='1.0' encoding='zlib'?><a/>", "unknown encoding"),
        ("odd.xml", b"<?xml version='1.0' encoding='unicode_escape'?><a/>", "unknown encoding"),
        ("cut.json", '"a"'.encode("utf-16") + b"\n", "not utf-16"),
    ],
)
def test_what_is_not_the_format_is_refused_with_the_cause(name, content, cause, write):
    file = write(name, content)
    error = refusal(file)
    assert error.file == str(file)
    assert cause in error.cause


def test_paths_that_cannot_be_read(tmp_path):
    assert "No such file" in refusal(tmp_path / "absent").cause
    with pytest.raises(fslp.Error, match="directory"):
        open_input(tmp_path)


@pytest.mark.parametrize("content", ["<a/>", '{"a": "%s"}' % ("x" * 5000), "a\0"], ids=len)
def test_a_string_is_never_content(content):
    error = refusal(content)
    assert "fslp.Text" in error.cause
    assert len(str(error)) < 200


@pytest.mark.usefixtures("any_chunk_size")
@pytest.mark.parametrize("format", SAMPLES)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_with_any_mark_and_line_end(format, encoding):
    clean = SAMPLES[format]
    for mark in "", "\ufeff":
        for text in clean, clean.replace("\n", "\r\n"), clean.rstrip(), "\n\n" + clean:
            data = (mark + text).encode(encoding)
            assert fslp.equal(Dribble(data), Text(clean))
            assert round_trip(data) == data


@pytest.mark.usefixtures("any_chunk_size")
@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("ISO-8859-1", "é"),
        ("windows-1252", "€"),
        ("KOI8-R", "ж"),
        ("Shift_JIS", "表ソ"),
        ("EUC-JP", "語"),
        ("ISO-2022-JP", "語a語"),
        ("GB18030", "语😀"),
        ("Big5", "許功蓋"),
        ("EUC-KR", "한글"),
        ("IBM037", "é"),
    ],
)
def test_declared_and_named_encodings(encoding, text):
    body = f"<a x='{text}'>{text * 3}</a>"
    declared = f'<?xml version="1.0" encoding="{encoding}"?>{body}'.encode(encoding)
    assert fslp.equal(declared, Text(body))
    assert round_trip(declared) == declared
    undeclared = body.encode(encoding)
    assert fslp.equal(undeclared, body.encode(), encoding=encoding)
    assert round_trip(undeclared, encoding=encoding) == undeclared


def test_which_word_on_the_encoding_wins():
    def document(declared, actual):
        return f"<?xml version='1.0' encoding='{declared}'?><a>€</a>".encode(actual)

    clean = Text("<a>€</a>")
    assert fslp.equal(document("latin1", "utf-8-sig"), clean, encoding="koi8-r")
    assert fslp.equal(document("utf-8", "utf-16"), clean)
    assert fslp.equal(document("utf-16", "utf-8"), clean)
    assert fslp.equal(document("latin1", "cp1252"), clean, encoding="cp1252")
    assert fslp.equal(Text(document("latin1", "utf-8").decode()), clean)
    assert fslp.equal(b"[1, 2]", "[1, 2]".encode("utf-16"), encoding="utf-16")


@pytest.mark.usefixtures("any_chunk_size")
def test_a_byte_outside_the_encoding_has_its_place():
    error = refusal(b"<?xml version='1.0' encoding='cp1252'?>\n<a>\n\xe9\x81</a>")
    assert (error.line, error.column) == (3, 2)
    assert "81" in error.cause
    assert "--encoding" in error.cause


@pytest.mark.parametrize(
    ("declared", "real", "text"),
    [
        ("Shift_JIS", "cp932", "①"),
        ("EUC-KR", "cp949", "똠"),
        ("Big5", "cp950", "碁"),
        ("TIS-620", "cp874", "\xa0"),
        ("GB2312", "gb18030", "語"),
        ("GBK", "gb18030", "😀"),
    ],
)
def test_a_file_in_an_extension_of_its_encoding_is_told_which(declared, real, text):
    content = f"<?xml version='1.0' encoding='{declared}'?><a>{text}</a>".encode(real)
    assert refusal(content).cause.endswith(f"--encoding {real}")
    assert fslp.equal(content, Text(f"<a>{text}</a>"), encoding=real)


@pytest.mark.parametrize("content", ["", "1\n", '{"a": [1]}\n', "[[]]\n", "[1]\n{}\n"])
def test_the_canon_of_json_lines_reads_back_under_their_extension(content, write):
    original = write("original.jsonl", content)
    assert fslp.equal(original, write("canon.jsonl", fslp.canon(original)))


def test_loading_what_is_loaded_gives_it_back():
    for loaded in fslp.load(Text("a(b)")), fslp.load([1]):
        assert fslp.load(loaded) is loaded


@pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)
class TestWrappers:
    def test_the_archive_holds_the_unpacked_bytes(self, pack):
        assert round_trip(Dribble(pack(LINES))) == LINES

    def test_members_are_joined(self, pack):
        members = pack(LINES[:15]) + pack(b"") + b"\0" * 4 + pack(LINES[15:]) + b"\0" * 512
        assert round_trip(members) == LINES

    def test_content_far_larger_than_a_read(self, pack):
        data = b"[" + b" " * 3_000_000 + b"1]"
        assert fslp.equal(pack(data), [1])

    def test_wrappers_nest_around_archives_and_encodings(self, pack):
        archive = io.BytesIO()
        fslp.compress(pack(LINES.decode().encode("utf-16")), archive)
        assert fslp.equal(gzip.compress(pack(archive.getvalue())), LINES)

    def test_every_truncation_is_refused(self, pack):
        first = pack(LINES)
        whole = first + pack(LINES)
        for size in range(10, len(whole)):
            if size != len(first):
                assert "cut short" in refusal(whole[:size], format="jsonl").cause

    def test_a_damaged_later_member_is_not_taken_for_the_end(self, pack):
        assert "damaged" in refusal(pack(LINES) + b"x" + pack(LINES)[1:]).cause


def test_a_wrong_checksum_is_refused():
    packed = bytearray(gzip.compress(LINES))
    packed[-5] ^= 1
    assert "damaged" in refusal(packed).cause


def test_wrappers_do_not_nest_without_end():
    data = LINES
    for _ in range(5):
        data = gzip.compress(data)
    assert "packed more than" in refusal(data).cause


def test_a_zip_file_gets_the_way_out():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as bundle:
        bundle.writestr("a.json", "1")
    assert "unzip -p" in refusal(file.getvalue()).cause


@needs_fifo
def test_standard_input_and_named_pipes(run, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[LINES], daemon=True).start()
    done = run("diff", "-", "pipe", stdin=lzma.compress(LINES.replace(b"39", b"-1")), timeout=60)
    assert done.returncode == 1
    assert b"line 40" in done.stdout


def test_a_non_blocking_pipe_is_waited_for():
    reading, writing = os.pipe()
    os.set_blocking(reading, False)
    os.write(writing, b"1\n")
    threading.Timer(0.2, lambda: (os.write(writing, b"2\n"), os.close(writing))).start()
    with open(reading, "rb") as file:
        assert fslp.equal(file, b"1\n2\n")


def test_nothing_is_read_after_the_end_of_input():
    answers = [b"", b"[1]"]

    class Terminal:
        def read(self, _):
            return answers.pop()

    assert fslp.equal(Terminal(), [1])


def test_an_open_file_is_read_from_where_it_stands_and_stays_open():
    file = io.BytesIO(b'title\n"\xe9"')
    file.readline()
    assert fslp.equal(file, Text('"é"'), encoding="latin1")
    assert not file.closed


def test_a_file_that_was_left_at_its_end_is_not_an_empty_input(write):
    with open(write("a.jsonl", "1\n"), "rb") as file:
        fslp.digest(file)
        assert "seek(0)" in refusal(file).cause


def test_text_mode_is_refused():
    assert "'rb'" in refusal(io.StringIO("1")).cause
    with tempfile.NamedTemporaryFile("w+") as wrapper:
        assert "'rb'" in refusal(wrapper).cause
