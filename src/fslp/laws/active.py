"""The laws of one job, and what their paths have met so far."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Literal

from fslp.errors import Error, warn, warn_of_unmatched
from fslp.laws.compiling import MARKS, CompiledLaws, LawUsage, PathLaw
from fslp.laws.exclusion import Exclusion
from fslp.laws.laws import Laws, refuse
from fslp.native.laws import KEY_SHIFT, MASKED, RECORD, TOLERANCE_SHIFT, TREATMENTS

if TYPE_CHECKING:
    from fslp.laws.paths import Stages
    from fslp.laws.tolerances import Tolerance
    from fslp.native.compare import Relation, Tape


def _probes(paths: list[str]) -> dict[str, PathLaw]:
    """For each wildcard, return a law that only finds out whether its text is also a label."""
    if not paths:
        return {}
    from fslp.paths.steps import is_wildcard
    from fslp.paths.writing import quoted

    return {path: PathLaw("probe", quoted(path)) for path in paths if is_wildcard(path)}


def _unquoted(keys: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    from fslp.paths.steps import quoted_label

    return {path: tuple(quoted_label(it) or it for it in fields) for path, fields in keys.items()}


class ActiveLaws:
    """What to do at which nodes. It remembers which paths have matched, for the warnings.

    The job "canon" computes a canonical form or a digest, "verdict" tells whether two inputs are
    equal, and "diff" reports how they differ.
    """

    def __init__(
        self,
        laws: Laws | None,
        *,
        job: Literal["canon", "verdict", "diff"] = "canon",
    ) -> None:
        self.laws = laws = laws or Laws()
        if job == "canon":
            refuse(laws, ("tolerance", "subset"), "has no canonical form, and so no digest either")
        if "/" in laws.ignore:
            raise Error("--ignore / would leave nothing to compare")
        self.keys = _unquoted(laws.keys) if job == "diff" and laws.keys else {}
        self._masks = laws.mask if job == "diff" else ()
        self.exclusion = Exclusion(laws.exclude)
        self._tolerances: dict[str | None, Tolerance] = {}
        if laws.tolerance:
            from fslp.laws.tolerances import tolerances_by_path

            self._tolerances = tolerances_by_path(laws.tolerance)
        self._path_laws = self._list_path_laws()
        self._probes = _probes([law.path for law in self._path_laws if "*" in law.path])
        self._declared: Sequence[dict[str, str]] = ()
        self.matched: set[str] = set()
        self._misfits: dict[int, str] = {}

    def _list_path_laws(self) -> list[PathLaw]:
        laws = self.laws
        tolerated = [path for path in self._tolerances if path is not None]
        for option, paths, bits in (
            ("tolerance", tolerated, KEY_SHIFT - TOLERANCE_SHIFT),
            ("key", self.keys, 32 - KEY_SHIFT),
        ):
            if len(paths) >> bits:
                raise Error(f"--{option} takes at most {2**bits - 1} paths")
        return [
            *(PathLaw(law, path, MARKS[law]) for law, path in laws._by_path()),
            *(PathLaw("key", path, n << KEY_SHIFT) for n, path in enumerate(self.keys, 1)),
            *(PathLaw("mask", path, MASKED) for path in self._masks),
            *(PathLaw("only", path) for path in laws.only),
            *(PathLaw("treat", path, treatment=kind) for path, kind in laws.treat.items()),
            *(
                PathLaw("tolerance", path, n << TOLERANCE_SHIFT)
                for n, path in enumerate(tolerated, 1)
            ),
        ]

    @property
    def has_tolerance(self) -> bool:
        """Whether equal children may have to be paired with others, for all to find a partner."""
        return bool(self._tolerances)

    @property
    def is_relaxed(self) -> bool:
        """Whether inputs with different digests may still pass, so that `relation` must decide."""
        return self.has_tolerance or self.laws.subset

    @property
    def may_be_one_sided(self) -> bool:
        """Whether a predicate may give a node a law that its equal in the other input lacks.

        The stable digest then has the last word. It spells a free order as the sorted one, so that
        equals an ordered row that happens to be sorted, which no other digest can tell.
        """
        return any(
            step.predicates
            for law in self._path_laws
            if "[" in law.path and law.option in MARKS and law.option != "ignore"
            for stages in self._readings(law, None, None)
            for steps in stages
            for step in steps
        )

    @property
    def option_without_patch(self) -> str | None:
        """The option under which a patch would not fit the old input, if there is one."""
        if self.laws.mask:
            return "--mask"
        if self.laws.subset or self.laws.only:
            return "--subset" if self.laws.subset else "--only"
        for law in self._path_laws:
            if law.treatment in ("any", "json", "yaml"):
                return f"--treat {law.treatment}"
            # The patch may change the members that a predicate looks at, and so what it selects.
            if law.option != "key" and "?" in law.path:
                from fslp.laws.paths import looks_at_members

                if any(map(looks_at_members, self._readings(law, None, None))):
                    return f"--{law.option} {law.path}"
        return None

    @property
    def may_use_prefixes(self) -> bool:
        return any(":" in law.path for law in self._path_laws)

    def with_declared(self, declared: Sequence[dict[str, str]]) -> ActiveLaws:
        """Return a copy in which a prefix also stands for the URIs that these inputs give it.

        What it meets is noted here too.
        """
        from copy import copy

        active = copy(self)
        active._declared = declared
        return active

    def compiled(
        self,
        *,
        rewrite: Callable[[str], str] | None = None,
        records: str | None = None,
    ) -> CompiledLaws:
        """Compile the laws.

        For a dataset, `records` is the path of the nodes to mark `RECORD`, and `rewrite` turns a
        path that starts at a record into one that starts at the top of the shard.
        """
        path_laws = [*self._path_laws, *self._probes.values()]
        if records:
            path_laws.append(PathLaw("record-path", records, RECORD))
        readings = {n: self._readings(law, rewrite, records) for n, law in enumerate(path_laws)}
        return CompiledLaws(self.laws, path_laws, readings)

    def _readings(
        self, law: PathLaw, rewrite: Callable[[str], str] | None, records: str | None
    ) -> list[Stages]:
        """Parse the path of a law. It selects what any of the results does."""
        from fslp.laws.paths import for_records, law_readings

        def parsed(path: str) -> list[Stages]:
            bound = self.laws.namespaces
            choices = [{}, *self._declared] if ":" in path else [{}]
            return [stages for more in choices for stages in law_readings(path, more | bound)]

        if law.option == "record-path":
            return parsed(law.path)
        # A predicate in the place of the records picks among the records.
        if records and records.endswith("[*]") and law.path.startswith(f"{records[:-3]}[?"):
            return parsed(law.path)
        if records and records.startswith("$") and law.path.startswith("$[?"):
            return [for_records(parsed(law.path)[0], parsed(records)[0])]
        if rewrite:
            return parsed(rewrite(law.path))
        # JSON Lines is often thought of as one array, and a mask and a key can allow for that.
        if law.option == "mask" and law.path.startswith("$[?"):
            return [*parsed(law.path), for_records(parsed(law.path)[0], parsed("$")[0])]
        if law.option == "mask" and law.path.startswith("$[*]"):
            return parsed(law.path) + parsed("$" + law.path.removeprefix("$[*]"))
        return parsed(law.path) + (parsed("$") if law[:2] == ("key", "$[*]") else [])

    def relation(
        self, old: Tape, new: Tape, *, wildcards: tuple[bool, bool] = (False, False)
    ) -> Relation | None:
        """Return what compares two tapes, or None if their digests do.

        `wildcards` tells for each tape whether it holds `mock.ANY`, `pytest.approx` or a matcher.
        """
        if not (self.is_relaxed or any(wildcards)):
            return None
        from fslp.native.relation import make_relation

        by_path = [amounts for path, amounts in self._tolerances.items() if path is not None]
        tolerances: list[object] = [self._tolerances.get(None), *by_path]
        matches = None
        if any(wildcards):
            from fslp.formats.python_matchers import matching

            matches = matching()
        return make_relation(old, new, tolerances, bool(self.laws.subset), *wildcards, matches)

    def note(self, usage: LawUsage) -> None:
        """Take in what compiled laws have met."""
        path_laws = [*self._path_laws, *self._probes.values()]
        self.matched.update(path_laws[n].path for n in usage.matched if n < len(path_laws))
        for number, example in usage.misfits.items():
            self._misfits[number] = min(example, self._misfits.get(number, example))

    @property
    def has_unmatched(self) -> bool:
        """Whether some path has matched nothing so far."""
        return any(law.path not in self.matched for law in self._path_laws)

    def warn_of_unmatched(self) -> None:
        """Warn of each path that matched nothing or may mean a label, and of misfits of --treat."""
        self.exclusion.warn()
        for number, (option, path, _, kind) in enumerate(self._path_laws):
            if path in self._probes and self._probes[path].path in self.matched:
                from fslp.paths.writing import wildcard_warning

                warn(f"--{option} {path} {wildcard_warning(path)}")
            elif path not in self.matched:
                warn_of_unmatched(option, path)
            elif kind and number in self._misfits:
                example = "a value" if self.laws.mask else self._misfits[number]
                warn(
                    f"--treat {path}={kind}: {example} is not {TREATMENTS[kind][1]};"
                    " such values are compared as they are"
                )
