"""Colours and marks for a terminal."""

from fslp.compare.reports.excerpts import BOTH, NEW, NOTE, OLD, SAME, Line

BOLD, DIM, _RED, _GREEN, _YELLOW, _CYAN, _REVERSE = "1", "2", "31", "32", "33", "36", "7"

_VERB_COLOURS = {"changed": _YELLOW, "added": _GREEN, "removed": _RED}
_ROLE_COLOURS = {OLD: _RED, NEW: _GREEN, NOTE: DIM}
_BRACKETS = {OLD: "[-{}-]", NEW: "{{+{}+}}"}  # as in git diff --word-diff


class Styles:
    def __init__(self, color: bool) -> None:
        self._color = color

    def __call__(self, style: str | None, text: str) -> str:
        return f"\x1b[{style}m{text}\x1b[0m" if self._color and style and text else text

    def verb(self, word: str) -> str:
        return self(_VERB_COLOURS.get(word, _CYAN), word)

    def remark(self, text: str) -> str:
        return "  " + self(DIM, f"({text})") if text else ""

    def edit(self, old: str, new: str) -> str:
        return f"{self(_RED, old)} -> {self(_GREEN, new)}"

    def line(self, line: Line) -> str:
        colour = _ROLE_COLOURS.get(line.role)
        parts = [self(colour, f"{SAME if line.role == NOTE else line.role} ")]
        for role, text in line.pieces:
            if role == SAME or not text:
                parts.append(self(colour, text))
            elif role == NOTE or line.role == BOTH:
                parts.append(self(_ROLE_COLOURS[role], _BRACKETS.get(role, "{}").format(text)))
            else:
                parts.append(self(f"{colour};{_REVERSE}", text))
        return "".join(parts)
