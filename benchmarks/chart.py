"""A chart of size against time, as SVG."""

from collections.abc import Sequence
from html import escape
from math import ceil, floor, log10
from typing import NamedTuple

_WIDTH, _HEIGHT = 720, 400
_LEFT, _RIGHT, _TOP, _BOTTOM = 70, 690, 45, 345
_OURS, _THEIRS, _GRID = "#b3450c", "#3d4a57", "#dde1e5"


class Point(NamedTuple):
    name: str
    seconds: float
    size: float
    is_ours: bool


def chart(title: str, across: str, up: str, points: Sequence[Point]) -> str:
    """Time is on a logarithmic axis, and size on one that starts at zero."""
    first = floor(log10(min(point.seconds for point in points) / 1.2))
    last = ceil(log10(max(point.seconds for point in points) * 1.2))
    largest = max(point.size for point in points) * 1.05
    step = ceil(largest / 2) / 4

    def x(seconds: float) -> float:
        return _LEFT + (log10(seconds) - first) / (last - first) * (_RIGHT - _LEFT)

    def y(size: float) -> float:
        return _BOTTOM - size / (ceil(largest / step) * step) * (_BOTTOM - _TOP)

    marks = [_text(_LEFT, 25, title, "start", 'font-weight="bold"')]
    for tick in (step * i for i in range(ceil(largest / step) + 1)):
        marks.append(f'<path d="M{_LEFT} {y(tick):.0f}H{_RIGHT}" stroke="{_GRID}"/>')
        marks.append(_text(_LEFT - 8, y(tick) + 4, f"{tick:.2f}", "end"))
    for tick in (10.0**power for power in range(first, last + 1)):
        marks.append(f'<path d="M{x(tick):.0f} {_TOP}V{_BOTTOM}" stroke="{_GRID}"/>')
        marks.append(_text(x(tick), _BOTTOM + 18, f"{tick:g} s", "middle"))
    marks.append(_text((_LEFT + _RIGHT) / 2, _HEIGHT - 14, across, "middle"))
    marks.append(_text(-(_TOP + _BOTTOM) / 2, 20, up, "middle", 'transform="rotate(-90)"'))

    taken: list[tuple[float, float]] = []
    for point in sorted(points, key=lambda point: -point.size):
        at, line = x(point.seconds), y(point.size) + 4
        colour = f'fill="{_OURS if point.is_ours else _THEIRS}"'
        marks.append(f'<circle cx="{at:.0f}" cy="{y(point.size):.0f}" r="5" {colour}/>')
        line = max([line, *(other + 14 for place, other in taken if abs(place - at) < 70)])
        taken.append((at, line))
        offset, anchor = (10, "start") if at < _RIGHT - 70 else (-10, "end")
        marks.append(_text(at + offset, line, point.name, anchor, colour))
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}"'
            f' width="{_WIDTH}" font-family="sans-serif" font-size="13" fill="{_THEIRS}">',
            f"<title>{escape(title)}</title>",
            '<rect width="100%" height="100%" fill="white"/>',
            *marks,
            "</svg>\n",
        ]
    )


def _text(x: float, y: float, text: str, anchor: str, more: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" {more}>{escape(text)}</text>'
