"""The plan of one job: its laws, their rules, and what those have met so far."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Literal

from fslp.compare.rules import CompiledLaws, Findings, Rule
from fslp.equality.laws import PATH_LAWS, Laws, refuse
from fslp.errors import Error, warn

if TYPE_CHECKING:
    from fslp.equality.tolerances import Tolerance
    from fslp.native.compare import Relation, Tape
    from fslp.paths.law_paths import Stages

# Keep in step with `Marks` in src/native/equality/tree.hpp.
RECORD = 16
SCAFFOLD = 128
_TOLERANCE_SHIFT = 8
_KEY_SHIFT = 18

_KINDS = {
    "number": "a number",
    "caseless": "text",
    "instant": "an ISO 8601 date and time",
    "json": "JSON",
    "qname": "an XML name with a declared prefix",
}


class Plan:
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
        self.keys = laws.keys if job == "diff" else {}
        self._tolerances: dict[str | None, Tolerance] = {}
        if laws.tolerance:
            from fslp.equality.tolerances import tolerances_by_path

            self._tolerances = tolerances_by_path(laws.tolerance)
        self._rules = self._list_rules()
        self._declared: Sequence[dict[str, str]] = ()
        self.matched: set[str] = set()
        self._misfits: dict[int, str] = {}

    def _list_rules(self) -> list[Rule]:
        laws = self.laws
        tolerated = [path for path in self._tolerances if path is not None]
        for option, paths, bits in (
            ("tolerance", tolerated, _KEY_SHIFT - _TOLERANCE_SHIFT),
            ("key", self.keys, 32 - _KEY_SHIFT),
        ):
            if len(paths) >> bits:
                raise Error(f"--{option} takes at most {2**bits - 1} paths")
        return [
            *(Rule(law, path, PATH_LAWS[law]) for law, path in laws._by_path()),
            *(Rule("key", path, n << _KEY_SHIFT) for n, path in enumerate(self.keys, 1)),
            *(Rule("only", path) for path in laws.only),
            *(Rule("treat", path, treatment=kind) for path, kind in laws.treat.items()),
            *(
                Rule("tolerance", path, n << _TOLERANCE_SHIFT)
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
    def patch_obstacle(self) -> str | None:
        """The option under which a patch would not fit the old input, if there is one."""
        if self.laws.subset or self.laws.only:
            return "--subset" if self.laws.subset else "--only"
        for rule in self._rules:
            if rule.treatment in ("any", "json"):
                return f"--treat {rule.treatment}"
            # The patch may change the members that a predicate looks at, and so what it selects.
            if rule.option != "key" and "?" in rule.path:
                from fslp.paths.law_paths import looks_at_members

                if any(map(looks_at_members, self._readings(rule, None, None))):
                    return f"--{rule.option} {rule.path}"
        return None

    @property
    def may_use_prefixes(self) -> bool:
        return any(":" in rule.path for rule in self._rules)

    def with_declared(self, declared: Sequence[dict[str, str]]) -> Plan:
        """Return a plan in which a prefix also stands for the URIs that these inputs give it.

        What it meets is noted in this plan too.
        """
        from copy import copy

        plan = copy(self)
        plan._declared = declared
        return plan

    def compiled(
        self,
        *,
        rewrite: Callable[[str], str] | None = None,
        records: str | None = None,
    ) -> CompiledLaws:
        """Compile the rules.

        For a dataset, `records` is the path of the nodes to mark `RECORD`, and `rewrite` turns a
        path that starts at a record into one that starts at the top of the shard.
        """
        rules = [*self._rules, Rule("record-path", records, RECORD)] if records else self._rules
        readings = {n: self._readings(rule, rewrite, records) for n, rule in enumerate(rules)}
        return CompiledLaws(self.laws, rules, readings)

    def _readings(
        self, rule: Rule, rewrite: Callable[[str], str] | None, records: str | None
    ) -> list[Stages]:
        """Parse the path of a rule. It selects what any of the results does."""
        from fslp.paths.law_paths import for_records, law_readings

        def parsed(path: str) -> list[Stages]:
            bound = self.laws.namespaces
            choices = [{}, *self._declared] if ":" in path else [{}]
            return [stages for more in choices for stages in law_readings(path, more | bound)]

        if rule.option == "record-path":
            return parsed(rule.path)
        # A predicate in the place of the records picks among the records.
        if records and records.endswith("[*]") and rule.path.startswith(f"{records[:-3]}[?"):
            return parsed(rule.path)
        if records and records.startswith("$") and rule.path.startswith("$[?"):
            return [for_records(parsed(rule.path)[0], parsed(records)[0])]
        if rewrite:
            return parsed(rewrite(rule.path))
        # JSON Lines is often thought of as one array, and a key can allow for that.
        return parsed(rule.path) + (parsed("$") if rule[:2] == ("key", "$[*]") else [])

    def relation(
        self, old: Tape, new: Tape, *, wildcards: tuple[bool, bool] = (False, False)
    ) -> Relation | None:
        """Return what compares two tapes, or None if their digests do.

        `wildcards` tells for each tape whether it holds `mock.ANY` or `pytest.approx`.
        """
        if not (self.is_relaxed or any(wildcards)):
            return None
        from fslp.native.relation import make_relation

        by_path = [amounts for path, amounts in self._tolerances.items() if path is not None]
        tolerances: list[object] = [self._tolerances.get(None), *by_path]
        return make_relation(old, new, tolerances, bool(self.laws.subset), *wildcards)

    def note(self, findings: Findings) -> None:
        """Take in what compiled laws have met."""
        self.matched.update(self._rules[n].path for n in findings.matched if n < len(self._rules))
        for number, example in findings.misfits.items():
            self._misfits[number] = min(example, self._misfits.get(number, example))

    @property
    def has_unmatched(self) -> bool:
        """Whether some path has matched nothing so far."""
        return any(rule.path not in self.matched for rule in self._rules)

    def warn_of_unmatched(self) -> None:
        """Warn once of each path that matched nothing, and of each --treat that met a misfit."""
        for number, (option, path, _, kind) in enumerate(self._rules):
            if path not in self.matched:
                warn(f"--{option} {path} matches nothing")
            elif kind and number in self._misfits:
                warn(
                    f"--treat {path}={kind}: {self._misfits[number]} is not {_KINDS[kind]};"
                    " such values are compared as they are"
                )
