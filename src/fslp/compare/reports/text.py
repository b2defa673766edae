"""The report for a terminal."""

from collections.abc import Iterator

from fslp.compare.changes import Diff
from fslp.compare.reports.wording import ONLY_ORDER, excerpts, total, whereabouts
from fslp.terminal import printable

_BOLD, _DIM, _RED, _GREEN = 1, 2, 31, 32
_OP_STYLES = {"changed": 33, "added": _GREEN, "removed": _RED, "moved": 36}
_WIDTH = 200


def text_report(diff: Diff, limit: int | None, color: bool) -> Iterator[str]:
    def styled(style: int, text: str) -> str:
        return f"\x1b[{style}m{text}\x1b[0m" if color else text

    if diff.equal:
        return
    shown = diff.changes[:limit]
    for change in shown:
        heading = (
            f"{styled(_OP_STYLES[change.op], change.op)} {styled(_BOLD, printable(change.path))}"
        )
        if change.op == "moved":
            heading += f" to {styled(_BOLD, printable(change.new_path or ''))}"
        if where := whereabouts(change):
            heading += "  " + styled(_DIM, f"({where})")
        yield heading + "\n"
        for sign, style, value in zip("-+", (_RED, _GREEN), excerpts(change, _WIDTH), strict=True):
            if value:
                yield f"  {styled(style, f'{sign} {value}')}\n"
    if hidden := len(diff.changes) - len(shown):
        yield f"... and {hidden} more; raise --limit to see them.\n"
    if diff.only_order:
        yield ONLY_ORDER + "\n"
    yield total(diff) + "\n"
