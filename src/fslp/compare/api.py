"""Comparing two inputs."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from fslp.compare.plan import Keys, Plan
from fslp.compare.reading import Reader
from fslp.equality.laws import Laws
from fslp.errors import Error
from fslp.formats.format import VALUES
from fslp.native import digest as native

if TYPE_CHECKING:
    from decimal import Decimal

    from fslp.compare.changes import Diff
    from fslp.native.compare import Tape


def equal(
    old: object,
    new: object,
    /,
    *,
    laws: Laws | None = None,
    exact: bool = False,
    tolerance: float | Decimal | str | None = None,
    format: str | None = None,
    encoding: str | None = None,
) -> bool:
    """Tell whether two documents, or two grammars, are equal under `laws`.

    An input is a path, `Text`, bytes, a binary file, a dict or list, an ElementTree or lxml
    element, a `Document` or a `Forest`. A string is always a path.

    Documents are read once, side by side, in constant memory. "Equal" is wrong only by a chance
    that docs/manual/equality.md bounds; with `exact` it is certain, and both inputs are held in
    memory. With `tolerance`, numbers that are no further apart count as equal.

    >>> equal({"tags": [1, 2]}, {"tags": [2, 1.0]}, laws=Laws(unordered="tags"))
    True
    """
    if tolerance is not None:
        from fslp.compare.tolerance import Tolerance

        tapes = _tapes()
        near = Tolerance(tolerance, *tapes, exact=exact)
    plan = Plan(laws)
    dag, key = native.Dag(canonical=False), os.urandom(16)
    exactly = native.DagFold(dag), native.DagFold(dag)
    keyed = native.KeyedFold(key), native.KeyedFold(key)
    trees = tapes if tolerance is not None else exactly if exact else keyed
    reader = Reader(plan, format, encoding, placed=tolerance is not None)
    a, b = reader.read_both((old, new), trees, at_once=not exact)
    if a.grammar is not None and b.grammar is not None:
        from fslp.compare.grammars import equal_grammars

        _refuse_for_grammars(tolerance=tolerance)
        verdict = equal_grammars(a.grammar, b.grammar, plan, exact=exact)
    elif tolerance is not None:
        verdict = near.close(*(tape.node(tape.end) for tape in tapes))
    else:
        verdict = (
            exactly[0].root == exactly[1].root if exact else keyed[0].digest == keyed[1].digest
        )
    plan.warn_of_unmatched()
    return verdict


def diff(
    old: object,
    new: object,
    /,
    *,
    laws: Laws | None = None,
    keys: Keys | None = None,
    exact: bool = False,
    tolerance: float | Decimal | str | None = None,
    format: str | None = None,
    encoding: str | None = None,
) -> Diff:
    """Return the changes from `old` to `new`. There are none exactly when `equal` is true.

    `keys` maps a path of records to the field, or fields, by which they are paired.

    >>> [change] = diff([{"id": 1, "n": 5}, {"id": 2}], [{"id": 2}, {"id": 1, "n": 6}],
    ...                 laws=Laws(ignore_order=True)).changes
    >>> change.op, change.path, change.old, change.new
    ('changed', '$[0].n', 5, 6)
    """
    from fslp.compare.differ import Differ
    from fslp.compare.sides import Side

    plan = Plan(laws, keys)
    tapes = _tapes()
    near = None
    if tolerance is not None:
        from fslp.compare.tolerance import Tolerance

        near = Tolerance(tolerance, *tapes, exact=exact)
    dag = native.Dag(canonical=False)
    exactly = native.DagFold(dag), native.DagFold(dag)
    trees = [
        native.Tee(tape, fold) if exact else tape for tape, fold in zip(tapes, exactly, strict=True)
    ]
    a, b = Reader(plan, format, encoding, placed=True).read_both(
        (old, new), trees, at_once=not exact
    )
    if a.grammar is not None and b.grammar is not None:
        from fslp.compare.grammars import diff_grammars

        _refuse_for_grammars(tolerance=tolerance, key=keys or None)
        result = diff_grammars(a.grammar, b.grammar, plan, (a.name, b.name), exact=exact)
    else:
        before, after = (
            Side(tape, read.name, patchable=read.format.model is VALUES)
            for tape, read in zip(tapes, (a, b), strict=True)
        )
        differ = Differ(before, after, plan, near)
        result = differ.run(known_to_differ=exact and exactly[0].root != exactly[1].root)
    plan.warn_of_unmatched()
    return result


def _tapes() -> tuple[Tape, Tape]:
    from fslp.native.compare import Tape

    key = os.urandom(16)
    return Tape(key), Tape(key)


def _refuse_for_grammars(**options: object) -> None:
    for option, value in options.items():
        if value is not None:
            raise Error(f"--{option} is for documents; a grammar has labels, and no values")
