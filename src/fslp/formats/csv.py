"""CSV and TSV: their options, and what the start of a file settles about them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from fslp.errors import Error, warn
from fslp.formats.format import VALUES, Format
from fslp.io.text import DecodedText

if TYPE_CHECKING:
    from fslp.native.stream import Sink
    from fslp.native.tables import CsvReader

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "colon": ":", "space": " "}
_NAMES = {character: name for name, character in _SEPARATORS.items()}
_USUAL = ",;\t|"  # the separators that are found without an option
_SAMPLE_BYTES = 1 << 16
_OPTIONS = "separator=X, header=LINE, header=NAME, header=none, skip=N, quote=none, trim, lenient"


class Options(NamedTuple):
    separator: str = ""  # empty until it is known
    quote: bool = True
    trim: bool = False
    lenient: bool = False
    skip: int = 0  # the lines above the table
    header: bool | str = True  # whether there is one, or one of its names, by which it is found


class Csv(Format):
    model = VALUES
    may_be_empty = is_table = True
    records = "$"

    def __init__(self, name: str, options: Options, file: str = "", sample: bytes = b"") -> None:
        self.name, self.options = name, options
        self.has_options = options != Options()
        self.extensions = (f".{name}",)
        self._file, self._sample = file, sample

    @property
    def full_name(self) -> str:
        """The name with all options, under which another reading does what this one does."""
        separator, quote, trim, lenient, skip, header = self.options
        parts = {
            f"separator={_NAMES.get(separator, separator)}": separator,
            f"skip={skip}": skip,
            f"header={header or 'none'}": header is not True,
            "quote=none": not quote,
            "trim": trim,
            "lenient": lenient,
        }
        return ":".join([self.name, *(part for part, applies in parts.items() if applies)])

    @property
    def columns(self) -> list[str]:
        """The names in the header of the file that this format is fitted to."""
        return self._read_sample(self.options)[0].header

    def with_options(self, options: list[str]) -> Csv:
        chosen = self.options
        for option in options:
            match option.split("=", 1):
                case ["separator", given]:
                    chosen = chosen._replace(separator=_separator(given))
                case ["header", "none"]:
                    chosen = chosen._replace(header=False)
                case ["header", line] if re.fullmatch(r"[1-9][0-9]{0,8}", line):
                    chosen = chosen._replace(skip=int(line) - 1)
                case ["header", name] if name:
                    chosen = chosen._replace(header=name)
                case ["skip", lines] if re.fullmatch(r"[0-9]{1,9}", lines):
                    chosen = chosen._replace(skip=int(lines))
                case ["quote", "none"]:
                    chosen = chosen._replace(quote=False)
                case ["trim"]:
                    chosen = chosen._replace(trim=True)
                case ["lenient"]:
                    chosen = chosen._replace(lenient=True)
                case _:
                    raise Error(f"'{option}' is no option of {self.name}, which has {_OPTIONS}")
        return Csv(self.name, chosen)

    def fitted(self, text: DecodedText, file: str) -> Csv:
        sample = _sample_of(text)
        options = self.options
        if announced := re.match(rb'("?)sep=([^"\r\n\0\x80-\xff])\1\2*(?:[\r\n]|\Z)', sample):
            separator = options.separator or announced[2].decode()  # the line that Excel reads
            options = options._replace(separator=separator, skip=max(options.skip, 1))
        if isinstance(options.header, str):
            options = options._replace(skip=_lines_above(sample, options), header=True)
        fitted = Csv(self.name, options, file, sample)
        fitted.options = options._replace(separator=options.separator or fitted._find_separator())
        return fitted

    def reader(self, sink: Sink, header: Sequence[str] = ()) -> CsvReader:
        """With a `header`, the reader takes a later part of the table, from the start of a row."""
        return self._reader(self.options, sink, header)

    def feed(self, chunks: Iterable[bytes], sink: Sink) -> Iterator[None]:
        reader = self.reader(sink)
        for chunk in chunks:
            reader.feed(chunk)
            yield
        reader.finish()
        for doubt in self.doubts(reader):
            warn(doubt)

    def spell(self, value: str) -> str:
        """Return a cell's text, in quotes if it needs them."""
        separator, quote, trim, *_ = self.options
        is_plain = not any(character in value for character in f"{separator}\r\n")
        is_plain &= not (trim and value != value.strip(" "))
        if not (quote or is_plain):
            raise Error(f"{value!r} cannot be a cell of a table that has no quotes")
        return value if is_plain and not (quote and '"' in value) else _quoted(value)

    def doubts(self, reader: CsvReader) -> list[str]:
        """Return a warning for each sign that the table is not meant the way that it was read."""
        use, header = f"--format {self.name}:", reader.header
        found = []
        if line := reader.empty_row:
            found.append(f"line {line}: this row of empty cells counts; {use}trim leaves it out")
        if not self.options.header:
            pass
        elif line := reader.repeated_header:
            found.append(
                f"line {line}: this row repeats the header, as when files are joined, and counts as"
                " data; --records takes several files as one table"
            )
        elif header and not reader.rows:
            found.append(
                "there is a header but no row, so nothing in this table counts; if that line is"
                f" data, use {use}header=none"
            )
        elif number := next(filter(_is_unlikely_name, header), None):
            found.append(f"a column is named {number}; if there is no header, use {use}header=none")
        if padded := next((name for name in header if name != name.strip(" ")), None):
            found.append(f"the spaces around '{padded}' count; {use}trim leaves such spaces out")
        if len(header) == 1 and (other := self._separator_of_rows()):
            found.append(
                f"this is read as one column; if it has more, use {use}separator={_NAMES[other]},"
                " and add :header=LINE if there is a title above them"
            )
        return [f"{self._file}: {doubt}" for doubt in found]

    def _reader(self, options: Options, sink: Sink, header: Sequence[str] = ()) -> CsvReader:
        from fslp.native.tables import CsvReader

        separator, quote, trim, lenient, skip, has_header = options
        separator = separator or ("\t" if self.name == "tsv" else ",")
        return CsvReader(sink, separator, quote, trim, lenient, skip, bool(has_header), header)

    def _read_sample(self, options: Options) -> tuple[CsvReader, bool]:
        """Return a reader that has read the start of the file, and whether it found no fault."""
        from fslp.native.stream import LineFinder

        reader = self._reader(options, LineFinder(0))  # any sink that keeps nothing would do
        try:
            reader.feed(self._sample)
            if len(self._sample) < _SAMPLE_BYTES:
                reader.finish()
        except Error:
            return reader, False
        return reader, True

    def _bare_lines(self) -> list[bytes]:
        """Return the table's first lines that are not blank, without what stands in quotes."""
        text = b"\n".join(self._sample.splitlines()[self.options.skip :])
        if self.options.quote:
            text = re.sub(rb'(?<![^,;\t| \n])"(?:[^"]|"")*+"?', b"x", text)
        return [line for line in text.split(b"\n") if line.strip(b" ")]

    def _find_separator(self) -> str:
        """Return the separator in the header. Where that has several, the rows must decide."""
        if self.name == "tsv":
            return "\t"
        header = b"".join(self._bare_lines()[:1]).decode("latin-1")
        present = sorted(filter(header.count, _USUAL), key=header.count, reverse=True)
        if len(present) < 2:
            return present[0] if present else ","
        fitting = []
        for separator in present:
            reader, fits = self._read_sample(self.options._replace(separator=separator))
            if fits and reader.rows:
                fitting.append(separator)
        if len(fitting) > 1:
            first, second, *_ = (_NAMES[separator] for separator in fitting)
            raise Error(
                f"both {first}s and {second}s could separate these cells; name one, as in --format"
                f" csv:separator={first}"
            )
        return (fitting or present)[0]

    def _separator_of_rows(self) -> str | None:
        """Return another separator than ours that most lines have equally often."""
        lines = self._bare_lines()
        for separator in _USUAL.replace(self.options.separator, ""):
            counts = sorted(line.count(separator.encode()) for line in lines)
            usual = counts[len(counts) // 2] if counts else 0
            if usual and 2 * counts.count(usual) > len(counts):
                return separator
        return None


CSV = Csv("csv", Options())
TSV = Csv("tsv", Options())


def _separator(given: str) -> str:
    character = _SEPARATORS.get(given, "\t" if given == "\\t" else given)
    if len(character) != 1 or not character.isascii() or character in '"\r\n\0':
        names = ", ".join(_SEPARATORS)
        raise Error(f"a separator is one ASCII character or one of {names}, and not '{given}'")
    return character


def _sample_of(text: DecodedText) -> bytes:
    sample = b""
    for chunk in text.look_ahead():
        if len(sample := sample + chunk[:_SAMPLE_BYTES]) >= _SAMPLE_BYTES:
            break
    return sample[:_SAMPLE_BYTES]


def _lines_above(sample: bytes, options: Options) -> int:
    """Return the number of lines before the first that has the header's name as a cell."""
    name, separator = re.escape(str(options.header)), re.escape(options.separator or _USUAL)
    cell = f'(?:^|[{separator}]) *("?){name}\\1 *(?:[{separator}]|$)'.encode(errors="replace")
    for number, line in enumerate(sample.splitlines()):
        if number >= options.skip and re.search(cell, line):
            return number
    if sample.strip():
        raise Error(f"none of the first lines has a cell '{options.header}', to be the header")
    return 0


def _is_unlikely_name(name: str) -> bool:
    """A number is more likely a value than a column's name, unless it is a year."""
    return bool(re.fullmatch(r"(?!(?:19|20)\d\d$)-?\d+(?:\.\d+)?", name))


def _quoted(value: str) -> str:
    return '"' + value.replace('"', '""') + '"'
