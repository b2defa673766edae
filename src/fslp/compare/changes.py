"""What a diff consists of."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from fslp.errors import Error
from fslp.kinds import OBJECT

REPORTS = ("text", "json", "patch", "html")


class Value(NamedTuple):
    """A JSON value or an XML element as it is spelled, or the plain value of another XML node."""

    kind: int
    text: str

    @property
    def is_json(self) -> bool:
        return self.kind >= OBJECT

    def plain(self) -> Any:
        if not self.is_json:
            return self.text
        from fslp.formats.objects import parsed

        return parsed(self.text)


Key = tuple[tuple[str, Value], ...]  # a record's key fields, with their values


class Place:
    """Where a node is in one input. Places share their start, so a deep one costs no more."""

    __slots__ = ("file", "general_step", "key", "line", "line_offset", "parent", "step")

    def __init__(
        self, parent: Place | None, step: str, general_step: str, line: int | None = None
    ) -> None:
        self.parent = parent
        self.step = step
        self.general_step = general_step  # without the position
        self.file: str | None = parent.file if parent else None  # a dataset's shard
        self.key: Key | None = parent.key if parent else None
        self.line_offset: int = parent.line_offset if parent else 0
        self.line = line and line + self.line_offset

    def path(self, *, general: bool = False) -> str:
        steps = []
        place: Place | None = self
        while place:
            steps.append(place.general_step if general else place.step)
            place = place.parent
        return "".join(reversed(steps)) or "/"


class Change:
    """One difference. What does not apply to its `op` is None."""

    __slots__ = ("_from", "_new", "_old", "_to")

    def __init__(
        self,
        old_place: Place | None,
        new_place: Place | None,
        old: Value | None = None,
        new: Value | None = None,
    ) -> None:
        self._from, self._to, self._old, self._new = old_place, new_place, old, new

    @property
    def op(self) -> str:
        """One of "changed", "added", "removed" and "moved"."""
        if self._old and self._new:
            return "changed"
        return "removed" if self._old else "added" if self._new else "moved"

    @property
    def path(self) -> str:
        """The node's XPath or JSONPath in the old input, or in the new one if it was added."""
        return self._place.path()

    @property
    def new_path(self) -> str | None:
        """The node's path in the new input."""
        return self._to.path() if self._to else None

    @property
    def old(self) -> Any:
        """A JSON value, a text or an element's markup. A number no float holds is a Decimal."""
        return self._old.plain() if self._old else None

    @property
    def new(self) -> Any:
        return self._new.plain() if self._new else None

    @property
    def key(self) -> Any:
        """The key of the record that the node is or is in: a value, or a tuple of several."""
        values = tuple(value.plain() for _, value in self._place.key or ())
        return values if len(values) > 1 else values[0] if values else None

    @property
    def old_line(self) -> int | None:
        return self._from.line if self._from else None

    @property
    def new_line(self) -> int | None:
        return self._to.line if self._to else None

    @property
    def old_file(self) -> str | None:
        """The shard, when datasets are compared."""
        return self._from.file if self._from else None

    @property
    def new_file(self) -> str | None:
        return self._to.file if self._to else None

    @property
    def _place(self) -> Place:
        place = self._from or self._to
        assert place, "a change is on one side at least"
        return place

    def __repr__(self) -> str:
        values = " -> ".join(repr(value.plain()) for value in (self._old, self._new) if value)
        return f"<{self.op} {self.path}: {values or self.new_path}>"


class Diff:
    """The changes between two inputs, in the order of the old one. It is true if there are any."""

    def __init__(
        self,
        changes: list[Change],
        names: tuple[str, str],
        *,
        only_order: bool = False,
        grammars: bool = False,
        patch: Callable[[], Iterator[str]] | None = None,
    ) -> None:
        self._changes = tuple(changes)
        self._names = names
        self._only_order = only_order
        self._grammars = grammars
        self._patch = patch

    @property
    def equal(self) -> bool:
        return not self._changes

    @property
    def changes(self) -> Sequence[Change]:
        return self._changes

    @property
    def only_order(self) -> bool:
        """Whether the inputs differ, but would not under `Laws(ignore_order=True)`."""
        return self._only_order

    def report(
        self, form: str = "text", /, *, limit: int | None = None, color: bool = False
    ) -> str:
        """Write the diff as "text", "json", "patch" or "html". A patch ignores `limit`."""
        return "".join(self._report(form, limit, color))

    def _report(self, form: str, limit: int | None, color: bool) -> Iterator[str]:
        match form:
            case "text":
                from fslp.compare.reports.text import text_report

                return text_report(self, limit, color)
            case "json":
                from fslp.compare.reports.json import json_report

                return json_report(self, limit)
            case "html":
                from fslp.compare.reports.html import html_report

                return html_report(self, limit)
            case "patch" if self._patch:
                return self._patch()
            case "patch":
                raise Error("a patch is for two JSON documents; try --report json")
        raise Error(f"unknown report '{form}'; the reports are {', '.join(REPORTS)}")

    def __bool__(self) -> bool:
        return not self.equal

    def __str__(self) -> str:
        return self.report()

    def __repr__(self) -> str:
        return f"<Diff, changes: {len(self._changes)}>"
