"""A --laws file under which the diff shows the edits and not the changes of order."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from fslp.compare.changes import Change, Move, Place, Records
from fslp.compare.listing import Outcome
from fslp.compare.reports.grouping import REORDERED, Group, Grouping, PathTree, Steps, pattern_of
from fslp.compare.reports.wording import counted
from fslp.laws.laws import Laws
from fslp.terminal import printable

_MAP_KEYS = 4  # this many JSON paths that differ in a name are written with a wildcard
_EVERY = 0.9  # the share of records that counts as all of them

Items = dict[str, str]  # the items of a TOML array, each with its comment


def laws_report(outcome: Outcome) -> Iterator[str]:
    old, new = map(printable, outcome.names)
    yield f"# Laws suggested for {old} and {new}. Use them with --laws FILE.\n"
    given = _given_options(outcome.laws or Laws())
    listed = outcome.changes[:0] if outcome.grammars else outcome.changes
    changes = list(listed)  # Places are told apart by identity, so they must all be held.
    groups = Grouping(listed, as_shown=False).groups()
    suggested = {"unordered": _unordered(groups), "key": _keys(changes)}
    kept = {option: value for option, value in given.items() if not suggested.get(option)}
    if kept:
        yield "\n# The laws that were given.\n"
        yield from (f"{option} = {_toml(value)}\n" for option, value in kept.items())
    headings = "The children of these nodes changed their order.", "These fields identify records."
    for (option, items), heading in zip(suggested.items(), headings, strict=True):
        if items:
            yield f"\n# {heading}\n{option} = [\n"
            for item, comment in (
                dict.fromkeys(_items(given.get(option)), "given") | items
            ).items():
                yield f"  {_toml(item)},{f'  # {comment}' * bool(comment)}\n"
            yield "]\n"
    if volatile := _volatile_fields(groups, changes):
        yield "\n# These fields change in every record, as timestamps do:\n"
        yield from (f"#   {printable(path)}  ({comment})\n" for path, comment in volatile.items())
        instead = " in place of the one above" * ("ignore" in given)
        yield f"# To leave them out, use this line{instead}.\n"
        yield f"# ignore = {_toml([*_items(given.get('ignore')), *volatile])}\n"
    elif not any(suggested.values()):
        yield "\n# No further law explains any change.\n"


def _given_options(laws: Laws) -> dict[str, object]:
    defaults = vars(Laws())
    options = {name: value for name, value in vars(laws).items() if value != defaults[name]}
    if keys := options.pop("keys", None):
        options["key"] = [f"{path}={field}" for path in keys for field in keys[path]]
    return {{"namespaces": "ns"}.get(n, n).replace("_", "-"): v for n, v in options.items()}


def _items(value: object) -> Sequence[str]:
    return value if isinstance(value, list | tuple) else ()


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    # JSON's escapes are TOML's, but for the surrogate pairs that stand for one character.
    text = json.dumps(value, ensure_ascii=False)
    return "".join(char if char.isprintable() else f"\\U{ord(char):08x}" for char in text)


def _narrowest(paths: Sequence[Steps]) -> list[Sequence[Steps]]:
    """Split like paths into those that one law covers. Only JSON has maps, and so wildcards."""
    is_map = len(paths) >= _MAP_KEYS and all(path and path[0].startswith("$") for path in paths)
    return [paths] if is_map else [[path] for path in paths]


def _unordered(groups: list[Group]) -> Items:
    items = {}
    tree = PathTree(as_shown=False)
    for group in groups:
        if group.verb == REORDERED:
            numbers = Counter(tree.number(move._place.parent) for move in group.changes)
            moves = {tree.steps(number): count for number, count in numbers.items()}
            for paths in _narrowest(group.paths):
                items[pattern_of(paths)] = counted(sum(moves[path] for path in paths), "move")
    return items


def _keys(changes: Sequence[Change]) -> Items:
    """The inferred keys that hold in every list of their path, and that no change alters."""
    tree = PathTree(as_shown=False)
    lists = defaultdict[int, dict[int, Records]](dict)
    altered: set[int] = set()
    seen: set[Place] = set()
    for change in changes:
        if record := _record_with_altered_key(change):
            altered.add(tree.number(record))
        for place in (change._from, change._to):
            while place and place not in seen:
                seen.add(place)
                if place.records and (place.records.key or place.records.total > 1):
                    lists[tree.number(place)][id(place.records)] = place.records
                place = place.parent
    by_key = defaultdict[tuple[Steps, int, str], list[Steps]](list)
    for number, found in sorted(lists.items()):
        first, *others = records = list(found.values())
        if first.is_given or number in altered or any(each.key != first.key for each in others):
            continue
        if first.key and all(not each.verify_key or each.verify_key() for each in records):
            path = tree.steps(number)
            by_key[first.key, len(path), "".join(path[-2:])].append(path)
    return {
        f"{pattern_of(paths)}={field}": ""
        for (fields, _, _), like_paths in by_key.items()
        if not any("=" in field for field in fields)
        for paths in _narrowest(like_paths)
        for field in fields
    }


def _record_with_altered_key(change: Change) -> Place | None:
    """Return the record whose inferred key this change edits, if there is one.

    Such a key is not suggested, since it would turn the edit into a removal and an addition.
    """
    if change._move is Move.REORDERED:
        return None
    place, names = change._place, list[str]()
    while place.parent and len(names) < 5:
        names = re.findall(r"[\w-]+", place.shown_step.removesuffix("/text()")) + names
        place = place.parent
        if place.records and any(re.findall(r"[\w-]+", f) == names for f in place.records.key):
            return place
    return None


def _volatile_fields(groups: list[Group], changes: Sequence[Change]) -> Items:
    removals = Counter(
        (change._place.parent, change._place.general_step)
        for change in changes
        if change.op == "removed"
    )
    items = {}
    for group in groups:
        path = group.paths[0]
        ends_in_name = path and path[-1] not in ("[*]", ".*")
        if not (group.verb == "changed" and group.has_one_name and ends_in_name):
            continue
        places = {change._place for change in group.changes}
        paths = group.paths
        if path[-1] == "/text()":  # the field is the element around it
            places = {place.parent or place for place in places}
            paths = [steps[:-1] for steps in paths]
        is_field = all(not place.records or place.records.total == 1 for place in places)
        if len(places) > 1 and is_field and _is_in_every_record(places, removals):
            items[pattern_of(paths)] = counted(len(places), "change")
    return items


def _is_in_every_record(fields: set[Place], removals: Counter[tuple[Place | None, str]]) -> bool:
    """Whether, at each level where the paths branch, they run through nearly all siblings."""
    level = {place.parent for place in fields if place.parent}
    while level:
        is_map = len({place.general_step for place in level}) > 1
        siblings = {}
        for place in level:
            if place.records:
                count = place.records.total
            elif place.parent and (is_map or place.general_step in ("[*]", ".*")):
                count = place.parent.width
            else:
                count = 1
            siblings[place.parent] = count - removals[place.parent, place.general_step]
        if len(level) < _EVERY * sum(siblings.values()):
            return False
        level = {parent for parent in siblings if parent}
    return True
