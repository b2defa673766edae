"""The lines that show a change's values: whole, laid out, or as a diff of words or of lines.

Whatever is left out is counted in a note, and with `full` nothing is.
"""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple
from unicodedata import combining, normalize

from fslp.compare.changes import DESCRIPTION, Change, Move, Value
from fslp.compare.reports.layout import bracketed_lines, yaml_lines
from fslp.compare.reports.wording import clipped, counted, displayed, escaped, unindented
from fslp.kinds import ARRAY, ELEMENT, OBJECT
from fslp.native.compare import align
from fslp.terminal import printable

# The roles of a line, and of a piece within it. Only a line can be BOTH.
OLD, NEW, SAME, BOTH, NOTE = "-", "+", " ", "~", "."

_SHORT = 100  # characters. Two such strings are shown whole, one above the other.
_LONGEST = 1000  # characters of one line, or of one edit within it
_CONTEXT = 40  # characters on each side of an edit
_MOST_EDITS = 200  # in one string
_MOST_LAID_OUT = 200_000  # characters of a subtree, which is far more than is shown
_MOST_SPLIT = 2_000_000  # characters that are split into words

_WORD = re.compile(r"\w+|\s+|.", re.DOTALL)
_PHRASE = re.compile(r"[^.,;]+[.,;]*|[.,;]+")

Piece = tuple[str, str]  # a role, and text that is safe to print
Run = tuple[Sequence[str], Sequence[str], Sequence[str]]  # the same, then removed, then added


class Line(NamedTuple):
    role: str
    pieces: list[Piece]


class Excerpts(NamedTuple):
    """Shows values in at most `most_lines` lines each, or whole if that is None."""

    most_lines: int | None

    def of(self, change: Change) -> list[Line]:
        old, new = change._old, change._new
        if change._move == Move.NAMESPACE:
            old, new = change._subjects
        elif change._move in (Move.REORDERED, Move.RELOCATED):
            if change._place.name:  # which says better what has moved
                return []
            return [Line(SAME, [(SAME, one_line(change._subjects[0], _SHORT))])]
        if old and new and (strings := _strings(old, new)):
            return self._compared(*strings)
        return [*(self._whole(OLD, old) if old else ()), *(self._whole(NEW, new) if new else ())]

    def _whole(self, role: str, value: Value) -> Iterator[Line]:
        if value.kind not in (ELEMENT, OBJECT, ARRAY):
            yield self._line(role, displayed(value))
            return
        if self.most_lines and (line := value.anchor_line()):
            content = one_line(value, _SHORT // 2)
            yield Line(role, [(NOTE, f"an alias of what starts on line {line}: "), (SAME, content)])
            return
        text = displayed(value) if not _is_yaml(value) else value.markup
        start = text[: self.most_lines and _MOST_LAID_OUT]
        if value.kind == ELEMENT:
            rows = iter(start.split("\n"))
        else:
            rows = yaml_lines(start) if _is_yaml(value) else bracketed_lines(start)
        # What was removed is of less interest than what is there now.
        most = self.most_lines and (self.most_lines if role == NEW else self.most_lines // 2 + 3)
        yield from (self._line(role, row) for row in islice(rows, most))
        rest = list(rows)
        if len(start) < len(text):
            yield _note(f"... and the rest of its {len(text)} characters; --full shows all")
        elif len(rest) > 2:
            yield _note(f"... and {len(rest)} more lines; --full shows all")
        else:
            yield from (self._line(role, row) for row in rest)

    def _line(self, role: str, text: str) -> Line:
        return Line(role, self._limited(SAME, text))

    def _limited(self, role: str, text: str) -> list[Piece]:
        if not self.most_lines or len(text) <= _LONGEST + 50:
            return [(role, printable(text))]
        note = f"... ({len(text) - _LONGEST} more characters; --full shows all)"
        return [(role, printable(text[:_LONGEST])), (NOTE, note)]

    def _compared(self, old: str, new: str) -> list[Line]:
        if "\n" in old.strip() or "\n" in new.strip():
            notes = []
            if old.endswith("\n") != new.endswith("\n"):
                what = "no longer ends" if old.endswith("\n") else "now ends"
                notes.append(_note(f"(the text {what} with a line break)"))
                old, new = old.removesuffix("\n"), new.removesuffix("\n")
            return self._by_lines(old.split("\n"), new.split("\n")) + notes
        return self._by_words(old, new, quoted=True)

    def _by_lines(self, old: list[str], new: list[str]) -> list[Line]:
        runs = _runs(old, new)
        lines: list[Line] = []
        for number, (same, removed, added) in enumerate(runs):
            if self.most_lines and len(lines) > 2 * _MOST_EDITS:
                count = sum(len(run[1]) + len(run[2]) for run in runs[number:])
                note = f"... and {counted(count, 'more changed line')}; --full shows all"
                return lines + [_note(note)] * bool(count)
            if not (removed or added) and same[-1] == "":
                same = same[:-1]  # what follows the last line break
            lines += self._context_lines(same, after=bool(number), before=bool(removed or added))
            if len(removed) == len(added) <= _MOST_EDITS:
                lines += self._replaced_lines(removed, added)
                continue
            for role, rows in (OLD, removed), (NEW, added):
                shown = rows[: self.most_lines and _MOST_EDITS]
                lines += (self._line(role, row) for row in shown)
                if more := len(rows) - len(shown):
                    lines.append(_note(f"... and {counted(more, 'more line')}; --full shows all"))
        return lines

    def _context_lines(self, rows: Sequence[str], *, after: bool, before: bool) -> list[Line]:
        """Keep one unchanged line after the last edit, and one before the next."""
        if not self.most_lines:
            return [self._line(SAME, row) for row in rows]
        hidden = len(rows) - after - before
        kept = rows if hidden < 2 else [*rows[:after], *rows[len(rows) - before :]]
        lines = [self._line(SAME, clipped(row, 2 * _SHORT)) for row in kept]
        if hidden >= 2:
            lines.insert(after, _note(f"... {hidden} unchanged lines"))
        return lines

    def _replaced_lines(self, old: Sequence[str], new: Sequence[str]) -> list[Line]:
        lines = [
            line
            for before, after in zip(old, new, strict=True)
            # Without quotes, white space at the end of a line could not be seen.
            for line in self._by_words(before, after, quoted=before.rstrip() == after.rstrip())
        ]
        if all(line.role != BOTH for line in lines):
            lines.sort(key=lambda line: line.role == NEW)
        return lines

    def _by_words(self, old: str, new: str, *, quoted: bool) -> list[Line]:
        quote: list[Piece] = [(SAME, '"')] * quoted
        runs = [
            tuple(escaped(text) if quoted else text for text in run) for run in _word_runs(old, new)
        ]
        longest = max(len(old), len(new))
        if 3 * sum(len(same) for same, _, _ in runs) < longest:  # a rewrite
            runs, longest = [("", *(escaped(text) if quoted else text for text in (old, new)))], 0
        if _look_alike(old, new):
            runs = [tuple(told_apart(old, new, text) for text in run) for run in runs]
        if longest <= _SHORT:
            lines = []
            for role, index in (OLD, 1), (NEW, 2):
                marked = role if longest else SAME
                pieces = [(SAME, printable(run[0])) for run in runs]
                edits = [self._limited(marked, run[index]) for run in runs]
                joined = [
                    p for same, edit in zip(pieces, edits, strict=True) for p in (same, *edit)
                ]
                lines.append(Line(role, [*quote, *joined, *quote]))
            return lines
        pieces = []
        for number, (same, removed, added) in enumerate(runs):
            if self.most_lines and number == _MOST_EDITS and (removed or added):
                count = sum(bool(run[1] or run[2]) for run in runs[number:])
                pieces.append((NOTE, f" ... ({counted(count, 'more edit')}; --full shows all)"))
                break
            pieces += self._context_words(same, after=bool(number), before=bool(removed or added))
            pieces += self._limited(OLD, removed) + self._limited(NEW, added)
        return [Line(BOTH, [*quote, *(piece for piece in pieces if piece[1]), *quote])]

    def _context_words(self, text: str, *, after: bool, before: bool) -> list[Piece]:
        start, end = _CONTEXT * after, len(text) - _CONTEXT * before
        if not self.most_lines or end - start < _CONTEXT:
            return [(SAME, printable(text))]
        # Cut between words, where there is a blank nearby.
        start = max(text.find(" ", start, start + 15) + 1, start) if after else 0
        end = blank if before and (blank := text.rfind(" ", end - 15, end)) > 0 else end
        note = f"...({end - start} characters)..."
        return [(SAME, printable(text[:start])), (NOTE, note), (SAME, printable(text[end:]))]


def one_line(value: Value, width: int) -> str:
    """Return the start of a value, to recognise it by."""
    return clipped(printable(unindented(value, 8 * width)), width)


def first_difference(old: Value, new: Value, width: int) -> tuple[str, str]:
    """Return a short part of each of two values, at the place where they start to differ."""
    texts = displayed(old), displayed(new)
    start = _common_prefix_length(*texts) - width // 3
    if start < width // 3 or max(map(len, texts)) <= width:
        before, after = one_line(old, width), one_line(new, width)
    else:
        before, after = (clipped("..." + printable(t[start : start + width]), width) for t in texts)
    return told_apart(*texts, before), told_apart(*texts, after)


def told_apart(old: str, new: str, part: str) -> str:
    """Return a part of either text, with the characters escaped in which they only seem alike."""
    if part.isascii() or not _look_alike(old, new):
        return part
    shared = set(old) & set(new)
    return "".join(
        c if c in shared and not combining(c) else ascii(c)[1:-1] if c > "~" else c for c in part
    )


def _look_alike(old: str, new: str) -> bool:
    return old != new and normalize("NFC", old) == normalize("NFC", new)


def _note(text: str) -> Line:
    return Line(NOTE, [(NOTE, text)])


def _is_yaml(value: Value) -> bool:
    return bool(value.format and value.format.block_style)


def _strings(old: Value, new: Value) -> tuple[str, str] | None:
    """The two texts, if the values are strings that read alike but for an edit."""
    if old.kind != new.kind or old.kind in (DESCRIPTION, ELEMENT, OBJECT, ARRAY):
        return None
    if not old.is_json:
        # Two QNames may be spelled alike, and differ in the namespace of their prefix.
        return (old.markup, new.markup) if old.markup != new.markup else (old.text, new.text)
    if old.markup.startswith('"') and new.markup.startswith('"'):
        return json.loads(old.text), json.loads(new.text)
    return None


def _runs(old: Sequence[str], new: Sequence[str]) -> list[Run]:
    """Align two sequences. Each run has what they share, and then what differs."""
    numbers: dict[str, int] = {}
    a, b = ([numbers.setdefault(item, len(numbers)) for item in side] for side in (old, new))
    runs: list[Run] = []
    start = i = j = 0
    for next_i, next_j in (*zip(*align(a, b), strict=True), (len(old), len(new))):
        if (next_i, next_j) != (i, j):
            runs.append((old[start:i], old[i:next_i], new[j:next_j]))
            start = next_i
        i, j = next_i + 1, next_j + 1
    return [*runs, (old[start:], (), ())] if start < len(old) else runs


def _words(old: str, new: str) -> tuple[list[str], list[str]]:
    """Split two texts for alignment. In huge ones, a common prefix or suffix stays one piece."""
    if len(old) + len(new) <= _MOST_SPLIT:
        return _WORD.findall(old), _WORD.findall(new)
    start = old.rfind(" ", 0, _common_prefix_length(old, new)) + 1
    shared_end = _common_suffix_length(old[start:], new[start:])
    blank = old.find(" ", len(old) - shared_end)
    head, tail = old[:start], old[blank:] if blank >= 0 else ""
    middles = [text[start : len(text) - len(tail)] for text in (old, new)]
    # A list of words takes many times the memory of its text, so a huge middle is cut into phrases.
    unit = _WORD if sum(map(len, middles)) <= _MOST_SPLIT else _PHRASE
    before, after = ([*filter(None, [head, *unit.findall(it), tail])] for it in middles)
    return before, after


def _common_prefix_length(a: str, b: str) -> int:
    """Return the length of the common prefix, without a step in Python for each character."""
    length = 0
    for step in 1 << 16, 1 << 8, 1:
        while length < len(a) and a[length : length + step] == b[length : length + step]:
            length += step
    return min(length, len(a))


def _common_suffix_length(a: str, b: str) -> int:
    return _common_prefix_length(a[::-1], b[::-1])


def _word_runs(old: str, new: str) -> list[tuple[str, str, str]]:
    merged: list[tuple[str, list[str], list[str]]] = []
    for run in _runs(*_words(old, new)):
        same, removed, added = map("".join, run)
        # Edits that only a blank or a sign separates read better as one.
        if merged and (removed or added) and len(same) <= 2:
            merged[-1][1].append(same + removed)
            merged[-1][2].append(same + added)
        else:
            merged.append((same, [removed], [added]))
    runs, carried = [], ""
    for same, old_parts, new_parts in merged:
        same, removed, added = carried + same, "".join(old_parts), "".join(new_parts)
        # An edit within one very long word, as in base64 or Chinese, is narrowed to its characters.
        head = _if_long(removed[: _common_prefix_length(removed, added)])
        removed, added = removed[len(head) :], added[len(head) :]
        carried = _if_long(removed[len(removed) - _common_suffix_length(removed, added) :])
        end = -len(carried) or None
        runs.append((same + head, removed[:end], added[:end]))
    return [*runs, (carried, "", "")] if carried else runs


def _if_long(shared: str) -> str:
    return shared if len(shared) > 24 else ""
