"""Laws and keys, compiled for the native stream."""

from collections.abc import Iterable, Mapping, Sequence

from fslp.equality.laws import PATH_LAWS, WHITESPACE, Laws
from fslp.errors import Error, warn
from fslp.native import laws as native

RECORD = 16
_KEY_SHIFT = 18

Keys = Mapping[str, str | Sequence[str]]


class Plan:
    """What to do at which nodes. It remembers which paths have matched so far."""

    def __init__(self, laws: Laws | None, keys: Keys | None = None) -> None:
        self.laws = laws or Laws()
        self.keys = {
            path: (fields,) if isinstance(fields, str) else tuple(fields)
            for path, fields in (keys or {}).items()
        }
        if not all(fields and all(fields) for fields in self.keys.values()):
            raise Error("a key needs the name of a field")
        if "/" in self.laws.ignore:
            raise Error("--ignore / would leave nothing to compare")
        self.matched: set[str] = set()
        # The option that gave each path, the path, and the marks of the nodes that it selects.
        self.paths = [(law, path, PATH_LAWS[law]) for law, path in self.laws._by_path()]
        self.paths += [("key", path, n << _KEY_SHIFT) for n, path in enumerate(self.keys, 1)]

    def compiled(self, readings: Sequence[tuple[str, int]] | None = None) -> native.Plan:
        """`readings` are the paths and marks to use in place of the plan's own."""
        if readings is None:
            # JSON Lines is often thought of as one array, and a key can allow for that.
            readings = [(path, marks) for _, path, marks in self.paths]
            readings += [
                ("$", marks) for law, path, marks in self.paths if (law, path) == ("key", "$[*]")
            ]
        moves, accepting = [], []
        if readings:
            from fslp.paths.automaton import compile_paths

            automaton = compile_paths([path for path, _ in readings], self.laws.namespaces)
            accepting = automaton.accepting
            moves = [
                (source, kinds, _encoded(name), _encoded(space), target)
                for source, kinds, name, space, target in automaton.moves
            ]
        return native.Plan(
            moves,
            accepting,
            [marks for _, marks in readings],
            self.laws.ignore_order,
            WHITESPACE.index(self.laws.whitespace),
            self.laws.comments,
        )

    def note(self, matched: Iterable[int]) -> None:
        """Take in, for each path in order, whether it matched."""
        self.matched.update(
            path for (_, path, _), hit in zip(self.paths, matched, strict=False) if hit
        )

    def key_fields(self) -> list[list[tuple[bool, str]]]:
        return [[(field.startswith("@"), field) for field in key] for key in self.keys.values()]

    def warn_of_unmatched(self) -> None:
        for option, path, _ in self.paths:
            if path not in self.matched:
                warn(f"--{option} {path} matches nothing")


def _encoded(name: str | None) -> bytes | None:
    return None if name is None else name.encode("utf-8", "surrogatepass")
