"""The files to measure on, and larger ones that are made from them."""

import os
import random
import re
import string
import tarfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from lxml import etree

from benchmarks.measuring import MB

_LARGE = 9 * MB
_LONG_VALUE = 12
_XML_VALUE = re.compile(rb'(?<=>)[^<&]*[^<&\s][^<&]*|(?<==")[^"&<]+(?=")')
_JSON_TOKEN = re.compile(rb'"(?:[^"\\]|\\.)*"(\s*:)?|\d[\d.]*')


@dataclass(frozen=True)
class Inputs:
    files: list[Path]  # unpacked, each ending in .xml or .json
    scratch: Path  # for what is made from them; removed after the run
    peers: Path | None = None  # a table of sizes from peers that we cannot run
    huge: int = 1000 * MB  # the size at which memory must still be flat
    unseen: Sequence[Path] = ()  # real files that nothing was tuned on

    @property
    def large(self) -> list[Path]:
        """The files on which speeds are compared: those over 9 MB, or else the largest."""
        over = [file for file in self.files if file.stat().st_size > _LARGE]
        return over or [max(self.files, key=lambda file: file.stat().st_size)]

    def largest(self, suffix: str) -> Path | None:
        files = [file for file in self.files if file.suffix == suffix]
        return max(files, key=lambda file: file.stat().st_size, default=None)

    def enlarged(self, file: Path, copies: int, *, first: Path | None = None) -> Path:
        """Make a file with the records of `file` that many times, or of `first` the first time.

        In each further copy the digits of all values, and the letters of long ones, are permuted.
        No record then comes twice, but the shape and the short words still repeat.
        """
        made = self.scratch / f"{(first or file).stem}-x{copies}{file.suffix}"
        if not made.exists():
            with made.open("wb") as out:
                out.writelines(_copies(file, copies, first or file))
        return made

    def discard(self, *made: Path) -> None:
        for file in made:
            file.unlink()

    def copies_for(self, file: Path, size: int) -> int:
        """How many copies make `file` at least as large as `size`."""
        return max(1, -(-size // len(_records(file)[1])))


def real_files() -> Path | None:
    """Return the folder of real revisions that `FSLP_TEST_DATA` leads to, if that is set."""
    folder = os.environ.get("FSLP_TEST_DATA")
    return Path(folder, "real") if folder else None


def older_revisions(real: Path, scratch: Path) -> list[Path]:
    """Unpack the real pairs, and return the file `a` of each. Its `b` is beside it."""
    with tarfile.open(real / "pairs.tar.xz") as pairs:
        pairs.extraction_filter = getattr(tarfile, "data_filter", None)  # new in Python 3.11.4
        pairs.extractall(scratch)
    return sorted(scratch.glob("pairs/*/a.*"))


def _copies(file: Path, copies: int, first: Path) -> Iterator[bytes]:
    head, records, separator, tail = _records(first)
    yield head + records
    pieces = _split(_records(file)[1], is_xml=file.suffix == ".xml")
    values = pieces[1::2]
    for copy in range(1, copies):
        rng = random.Random(copy)
        digits, letters = string.digits[1:], string.ascii_lowercase
        plain = (digits + letters).encode()
        mixed = "".join(rng.sample(digits, 9) + rng.sample(letters, 26)).encode()
        short, long = bytes.maketrans(plain[:9], mixed[:9]), bytes.maketrans(plain, mixed)
        pieces[1::2] = [v.translate(long if len(v) > _LONG_VALUE else short) for v in values]
        yield separator + b"".join(pieces)
    yield tail


def _records(file: Path) -> tuple[bytes, bytes, bytes, bytes]:
    """Cut a file into its head, its records, what goes between two copies of them, and its tail."""
    if file.suffix != ".xml":
        text = file.read_bytes().strip()
        return b"[", text[1:-1] if text.startswith(b"[") else text, b",", b"]\n"
    tree = etree.parse(file, etree.XMLParser(huge_tree=True))
    root = tree.getroot()
    weights: Counter[object] = Counter()
    for child in root:
        weights[child.tag] += len(etree.tostring(child))
    kinds = weights.most_common(1)[0][0], etree.Comment
    others = [child for child in root if child.tag not in kinds]
    records = [child for child in root if child.tag in kinds]
    root[:] = [*others, etree.Comment("CUT HERE"), *records, etree.Comment("CUT HERE")]
    head, middle, tail = etree.tostring(tree, encoding="utf-8").split(b"<!--CUT HERE-->")
    return head, middle, b"", tail


def _split(text: bytes, *, is_xml: bool) -> list[bytes]:
    """Cut a text into markup, value, markup, ..., markup."""
    pieces: list[bytes] = []
    done = 0
    for found in (_XML_VALUE if is_xml else _JSON_TOKEN).finditer(text):
        if is_xml or not (found[1] or b"\\" in found[0]):
            pieces += text[done : found.start()], found[0]
            done = found.end()
    return [*pieces, text[done:]]
