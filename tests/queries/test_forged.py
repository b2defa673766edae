"""An archive with right checksums may hold values that no document can."""

from random import Random

import pytest
from support.archives import Block, Chunk, Stream, archive_of, frames_of, packed
from support.feeding import in_blocks

import fslp


def with_values(document, values):
    frames = frames_of(packed(document))
    block = Block.read(frames[1][1])
    block.streams = [Stream(0, 0, Chunk(0, values))]
    frames[1][1] = block
    return archive_of(frames)


@pytest.mark.parametrize(
    ("document", "values", "path"),
    [
        (b'["a"]', b"\xff\0", "$"),
        (b'["a"]', b"\xff\0", "$[?@ < 'a']"),
        (b"[1]", b"x\0", "$[?@ > 0]"),
        (b"<a>t</a>", b"\xff\0", "/a"),
        (b"<a>t</a>", b"\xff\0", "/a[. != 't']"),
    ],
)
def test_an_impossible_value_is_damage(document, values, path):
    with pytest.raises(fslp.Error, match="damaged: a value is not UTF-8, or a number"):
        [match.value for match in fslp.query(with_values(document, values), path)]


@pytest.mark.parametrize(
    ("document", "paths"),
    [
        (
            b"<r>" + b"<a n='1' xmlns:p='u'>t<p:b/></a>\n <a n='2'>&lt;<!--c--></a>" * 9 + b"</r>",
            ["//a[@n = 2 or . = 't']", "//b/preceding::node()[2]", "/"],
        ),
        (b"[" + b'{"a": [1, "x", [2]], "b": null},' * 9 + b"3]", ["$..[?@ > 1]", "$[3].a[1]", "$"]),
    ],
    ids=["xml", "json"],
)
def test_any_change_to_a_block_gives_an_answer_or_an_error(document, paths):
    random, archive = Random(0), in_blocks(document, 1500)
    errors = 0
    for _ in range(150):
        frames = frames_of(archive)
        frame = random.choice(frames[1:-1])
        content = bytearray(frame[1])
        content[random.randrange(len(content))] ^= 1 << random.randrange(4)
        frame[1] = bytes(content)
        try:
            for match in fslp.query(archive_of(frames), random.choice(paths)):
                assert match.path
                assert str(match) is not None
        except fslp.Error:
            errors += 1
    assert 30 < errors < 150
