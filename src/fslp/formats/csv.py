"""CSV and TSV: their options, and what the start of a file settles about them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from fslp.errors import Error, warn
from fslp.formats.format import VALUES, Format, feed_reader
from fslp.io.text import DecodedText

if TYPE_CHECKING:
    from fslp.native.stream import Sink
    from fslp.native.tables import CsvReader

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "colon": ":", "space": " "}
_NAMES = {character: name for name, character in _SEPARATORS.items()}
_USUAL = ",;\t|"  # the separators that are found without an option
SAMPLE_BYTES = 1 << 16
NO_ROWS = "there is a header but no row, so nothing in this table counts"
_OPTIONS = "separator=X, header=LINE, header=NAME, header=none, skip=N, quote=none, trim, lenient"


class Options(NamedTuple):
    separator: str = ""  # empty until it is known
    quote: bool = True
    trim: bool = False
    lenient: bool = False
    skip: int = 0  # the lines above the table
    header: bool | str = True  # whether there is one, or one of its names, by which it is found

    def reader(self, sink: Sink, columns: Sequence[str] = ()) -> CsvReader:
        from fslp.native.tables import CsvReader

        separator, quote, trim, lenient, skip, header = self
        return CsvReader(sink, separator, quote, trim, lenient, skip, bool(header), columns)

    def tried_on(self, sample: bytes, columns: Sequence[str] = ()) -> tuple[CsvReader, bool]:
        """Return a reader that has read a sample, and whether it has found no fault."""
        from fslp.native.stream import NullSink

        reader = self.reader(NullSink(), columns)
        try:
            reader.feed(sample)
            if len(sample) < SAMPLE_BYTES:  # so the file ends here
                reader.finish()
        except Error:
            return reader, False
        return reader, True


class Start(NamedTuple):
    """What the start of a file shows."""

    file: str = ""
    columns: Sequence[str] = ()
    bytes_above: int = 0  # the first row
    lines_above: int = 0
    is_divisible: bool = False  # any run of its rows can be read alone, and blank lines are no rows
    other_separator: str = ""  # that the lines of a table of one column may have


class Doubt(NamedTuple):
    """A sign that a table is not meant the way that it was read."""

    cause: str
    line: int = 0

    def warn(self, file: str) -> None:
        warn(str(Error(self.cause, file=file, line=self.line)))


class Csv(Format):
    model = VALUES
    may_be_empty = is_table = True
    records = "$"

    def __init__(self, name: str, options: Options, start: Start | None = None) -> None:
        self.name, self.options, self.start = name, options, start or Start()
        self.has_options = options != Options()
        self.extensions = (f".{name}",)
        self.separator = options.separator or ("\t" if name == "tsv" else ",")
        self.doubts: list[Doubt] | None = None  # if this is a list, it takes what `feed` warns of

    @property
    def full_name(self) -> str:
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
        return list(self.start.columns)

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
        options = _settled(self.options, sample, self.name)
        reader, is_sound = options.tried_on(sample)
        columns, above = reader.header, reader.bytes_above
        is_divisible = is_sound and reader.rows > 0 and len(columns) > 1 and b"\n" in sample[above:]
        is_doubtful = len(columns) == 1 and not self.options.separator
        other = _separator_of_lines(sample, options) if is_doubtful else ""
        start = Start(file, columns, above, len(sample[:above].splitlines()), is_divisible, other)
        return Csv(self.name, options, start)

    def reader(self, sink: Sink) -> CsvReader:
        return self.options._replace(separator=self.separator).reader(sink)

    def feed(self, chunks: Iterable[bytes], sink: Sink) -> Iterator[None]:
        reader = self.reader(sink)
        yield from feed_reader(reader, chunks)
        for doubt in self.doubts_of(reader):
            if self.doubts is None:
                doubt.warn(self.start.file)
            else:
                self.doubts.append(doubt)

    def spell(self, value: str) -> str:
        """Return a cell's text, in quotes if it needs them."""
        separator, quote, trim, *_ = self.options
        is_plain = not any(character in value for character in f"{separator}\r\n")
        is_plain &= not (trim and value != value.strip(" "))
        if not (quote or is_plain):
            raise Error(f"{value!r} cannot be a cell of a table that has no quotes")
        return value if is_plain and not (quote and '"' in value) else _quoted(value)

    def doubts_of(self, reader: CsvReader) -> Iterator[Doubt]:
        use, columns = f"--format {self.name}:", reader.header
        if line := reader.empty_row:
            yield Doubt(f"this row of empty cells counts; {use}trim leaves such rows out", line)
        if other := self.start.other_separator:
            yield Doubt(
                f"this is read as one column; if it has more, use {use}separator={_NAMES[other]},"
                " and add :header=LINE if there is a title above them"
            )
        if not self.options.header:
            return
        if line := reader.repeated_header:
            cause = "this row repeats the header, as when files are joined, and counts as data"
            yield Doubt(f"{cause}; --records takes several files as one table", line)
        if columns and not reader.rows:
            yield Doubt(f"{NO_ROWS}; if that line is data, use {use}header=none")
        elif any(map(_is_unlikely_name, columns)):
            yield Doubt(f"a column's name is a number; if there is no header, use {use}header=none")
        if padded := next((name for name in columns if name != name.strip(" ")), None):
            yield Doubt(f"the spaces around '{padded}' count; {use}trim leaves such spaces out")


class CsvRows(Csv):
    """Reads any run of rows of the table to which `whole` is fitted."""

    def __init__(self, whole: Csv) -> None:
        super().__init__(whole.name, whole.options, whole.start)
        self.doubts = []

    def reader(self, sink: Sink) -> CsvReader:
        return self.options.reader(sink, self.start.columns)

    def may_start(self, sample: bytes) -> bool:
        """Guess whether a line and what follows it are rows, and not the rest of a quoted cell."""
        closing_quote = rb'[^"\n]*[^"\n %s]"' % re.escape(self.options.separator).encode()
        if self.options.quote and re.match(closing_quote, sample):
            return False
        return not self.options.quote or self.options.tried_on(sample, self.start.columns)[1]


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
        if len(sample := sample + chunk[:SAMPLE_BYTES]) >= SAMPLE_BYTES:
            break
    return sample[:SAMPLE_BYTES]


def _settled(options: Options, sample: bytes, name: str) -> Options:
    """Return the options with the separator and the header's line that a file's start shows."""
    if announced := re.match(rb'("?)sep=([^"\r\n\0\x80-\xff])\1\2*(?:[\r\n]|\Z)', sample):
        separator = options.separator or announced[2].decode()  # the line that Excel reads
        options = options._replace(separator=separator, skip=max(options.skip, 1))
    if isinstance(options.header, str):
        options = options._replace(skip=_lines_above_header(sample, options), header=True)
    if options.separator:
        return options
    return options._replace(separator="\t" if name == "tsv" else _find_separator(sample, options))


def _lines_above_header(sample: bytes, options: Options) -> int:
    """Return the number of lines before the first that has the header's name as a cell."""
    name, separator = re.escape(str(options.header)), re.escape(options.separator or _USUAL)
    cell = f'(?:^|[{separator}]) *("?){name}\\1 *(?:[{separator}]|$)'.encode(errors="replace")
    for number, line in enumerate(sample.splitlines()):
        if number >= options.skip and re.search(cell, line):
            return number
    if sample.strip():
        raise Error(f"none of the first lines has a cell '{options.header}', to be the header")
    return 0


def _bare_lines(sample: bytes, options: Options) -> list[bytes]:
    """Return the table's first lines that are not blank, without what stands in quotes."""
    text = b"\n".join(sample.splitlines()[options.skip :][:100])
    if options.quote:
        text = re.sub(rb'(?<![^,;\t| \n])"(?:[^"]|"")*+"?', b"x", text)
    return [line for line in text.split(b"\n") if line.strip(b" ")]


def _find_separator(sample: bytes, options: Options) -> str:
    """Return the separator in the header. Where that has several, the rows must decide."""
    header = b"".join(_bare_lines(sample, options)[:1]).decode("latin-1")
    present = sorted(filter(header.count, _USUAL), key=header.count, reverse=True)
    if len(present) < 2:
        return present[0] if present else ","
    fitting = []
    for separator in present:
        reader, is_sound = options._replace(separator=separator, lenient=False).tried_on(sample)
        if is_sound and reader.rows:
            fitting.append(separator)
    if len(fitting) > 1:
        first, second, *_ = (_NAMES[separator] for separator in fitting)
        raise Error(
            f"both {first}s and {second}s could separate these cells; name one, as in --format"
            f" csv:separator={first}"
        )
    return (fitting or present)[0]


def _separator_of_lines(sample: bytes, options: Options) -> str:
    """Return another separator than the chosen one that most lines have equally often, if any."""
    lines = _bare_lines(sample, options)
    for separator in _USUAL.replace(options.separator, ""):
        counts = sorted(line.count(separator.encode()) for line in lines)
        usual = counts[len(counts) // 2] if counts else 0
        if usual and 2 * counts.count(usual) > len(counts):
            return separator
    return ""


def _is_unlikely_name(name: str) -> bool:
    """A number is more likely a value than a column's name, unless it is a year."""
    return bool(re.fullmatch(r"(?!(?:19|20)\d\d$)-?\d+(?:\.\d+)?", name))


def _quoted(value: str) -> str:
    return '"' + value.replace('"', '""') + '"'
