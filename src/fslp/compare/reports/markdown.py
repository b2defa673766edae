"""The report for a pull request's comment: a summary, in which each group unfolds to its changes.

Users' text stands only where Markdown does not look: escaped within `<code>` in a block of HTML,
or in a fenced block. GitHub makes no mention, link or emoji of it there either.
"""

from collections.abc import Iterator, Sequence
from html import escape

from fslp.compare.changes import Change
from fslp.compare.listing import Outcome
from fslp.compare.reports.excerpts import BOTH, Excerpts
from fslp.compare.reports.grouping import Group
from fslp.compare.reports.hints import hints
from fslp.compare.reports.styles import Styles
from fslp.compare.reports.summary import MOST_GROUPS, edit_in_brief, example_of, summarized, title
from fslp.compare.reports.wording import ONLY_ORDER, Locator, clipped, counted, subject, total
from fslp.terminal import printable

# GitHub takes 65,536 characters. Bytes are never fewer, and the rest is for a line of the user's.
_MOST_BYTES = 65_000
_FRAME_BYTES = 100  # of a group: its fences, its note of what was cut, and its closing tag
_CLOSING_BYTES = 200
_PATH_WIDTH, _VALUE_WIDTH = 160, 40  # in a summary; all of them fit, however they are escaped
_MOST_LINES = 40  # of one value


def markdown_report(outcome: Outcome, limit: int | None, full: bool) -> Iterator[str]:
    old, new = (_code(printable(name)) for name in outcome.names)
    head = f"<p><b>{total(outcome)}</b> From {old} to {new}.</p>\n"
    head += f"<p>{ONLY_ORDER}</p>\n" * outcome.only_order
    head += "".join(f"<p>{_code(hint)}</p>\n" for hint in hints(outcome))
    groups = summarized(outcome, MOST_GROUPS) if outcome.changes else []
    summaries = [f"\n<details><summary>{_summary(group)}</summary>\n\n" for group in groups]

    # Each group gets an equal share. The small ones choose first, and pass on what they leave.
    room = _MOST_BYTES - _size(head + "".join(summaries)) - _CLOSING_BYTES
    unlisted = len(outcome.changes)
    allowed = unlisted if limit is None else limit
    lister, details = _Lister(outcome, full), dict[int, str]()
    for number in sorted(range(len(groups)), key=lambda number: len(groups[number].changes)):
        waiting = len(groups) - len(details)
        most = -(-allowed // waiting)
        details[number], count = lister.block(groups[number].changes, most, room // waiting)
        room, allowed, unlisted = room - _size(details[number]), allowed - count, unlisted - count

    yield head
    yield from (summary + details[number] for number, summary in enumerate(summaries))
    if unlisted:
        reason = "to fit in a comment" if allowed else "as --limit says"
        yield (
            f"\nThe details leave out {unlisted:,} of {len(outcome.changes):,} changes, {reason}."
            " `--report html` lists them all.\n"
        )


def _summary(group: Group) -> str:
    word, what = title(group)
    example, is_only_edit = example_of(group)
    text = f"<b>{len(group.changes):,}</b> {word} {_code(what)}"
    if values := edit_in_brief(example, _VALUE_WIDTH):
        lead = "" if len(group.changes) == 1 else "all " if is_only_edit else "e.g. "
        text += f": {lead}{_code(values, 2 * _VALUE_WIDTH + 4)}"
    return text


def _code(text: str, width: int = _PATH_WIDTH) -> str:
    return f"<code>{escape(clipped(text, width), quote=False)}</code>"


def _size(text: str) -> int:
    return len(text.encode())


class _Lister:
    """Lists changes as the hunks of a diff, which GitHub colours."""

    def __init__(self, outcome: Outcome, full: bool) -> None:
        self._locate, self._styles = Locator(outcome), Styles(color=False)
        self._excerpts = Excerpts(None if full else _MOST_LINES)

    def block(self, changes: Sequence[Change], most: int, room: int) -> tuple[str, int]:
        """Return the rest of a group within `room` bytes, and how many changes it has whole."""
        lines: list[str] = []
        count, room = 0, room - _FRAME_BYTES
        for change in changes[:most]:
            hunk = [self._heading(change), *self._values(change)]
            sizes = [_size(line) + 1 for line in hunk]
            if sum(sizes) > room:
                # The start of the first change says more than nothing.
                lines += [] if count else _start_of(hunk, room)
                break
            lines, count, room = lines + hunk, count + 1, room - sum(sizes)
        text = "```diff\n" + "\n".join(lines) + "\n```\n\n" if lines else ""
        if rest := len(changes) - count:
            text += f"… {counted(rest, 'change')} left out or cut short.\n\n"
        return text + "</details>\n", count

    def _heading(self, change: Change) -> str:
        return f"@@ {subject(change)} @@ {self._locate(change)}".rstrip()

    def _values(self, change: Change) -> Iterator[str]:
        for line in self._excerpts.of(change):
            text = self._styles.line(line)
            # After fewer than four blanks, backticks in a line of context would end the block.
            yield f"{'!' if line.role == BOTH else text[0]}  {text[1:]}"


def _start_of(lines: list[str], room: int) -> list[str]:
    return "\n".join(lines).encode()[: max(room, 0)].decode(errors="ignore").splitlines()
