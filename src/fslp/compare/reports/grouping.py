"""Grouping like changes by the pattern of their paths.

A position is always a wildcard. A name becomes one if it is the key of a map, and not the name of a
field: a field's name turns up under many parents, and a key under one or two. If there are still
too many groups, those that end in the same names are merged. Every pattern keeps a name.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import NamedTuple

from fslp.compare.changes import Move, Place, verb
from fslp.compare.listing import Changes
from fslp.compare.reports.wording import counted

Steps = tuple[str, ...]

REORDERED = "reordered"  # the verb of a group of moves, whose pattern is that of their lists

_ANY = "*"
_NO_NAMES = frozenset((_ANY, ".*", "[*]", "$", "$..*", "/*", "//*", "/text()", "/comment()", ""))
_FIELD_USES = 3  # a name that is used in this many places is a field
_MAP_KEYS = 8  # this many other names at the end of like paths are keys
_ALIKE = 4  # this many groups that differ in just one step are merged
_WIDE = 32  # members of an object that is a map, however few of them have changed
_LONGEST_PATH = 48  # steps
_POSITION = re.compile(r"\[\d+\]$")


class Group(NamedTuple):
    verb: str
    paths: list[Steps]  # without positions
    changes: Changes
    outline: Steps = ()  # one of the paths, with wildcards for the keys of maps

    @property
    def pattern(self) -> str:
        """The pattern of the paths, or a few of them if they have no name in common."""
        pattern = pattern_of(self.paths)
        if re.search(r"[\w']", pattern.replace("text()", "")) or not any(map(_names, self.paths)):
            return pattern
        paths = sorted(set(map("".join, self.paths)))
        more = f" and {counted(len(paths) - 2, 'other path')}" if len(paths) > 2 else ""
        return ", ".join(paths[:2]) + more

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
        self.in_wide_objects: set[str] = set()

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
                if place.parent and place.parent.width >= _WIDE and step[0] != "/":
                    self.in_wide_objects.add(step)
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
        self._fields = tree.field_names()
        self._in_wide_objects = tree.in_wide_objects - self._fields
        groups = [
            Group(word, [tree.steps(number)], Changes.joined(batches))
            for (word, number), batches in exact.items()
        ]
        self._finest: list[Group] = []
        for members in _buckets(self._outlined(groups), _whole_outline):
            self._finest += members if len(members) < _FIELD_USES else [_merged(members)]

    def groups(self, most: int | None = None) -> list[Group]:
        """Return the finest grouping with at most `most` groups, or with one for each verb."""
        groups = self._finest

        def if_rare(count: int, group: Group) -> Steps:
            names = (group.outline[position] for position in _names(group.outline))
            is_rare = self._fields.isdisjoint(names)
            return _first_names(count, group) if is_rare else ("", *group.outline)

        # What groups must share to be merged, as room gets short.
        ladder: list[Callable[[Group], Steps]] = [
            _whole_outline,
            partial(_last_names, 3),
            partial(if_rare, 2),
            partial(_last_names, 2),
            partial(if_rare, 1),
            partial(_last_names, 1),
            partial(_first_names, 1),
            lambda group: (),
        ]
        for likeness in ladder:
            if most is None or len(groups) <= most:
                break
            # First come the merges that make the most room for the fewest changes.
            buckets = sorted(_buckets(groups, likeness), key=lambda b: _size(b) / len(b) ** 2)
            excess, groups = len(groups) - most, []
            for members in buckets:
                count = min(max(excess, 0) + 1, len(members))
                if likeness is _whole_outline and count > 1:
                    count = len(members)
                members.sort(key=lambda group: len(group.changes))
                groups += [_merged(members[:count]), *members[count:]]
                excess -= count - 1
        return groups

    def _outlined(self, groups: list[Group]) -> list[Group]:
        """Give each group its outline."""
        paths = [group.paths[0] for group in groups]
        siblings = defaultdict[Steps, set[str]](set)  # the rare names that follow a path's start
        for path in paths:
            for position, step in enumerate(path):
                if step not in self._fields:
                    siblings[path[:position]].add(step)
        starts = [tuple(s if s in self._fields else _ANY for s in path[:-1]) for path in paths]
        last_names = defaultdict[Hashable, set[Steps]](set)
        for group, path, start in zip(groups, paths, starts, strict=True):
            last_names[group.verb, start].add(path[-1:])

        def is_plainly_key(path: Steps, position: int) -> bool:
            step, others = path[position], siblings[path[:position]]
            return step in self._in_wide_objects or (step in others and len(others) >= _ALIKE)

        outlines = []
        for group, path, start in zip(groups, paths, starts, strict=True):
            last = path[-1] if path else ""
            is_key = last not in self._fields and len(last_names[group.verb, start]) >= _MAP_KEYS
            is_key |= last in self._in_wide_objects and group.verb != "changed"
            outline = (*start, _ANY if is_key else last)
            if not _names(outline):  # Of the rare names above, keep those that may be fields.
                kept = [_ANY if is_plainly_key(path, i) else s for i, s in enumerate(path[:-1])]
                outline = (*kept, outline[-1])
            if not _names(outline) and (names := _names(path[:-1])):
                outline = (*path[: names[0] + 1], *outline[names[0] + 1 :])
            outlines.append(outline)
        outlines = _with_frequent_keys(outlines, [group.verb for group in groups])
        return [group._replace(outline=it) for group, it in zip(groups, outlines, strict=True)]


def _with_frequent_keys(outlines: list[Steps], verbs: list[str]) -> list[Steps]:
    """Put wildcards for keys that are used as often as fields are, such as the names of browsers.

    They show in that several outlines differ in just that step. The step before it names a map.
    """
    maps = set()
    for position in range(1, max(map(len, outlines), default=0) - 1):
        variants = defaultdict[Hashable, set[str]](set)
        for word, outline in zip(verbs, outlines, strict=True):
            before, after = outline[:position], outline[position + 1 :]
            if _names(after) and outline[position] not in _NO_NAMES:
                variants[word, before, after].add(outline[position])
        for index, (word, outline) in enumerate(zip(verbs, outlines, strict=True)):
            before, after = outline[:position], outline[position + 1 :]
            if len(variants.get((word, before, after), ())) >= _ALIKE:
                outlines[index] = (*before, _ANY, *after)
                maps.add(before[-1])
    maps -= _NO_NAMES
    return [
        tuple(
            _ANY if i and it[i - 1] in maps and it[i - 2] not in maps else s
            for i, s in enumerate(it)
        )
        for it in outlines
    ]


def _names(steps: Steps) -> list[int]:
    """Return the positions of the steps that are names."""
    return [position for position, step in enumerate(steps) if step not in _NO_NAMES]


def _whole_outline(group: Group) -> Steps:
    return group.outline


def _last_names(count: int, group: Group) -> Steps:
    return group.outline[min(_names(group.outline)[-count:], default=0) :]


def _first_names(count: int, group: Group) -> Steps:
    """Only groups that lie below the same names can keep them."""
    starts = {path[: max(_names(path)[:count], default=0) + 1] for path in group.paths}
    return starts.pop() if len(starts) == 1 else ("", *group.outline)


def _buckets(groups: list[Group], likeness: Callable[[Group], Steps]) -> list[list[Group]]:
    buckets = defaultdict[Hashable, list[Group]](list)
    for group in groups:
        buckets[group.verb, _dialect(group.paths[0]), likeness(group)].append(group)
    return list(buckets.values())


def _size(groups: list[Group]) -> int:
    return sum(len(group.changes) for group in groups)


def _merged(groups: list[Group]) -> Group:
    if len(groups) == 1:
        return groups[0]
    paths = [path for group in groups for path in group.paths]
    changes = Changes.joined([group.changes for group in groups])
    return Group(groups[0].verb, paths, changes, groups[0].outline)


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
