"""Merging what stands between nodes: comments, blank lines and indentation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

from fslp.merging.merges.lines import merge_lines
from fslp.merging.ropes import BASE, OURS, THEIRS, VERSIONS, Conflict, Trivia, changed, text_of
from fslp.merging.sources import Source


def words(text: bytes) -> bytes:
    return b" ".join(text.split())


def agreed_version(versions: Sequence[object]) -> int | None:
    """Return the side that has the merged value, or None if the sides changed it in two ways."""
    if versions[THEIRS] in (versions[BASE], versions[OURS]):
        return OURS
    return THEIRS if versions[OURS] == versions[BASE] else None


def merge_trivia(versions: Sequence[bytes], like: Source) -> Trivia:
    """A change to a comment outranks one to white space."""
    if agreed_version(versions):
        return changed(versions)
    if side := agreed_version([words(text) for text in versions]):
        return versions[side]
    merged = list(merge_lines([Source(like, [text]) for text in versions]))
    if any(isinstance(part, Conflict) for part in merged):
        return Conflict(*(text_of([*merged], version) for version in VERSIONS))
    return text_of([*merged])


def lines_of(texts: Iterable[bytes]) -> Counter[bytes]:
    """Count the whole lines, whatever their indentation."""
    return Counter(line.strip() for text in texts for line in text.split(b"\n")[:-1])


def without_surplus(
    texts: list[bytes], versions: list[Counter[bytes]], fixed: Counter[bytes]
) -> list[bytes]:
    """Drop the repeats of lines that the base has, and that each side has given another owner.

    If both sides insert a child below a heading, each new child takes that heading. `versions`
    counts the lines of each version, and `fixed` those of the result that are not in `texts`.
    """
    counts = lines_of(texts) + fixed
    surplus = {
        line: counts[line] - min(versions[OURS][line], versions[THEIRS][line])
        for line, count in versions[BASE].items()
        if max(versions[OURS][line], versions[THEIRS][line]) <= count
    }
    result = []
    for text in reversed(texts):
        *lines, last = text.split(b"\n")
        kept = []
        for line in reversed(lines):
            if surplus.get(line.strip(), 0) > 0:
                surplus[line.strip()] -= 1
            else:
                kept.append(line)
        result.append(b"\n".join([*reversed(kept), last]))
    return result[::-1]
