"""What the reports for people say alike: verbs, paths, records and lines."""

import re
from collections.abc import Iterable

from fslp.compare.changes import DESCRIPTION, Change, Key, Move, Place, Value
from fslp.compare.listing import Outcome
from fslp.kinds import ELEMENT, STRING
from fslp.terminal import printable

VERBS = ("changed", "added", "removed", "renamed", "wrapped", "unwrapped", "moved")
ONLY_ORDER = (
    "The inputs differ only in order. To ignore it, use --ignore-order or --unordered PATH."
)

_LONGEST_NAME = 80  # characters of a value that names a record


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def total(outcome: Outcome) -> str:
    if not outcome.changes:
        return "No changes."
    if outcome.grammars:
        return "This is the first difference between the canonical forms."
    counts = outcome.changes.counts()
    parts = ", ".join(f"{counts[word]} {word}" for word in VERBS if counts[word])
    return f"{counted(len(outcome.changes), 'change')}: {parts}."


def shown_path(place: Place | None) -> str:
    """Return the path with the input's own prefixes, or the name of a file that is not a tree."""
    if place and is_whole_file(place):
        return printable(place.file or "")
    return printable("".join(step.shown_step for step in (place.lineage() if place else ()))) or "/"


def is_whole_file(place: Place) -> bool:
    return not (place.parent or place.step) and place.file is not None


def subject(change: Change) -> str:
    """Return what follows the verb: the path, and for a move also where it leads."""
    old, new = change._from, change._to
    path = shown_path(old or new)
    if not (change._move and old and new):
        return f"file {path}" if is_whole_file(change._place) and path[-1] != "/" else path
    match change._move:
        case Move.REORDERED:
            return f"{path} {new_position(old, new)}"
        case Move.RENAMED:
            return f"{path} to {printable(displayed(change._subjects[1]))}"
        case Move.FILE:
            return f"file {path} to {shown_path(new)}"
        case Move.NAMESPACE:
            return f"the namespace of {path}"
        case Move.WRAPPED | Move.UNWRAPPED if change._subjects:
            return f"{change._subjects[0].text} of {path}, now in {shown_path(new)}"
    if shown_path(new) == path:  # as between two lines of JSON Lines
        return f"{path} to another record"
    return f"{path}{' to' if change._move == Move.RELOCATED else ', now at'} {shown_path(new)}"


def new_position(old: Place, new: Place) -> str:
    """Say where a child went among its siblings. Positions count as the path's dialect does."""
    first = 0 if old.step.startswith("[") else 1
    unit = "position" if first else "index"
    if old.index == new.index:
        return f"relative to its siblings, at {unit} {old.index + first} before and after"
    return f"from {unit} {old.index + first} to {new.index + first}"


def displayed(value: Value) -> str:
    """Return a value in the notation of its format. A text is put in quotes."""
    if value.kind >= STRING and value.markup != value.text:
        return value.markup
    if value.is_json:
        return value.format.display(value.text) if value.format else value.text
    if value.kind in (ELEMENT, DESCRIPTION):
        return value.markup
    return f'"{escaped(value.markup)}"'


def unindented(value: Value, most: int = 1000) -> str:
    """Return the first `most` characters of a value, or fewer, without any line break."""
    text = displayed(value)
    if value.kind != ELEMENT:
        return text if len(text) <= most else text[: most - 1] + text[-1]
    return re.sub(r"\s+", " ", re.sub(r">\n *<", "><", text[:most]))


def escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"')


def clipped(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 3] + "..."


def record_name(key: Key) -> str:
    fields = (f"{field}={_clipped_value(unindented(value))}" for field, value in key)
    return printable(", ".join(fields))


def _clipped_value(text: str) -> str:
    is_cut_string = len(text) > _LONGEST_NAME and text.endswith('"')
    return clipped(text, _LONGEST_NAME) + '"' * is_cut_string


class Locator:
    """Says in which record, and on which line, a change is."""

    def __init__(self, outcome: Outcome) -> None:
        samples = [change for batch in outcome.changes.batches for change in batch.samples]
        self._has_lines = (
            _lines_tell(change._from for change in samples),
            _lines_tell(change._to for change in samples),
        )

    def __call__(self, change: Change) -> str:
        records = self.records(change._place, None if change._move else change)
        return "; ".join(filter(None, (records, self.lines(change))))

    def records(self, place: Place | None, shown: Change | None = None) -> str:
        """Name each record around a place, the outermost first.

        Only the innermost gets more than its key. What the `shown` change says is not repeated.
        """
        named = [step for step in (place.lineage() if place else ()) if step.name]
        names = []
        for step in named:
            name = step.name or ()
            is_shown = shown is not None and step is place
            if step.records and (is_shown or step is not named[-1]):
                name = name[: len(step.records.key) or 1]
            if is_shown:
                name = tuple(field for field in name if field[0] != "text()")
            elif step.records and shown and step is named[-1]:
                name = tuple(field for field in name if not _is_changed_field(shown, *field))
            names += [record_name(name)] if name else []
        return " > ".join(names)

    def lines(self, change: Change) -> str:
        if is_whole_file(change._place):
            return ""
        if addresses := _addresses(change):
            return printable(" -> ".join(addresses))
        places = zip((change._from, change._to), self._has_lines, strict=True)
        spots = [(place.file, has and place.line) for place, has in places if place]
        spots = list(dict.fromkeys(spot for spot in spots if any(spot)))
        if len({file for file, _ in spots}) > 1:
            text = " -> ".join(f"{file}:{line}" if line else file or "" for file, line in spots)
            return printable(text)
        file = spots[0][0] if spots else None
        numbers = " -> ".join(str(line) for _, line in spots if line)
        if file:
            return printable(f"{file}:{numbers}" if numbers else file)
        return numbers and f"line {numbers}"


def _addresses(change: Change) -> list[str]:
    """Return where a change is, if its format has its own words for that, as in `Stock!B3`."""
    value = change._old or change._new or next(iter(change._subjects), None)
    if not (value and value.format and (address := value.format.address)):
        return []
    places = [place for place in (change._from, change._to) if place and place.line]
    found = [(place.file, address(place.path(), place.line or 0)) for place in places]
    return [f"{file}: {spot}" if file else spot for file, spot in dict.fromkeys(found) if spot]


def _is_changed_field(change: Change, field: str, value: Value) -> bool:
    old = change._old
    if not (old and change._new and old.kind == value.kind and old.text == value.text):
        return False
    last_name = re.split(r"[./@:]", field)[-1]
    return any(last_name in place.step for place in change._place.lineage()[-2:])


def _lines_tell(places: Iterable[Place | None]) -> bool:
    """If every change is on line 1, the input is most likely one line, and lines say nothing.

    In JSON Lines and in a dataset, however, even line 1 tells which record is meant.
    """
    last = None
    for place in places:
        if place and place.line:
            if place.line > 1:
                return True
            last = place
    if not (last and last.parent):
        return False
    top, root, *_ = last.lineage()
    return top.width > 1 and root.step.startswith(("$", "/*"))
