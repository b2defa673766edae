"""Extreme documents, and archives that unfold beyond their size, under caps on memory and CPU time.

The caps are many times what linear work needs, and far below what quadratic work would.
"""

import json
from zlib import crc32

import pytest
from support.archives import Block, Chunk, Stream, archive_of, frames_of, numbers, packed, sized
from support.processes import capped

from fslp.archive import codecs
from fslp.archive.container import FieldReader
from fslp.native import encoder

pytestmark = pytest.mark.unsanitized


DEEP, MANY = 200_000, 1_000_000
EXTREMES = {  # each with its nodes and height
    "deep.xml": (lambda: b"<a x='1'>t" * DEEP + b"</a>" * DEEP, 3 * DEEP, DEEP + 1),
    "deep.json": (lambda: b'[{"a":\n' * DEEP + b"0" + b"}]" * DEEP, 2 * DEEP + 1, 2 * DEEP + 1),
    "deep-names.xml": (
        lambda: b"".join(
            [*(b"<a%d>" % i for i in range(DEEP)), *(b"</a%d>" % i for i in reversed(range(DEEP)))]
        ),
        DEEP,
        DEEP,
    ),
    "wide.xml": (lambda: b"<a>" + b"<b/>" * 10 * MANY + b"</a>", 10 * MANY + 1, 2),
    "wide.json": (lambda: b"[" + b"1,[]," * 5 * MANY + b"0]", 10 * MANY + 2, 2),
    "names.xml": (
        lambda: b"<a>%s</a>" % b"".join(b"<n%d>t</n%d>" % (i, i) for i in range(MANY)),
        2 * MANY + 1,
        3,
    ),
    "keys.json": (lambda: b"{%s}" % b",".join(b'"k%d":0' % i for i in range(MANY)), MANY + 1, 2),
    "text.xml": (lambda: b"<a>" + b"1 &lt; 22 " * 10 * MANY + b"</a>", 2, 2),
    "text.json": (lambda: b'"' + b"1 2 3 \\n4 " * 10 * MANY + b'"', 1, 1),
    "space.json": (lambda: b"[" + b" \n" * 50 * MANY + b"]", 1, 1),
}


@pytest.mark.parametrize("name", EXTREMES)
def test_extreme_documents(run, write, name):
    make, nodes, height = EXTREMES[name]
    file, caps = write(name, data := make()), capped(DATA=1200 << 20, CPU=60)
    assert run("compress", name, **caps).returncode == 0
    file.unlink()
    assert run("decompress", f"{name}.fslp", "-o", "-", **caps).stdout == data
    found = json.loads(run("info", "--json", f"{name}.fslp", **caps).stdout)
    assert (found["nodes"], found["height"], found["bytes"]) == (nodes, height, len(data))


def test_memory_does_not_grow_with_the_file(run, write):
    record = b'{"id": %d, "text": "' + b"some words " * 30 + b'"}\n'
    file = write("big.jsonl", b"")
    with file.open("wb") as out:
        out.writelines(record % i for i in range(MANY))
    assert file.stat().st_size > 300 << 20
    for command in [
        "compress big.jsonl",
        "info big.jsonl",
        "info big.jsonl.fslp",
        "decompress --test big.jsonl.fslp",
        "diff -q big.jsonl big.jsonl.fslp",
    ]:
        assert run(*command.split(), **capped(DATA=300 << 20, CPU=60)).returncode == 0, command
    file.unlink()


def _bombs():
    """Archives of a few bytes of text, in which one part would unfold to a gigabyte or so."""
    header, (_, content), end = frames_of(packed(b"[" + b"1,2," * 4999 + b"1,2]"))
    zeros = codecs.Chunk(FieldReader(codecs.compress_zstd([bytes(1 << 20)] * 1000, 1)))._data
    mixed = encoder.wide_mix_encode(bytes(1 << 20), b"", codecs.no_poll, b"")
    long = b"x" * 100_000

    def with_block(**changes):
        return archive_of([header, (b"B", Block(**vars(Block.read(content)) | changes)), end])

    def spelled(depth, spelling):
        outline = b"\2\7\0\x09\0" + numbers(depth) + b"\1\0" + bytes(16)
        table = b"  \0\0\4" + spelling * 4 + b"\0"
        return with_block(outline=Chunk(0, outline), spelling=Chunk(0, table))

    return {
        "zstd": with_block(streams=[Stream(0, 0, Chunk(1, zeros, 20_000))]),
        "zstd, declared": with_block(streams=[Stream(0, 0, Chunk(1, zeros, 1000 << 20))]),
        "mixing": with_block(streams=[Stream(0, 0, Chunk(4, mixed, 20_000))]),
        "outline": with_block(outline=Chunk(1, zeros, 30)),
        "dictionary": with_block(
            streams=[Stream(1, 0, Chunk(0, b"\1" + long + b"\0\1\0" + b"\1" * 9999), 20_000)]
        ),
        "spelling": spelled(1, b"\0" + long[:30_000] + b"\0"),
        "indentation": spelled(2**40, b"\1\n\0\0"),
        "shape": with_block(events=100),
        "block": with_block(size=1001 << 20, streams=[Stream(0, 0, Chunk(1, zeros, 1000 << 20))]),
        "grammar": archive_of(
            [
                (b"H", b"\3\0\0"),
                (b"T", Chunk(1, zeros, 1000 << 20)),
                (b"E", b"\1" + crc32(b"a").to_bytes(4, "little")),
            ]
        ),
        "frame": archive_of([header]) + b"B" + numbers(2**31 - 1) + sized(b"short"),
    }


def test_an_archive_that_unfolds_beyond_its_size_is_refused(run, write, tmp_path):
    write("other.json", "[1]")
    for name, bomb in _bombs().items():
        write("bomb.fslp", bomb)
        commands = ["decompress bomb.fslp", "diff -q --exact bomb.fslp other.json"]
        if name != "spelling":  # which these do not read
            commands += ["hash bomb.fslp", "diff -q bomb.fslp other.json"]
        for command in commands:
            done = run(*command.split(), **capped(DATA=150 << 20, CPU=5))
            assert done.returncode == 2, (name, command)
            assert done.stderr.startswith(b"fslp: bomb.fslp: the archive"), (name, done.stderr)
        assert not (tmp_path / "bomb").exists()
