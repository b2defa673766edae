"""Comparing two folders or zip files: their files are paired by name, and each pair is compared."""

from __future__ import annotations

import io
import os
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from typing import IO, TYPE_CHECKING, Any

from fslp.compare.folders.files import ZIP_MAGIC, File, Link, holds_files, list_folder
from fslp.compare.folders.pairs import Pair, pair_by_name, with_moves
from fslp.compare.folders.zip_files import Member, ZipError, ZipReader
from fslp.compare.mask import unparsed, unquoted_errors
from fslp.compare.result import Diff
from fslp.document.inputs import open_input
from fslp.errors import Error, blame, warn
from fslp.formats.table import format_named, format_of_name, is_workbook
from fslp.io import decoding
from fslp.io.opening import CHUNK
from fslp.io.origins import name_of
from fslp.io.streams import Stream
from fslp.laws.exclusion import Exclusion
from fslp.platform import is_null_device
from fslp.threads import ThreadPool

if TYPE_CHECKING:
    from fslp.compare.comparison import Comparison

_SHOWN_BYTES = 1 << 20  # up to this size, the report shows how two unparsed files differ
_MOST_NESTING = 4  # of zip files in one another
_LARGEST_NESTED_BYTES = 1 << 26  # a zip file inside another is held in memory


def equal_folders(old: object, new: object, comparison: Comparison) -> bool:
    return not _compare_all(old, new, comparison, wants_changes=False).differs


def diff_folders(old: object, new: object, comparison: Comparison) -> Diff:
    outcome = _compare_all(old, new, comparison, wants_changes=True)
    return Diff._joined(outcome.parts, (name_of(old), name_of(new)))


class _Outcome:
    """What some pairs of files have given. Warnings wait here, to come out in a fixed order."""

    def __init__(self) -> None:
        self.differs = False
        self.parts: list[Diff] = []
        self.warnings: list[str] = []

    def extend(self, other: _Outcome) -> None:
        self.differs |= other.differs
        self.parts += other.parts
        self.warnings += other.warnings


def _compare_all(
    old: object, new: object, comparison: Comparison, *, wants_changes: bool
) -> _Outcome:
    # A bad option must not pass for a file that cannot be parsed.
    comparison.active.compiled()
    if comparison.format is not None:
        format_named(comparison.format)
    if comparison.encoding:
        decoding.codec(comparison.encoding)
    if old is new and hasattr(old, "read"):
        raise Error("a stream can be only one of the two inputs")

    def compare(pair: Pair) -> _Outcome | Error | None:
        try:
            outcome = _PairComparer(pair, comparison, wants_changes, pool.check).compare()
        except Error as error:
            return error  # so that the first by name is raised, whichever thread is first
        return outcome if outcome.differs or outcome.warnings else None

    total, exclusion = _Outcome(), comparison.active.exclusion
    with ExitStack() as stack, ThreadPool() as pool:
        files = _files_of(old, new, exclusion, stack), _files_of(new, old, exclusion, stack)
        pairs = pair_by_name(*files, exclusion, total.warnings)
        pairs = with_moves(pairs) if wants_changes else pairs
        for outcome in pool.together(partial(compare, pair) for pair in pairs):
            if isinstance(outcome, Error):
                raise outcome
            if outcome:
                total.extend(outcome)
    if exclusion.left_nothing:
        warn("--exclude leaves no file to compare")
    for message in total.warnings:
        warn(message)
    return total


def _files_of(origin: Any, other: object, exclusion: Exclusion, stack: ExitStack) -> list[File]:
    name = name_of(origin)
    is_path = isinstance(origin, str | os.PathLike) and origin != "-"
    if is_path and is_null_device(name):
        return []
    with blame(name):
        if is_path and os.path.isdir(origin):
            return list_folder(name, exclusion.covers)
        if is_path:
            os.stat(origin)  # a missing file gets the usual message
        if not holds_files(origin):
            raise Error(
                f"this is no folder or zip file, so it cannot be compared with {name_of(other)};"
                " to compare the records in both, use --records"
            )
        if is_path:
            origin = stack.enter_context(open(origin, "rb"))  # noqa: SIM115
        return ZipReader(origin if hasattr(origin, "read") else io.BytesIO(origin), name).members


class _PairComparer:
    """Compares two files by their trees where it can, and otherwise by their bytes."""

    def __init__(
        self,
        pair: Pair,
        comparison: Comparison,
        wants_changes: bool,
        check: Callable[[], None],
        depth: int = 0,
    ) -> None:
        self._pair, self._names, self._outcome = pair, pair[:2], _Outcome()
        self._comparison, self._wants_changes, self._check = comparison, wants_changes, check
        self._depth = depth  # how many zip files around these were files of a pair themselves

    def compare(self) -> _Outcome:
        old_name, new_name, old, new = self._pair
        active = self._comparison.active
        if old_name != new_name:
            self._outcome.differs = True
            self._outcome.parts.append(Diff._of_move(old_name, new_name))
        if not (old and new):
            if old or not active.laws.subset:
                self._differ_as_bytes()
        elif old.description or new.description:
            self._compare_descriptions(old, new)
        elif old.is_folder or new.is_folder:
            if old.is_folder != new.is_folder:
                self._differ_as_bytes()
        elif not self._have_same_bytes(old, new):
            if not self._compare_content(old, new):
                self._differ_as_bytes()
        elif active.has_unmatched or (active.exclusion.has_unmatched and _is_zip(old)):
            # These are equal, but a path or a glob of the laws may have its only match in them.
            verdict = _PairComparer(self._pair, self._comparison, False, self._check, self._depth)
            verdict._compare_content(old, new)
        return self._outcome

    def _compare_descriptions(self, old: File, new: File) -> None:
        if old.description != new.description:
            self._differ_as_bytes()
        elif isinstance(old, Link) and isinstance(new, Link):
            if old.outside_target != new.outside_target:
                self._outcome.warnings.append(
                    f"{old.path} and {new.path} are equal links that lead out of their folders to"
                    " different places, which are not compared"
                )
        elif not (isinstance(old, Member) or isinstance(new, Member)):
            self._outcome.warnings.append(f"{old.path} is a {old.description}, and is not read")

    def _have_same_bytes(self, old: File, new: File) -> bool:
        """A checksum in a zip file is easy to forge, so the bytes themselves are compared."""
        if old.size != new.size:
            return False
        with closing(old.chunks()) as before, closing(new.chunks()) as after:
            first, second = Stream(lambda _: next(before, b"")), Stream(lambda _: next(after, b""))
            while (chunk := first.read(CHUNK)) == second.read(CHUNK):
                if not chunk:
                    return True
                self._check()
        return False

    def _compare_content(self, old: File, new: File) -> bool:
        """Compare two documents or two zip files. Return False if they cannot be read as such."""
        if _is_zip(old) and _is_zip(new) and not is_workbook(old.name, self._comparison.format):
            return self._compare_zips(old, new)
        try:
            with unquoted_errors(self._comparison.active.laws):
                self._compare_trees(old, new)
        except Error as error:
            if isinstance(error, ZipError) or isinstance(error.__cause__, OSError):
                raise  # the trouble is not in the file's content
            if format_of_name(old.name) or old.name.endswith(".fslp"):
                self._warn_of_bytes(error)
            return False
        return True

    def _compare_trees(self, old: File, new: File) -> None:
        comparison = self._comparison
        options: dict[str, Any] = {"format": comparison.format, "encoding": comparison.encoding}
        with (
            open_input(old.origin(), name=old.path, guess=False, **options) as before,
            open_input(new.origin(), name=new.path, guess=False, **options) as after,
        ):
            if not self._wants_changes:
                self._outcome.differs |= not comparison.equal(before, after)
            elif result := comparison.diff(before, after):
                self._outcome.differs = True
                self._outcome.parts.append(result._in_file(*self._names))

    def _compare_zips(self, old: File, new: File) -> bool:
        is_too_large = any(
            isinstance(file, Member) and file.size > _LARGEST_NESTED_BYTES for file in (old, new)
        )
        if is_too_large or self._depth == _MOST_NESTING:
            self._warn_of_bytes(
                Error("this zip file is too large or too deeply nested", file=old.path)
            )
            return False
        inner, exclusion = _Outcome(), self._comparison.active.exclusion
        settings = self._comparison, self._wants_changes, self._check, self._depth + 1
        with ExitStack() as stack:
            files = [_open_seekable(file, stack) for file in (old, new)]
            try:
                before, after = (
                    ZipReader(data, file.path, file.budget if isinstance(file, Member) else None)
                    for data, file in zip(files, (old, new), strict=True)
                )
                pairs = pair_by_name(before.members, after.members, exclusion, inner.warnings)
                for pair in with_moves(pairs) if self._wants_changes else pairs:
                    self._check()
                    inner.extend(_PairComparer(pair.within(self._pair), *settings).compare())
            except ZipError as error:
                self._warn_of_bytes(error)
                return False
        self._outcome.extend(inner)
        return True

    def _warn_of_bytes(self, error: Error) -> None:
        self._outcome.warnings.append(f"{error}; so it is compared byte for byte")

    def _differ_as_bytes(self) -> None:
        old_name, new_name, old, new = self._pair

        def shown(file: File | None) -> bytes | int | str | None:
            if file is None:
                return None
            if file.description or file.is_folder:
                return file.description or "empty folder"
            is_shown = old and new and file.size <= _SHOWN_BYTES
            laws = self._comparison.active.laws
            return unparsed(b"".join(file.chunks()), laws) if is_shown else file.size

        self._outcome.differs = True
        if self._wants_changes:
            self._outcome.parts.append(Diff._of_bytes(old_name, shown(old), shown(new), new_name))


def _is_zip(file: File) -> bool:
    with closing(file.chunks()) as chunks:
        return next(chunks, b"").startswith(ZIP_MAGIC)


def _open_seekable(file: File, stack: ExitStack) -> IO[bytes]:
    if isinstance(file, Member):
        return io.BytesIO(b"".join(file.chunks()))
    with blame(file.path):
        return stack.enter_context(open(file.path, "rb"))
