from collections.abc import Sequence

from fslp.native.stream import Reader, Sink

class CsvReader(Reader):
    def __init__(
        self,
        sink: Sink,
        separator: str,
        quotes: bool,
        trim: bool,
        lenient: bool,
        skipped_lines: int,
        has_header: bool,
        header: Sequence[str],
        /,
    ) -> None: ...
    @property
    def bytes_done(self) -> int: ...
    @property
    def lines_done(self) -> int: ...
    @property
    def header(self) -> list[str]: ...
    @property
    def rows(self) -> int: ...
    @property
    def empty_row(self) -> int: ...
    @property
    def repeated_header(self) -> int: ...
