"""One self-contained page. All data is escaped on the way in, and the script only hides rows."""

import hashlib
from base64 import b64encode
from collections import Counter, defaultdict
from collections.abc import Iterator
from html import escape
from importlib.resources import files

from fslp.compare.changes import Change, Diff
from fslp.compare.reports.wording import ONLY_ORDER, OPS, excerpts, total, whereabouts
from fslp.terminal import printable

_WIDTH = 2000
_MOST_UNFOLDED = 200


def html_report(diff: Diff, limit: int | None) -> Iterator[str]:
    style, script = (
        files(__package__).joinpath(name).read_text("utf-8") for name in ("page.css", "page.js")
    )
    policy = f"default-src 'none'; style-src {_pinned(style)}; script-src {_pinned(script)}"
    old, new = map(_text, diff._names)
    shown = diff.changes[:limit]
    groups = defaultdict[str, list[Change]](list)
    for change in shown:
        groups[change._place.path(general=True)].append(change)

    yield (
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>fslp diff: {old}, {new}</title>\n<style>{style}</style>\n"
        f'<header>\n<h1><del>{old}</del> → <ins>{new}</ins></h1>\n<p id="total">{total(diff)}'
    )
    if len(shown) < len(diff.changes):
        yield f" The first {len(shown)} are listed."
    yield f" {ONLY_ORDER}</p>\n" if diff.only_order else "</p>\n"
    boxes = "".join(
        f'<label class="{op}"><input type="checkbox" value="{op}" checked> {op}</label>\n'
        for op in OPS
    )
    yield (
        '<nav>\n<input id="filter" type="search" aria-label="Filter"'
        f' placeholder="Filter by path, key or value">\n{boxes}'
        '<button id="unfold">Unfold all</button> <button id="fold">Fold all</button>\n'
        '<output id="count"></output>\n</nav>\n</header>\n<main>\n'
    )
    unfolded = " open" if len(shown) <= _MOST_UNFOLDED else ""
    for path, changes in sorted(groups.items(), key=lambda group: -len(group[1])):
        counts = Counter(change.op for change in changes)
        badges = "".join(
            f' <span class="{op}">{counts[op]} {op}</span>' for op in OPS if counts[op]
        )
        yield f"<details{unfolded}><summary><code>{_text(path)}</code>{badges}</summary>\n"
        yield from map(_row, changes)
        yield "</details>\n"
    yield f"</main>\n<script>{script}</script>\n</html>\n"


def _row(change: Change) -> str:
    path = change.path + (f" to {change.new_path}" if change.op == "moved" else "")
    values = "".join(
        f" <{tag}>{escape(value)}</{tag}>"
        for tag, value in zip(("del", "ins"), excerpts(change, _WIDTH), strict=True)
        if value
    )
    return (
        f'<article data-op="{change.op}"><span class="{change.op}">{change.op}</span>'
        f" <code>{_text(path)}</code> <small>{escape(whereabouts(change))}</small>"
        f"{values}</article>\n"
    )


def _text(text: str) -> str:
    return escape(printable(text))


def _pinned(source: str) -> str:
    return f"'sha256-{b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
