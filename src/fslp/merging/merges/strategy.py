"""Which result a merge gives: that of the lines if it is clean and sound, or that of the trees."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from fslp.compare.comparison import Comparison
from fslp.compare.pairing.walking import find_edits
from fslp.compare.sides import Side
from fslp.errors import Error, silence
from fslp.laws.active import ActiveLaws
from fslp.laws.laws import Laws, refuse
from fslp.merging.merges.lines import merge_lines
from fslp.merging.merges.markers import Draft, Hunk
from fslp.merging.merges.merger import Merger
from fslp.merging.merges.plans import doubted_nodes
from fslp.merging.merges.soundness import Expectations
from fslp.merging.merges.trivia import agreed_version
from fslp.merging.merges.versions import with_one_line_end
from fslp.merging.ropes import BASE, OURS, SIDES, Conflict, Rope, Span
from fslp.merging.sources import Source, have_same_text
from fslp.merging.syntax.nodes import Node, Syntax
from fslp.merging.syntax.table import class_in, family_of
from fslp.threads import ThreadPool

_MOST_ATTEMPTS = 4


def merged(versions: Sequence[Source], laws: Laws) -> tuple[Draft, dict[Hunk, int]]:
    """Return the merged text, and the side that the laws choose for some of its conflicts."""
    refuse(laws, ["subset"], "has no meaning in a merge")
    # Every node must be on the tapes, so the other laws are left for the conflicts.
    plain = Laws(
        ignore_order=laws.ignore_order,
        unordered=laws.unordered + laws.set,
        namespaces=laws.namespaces,
        keys=laws.keys,
    )
    active = ActiveLaws(plain, job="diff")
    base, ours, theirs = versions
    if not (base.size or base.format.may_be_empty):
        for side in SIDES:
            versions[side].check()
        return _whole(versions), {}
    for unchanged, result in (theirs, ours), (ours, theirs):
        if have_same_text(base, unchanged) or have_same_text(result, unchanged):
            for source in versions:
                source.check()
            return Draft(Span(result, 0, result.size), result), {}

    if family_of(ours, "merge") == "csv":
        from fslp.merging.merges.columns import with_same_columns

        if not (conformed := with_same_columns(versions, Comparison(active))):
            return _whole(versions), {}
        versions = conformed
    else:
        versions = with_one_line_end(versions)
    job = _Job(versions, active, laws.strict)
    active.warn_of_unmatched()
    draft = job.run()
    if draft.hunks and (others := laws._with(strict=False, mask=(), exclude=())) != plain:
        from fslp.merging.merges.settling import settled_by_laws

        return draft, settled_by_laws(draft, others, job.syntaxes[OURS])
    return draft, {}


def _whole(versions: Sequence[Source]) -> Draft:
    return Draft(Conflict(*(Span(text, 0, text.size) for text in versions)), versions[OURS])


class _Job:
    def __init__(self, versions: Sequence[Source], active: ActiveLaws, strict: bool) -> None:
        self._versions, self._strict = versions, strict
        self._comparison = Comparison(active)
        self._syntax_type = class_in(
            "fslp.merging.syntax", family_of(versions[0], "merge"), "Syntax"
        )
        with ThreadPool() as pool:
            # Two cores are done sooner if they share the three readings than if one takes two.
            pool.size += pool.size == 2
            sides, self.syntaxes = zip(
                *pool.together(partial(self._open, v) for v in versions), strict=True
            )
        self._diffs = find_edits(sides[BASE], [(sides[side], None) for side in SIDES], active)
        # What the result is read as. A table's format knows the lines above its header.
        formats = [text.format.full_name for text in versions]
        self._like = versions[agreed_version(formats) or OURS]
        self._expectations = Expectations()

    def _open(self, text: Source) -> tuple[Side, Syntax]:
        """Read a text, and find the children of its root while this has a thread of its own."""
        side = self._comparison.side(text)
        syntax: Syntax = self._syntax_type(text, side.tape)
        for block in filter(len, syntax.top.blocks):
            _ = block.child(0).blocks
        return side, syntax

    def run(self) -> Draft:
        by_trees = self._merge_trees()
        if by_lines := self._merge_lines(is_clean=True):
            if (
                by_trees
                and not by_trees.hunks
                and have_same_text(by_lines.text(OURS), by_trees.text(OURS))
            ):
                return by_trees
            result = self._read(by_lines.text(OURS))
            if result and self._expectations.are_met_by(result, self.syntaxes[OURS:]):
                return by_lines
        if by_trees:
            return by_trees
        by_lines = self._merge_lines(is_clean=False)
        if by_lines and by_lines.hunks and all(self._read(by_lines.text(side)) for side in SIDES):
            return by_lines
        return _whole(self._versions)

    def _merge_trees(self) -> Draft | None:
        """Merge, and turn what does not read as intended into conflicts. None if that is all."""
        doubted: set[Node] = set()
        for _ in range(_MOST_ATTEMPTS):
            merger = Merger(self.syntaxes, self._diffs, doubted, self._strict)
            (rope, plan), doubts = merger.run()
            if not doubted:
                self._expectations = merger.expectations
            if isinstance(rope, Conflict):
                break
            draft = Draft(rope, self._like)
            grafts = {node: graft.plan for node, graft in merger.grafts.items()}
            for side in () if doubts else SIDES if draft.has_conflicts else [OURS]:
                if not (result := self._read(draft.text(side))):
                    return None
                doubts.update(doubted_nodes(plan, result.top, grafts, side))
            if not doubts:
                return draft
            doubted |= doubts
        return None

    def _merge_lines(self, *, is_clean: bool) -> Draft | None:
        parts: list[Rope] = []
        for part in merge_lines(self._versions):
            if is_clean and isinstance(part, Conflict):
                return None
            parts.append(part)
        return Draft(parts, self._like)

    def _read(self, text: Source) -> Syntax | None:
        try:
            with silence():
                return self._open(text)[1]
        except Error:
            return None
