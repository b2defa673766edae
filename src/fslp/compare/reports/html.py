"""One self-contained page that opens on the summary. Each group unfolds to its changes.

All data is escaped on the way in, and the script only hides rows.
"""

import hashlib
from base64 import b64encode
from collections.abc import Iterator
from html import escape
from importlib.resources import files
from itertools import groupby, zip_longest

from fslp.compare.changes import Change, verb
from fslp.compare.listing import Outcome
from fslp.compare.reports.excerpts import BOTH, NEW, NOTE, OLD, SAME, Excerpts, Line
from fslp.compare.reports.grouping import Group
from fslp.compare.reports.hints import hints
from fslp.compare.reports.summary import MOST_GROUPS, edit_in_brief, example_of, summarized, title
from fslp.compare.reports.wording import ONLY_ORDER, VERBS, Locator, subject, total
from fslp.terminal import printable

_MOST_UNFOLDED = 12  # changes. With so few, the summary would only be in the way.
_MOST_LINES = 200  # of one value

_TAGS = {OLD: "del", NEW: "ins", NOTE: "i"}


def html_report(outcome: Outcome, limit: int | None, full: bool) -> Iterator[str]:
    style, script = (
        files(__package__).joinpath(name).read_text("utf-8") for name in ("page.css", "page.js")
    )
    policy = f"default-src 'none'; style-src {_pinned(style)}; script-src {_pinned(script)}"
    old, new = (escape(printable(name)) for name in outcome.names)
    shown = outcome._replace(changes=outcome.changes[:limit])
    yield (
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>fslp diff: {old}, {new}</title>\n<style>{style}</style>\n"
        f'<header>\n<h1><del>{old}</del> → <ins>{new}</ins></h1>\n<p id="total">{total(outcome)}'
    )
    if len(shown.changes) < len(outcome.changes):
        yield f" The first {len(shown.changes)} are listed."
    yield f" {ONLY_ORDER}</p>\n" if outcome.only_order else "</p>\n"
    yield from (f"<p>{escape(hint)}</p>\n" for hint in hints(outcome))
    counts = shown.changes.counts()
    boxes = "".join(
        f'<label class="{word}"><input type="checkbox" value="{word}" checked> {word}</label>\n'
        for word in VERBS
        if counts[word]
    )
    yield (
        '<nav>\n<input id="filter" type="search" aria-label="Filter"'
        f' placeholder="Filter by path, record or value">\n{boxes}'
        '<button id="unfold">Unfold all</button> <button id="fold">Fold all</button>\n'
        '<output id="count"></output>\n</nav>\n</header>\n<main>\n'
    )
    locate, excerpts = Locator(outcome), Excerpts(None if full else _MOST_LINES)
    for group in summarized(shown, MOST_GROUPS):
        yield f"<details{' open' * (len(shown.changes) <= _MOST_UNFOLDED)}>{_summary(group)}\n"
        yield from (_article(change, locate, excerpts) for change in group.changes)
        yield "</details>\n"
    yield f"</main>\n<script>{script}</script>\n</html>\n"


def _summary(group: Group) -> str:
    word, what = title(group)
    example, is_only_edit = example_of(group)
    values = escape(edit_in_brief(example, 40))
    lead = "" if len(group.changes) == 1 or not values else "all " if is_only_edit else "e.g. "
    return (
        f'<summary><strong>{len(group.changes)}</strong> <span class="{word}">{word}</span>'
        f" <code>{escape(what)}</code> <small>{lead}<samp>{values}</samp></small></summary>"
    )


def _article(change: Change, locate: Locator, excerpts: Excerpts) -> str:
    rows = "".join(_rows(excerpts.of(change)))
    return (
        f'<article data-op="{verb(change)}"><code>{escape(subject(change))}</code>'
        f" <small>{escape(locate(change))}</small>{rows and f'<section>{rows}</section>'}"
        "</article>\n"
    )


def _rows(lines: list[Line]) -> Iterator[str]:
    """Yield the cells of a grid with the old lines on the left, and the new ones on the right."""
    for is_edit, run in groupby(lines, key=lambda line: line.role in (OLD, NEW)):
        block = list(run)
        if is_edit:
            columns = ([line for line in block if line.role == role] for role in (OLD, NEW))
            for old, new in zip_longest(*columns):
                yield _cell(old, OLD) + _cell(new, NEW)
            continue
        for line in block:
            if line.role == NOTE:
                yield f'<p class="note">{escape(line.pieces[0][1])}</p>'
            else:
                yield _cell(line, OLD) + _cell(line, NEW)


def _cell(line: Line | None, side: str) -> str:
    if not line:
        return "<p></p>"
    content = "".join(
        escape(text) if role == SAME else f"<{_TAGS[role]}>{escape(text)}</{_TAGS[role]}>"
        for role, text in line.pieces
        if text and role in (side, SAME, NOTE)
    )
    kind = ("old" if side == OLD else "new") if line.role in (side, BOTH) else "same"
    return f'<p class="{kind}">{content}</p>'


def _pinned(source: str) -> str:
    return f"'sha256-{b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
