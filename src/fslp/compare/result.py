"""The result of a comparison."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from fslp.compare.changes import DESCRIPTION, Change, Move, Place, Records, Value
from fslp.compare.listing import Changes, Outcome
from fslp.compare.reports import REPORTS
from fslp.errors import Error
from fslp.kinds import TEXT

if TYPE_CHECKING:
    from fslp.laws.laws import Laws

_NO_PATCH = "a patch is for two JSON or two XML documents; try --report json"


class Diff:
    """The changes between two inputs. It is true if there are any.

    A `Diff` is made by `diff` or `diff_records`. Its string is the text report.

    Examples
    --------
    >>> import fslp
    >>> found = fslp.diff({"port": 80}, {"port": 8080})
    >>> bool(found), len(found.changes)
    (True, 1)
    >>> print(found, end="")
    changed $.port
      - 80
      + 8080
    1 change: 1 changed.
    """

    def __init__(
        self,
        changes: Iterable[Change],
        names: tuple[str, str],
        *,
        only_order: bool = False,
        grammars: bool = False,
        patch: Callable[..., Iterator[str]] | None = None,
        laws: Laws | None = None,
    ) -> None:
        self._outcome = Outcome(Changes.of(changes), names, only_order, grammars, laws)
        self._patch = patch

    @property
    def equal(self) -> bool:
        """Whether there are no changes."""
        return not self._outcome.changes

    @property
    def changes(self) -> Sequence[Change]:
        """The edits in the order of the old input, and then the moves among siblings."""
        return self._outcome.changes

    @property
    def only_order(self) -> bool:
        """Whether the inputs differ, but would not under `Laws(ignore_order=True)`."""
        return self._outcome.only_order

    def report(
        self,
        form: str = "text",
        /,
        *,
        limit: int | None = None,
        color: bool = False,
        full: bool = False,
        guarded: bool = False,
    ) -> str:
        """Return the changes as a report.

        Parameters
        ----------
        form : str
            "text" lists the changes for a reader, and "summary" groups them by path pattern.
            "laws" is a TOML file of laws that explain the moves. "json" is for programs, "patch"
            is RFC 6902 or RFC 5261, "html" is one self-contained page, and "markdown" is for a pull
            request. "rows" is JSON Lines, with each record that differs.
        limit : int, optional
            The most entries to list. The text report and the summary group like changes to stay
            within it. A patch and a file of laws are always whole.
        color : bool
            Whether to colour the text report or the summary for a terminal.
        full : bool
            Whether to show long values and lists whole, and not cut them.
        guarded : bool
            Whether a patch tests each old value, and the key of each record on the way.

        Returns
        -------
        str
            The report. The text report and the summary of equal inputs are empty.

        Raises
        ------
        Error
            If `form` is unknown, or is "patch" and the inputs are not JSON or XML files, or is
            "rows" and they are folders.

        Notes
        -----
        The time is about linear in the number of changes and in the size of their values.

        Examples
        --------
        >>> import fslp
        >>> print(fslp.diff({"colour": "dark red"}, {"color": "dark red"}).report("patch"), end="")
        [
          {"op": "move", "path": "/color", "from": "/colour"}
        ]
        """
        return "".join(self._report(form, limit, color, full, guarded))

    def _report(
        self, form: str, limit: int | None, color: bool, full: bool, guarded: bool = False
    ) -> Iterator[str]:
        if guarded and form != "patch":
            raise Error("--guarded goes with --report patch")
        match form:
            case "text":
                from fslp.compare.reports.text import text_report

                return text_report(self._outcome, limit, color, full)
            case "summary":
                from fslp.compare.reports.summary import summary_report

                return summary_report(self._outcome, limit, color, full)
            case "laws":
                from fslp.compare.reports.laws import laws_report

                return laws_report(self._outcome)
            case "json":
                from fslp.compare.reports.json import json_report

                return json_report(self._outcome, limit)
            case "html":
                from fslp.compare.reports.html import html_report

                return html_report(self._outcome, limit, full)
            case "markdown":
                from fslp.compare.reports.markdown import markdown_report

                return markdown_report(self._outcome, limit, full)
            case "rows":
                from fslp.compare.reports.rows import rows_report

                return rows_report(self._outcome, limit)
            case "patch" if self._patch:
                return self._patch(guarded=True) if guarded else self._patch()
            case "patch":
                raise Error(_NO_PATCH)
        raise Error(f"unknown report '{form}'; the reports are {', '.join(REPORTS)}")

    def _in_file(self, *names: str) -> Diff:
        """Turn this into the diff of one file among many, which holds on to neither input."""
        seen: set[Place] = set()
        verified: dict[int, tuple[Records, Records]] = {}
        changes = list(self.changes)
        for change in changes:
            change._old = change._old and change._old.detached()
            change._new = change._new and change._new.detached()
            change._subjects = tuple(value.detached() for value in change._subjects)
            for place, name in zip((change._from, change._to), names, strict=True):
                while place and place not in seen:
                    seen.add(place)
                    place.file, place._name = name, place.name
                    place.origin, place.lists = None, {}
                    if records := place.records:
                        if id(records) not in verified:
                            verified[id(records)] = records, _detached(records)
                        place.records = verified[id(records)][1]
                    place = place.parent
        self._outcome = self._outcome._replace(changes=Changes.of(changes))
        self._patch = None
        return self

    @classmethod
    def _of_bytes(
        cls,
        name: str,
        old: bytes | int | str | None,
        new: bytes | int | str | None,
        new_name: str | None = None,
    ) -> Diff:
        """Return the one change of a file that is not compared as a tree.

        Each side is the content, or its size, or a description, or None if there is no such file.
        Two texts are shown as a diff of their lines.
        """
        sides = old, new
        values = [_text_of(side) for side in sides]
        if not all(values):
            values = [_description_of(side) for side in sides]
        source, target = _whole_file(name), _whole_file(new_name or name)
        before, after = values
        change = Change(source if before else None, target if after else None, before, after)
        return cls([change], (name, name))

    @classmethod
    def _of_move(cls, old: str, new: str) -> Diff:
        """Return the one change that gives a file another name."""
        change = Change(_whole_file(old), _whole_file(new), move=Move.FILE)
        return cls([change], (old, new))

    @classmethod
    def _joined(cls, parts: Iterable[Diff], names: tuple[str, str]) -> Diff:
        """Return one diff with the changes of many files."""
        differing = [part._outcome for part in parts if part]
        parsed = next((part for part in differing if part.laws), Outcome(Changes.of([]), names))
        return cls(
            (change for part in differing for change in part.changes),
            names,
            only_order=bool(differing) and all(part.only_order for part in differing),
            laws=parsed.laws,
        )

    def __getstate__(self) -> dict[str, object]:
        """The patch is read from the tapes, which cannot be copied, so it is written out now."""
        try:
            patch = partial(_stored, self.report("patch"))
        except Error as error:
            patch = partial(_refuse, error.cause)
        return vars(self) | {"_patch": patch}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if fields := state.pop("_findings", None):  # as release 1.1.0 pickled it
            state["_outcome"] = Outcome(Changes.of(fields[0]), *fields[1:])
        vars(self).update(state)

    def __bool__(self) -> bool:
        return not self.equal

    def __str__(self) -> str:
        return self.report()

    def __repr__(self) -> str:
        return f"<Diff, changes: {len(self.changes)}>"


def _whole_file(name: str) -> Place:
    place = Place(None, "", "")
    place.file = name
    return place


def _stored(patch: str, guarded: bool = False) -> Iterator[str]:
    return _refuse("a copy of a diff has no guarded patch") if guarded else iter([patch])


def _refuse(cause: str, guarded: bool = False) -> Iterator[str]:
    raise Error(cause)


def _detached(records: Records) -> Records:
    holds = not records.verify_key or records.verify_key()
    return Records(records.total, records.key * holds, records.is_given, fields=records.fields)


def _text_of(content: bytes | int | str | None) -> Value | None:
    if not isinstance(content, bytes) or b"\0" in content:
        return None
    try:
        return Value(TEXT, content.decode())
    except UnicodeDecodeError:
        return None


def _description_of(content: bytes | int | str | None) -> Value | None:
    if isinstance(content, bytes):
        content = len(content)
    if isinstance(content, int):
        content = f"{content:,} byte{'s' * (content != 1)}"
    return None if content is None else Value(DESCRIPTION, content)
