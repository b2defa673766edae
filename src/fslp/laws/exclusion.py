"""--exclude: the files that are left out of a folder, a zip file or a dataset."""

import os
from collections.abc import Sequence

from fslp.errors import warn_of_unmatched


class Exclusion:
    """Globs for names of files, and what they have met so far.

    As in `diff -x`, a glob stands for a file or a folder at any depth. One with slashes stands for
    as many consecutive parts of a path, and one that ends in a slash only for folders.
    """

    def __init__(self, globs: Sequence[str] = ()) -> None:
        self._globs = globs
        self._matched: set[str] = set()
        self._has_kept_file = False

    def covers(self, name: str) -> bool:
        """Tell whether a file is left out. The name of a folder ends in a slash."""
        if not self._globs:
            return False
        matching = [glob for glob in self._globs if _matches(glob, name.split("/"))]
        self._matched.update(matching)
        if not matching and not name.endswith("/"):
            self._has_kept_file = True
        return bool(matching)

    @property
    def has_unmatched(self) -> bool:
        return not self._matched.issuperset(self._globs)

    @property
    def left_nothing(self) -> bool:
        return bool(self._matched) and not self._has_kept_file

    def warn(self) -> None:
        for glob in self._globs:
            if glob not in self._matched:
                warn_of_unmatched("exclude", glob)


def _matches(glob: str, parts: list[str]) -> bool:
    from fnmatch import fnmatchcase

    glob = glob.replace(os.sep, "/")
    patterns = [pattern for pattern in glob.split("/") if pattern not in ("", ".")]
    if glob.endswith("/") or not parts[-1]:
        parts = parts[:-1]
    starts = range(len(parts) - len(patterns) + 1)
    return bool(patterns) and any(
        all(map(fnmatchcase, parts[start:], patterns))
        for start in starts[: 1 if glob.startswith(("/", "./")) else None]
    )
