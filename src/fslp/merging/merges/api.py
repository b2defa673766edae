"""`merge`, and its result."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Unpack

from fslp.errors import Error
from fslp.io.bases import entry_point
from fslp.io.decoding import UTF8
from fslp.laws.laws import Keys, LawKeywords, Laws, Tolerances, combine
from fslp.merging.merges.markers import STYLES, Draft, Hunk, Markers
from fslp.merging.merges.strategy import merged
from fslp.merging.merges.versions import open_versions
from fslp.merging.ropes import OURS, THEIRS, VERSIONS, Rope, chunks, text_of
from fslp.merging.sources import Source

SIDE_NAMES = {"ours": OURS, "theirs": THEIRS}


class MergeConflict(NamedTuple):
    """The whole lines that each version has in one place, and the line of the first marker."""

    line: int
    base: str
    ours: str
    theirs: str


class Merge:
    """The result of a three-way merge. It is made by `merge`.

    Examples
    --------
    >>> import fslp
    >>> result = fslp.merge(b'{"a": 1}\\n', b'{"a": 2}\\n', b'{"a": 3}\\n')
    >>> [(conflict.line, conflict.ours, conflict.theirs) for conflict in result.conflicts]
    [(1, '{"a": 2}\\n', '{"a": 3}\\n')]
    """

    def __init__(self, draft: Draft, settled: dict[Hunk, int], markers: Markers) -> None:
        self._draft, self._settled, self._markers = draft, settled, markers
        self._hunks = [hunk for hunk in draft.hunks if hunk not in settled]

    @cached_property
    def content(self) -> bytes:
        """The merged file, with git's markers around each conflict."""
        return b"".join(self._text().encoded())

    @cached_property
    def conflicts(self) -> list[MergeConflict]:
        """The conflicts in `content`, each with a `line`, and `base`, `ours` and `theirs`."""
        found = []
        for line, hunk in zip(self._lines(), self._hunks, strict=True):
            texts = (text_of(self._draft.span(hunk, version)) for version in VERSIONS)
            found.append(MergeConflict(line, *(t.decode(UTF8, "surrogatepass") for t in texts)))
        return found

    def _replacements(self) -> dict[Hunk, Rope]:
        draft = self._draft
        ropes: dict[Hunk, Rope] = {h: draft.span(h, side) for h, side in self._settled.items()}
        return ropes | {hunk: [*draft.marked(hunk, self._markers)] for hunk in self._hunks}

    def _text(self) -> Source:
        ours = self._draft.text(OURS)
        if not self._draft.hunks:
            return ours
        return Source(ours, chunks(self._draft.rope(self._replacements())))

    def _lines(self) -> list[int]:
        """Return the line on which each conflict starts."""
        draft, lines, line, at = self._draft, [], 1, 0
        replacements = self._replacements()
        for hunk in draft.hunks:
            line += _count_lines([*draft.text(OURS).between(at, hunk.ours[0])])
            if hunk not in self._settled:
                lines.append(line + _count_lines(draft.marked(hunk, self._markers)[0]))
            line, at = line + _count_lines(replacements[hunk]), hunk.ours[1]
        return lines

    def __repr__(self) -> str:
        count = len(self._hunks)
        return f"<fslp.Merge: {count or 'no'} conflict{'s' * (count != 1)}>"


def _count_lines(rope: Rope) -> int:
    return sum(chunk.count(b"\n") for chunk in chunks(rope))


@entry_point(3)
def merge(
    ancestor: object,
    ours: object,
    theirs: object,
    /,
    *,
    laws: Laws | None = None,
    keys: Keys | None = None,
    prefer: str | None = None,
    conflict_style: str = "merge",
    tolerance: Tolerances | None = None,
    format: str | None = None,
    encoding: str | None = None,
    base: object = None,
    **keywords: Unpack[LawKeywords],
) -> Merge:
    """Merge the changes that two sides have made to one document, and keep all other bytes.

    Parameters
    ----------
    ancestor, ours, theirs : input
        Each a path, `Text`, bytes or a binary file, of XML, JSON, JSON Lines, YAML, TOML or CSV.
    laws : Laws, optional
        Which differences do not count. Such a difference is no conflict.
    keys : mapping of path to field or fields, optional
        The fields that identify the records at a path. By default they are inferred.
    prefer : {"ours", "theirs"}, optional
        Settle every conflict for this side.
    conflict_style : {"merge", "diff3", "zdiff3"}
        As git's merge.conflictStyle.
    tolerance : amount, or mapping of path to amount, optional
        Numbers that are no further apart are equal.
    format, encoding : str, optional
        Of all inputs. By default they are found from the content.
    base : path or list of paths, optional
        Files or folders among which the base of a delta is looked for.
    **keywords
        Any other fields of `Laws`, which are added to `laws`. With `strict`, two insertions at one
        place conflict, unless the order there is free.

    Returns
    -------
    Merge

    Raises
    ------
    Error
        If an input cannot be read, or a path is not valid.

    Warns
    -----
    UsageWarning
        As `diff` does.

    Notes
    -----
    Only the nodes that both sides changed are visited. The result is read again, and whatever does
    not read as intended becomes a conflict.

    Examples
    --------
    >>> result = merge(b'{"a": 1, "b": 2}', b'{"a": 10, "b": 2}', b'{"a": 1, "b": 20}')
    >>> result.content, result.conflicts
    (b'{"a": 10, "b": 20}', [])
    """
    if conflict_style not in STYLES:
        raise Error(f"conflict_style is one of {', '.join(STYLES)}, not {conflict_style!r}")
    laws = combine(laws, keywords, keys=keys, tolerance=tolerance)
    versions = open_versions((ancestor, ours, theirs), format, encoding)
    return merge_versions(versions, laws, prefer, Markers(conflict_style))


def merge_versions(
    versions: Sequence[Source], laws: Laws, prefer: str | None, markers: Markers
) -> Merge:
    if prefer is not None and prefer not in SIDE_NAMES:
        raise Error(f"prefer is ours or theirs, not {prefer!r}")
    draft, settled = merged(versions, laws)
    if prefer:
        settled = dict.fromkeys(draft.hunks, SIDE_NAMES[prefer]) | settled
    return Merge(draft, settled, markers)
