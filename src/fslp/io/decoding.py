"""Finding a text's encoding, and turning the text into UTF-8."""

import codecs
import re
from collections.abc import Iterable, Iterator

from fslp.errors import Error

UTF8 = "utf-8"

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = {
    "utf-32-le": codecs.BOM_UTF32_LE,
    "utf-32-be": codecs.BOM_UTF32_BE,
    "utf-16-le": codecs.BOM_UTF16_LE,
    "utf-16-be": codecs.BOM_UTF16_BE,
    UTF8: codecs.BOM_UTF8,
}
_DECLARED = r"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"'>]*)["']"""
_EBCDIC_DECLARATION = b"\x4c\x6f\xa7\x94"
_ALIASES = {"windows-31j": "cp932", "x-sjis": "cp932", "windows-874": "cp874", "x-gbk": "gbk"}
# Files that declare one of these are often written in the vendor's extension of it.
_EXTENDED = {"shift_jis": "cp932", "euc_kr": "cp949", "big5": "cp950", "tis-620": "cp874"}
_EXTENDED |= {"gb2312": "gb18030", "gbk": "gb18030"}
_NOT_FOR_FILES = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined"}


def wide_or_marked(head: bytes) -> tuple[str, bytes] | None:
    """Return the encoding that the first bytes themselves prove, and its byte-order mark if any."""
    for encoding, mark in _MARKS.items():
        if head.startswith(mark):
            return encoding, mark
    # Every format starts with an ASCII character, so the zero bytes tell width and order.
    match [byte != 0 for byte in head[:4]]:
        case [True, False, False, False]:
            return "utf-32-le", b""
        case [False, False, False, True]:
            return "utf-32-be", b""
        case [True, False, *_]:
            return "utf-16-le", b""
        case [False, True, *_]:
            return "utf-16-be", b""
    return None


def declaration_may_go_on(head: bytes) -> bool:
    """Tell whether `declared` needs more of the text than `head`."""
    start = head.lstrip()
    is_open = b"<?xml".startswith(start[:5]) and b">" not in start
    return (is_open or head.startswith(_EBCDIC_DECLARATION)) and len(start) < 4096


def declared(head: bytes) -> str:
    """Return the encoding that the XML declaration of a text with narrow characters names."""
    if head.startswith(_EBCDIC_DECLARATION):
        start = head.decode("cp037")
    else:
        start = head.lstrip().partition(b">")[0].decode("latin-1")
        # Most files end here, before the pattern costs its time to compile.
        if "encoding" not in start or 'encoding="utf-8"' in start.lower():
            return UTF8
    found = re.match(_DECLARED, start)
    return narrow(codec(found[1]) if found else None) or UTF8


def narrow(encoding: str | None) -> str | None:
    """Return `encoding` unless it is one that a text with narrow characters has disproved.

    A file that was saved anew often keeps its declaration, and one --encoding serves two inputs.
    """
    return None if not encoding or encoding.startswith(("utf-16", "utf-32")) else encoding


def codec(name: str) -> str:
    """Return Python's name for an encoding, in a form that reads and writes no byte-order mark."""
    try:
        encoding = codecs.lookup(_ALIASES.get(name.lower(), name)).name
        if encoding in _NOT_FOR_FILES:
            raise LookupError
        " ".encode(encoding)  # refuses codecs that are not for text
    except (LookupError, ValueError):
        raise Error(f"unknown encoding '{name}'; name the right one with --encoding") from None
    return {"utf-8-sig": UTF8, "utf-16": "utf-16-le", "utf-32": "utf-32-le"}.get(encoding, encoding)


def is_utf8_beyond_ascii(chunks: Iterable[bytes]) -> bool:
    """Tell whether the bytes are valid UTF-8 that no code page would read alike."""
    decoder = codecs.getincrementaldecoder(UTF8)()
    beyond = False
    try:
        for chunk in chunks:
            beyond |= not decoder.decode(chunk).isascii()
        decoder.decode(b"", True)
    except UnicodeDecodeError:
        return False
    return beyond


def checked_utf8(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Yield the text in whole characters, for a parser that does not check its encoding."""
    return (text for _, text in transcoded(chunks, UTF8))


def transcoded(chunks: Iterable[bytes], encoding: str) -> Iterator[tuple[bytes, bytes]]:
    """Yield each chunk with the UTF-8 of the characters that end in it."""
    decoder = codecs.getincrementaldecoder(encoding)()
    line = column = 1

    def decode(chunk: bytes, last: bool) -> bytes:
        nonlocal line, column
        fault = None
        try:
            text = decoder.decode(chunk, last)
        except UnicodeDecodeError as error:
            fault = error.object[error.start : error.end]
            text = error.object[: error.start].decode(encoding, "replace")
        except UnicodeError as error:  # the codecs that keep a state raise this too
            raise Error(f"this is not {encoding} ({error})", line=line, column=column) from None
        line += text.count("\n")
        column = len(text) - text.rfind("\n") if "\n" in text else column + len(text)
        if fault is not None:
            likely = f", such as --encoding {_EXTENDED[encoding]}" if encoding in _EXTENDED else ""
            raise Error(
                f"the bytes {fault.hex(' ').upper()} are not {encoding};"
                f" name the file's encoding{likely or ' with --encoding'}",
                line=line,
                column=column,
            )
        return text.encode(UTF8, "surrogatepass")

    for chunk in chunks:
        yield chunk, decode(chunk, False)
    if rest := decode(b"", True):
        yield b"", rest
