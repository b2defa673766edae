"""Selecting by position on the rules, however large the positions are.

The marked nodes form rows: those among the children of one node, or else all of them in document
order. A wanted run of positions is passed down the rules like an index, and only the rules that it
cuts through are copied. So each rule that completes a row costs at most the grammar's depth.

A context can show parts of two rows: the outer one, of its roots, and the inner one, of its hole.
Positions in both are counted as if the hole were empty, so they do not depend on what fills it.
"""

from array import array
from typing import NamedTuple

from fslp.grammar.rules import Op
from fslp.queries.grammars.marks import Marks, NeedsNodes
from fslp.queries.xpath.functions import Window

Run = tuple[int, int]
Request = tuple[int, Run, Run]  # a rule, and the runs wanted of its outer and its inner row

_NOTHING = (0, 0)


class _Rows(NamedTuple):
    outer: int  # marked nodes in the outer row
    before: int | None = None  # those before the hole in its row; None for a forest
    inner: int | None = None  # those in the hole's row; None unless that is another row


def keep_positions(marks: Marks, window: Window, *, among_siblings: bool) -> None:
    """Narrow the top set to the nodes whose position in their row is within `window`."""
    planner = _Planner(marks, window, among_siblings)
    rules = len(marks.ops)
    asked: list[dict[Request, tuple[int | Request, Request] | None]] = [{} for _ in range(rules)]
    asked[-1][rules - 1, window(planner.rows[-1].outer), _NOTHING] = None
    allowance = marks.most_runs
    for requests in reversed(asked):
        allowance -= len(requests)
        if allowance < 0:
            raise NeedsNodes("a position that cuts through this many rules")
        for request in requests:
            parts = requests[request] = planner.parts(*request)
            for part in parts or ():
                if not isinstance(part, int):
                    asked[part[0]][part] = None

    ops, firsts, seconds = bytearray(), array("I"), array("I")
    built: dict[Request, int] = {}
    for op, requests in zip(marks.ops, asked, strict=True):
        for request, parts in requests.items():
            built[request] = len(ops)
            ops.append(op)
            first, second = parts or (0, 0)
            firsts.append(first if isinstance(first, int) else built[first])
            seconds.append(second if isinstance(second, int) else built[second])
    marks.ops, marks.firsts, marks.seconds = bytes(ops), firsts, seconds
    marks.symbols = [(label, bits & ~1 | kept) for label, bits in marks.symbols for kept in (0, 1)]


class _Planner:
    def __init__(self, marks: Marks, window: Window, among_siblings: bool) -> None:
        self._rules = list(zip(marks.ops, marks.firsts, marks.seconds, strict=True))
        self._marked = [bits & 1 for _, bits in marks.symbols]
        self._window = window
        self._among_siblings = among_siblings
        self.rows: list[_Rows] = []
        for rule in self._rules:
            self.rows.append(self._measure(*rule))

    def _measure(self, op: int, first: int, second: int) -> _Rows:
        if op in (Op.EMPTY, Op.HOLE):
            return _Rows(0, 0 if op == Op.HOLE else None)
        b = self.rows[second]
        a = _Rows(self._marked[first]) if op == Op.NODE else self.rows[first]
        if op == Op.NODE and self._among_siblings:
            return _Rows(a.outer, b.before, b.outer if _shares_row(b) else b.inner)
        if op == Op.FILL and a.inner is not None:
            if _shares_row(b):
                return _Rows(a.outer, (a.before or 0) + (b.before or 0), a.inner + b.outer)
            return _Rows(a.outer, b.before, b.inner)
        if op == Op.CONCAT and a.before is not None:
            return _Rows(a.outer + b.outer, a.before, a.inner)
        skipped = a.outer if a.before is None else a.before
        before = skipped + (b.before or 0) if _shares_row(b) else b.before
        return _Rows(a.outer + b.outer, before, b.inner)

    def parts(self, rule: int, outer: Run, inner: Run) -> tuple[int | Request, Request] | None:
        """The operands of a rule's copy: requests, or for a node its new symbol and a request."""
        op, first, second = self._rules[rule]
        if op in (Op.EMPTY, Op.HOLE):
            return None
        b = self.rows[second]
        if op == Op.NODE:
            own = self._marked[first]
            symbol = 2 * first + _part(outer, 0, own)[1]
            if not self._among_siblings:
                return symbol, self._request(second, _part(outer, own, b.outer), inner)
            children = inner if _shares_row(b) else self._window(b.outer)
            return symbol, self._request(second, children, inner)
        a = self.rows[first]
        if op == Op.CONCAT:
            left = self._request(first, _part(outer, 0, a.outer), inner)
            return left, self._request(second, _part(outer, a.outer, b.outer), inner)
        if a.inner is None:
            row = outer
        else:
            row = inner if _shares_row(b) else self._window(a.inner + b.outer)
        hole = a.before or 0
        around = _without(row, hole, b.outer)
        context = (first, around, _NOTHING) if a.inner is None else (first, outer, around)
        return context, self._request(second, _part(row, hole, b.outer), inner)

    def _request(self, rule: int, outer: Run, inner: Run) -> Request:
        return rule, outer, _NOTHING if self.rows[rule].inner is None else inner


def _shares_row(rows: _Rows) -> bool:
    """Whether there is a hole, and it is in the outer row."""
    return rows.before is not None and rows.inner is None


def _part(run: Run, offset: int, length: int) -> Run:
    """What falls within `length` positions from `offset`, counted from there."""
    start, end = max(run[0] - offset, 0), min(run[1] - offset, length)
    return (start, end) if start < end else _NOTHING


def _without(run: Run, offset: int, length: int) -> Run:
    """What remains when `length` positions from `offset` are cut out of the row."""
    start, end = (
        position if position <= offset else max(offset, position - length) for position in run
    )
    return (start, end) if start < end else _NOTHING
