"""Conflicts that the laws settle, such as two new values of a field that is ignored."""

from __future__ import annotations

from contextlib import suppress

from fslp.compare.comparison import Comparison
from fslp.errors import Error, silence
from fslp.laws.active import ActiveLaws
from fslp.laws.laws import Laws
from fslp.merging.merges.markers import Draft, Hunk
from fslp.merging.ropes import BASE, OURS, THEIRS, chunks, text_of
from fslp.merging.sources import Source
from fslp.merging.syntax.nodes import Syntax

_MOST_BYTES = 1 << 31  # that are read in trials. The conflicts that are left then stay.

# If the first two versions are equal, the third is the one to take.
_TRIALS = (OURS, THEIRS, OURS), (BASE, THEIRS, OURS), (BASE, OURS, THEIRS)


def settled_by_laws(draft: Draft, laws: Laws, syntax: Syntax) -> dict[Hunk, int]:
    """Return the side to take wherever the choice, or one side's change, does not count.

    Only the whole document shows that, as a law can depend on any part of it. So many conflicts are
    tried at once, and then halves of them.
    """
    comparison = Comparison(ActiveLaws(laws, job="verdict"))
    ours = draft.text(OURS)
    settled: dict[Hunk, int] = {}
    trials_left = max(_MOST_BYTES // (2 * ours.size + 1), len(_TRIALS))

    def text(hunks: list[Hunk], version: int) -> Source:
        choices = settled | dict.fromkeys(hunks, version)
        return Source(ours, chunks(draft.rope({h: draft.span(h, v) for h, v in choices.items()})))

    def comments(hunk: Hunk, version: int) -> list[bytes]:
        return syntax.comments(text_of(draft.span(hunk, version)))

    def are_equal(hunks: list[Hunk], first: int, second: int) -> bool:
        try:
            with silence():
                return comparison.equal(text(hunks, first), text(hunks, second))
        except Error:  # a part of the base need not fit into the merged text
            return False

    for first, second, winner in _TRIALS:
        left = (hunk for hunk in draft.hunks if hunk not in settled)
        pending = [[hunk for hunk in left if comments(hunk, first) == comments(hunk, second)]]
        while pending and trials_left:
            hunks = pending.pop()
            trials_left -= bool(hunks)
            if hunks and are_equal(hunks, first, second):
                settled |= dict.fromkeys(hunks, winner)
            elif len(hunks) > 1:
                pending += hunks[len(hunks) // 2 :], hunks[: len(hunks) // 2]
    if len(settled) < len(draft.hunks):
        _warn_of_unmatched(draft, laws)
    return settled


def _warn_of_unmatched(draft: Draft, laws: Laws) -> None:
    """A mistyped path may be why a conflict is left. The merge has checked the paths of order."""
    active = ActiveLaws(laws._with(unordered=(), set=(), keys=None), job="verdict")
    with silence(), suppress(Error):
        Comparison(active).equal(draft.text(OURS), draft.text(THEIRS))
    active.warn_of_unmatched()
