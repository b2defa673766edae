"""Grouping like changes by the pattern of their paths.

A position is always a wildcard. A name becomes one if it is the key of a map, and not the name of a
field: a field's name turns up under many parents, and a key under one or two. If there are still
too many groups, only the last few steps of each path are compared.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from fslp.compare.changes import Move, Place, verb
from fslp.compare.listing import Changes

Steps = tuple[str, ...]

REORDERED = "reordered"  # the verb of a group of moves, whose pattern is that of their lists

_ANY = "*"
_FIELD_USES = 3  # a name that is used in this many places is a field
_MAP_KEYS = 8  # this many other names at the end of like paths are keys
_ALIKE = 4  # this many groups that differ in just one step are merged
_LONGEST_PATH = 48  # steps
_LARGE = 10  # changes in a group
# How many steps at the end of a path count, and what takes the place of _ALIKE, as room gets short.
_COARSER = ((None, _ALIKE), (4, _ALIKE), (4, 2), (3, 2), (2, 2), (1, 2))
_POSITION = re.compile(r"\[\d+\]$")


class Group(NamedTuple):
    verb: str
    paths: list[Steps]  # without positions
    changes: Changes

    @property
    def pattern(self) -> str:
        return pattern_of(self.paths)

    @property
    def has_one_name(self) -> bool:
        """Whether all changes are to the same field, and not to different keys of a map."""
        last = {path[-1:] for path in self.paths}
        return len(last) == 1 and last != {(".*",)}


class PathTree:
    """Numbers the distinct paths without positions, in constant time for each place."""

    def __init__(self, *, as_shown: bool) -> None:
        self._as_shown = as_shown
        self._numbers: dict[tuple[int, str], int] = {}
        self._nodes: list[tuple[int, str]] = [(0, "")]  # a parent's number, and a step
        self._known: dict[Place | None, int] = {None: 0}
        self.uses: list[int] = [0]  # how many places have each path

    def number(self, place: Place | None) -> int:
        known, numbers, uses = self._known, self._numbers, self.uses
        unknown = []
        while (number := known.get(place)) is None and place:
            unknown.append(place)
            place = place.parent
        number = number or 0
        while unknown:
            place = unknown.pop()
            step = place.general_step
            if place.shown_step is not place.step and self._as_shown and step != ".*":
                step = place.shown_step
                step = _POSITION.sub("", step) if step.startswith("/") else step
            if step:
                node = number, step
                if not (number := numbers.get(node, 0)):
                    number = numbers[node] = len(self._nodes)
                    self._nodes.append(node)
                    uses.append(0)
                uses[number] += 1
            if unknown:  # only a parent is likely to be asked for again
                known[place] = number
        return number

    def steps(self, number: int) -> Steps:
        """Return the steps of a path. Of a very long one, the start becomes a wildcard."""
        steps: list[str] = []
        while number and len(steps) < _LONGEST_PATH:
            number, step = self._nodes[number]
            steps.append(step)
        if number:
            steps.append("//*" if steps[0].startswith("/") else "$..*")
        return tuple(reversed(steps))

    def field_names(self) -> set[str]:
        counts = Counter[str]()
        for (_, step), uses in zip(self._nodes, self.uses, strict=True):
            counts[step] += uses
        return {step for step, count in counts.items() if count >= _FIELD_USES} | {"[*]"}


class Grouping:
    """The changes of a diff, sorted by their verbs and their paths without positions."""

    def __init__(self, changes: Changes, *, as_shown: bool = True) -> None:
        tree = PathTree(as_shown=as_shown)
        exact = defaultdict[tuple[str, int], list[Changes]](list)
        for batch in changes.batches:
            is_reordering = batch.samples[0]._move is Move.REORDERED
            word = REORDERED if is_reordering else verb(batch.samples[0])
            places = [c._place.parent if is_reordering else c._place for c in batch.samples]
            exact[word, min(map(tree.number, places))].append(batch)
        self._exact = [
            Group(word, [tree.steps(number)], Changes.joined(batches))
            for (word, number), batches in exact.items()
        ]
        self._fields = tree.field_names()
        self._keys: set[str] = set()  # names that turn up as often as fields do
        self._in_maps: set[Steps] = set()  # paths that end in a key, as their siblings show
        self._finest = self._by_last_steps(self._exact, None, _ALIKE)

    def groups(self, most: int | None = None) -> list[Group]:
        """Return the finest grouping with at most `most` groups, or with one for each verb."""
        if most is None or len(self._finest) <= most:
            return self._finest
        large: list[Group] = []
        for length, alike in _COARSER:
            settled = {(group.verb, path) for group in large for path in group.paths}
            rest = [group for group in self._exact if (group.verb, group.paths[0]) not in settled]
            small = sorted(self._by_last_steps(rest, length, alike), key=_size, reverse=True)
            if len(large) + len(small) <= most:
                return large + small
            if alike < _ALIKE and not large:
                # A large group is worth its precise pattern. Room is made among the small ones.
                large = [group for group in small[: most // 2] if _size(group) >= _LARGE]
                small = small[len(large) :]
        return large + _with_middle_merged(small, most - len(large))

    def _by_last_steps(self, exact: list[Group], length: int | None, alike: int) -> list[Group]:
        """Group by the last steps of the paths, or by all, with wildcards for the keys of maps."""
        fields = self._fields - self._keys
        outlines = []
        rare_names = defaultdict[Steps, set[str]](set)
        for group in exact:
            path = group.paths[0]
            *above, last = path[-length if length else 0 :] or ("",)
            start = (group.verb + _dialect(path), *(s if s in fields else _ANY for s in above))
            outlines.append((start, last))
            if last not in fields:
                rare_names[start].add(last)
        by_outline = defaultdict[Steps, list[Group]](list)
        for group, (start, last) in zip(exact, outlines, strict=True):
            is_key = last not in fields and len(rare_names[start]) >= _MAP_KEYS
            if length is None and is_key:
                self._in_maps.add(group.paths[0])
            elif group.verb == "changed":  # a changed value with a rare name keeps its own group
                is_key = group.paths[0] in self._in_maps
            by_outline[*start, _ANY if is_key or last in self._keys else last].append(group)
        merged, keys = _with_alike_merged(by_outline, alike)
        if alike >= _ALIKE:
            self._keys |= keys - {_ANY}
        groups = []
        for members in merged.values():
            is_few = length is None and len(members) < _FIELD_USES
            groups += members if is_few else [_merged(members)]
        return groups


def _size(group: Group) -> int:
    return len(group.changes)


def _with_middle_merged(groups: list[Group], most: int) -> list[Group]:
    """Keep the largest and the rarest groups, which tell most, and merge those between them."""
    spare = max(most - len({(group.verb, _dialect(group.paths[0])) for group in groups}), 0)
    start, end = spare // 3, len(groups) - (spare - spare // 3)
    groups = sorted(groups, key=lambda group: (-_size(group), group.verb == "changed"))
    rest = defaultdict[Hashable, list[Group]](list)
    for index, group in enumerate(groups):
        is_kept = not start <= index < end and not group.pattern.endswith(("..*", "//*"))
        rest[index if is_kept else (group.verb, _dialect(group.paths[0]))].append(group)
    return list(map(_merged, rest.values()))


def _with_alike_merged(
    groups: dict[Steps, list[Group]], alike: int
) -> tuple[dict[Steps, list[Group]], set[str]]:
    """Merge groups whose paths differ in just one step, if there are at least `alike` of them.

    That step is the key of a map, even if it is used as often as a field. Return the merged groups
    and those keys.
    """
    keys = set()
    for position in range(1, max(map(len, groups), default=0) - 1):
        widened = {
            outline: (*outline[:position], _ANY, *outline[position + 1 :])
            for outline in groups
            if position < len(outline) - 1 and outline[position] != "[*]"
        }
        counts = Counter(widened.values())
        merged = defaultdict[Steps, list[Group]](list)
        for outline, members in groups.items():
            if outline in widened and counts[widened[outline]] >= alike:
                keys.add(outline[position])
                outline = widened[outline]
            merged[outline] += members
        groups = merged
    return groups, keys


def _merged(groups: list[Group]) -> Group:
    if len(groups) == 1:
        return groups[0]
    paths = [path for group in groups for path in group.paths]
    return Group(groups[0].verb, paths, Changes.joined([group.changes for group in groups]))


def _dialect(path: Steps) -> str:
    return path[0][0] if path else ""


def pattern_of(paths: Sequence[Steps]) -> str:
    """Return the narrowest XPath or JSONPath of names and wildcards that selects all of `paths`."""
    shortest = min(map(len, paths))
    if all(len(path) == shortest for path in paths):
        return "".join(map(_common_step, zip(*paths, strict=True))) or "/"
    head = 0
    while head < shortest - 1 and len({path[head] for path in paths}) == 1:
        head += 1
    tail = [_common_step([path[i] for path in paths]) for i in range(head - shortest, 0)]
    while len(tail) > 1 and tail[0] in (".*", "/*", "$"):
        del tail[0]
    start, end = "".join(paths[0][:head]), "".join(tail)
    if _dialect(paths[0]) == "/":
        return f"{start}/{end}"
    return f"{start or '$'}..{end.removeprefix('.')}"


def _common_step(steps: Sequence[str]) -> str:
    if len(distinct := set(steps)) == 1:
        return steps[0]
    if not steps[0].startswith("/"):
        return ".*"
    return "/@*" if all(step.startswith("/@") for step in distinct) else "/*"
