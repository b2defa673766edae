"""Excel's workbooks, through openpyxl: an object of sheets, each an array of rows of cells."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Any, BinaryIO

from fslp import kinds
from fslp.errors import Error
from fslp.formats.format import BinaryFormat
from fslp.io.modules import require_extra

if TYPE_CHECKING:
    from fslp.native.stream import Sink

# A cell's column, kind, tag and value, and any text that is shown in place of that value.
_Cell = tuple[str, int, str, str, str]

_ROWS_AT_ONCE = 1 << 10
_MOST_ROWS = 1 << 20
_MOST_CHARACTERS = 1 << 15  # in a cell, as in Excel
_MOST_PACKING = 200
_HARMLESS_BYTES = 1 << 23
_PATH = r"\$(?:\.(?P<bare>\w+)|\[(?P<quoted>'(?:[^'\\]|\\.)*')\])\[\d+\](?:\.(?P<column>[A-Z]+))?"
# What stands in quotes or brackets, or else a reference to a cell whose row has no dollar sign.
_REFERENCE = r""""[^"]*"|'[^']*'|\[[^]]*\]|(?<![\w.])(\$?[A-Z]{1,3})([1-9]\d{0,6})(?![\w.(!])"""


class Xlsx(BinaryFormat):
    """It has no extension, since without `--format` such a file is a zip file."""

    name = "xlsx"
    records = "$.*[*]"

    def __init__(self, *, shows_results: bool = False) -> None:
        self._shows_results, self.address = shows_results, _address

    def with_options(self, options: list[str]) -> Xlsx:
        if options != ["values"]:
            raise Error("the only option of xlsx is values, which reads the results of formulas")
        return Xlsx(shows_results=True)

    def feed_file(self, file: BinaryIO, sink: Sink) -> Iterator[None]:
        from fslp.native.tables import SheetSender

        openpyxl = require_extra("openpyxl", "xlsx")
        sender = SheetSender(sink)
        with _translated_errors():
            _refuse_bomb(file)
            book = openpyxl.load_workbook(
                file, read_only=True, data_only=self._shows_results, keep_links=False
            )
        with closing(book):
            if len(set(book.sheetnames)) < len(book.sheetnames):
                raise Error("two sheets have the same name")
            for sheet in book.worksheets:
                sender.start_sheet(sheet.title)
                for count, (number, cells) in enumerate(_rows_of(sheet), 1):
                    sender.send_row(number, cells)
                    if count % _ROWS_AT_ONCE == 0:
                        yield
        sender.finish()


def _address(path: str, row: int) -> str | None:
    if not (found := re.match(_PATH, path)):
        return None
    sheet = found["bare"] or found["quoted"]
    return f"{sheet}!{found['column']}{row}" if found["column"] else f"{sheet}, row {row}"


XLSX = Xlsx()


def _refuse_bomb(file: BinaryIO) -> None:
    """openpyxl holds the strings, the styles and each row in memory, however large they are."""
    from zipfile import ZipFile

    with ZipFile(file) as parts:
        size = sum(part.file_size for part in parts.infolist())  # zipfile reads no more than this
    if size > _HARMLESS_BYTES + _MOST_PACKING * file.seek(0, os.SEEK_END):
        raise Error(f"this workbook unpacks to over {_MOST_PACKING} times its size")


def _rows_of(sheet: Any) -> Iterator[tuple[int, list[_Cell]]]:
    """Yield the rows that have values, each with its number."""
    with _translated_errors():
        sheet.reset_dimensions()  # some programs state too small a sheet, whose rest would be lost
        for number, row in enumerate(sheet.iter_rows(), 1):
            if number > _MOST_ROWS:
                raise Error(f"the sheet {sheet.title} has more rows than Excel allows")
            if cells := [_cell(each) for each in row if each.value is not None]:
                yield number, cells


def _cell(cell: Any) -> _Cell:
    column, value = cell.column_letter, cell.value
    if isinstance(value, str) and len(value) > _MOST_CHARACTERS:  # any number of cells may share it
        raise Error(f"the cell {cell.coordinate} has more characters than Excel allows")
    if cell.data_type == "f":
        formula = _formula(value)
        relative = re.sub(_REFERENCE, lambda found: _relative(found, cell.row), formula)
        return column, kinds.STRING, "!formula", relative, formula if relative != formula else ""
    if isinstance(value, str):
        return column, kinds.STRING, "!error" * (cell.data_type == "e"), _unescaped(value), ""
    if isinstance(value, bool):
        return column, kinds.TRUE if value else kinds.FALSE, "", "", ""
    if isinstance(value, int | float):
        return column, kinds.NUMBER, "", repr(value).replace("inf", "Infinity"), ""
    kind, tag, spell = _described_time(value)
    return column, kind, tag, spell(), ""


def _described_time(value: Any) -> tuple[int, str, Any]:
    """A workbook does not tell a date from the midnight with which it starts."""
    from datetime import datetime, time

    from fslp.formats.python_types import describer

    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return describer(type(value))(value)


def _formula(value: Any) -> str:
    if isinstance(value, str):
        return value
    if value.t == "array":
        return f"{{{value.text}}}"  # as Excel shows it
    return "{=TABLE(" + ", ".join(f"{name}={text}" for name, text in value if name != "t") + ")}"


def _relative(found: re.Match[str], own_row: int) -> str:
    """Spell a reference to the formula's own row or a neighbour by its distance, as in `B{-1}`.

    Such references move along with the row, which then still has the same formula.
    """
    if not found[1] or abs(distance := int(found[2]) - own_row) > 1:
        return found[0]
    return f"{found[1]}{{{distance}}}"


def _unescaped(text: str) -> str:
    """Excel writes a control character, such as a carriage return, as `_x000D_`."""
    return re.sub(r"_x(00[01][0-9A-F])_", lambda found: chr(int(found[1], 16)), text)


@contextmanager
def _translated_errors() -> Iterator[None]:
    """openpyxl has no exception of its own for a bad file, and warns of the parts that it skips."""
    warnings.filterwarnings("ignore", ".*(not supported|default style)", module=r"openpyxl\.")
    try:
        yield
    except (Error, MemoryError):
        raise
    except Exception as error:
        if getattr(error, "errno", None):
            raise  # the trouble is not in the file's content
        cause = " ".join(str(error.__cause__ or error).split())
        raise Error(f"this is not a valid xlsx workbook: {cause}") from None
