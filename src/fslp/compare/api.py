"""`equal` and `diff`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

from fslp.compare.comparison import Comparison
from fslp.compare.folders.files import holds_files
from fslp.compare.mask import unquoted_errors
from fslp.io.bases import entry_point
from fslp.laws.active import ActiveLaws
from fslp.laws.laws import Keys, LawKeywords, Laws, Tolerances, combine

if TYPE_CHECKING:
    from fslp.compare.result import Diff


@entry_point(2)
def equal(
    old: object,
    new: object,
    /,
    *,
    laws: Laws | None = None,
    keys: Keys | None = None,
    exact: bool = False,
    tolerance: Tolerances | None = None,
    subset: bool | None = None,
    format: str | None = None,
    encoding: str | None = None,
    base: object = None,
    **keywords: Unpack[LawKeywords],
) -> bool:
    """Tell whether two documents, or two grammars, are equal under the laws.

    Parameters
    ----------
    old, new : input
        A path, `Text`, bytes, a binary file, a Python value such as a dict or a list, an
        ElementTree or lxml element, a `Document` or a `Forest`. A string is always a path. The
        files of two folders or zip files are paired by name.
    laws : Laws, optional
        Which differences do not count.
    keys : mapping, optional
        Has no effect on the verdict. It is accepted so that `equal` takes all that `diff` does.
    exact : bool
        Leave nothing to chance. Both inputs are then held in memory.
    tolerance : amount, or mapping of path to amount, optional
        Numbers that are no further apart are equal: ``0.01``, ``"1%"`` or ``{"kg": 0.5}``.
    subset : bool
        `new` may have more members, attributes and children than `old`, at any depth.
    format, encoding : str, optional
        Of both inputs. By default they are found from the content.
    base : path or list of paths, optional
        Files or folders among which the base of a delta is looked for.
    **keywords
        Any other fields of `Laws`, which are added to `laws`.

    Returns
    -------
    bool

    Raises
    ------
    Error
        If an input cannot be read, a path is not valid, or a law does not apply to these inputs.

    Warns
    -----
    UsageWarning
        If a path matches nothing, or a value is not of the kind that `treat` names.

    Notes
    -----
    Both documents are read once, side by side, in linear time and in memory that does not grow
    with their length. "Equal" is then wrong only by a chance that docs/manual/equality.md bounds.
    With `tolerance` or `subset`, inputs that are not exactly equal are compared as `diff` does it.

    Examples
    --------
    >>> equal({"tags": [1, 2]}, {"tags": [2, 1.0]}, unordered="tags")
    True
    >>> equal({"id": 7, "kg": 10.0}, {"id": 8, "kg": 10.4}, tolerance={"kg": 0.5})
    False
    >>> equal({"city": "Oslo"}, {"city": "Oslo", "zip": 150}, subset=True)
    True
    """
    laws = combine(laws, keywords, keys=keys, tolerance=tolerance, subset=subset)
    active = ActiveLaws(laws, job="verdict")
    comparison = Comparison(active, exact=exact, format=format, encoding=encoding)
    with unquoted_errors(laws):
        if holds_files(old, comparison.format) or holds_files(new, comparison.format):
            from fslp.compare.folders.comparing import equal_folders

            verdict = equal_folders(old, new, comparison)
        else:
            verdict = comparison.equal(old, new)
    active.warn_of_unmatched()
    return verdict


@entry_point(2)
def diff(
    old: object,
    new: object,
    /,
    *,
    laws: Laws | None = None,
    keys: Keys | None = None,
    exact: bool = False,
    tolerance: Tolerances | None = None,
    subset: bool | None = None,
    format: str | None = None,
    encoding: str | None = None,
    base: object = None,
    **keywords: Unpack[LawKeywords],
) -> Diff:
    """Return the changes from `old` to `new`. There are none exactly when `equal` is true.

    Parameters
    ----------
    old, new : input
        As for `equal`.
    laws : Laws, optional
        Which differences do not count.
    keys : mapping of path to field or fields, optional
        The fields by which the records at a path are paired. A field is a member, a child element,
        an ``@attribute``, or a relative path such as ``metadata.name``.
    exact : bool
        Leave nothing to chance. Both inputs are then held in memory.
    tolerance : amount, or mapping of path to amount, optional
        Numbers that are no further apart are equal: ``0.01``, ``"1%"`` or ``{"kg": 0.5}``.
    subset : bool
        List only what `new` lacks or has changed.
    format, encoding : str, optional
        Of both inputs. By default they are found from the content.
    base : path or list of paths, optional
        Files or folders among which the base of a delta is looked for.
    **keywords
        Any other fields of `Laws`, which are added to `laws`.

    Returns
    -------
    Diff

    Raises
    ------
    Error
        If an input cannot be read, a path is not valid, or a law does not apply to these inputs.

    Warns
    -----
    UsageWarning
        As `equal` does, and if a key is missing or repeated.

    Notes
    -----
    Each input is read once and, if it is large, copied to a temporary file. After that only the
    subtrees that differ are visited, so memory grows with the changes.

    Examples
    --------
    >>> old, new = [{"id": 1, "n": 5}, {"id": 2}], [{"id": 2}, {"id": 1, "n": 6}]
    >>> [change] = diff(old, new, ignore_order=True).changes
    >>> change.op, change.path, change.old, change.new
    ('changed', '$[0].n', 5, 6)
    """
    laws = combine(laws, keywords, keys=keys, tolerance=tolerance, subset=subset)
    active = ActiveLaws(laws, job="diff")
    return diff_by(Comparison(active, exact=exact, format=format, encoding=encoding), old, new)


def diff_by(comparison: Comparison, old: object, new: object) -> Diff:
    with unquoted_errors(comparison.active.laws):
        if holds_files(old, comparison.format) or holds_files(new, comparison.format):
            from fslp.compare.folders.comparing import diff_folders

            result = diff_folders(old, new, comparison)
        else:
            result = comparison.diff(old, new)
    comparison.active.warn_of_unmatched()
    return result
