"""The work on one pair of inputs: choosing what to read them into, and comparing the results."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from fslp.compare.plan import Plan
from fslp.compare.reading import Read, Reader
from fslp.equality.laws import refuse
from fslp.formats.format import VALUES
from fslp.native import digest as native

if TYPE_CHECKING:
    from fslp.compare.result import Diff
    from fslp.native.compare import Tape


class Comparison:
    """Compares pairs of inputs under one plan. Several threads may use it at once.

    It gives no warning of paths that match nothing, since another pair may yet match them.
    """

    def __init__(
        self,
        plan: Plan,
        *,
        exact: bool = False,
        format: str | None = None,
        encoding: str | None = None,
    ) -> None:
        if exact:
            refuse(plan.laws, ("tolerance", "subset"), "and --exact cannot be combined")
        self.plan = plan
        self.exact = exact
        self.format = format
        self.encoding = encoding

    def equal(self, old: object, new: object) -> bool:
        if self.plan.is_relaxed:
            tapes = _tapes()
            reads = self._read(old, new, tapes)
            relation = self.plan.relation(*tapes)
            assert relation
            verdict = reads[0].grammar is None and relation.holds(tapes[0].end, tapes[1].end)
        elif self.exact:
            dags = _dag_folds()
            reads = self._read(old, new, dags)
            verdict = reads[0].grammar is None and dags[0].root == dags[1].root
        else:
            key = os.urandom(16)
            folds = native.KeyedFold(key), native.KeyedFold(key)
            reads = self._read(old, new, folds)
            verdict = reads[0].grammar is None and folds[0].digest == folds[1].digest
        a, b = reads
        if a.grammar is None or b.grammar is None:
            return verdict
        from fslp.compare.grammars import equal_grammars

        return equal_grammars(a.grammar, b.grammar, self.plan, exact=self.exact)

    def diff(self, old: object, new: object) -> Diff:
        from fslp.compare.differ import Differ
        from fslp.compare.sides import Side

        tapes = _tapes()
        dags = _dag_folds() if self.exact else None
        trees = (native.Tee(tapes[0], dags[0]), native.Tee(tapes[1], dags[1])) if dags else tapes
        a, b = self._read(old, new, trees, placed=True)
        if a.grammar is not None and b.grammar is not None:
            from fslp.compare.grammars import diff_grammars

            refuse(
                self.plan.laws, ["keys"], "is for documents; a grammar has labels, and no values"
            )
            return diff_grammars(
                a.grammar, b.grammar, self.plan, (a.name, b.name), exact=self.exact
            )
        before, after = (
            Side(tape, read.name, patchable=read.format.model is VALUES)
            for tape, read in zip(tapes, (a, b), strict=True)
        )
        differ = Differ(before, after, self.plan, self.plan.relation(*tapes))
        return differ.run(known_to_differ=dags is not None and dags[0].root != dags[1].root)

    def _read(
        self,
        old: object,
        new: object,
        trees: tuple[native.Tree, native.Tree],
        *,
        placed: bool = False,
    ) -> tuple[Read, Read]:
        reader = Reader(self.plan, self.format, self.encoding, placed=placed)
        # The two sides of an exact comparison fill one table, so they take turns.
        return reader.read_both((old, new), trees, at_once=not self.exact)


def _tapes() -> tuple[Tape, Tape]:
    from fslp.native.compare import Tape

    key = os.urandom(16)
    return Tape(key), Tape(key)


def _dag_folds() -> tuple[native.DagFold, native.DagFold]:
    dag = native.Dag(canonical=False)
    return native.DagFold(dag), native.DagFold(dag)
