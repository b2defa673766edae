"""Pairing as many points as possible with near ones, without trying all pairs."""

from collections import defaultdict, deque
from collections.abc import Callable, Generator
from itertools import product
from typing import TypeVar

Point = tuple[float, ...]
Question = TypeVar("Question")

_GRID_AXES = 3
_HUGE = 1e300


def largest_matching(
    old: dict[int, Point],
    new: dict[int, Point],
    seed: dict[int, int],
    distance: float,
    fits: Callable[[int, int], Generator[Question, bool, bool]],
) -> Generator[Question, bool, dict[int, int]]:
    """Extend `seed` to a maximum matching of the pairs that `fits` accepts.

    It accepts none whose points are more than `distance` apart on any axis. Points are rounded, so
    they only rule pairs out.
    """
    partner = {i: seed[i] for i in old if i in seed}
    owner = {j: i for i, j in partner.items()}

    # One sweep in sorted order is the best for a single axis, and close to it for most data.
    rest = deque(sorted((j for j in new if j not in owner), key=new.__getitem__))
    for i in sorted((i for i in old if i not in partner), key=old.__getitem__):
        while rest:
            if _near(old[i], new[rest[0]], distance) and (yield from fits(i, rest[0])):
                partner[i] = rest.popleft()
                owner[partner[i]] = i
                break
            if old[i] <= new[rest[0]]:
                break
            rest.popleft()
    if len(partner) == min(len(old), len(new)):
        return partner

    grid = _Grid(new, distance)
    unvisited: dict[tuple[int, ...], list[int]] = {}  # what a failed search saw stays a dead end
    for start in [i for i in old if i not in partner]:
        reached_from: dict[int, int] = {}
        free: int | None = None
        queue = deque([start])
        while queue and free is None:
            i = queue.popleft()
            for cell in grid.around(old[i]):
                waiting = unvisited.get(cell, grid.cells[cell])
                unvisited[cell] = []
                for j in waiting:
                    if free is None and _near(old[i], new[j], distance) and (yield from fits(i, j)):
                        reached_from[j] = i
                        if j in owner:
                            queue.append(owner[j])
                        else:
                            free = j
                    else:
                        unvisited[cell].append(j)
        if free is not None:
            unvisited.clear()
        while free is not None:
            i = owner[free] = reached_from[free]
            released = partner.get(i)
            partner[i] = free
            free = released
    return partner


def _near(a: Point, b: Point, distance: float) -> bool:
    # Written so that infinities, whose difference is NaN, pass.
    return not any(
        abs(x - y) > distance + 1e-12 * (distance + abs(x) + abs(y)) + 1e-300
        for x, y in zip(a, b, strict=True)
    )


class _Grid:
    """Cells a little wider than the distance, on the axes that spread the points best."""

    def __init__(self, points: dict[int, Point], distance: float) -> None:
        axes = list(zip(*points.values(), strict=True))
        self._widths = [
            1.01 * min(max(distance, 1e-10 * max(map(abs, axis)), 1e-290), _HUGE) for axis in axes
        ]
        spread = [len({self._along(k, x) for x in axis}) for k, axis in enumerate(axes)]
        useful = [k for k in range(len(axes)) if spread[k] > 1]
        self._axes = sorted(useful, key=spread.__getitem__, reverse=True)[:_GRID_AXES]
        self.cells = defaultdict[tuple[int, ...], list[int]](list)
        for j, point in points.items():
            self.cells[tuple(self._along(k, point[k]) for k in self._axes)].append(j)

    def _along(self, axis: int, x: float) -> int:
        return int(max(-1e15, min(max(-_HUGE, min(x, _HUGE)) / self._widths[axis], 1e15)) // 1)

    def around(self, point: Point) -> list[tuple[int, ...]]:
        middles = (self._along(k, point[k]) for k in self._axes)
        cells = product(*((middle, middle - 1, middle + 1) for middle in middles))
        return [cell for cell in cells if cell in self.cells]
