"""Getting a file's own bytes back from its UTF-8.

Encoding the text again nearly always gives them. Where it does not, because a code page has two
codes for one character or keeps a state, the frame for that piece holds the difference.
"""

from codecs import getincrementaldecoder

from fslp.archive import codecs
from fslp.archive.container import FieldReader, damaged, varints

_LEVEL = 12


class Recorder:
    """Makes the content of a recoding frame for each piece of a file."""

    def __init__(self, encoding: str) -> None:
        self._encoding = encoding
        self._decoder = getincrementaldecoder(encoding)("replace")
        self._held = b""

    def record(self, original: bytes, text: bytes) -> bytes:
        # A character that is cut in two belongs to the later piece, in the text as in the bytes.
        self._decoder.decode(original)
        original = self._held + original
        whole = len(original) - len(self._decoder.getstate()[0])
        self._held = original[whole:]
        return self._frame(original[:whole], text)

    def finish(self) -> bytes:
        return self._frame(self._held, b"")

    def _frame(self, original: bytes, text: bytes) -> bytes:
        guess = _encoded(text, self._encoding)
        patch = b"" if guess == original else codecs.compress_zstd([original], _LEVEL, base=guess)
        return varints(len(text)) + patch


class Recoding:
    """One recoding frame. It accounts for the next `size` bytes of UTF-8."""

    def __init__(self, fields: FieldReader) -> None:
        self.size = fields.number()
        self._patch = codecs.Chunk(fields) if fields else None
        fields.expect_end()
        if self._patch and self._patch.size > 4 * self.size + (1 << 24):
            raise damaged("a patch is too large for its text")

    def original(self, text: bytes, encoding: str) -> bytes:
        try:
            guess = _encoded(text, encoding)
        except UnicodeError:
            raise damaged("its text is not UTF-8") from None
        return self._patch.unpack(base=guess) if self._patch else guess


def _encoded(text: bytes, encoding: str) -> bytes:
    return text.decode("utf-8", "surrogatepass").encode(encoding, "replace")
