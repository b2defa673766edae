"""Pairing the files of two folders or zip files."""

from collections import Counter
from typing import NamedTuple

from fslp.compare.folders.files import File, folders_above
from fslp.laws.exclusion import Exclusion


class Pair(NamedTuple):
    """Two versions of a file, of which one may be absent. The names are as a report gives them."""

    old_name: str
    new_name: str
    old: File | None
    new: File | None

    def within(self, zip_files: "Pair") -> "Pair":
        return self._replace(
            old_name=f"{zip_files.old_name}!/{self.old_name}",
            new_name=f"{zip_files.new_name}!/{self.new_name}",
        )


def pair_by_name(
    old: list[File], new: list[File], exclusion: Exclusion, warnings: list[str]
) -> list[Pair]:
    """Members of a zip file may share a name. Those are paired in their order."""
    sides: list[dict[tuple[str, int], File]] = []
    for files in old, new:
        sides.append({})
        seen = Counter[str]()
        for file in files:
            if exclusion.covers(file.name):
                continue
            seen[file.name] += 1
            sides[-1][file.name, 1 if file.is_folder else seen[file.name]] = file
            if seen[file.name] == 2 and not file.is_folder:
                warnings.append(
                    f"{file.path}: several members have this name; they are paired in their order"
                )
    # A folder with something in it needs no mention, and a zip file need not list it.
    filled = {folder for file in old + new for folder in folders_above(file.name)}
    pairs = []
    for key in sorted(sides[0] | sides[1], key=lambda key: (key[0].split("/"), key[1])):
        before, after = sides[0].get(key), sides[1].get(key)
        name, count = key
        if name not in filled or any(file and not file.is_folder for file in (before, after)):
            name = name if count == 1 else f"{name} ({count})"
            pairs.append(Pair(name, name, before, after))
    return pairs


def with_moves(pairs: list[Pair]) -> list[Pair]:
    """Join each removed file with the added one that it has become, if there is one."""
    lone = {
        file: pair
        for pair in pairs
        if not (pair.old and pair.new) and (file := pair.old or pair.new)
        if not (file.is_folder or file.description)
    }
    removed, added = [it for it in lone if lone[it].old], [it for it in lone if lone[it].new]
    if not (removed and added):
        return pairs
    from fslp.compare.folders.moves import moved_files

    new_folders = {folder for pair in pairs if pair.new for folder in folders_above(pair.new_name)}
    joined: dict[Pair, Pair | None] = {}
    for old, new in moved_files(removed, added, new_folders).items():
        joined[lone[old]] = Pair(lone[old].old_name, lone[new].new_name, old, new)
        joined[lone[new]] = None
    return [kept for pair in pairs if (kept := joined.get(pair, pair))]
