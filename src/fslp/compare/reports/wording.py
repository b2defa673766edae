"""What the reports for people say alike."""

from collections import Counter

from fslp.compare.changes import Change, Diff, Place, Value
from fslp.kinds import ELEMENT
from fslp.terminal import printable

OPS = ("changed", "added", "removed", "moved")
ONLY_ORDER = (
    "The inputs differ only in order. To ignore it, use --ignore-order or --unordered PATH."
)


def total(diff: Diff) -> str:
    if diff.equal:
        return "No changes."
    if diff._grammars:
        return "This is the first difference between the canonical forms."
    counts = Counter(change.op for change in diff.changes)
    parts = ", ".join(f"{counts[op]} {op}" for op in OPS if counts[op])
    return f"{len(diff.changes)} change{'s' * (len(diff.changes) > 1)}: {parts}."


def whereabouts(change: Change) -> str:
    """The record's key, and the line on each side."""
    key = ", ".join(f"{field}={_spelled(value)[:100]}" for field, value in change._place.key or ())
    lines = " -> ".join(
        _line(place) for place in (change._from, change._to) if place and place.line
    )
    return printable("; ".join(part for part in (key, lines) if part))


def excerpts(change: Change, width: int) -> tuple[str | None, str | None]:
    """The old and the new value. Long ones are cut to the place where they start to differ."""
    old, new = (_spelled(value) if value else None for value in (change._old, change._new))
    start = 0
    if old and new and max(len(old), len(new)) > width:
        from os.path import commonprefix

        start = max(0, len(commonprefix([old, new])) - width // 4)

    def cut(text: str) -> str:
        more = len(text) > start + width
        return "..." * bool(start) + printable(text[start : start + width]) + "..." * more

    return old and cut(old), new and cut(new)


def _spelled(value: Value) -> str:
    if value.is_json or value.kind == ELEMENT:
        return value.text
    return '"' + value.text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _line(place: Place) -> str:
    return f"{place.file}:{place.line}" if place.file else f"line {place.line}"
