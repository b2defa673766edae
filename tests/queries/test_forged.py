"""An archive with right checksums may hold values that no document can."""

import pytest
from support.archives import Block, Chunk, Stream, archive_of, frames_of, packed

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
