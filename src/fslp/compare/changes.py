"""What a diff consists of: changes, their places and their values."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from enum import Enum, auto
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Protocol

from fslp.kinds import is_value

if TYPE_CHECKING:
    from fslp.formats.format import Format

DESCRIPTION = -1  # the kind of a value that is only described, such as "120 bytes"


class Move(Enum):
    """The kinds of change whose `op` is "moved". Keep in step with listing.hpp."""

    REORDERED = auto()  # among its siblings
    RELOCATED = auto()  # to another parent
    RENAMED = auto()
    NAMESPACE = auto()
    WRAPPED = auto()
    UNWRAPPED = auto()
    FILE = auto()  # to another name in a folder


class Value:
    """A JSON value or an XML element as it is spelled, or the plain value of another XML node."""

    __slots__ = ("_markup", "format", "kind", "text")

    def __init__(
        self, kind: int, text: str, format: Format | None = None, markup: str | None = None
    ) -> None:
        self.kind = kind
        self.format = format  # whose notation people expect
        self.text = text  # for programs
        self._markup = markup

    @property
    def markup(self) -> str:
        """The text for people: indented XML that declares no prefix, or YAML's own scalars."""
        return self._markup or self.text

    @property
    def is_json(self) -> bool:
        return is_value(self.kind)

    def plain(self) -> Any:
        """Return the value as a `Change` gives it: JSON as Python objects, and XML as text."""
        if not self.is_json:
            return self.text
        from fslp.formats.tags import to_python

        return to_python(self.text)

    def anchor_line(self) -> int | None:
        """Return the line on which the content starts, if the value is written as a YAML alias."""
        return None

    def detached(self) -> Value:
        """Return the value without any reference to its input."""
        return self

    def __repr__(self) -> str:
        try:
            return repr(self.plain())
        except (ValueError, RecursionError):  # Python limits an integer's digits, and the depth.
            return self.text


Key = tuple[tuple[str, Value], ...]  # some fields of a record, with their values


class Records:
    """What the records of one list have in common."""

    def __init__(
        self,
        total: int | Callable[[], int],
        key: tuple[str, ...] = (),
        is_given: bool = False,
        read_name: Callable[[int], Key | None] | None = None,
        verify_key: Callable[[], bool] | None = None,
        fields: tuple[str, ...] = (),
    ) -> None:
        self._total = total
        self.key = key  # the fields of a key that is given, or inferred and unique
        self.fields = fields or key  # those of a key that need not be unique
        self.is_given = is_given
        self.read_name = read_name  # from a record's ref on the tape
        self.verify_key = verify_key  # among all records, not just a sample

    @property
    def total(self) -> int:
        if not isinstance(self._total, int):
            self._total = self._total()
        return self._total

    def __reduce__(self) -> tuple[object, ...]:
        """The functions read the tape, which cannot be pickled."""
        return Records, (self.total, self.key, self.is_given, None, None, self.fields)


class Origin(Protocol):
    """What a place can tell for as long as the inputs are at hand."""

    def value(self) -> Value: ...
    def counterpart(self) -> Place | None: ...


class Place:
    """Where a node is in one input. Places share their start, so a deep one costs no more."""

    # Most places keep these defaults.
    file: str | None = None  # of a dataset or folder
    line_offset = 0
    index = width = 0  # among the children that count, and at least their number
    records: Records | None = None  # the list that the node is a record of
    lists: Mapping[Hashable, Records] = MappingProxyType({})  # those among its children
    ref = leaves = 0
    origin: Origin | None = None
    _name: Key | None = None

    def __init__(
        self, parent: Place | None, step: str, general_step: str, line: int | None = None
    ) -> None:
        self.parent = parent
        self.step = step
        self.shown_step = step  # for people: with the input's own prefix, or kind of key
        self.general_step = general_step  # without the position
        self.line = line or None
        if parent and parent.file:
            self.file, self.line_offset = parent.file, parent.line_offset
            self.line = line + parent.line_offset if line else None

    @property
    def name(self) -> Key | None:
        """The fields that tell this node from its siblings, if it is a record."""
        if self._name is None and self.records and self.records.read_name:
            self._name = self.records.read_name(self.ref) or ()
        return self._name or None

    @property
    def key(self) -> Key | None:
        """The given key of the record that the node is or is in."""
        place: Place | None = self
        while place and not (place.records and place.records.is_given):
            place = place.parent
        return place.name if place else None

    @property
    def record(self) -> Key | None:
        """The fields that identify the record that the node is or is in.

        That is the record with a given key, or else the whole document, or else the innermost one.
        """
        if key := self.key:
            return key
        found = [(place, fields) for place in self.lineage() if (fields := place._identity())]
        is_document = found and found[0][0].parent and not found[0][0].parent.parent
        return found[0 if is_document else -1][1] if found else None

    def _identity(self) -> Key | None:
        if not (self.records and self.name):
            return self.name
        start = self.name[: len(self.records.fields)]
        wanted = [field or "text()" for field in self.records.fields]
        return start if [field for field, _ in start] == wanted else None

    @property
    def value(self) -> Value | None:
        """The whole node, unless the inputs are gone."""
        return self.origin.value() if self.origin else None

    @property
    def counterpart(self) -> Place | None:
        """The place of the same node in the other input, if that has it and is not gone."""
        return self.origin.counterpart() if self.origin else None

    def __getstate__(self) -> object:
        kept = {name: v for name, v in vars(self).items() if name not in ("origin", "lists")}
        return kept | {"_name": self.name}  # which is read while the tape is still at hand

    def lineage(self) -> list[Place]:
        """Return the places from the top down to this one."""
        places = []
        place: Place | None = self
        while place:
            places.append(place)
            place = place.parent
        return places[::-1]

    def path(self) -> str:
        steps = []
        place: Place | None = self
        while place:
            steps.append(place.step)
            place = place.parent
        return "".join(reversed(steps)) or "/"


class Change:
    """One difference between two inputs. What does not apply to its `op` is None.

    Changes are made by `diff`, and listed in `Diff.changes`.

    Examples
    --------
    >>> import fslp
    >>> [change] = fslp.diff({"size": [4, 5]}, {"size": [4, 6]}).changes
    >>> change.op, change.path, change.old, change.new
    ('changed', '$.size[1]', 5, 6)
    """

    __slots__ = ("__weakref__", "_from", "_move", "_new", "_old", "_subjects", "_to")

    def __init__(
        self,
        old_place: Place | None,
        new_place: Place | None,
        old: Value | None = None,
        new: Value | None = None,
        move: Move | None = None,
        subjects: tuple[Value, ...] = (),
    ) -> None:
        self._from, self._to, self._old, self._new = old_place, new_place, old, new
        self._move = move
        # What a move is about: the subtree, or the old and the new name or namespace.
        self._subjects = subjects

    @property
    def op(self) -> str:
        """One of "changed", "added", "removed" and "moved". A rename is a move."""
        if self._old:
            return "changed" if self._new else "removed"
        return "added" if self._new else "moved"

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
        """The value in the new input, in the same form as `old`."""
        return self._new.plain() if self._new else None

    @property
    def key(self) -> Any:
        """The given key of the record that the node is or is in: a value, or a tuple of several."""
        values = tuple(value.plain() for _, value in self._place.key or ())
        return values if len(values) > 1 else values[0] if values else None

    @property
    def old_line(self) -> int | None:
        """The line of the old input on which the node starts."""
        return self._from.line if self._from else None

    @property
    def new_line(self) -> int | None:
        """The line of the new input on which the node starts."""
        return self._to.line if self._to else None

    @property
    def old_file(self) -> str | None:
        """The old file that holds the node, when datasets, folders or zip files are compared."""
        return self._from.file if self._from else None

    @property
    def new_file(self) -> str | None:
        """The new file that holds the node, when datasets, folders or zip files are compared."""
        return self._to.file if self._to else None

    @property
    def _place(self) -> Place:
        place = self._from or self._to
        assert place, "a change is on one side at least"
        return place

    def __repr__(self) -> str:
        values = " -> ".join(repr(value) for value in (self._old, self._new) if value)
        return f"<{self.op} {self.path}: {values or self.new_path}>"


def verb(change: Change) -> str:
    """Return the word for a change in the reports for people."""
    return change.op if change._move is None else _MOVE_VERBS[change._move]


_MOVE_VERBS = {
    Move.REORDERED: "moved",
    Move.RELOCATED: "moved",
    Move.FILE: "moved",
    Move.RENAMED: "renamed",
    Move.NAMESPACE: "renamed",
    Move.WRAPPED: "wrapped",
    Move.UNWRAPPED: "unwrapped",
}


class Findings(tuple[Any, ...]):
    """Only for loading the pickles of release 1.1.0, in which it has the fields of `Outcome`."""

    def __new__(cls, *fields: object) -> Findings:
        return super().__new__(cls, fields)
