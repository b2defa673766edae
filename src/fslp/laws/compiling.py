"""Compiling the laws that have paths for the native stages.

All paths go into one automaton. The normalizer runs it if it looks at names alone. If it needs
more, a filter in front of the normalizer runs it, and passes the result on as marks.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from fslp.laws.laws import PATH_LAWS, WHITESPACE, Laws
from fslp.native import laws as native

if TYPE_CHECKING:
    from fslp.laws.paths import Stages
    from fslp.native.stream import Sink

# What each of the `PATH_LAWS` says of a node.
MARKS = {
    "unordered": native.UNORDERED,
    "associative": native.ASSOCIATIVE,
    "idempotent": native.IDEMPOTENT,
    "set": native.UNORDERED | native.IDEMPOTENT,
    "ignore": native.IGNORED,
}


class PathLaw(NamedTuple):
    """One option with one path, and what happens at the nodes that the path selects."""

    option: str
    path: str
    marks: int = 0
    treatment: str | None = None


class LawUsage(NamedTuple):
    """What the laws met in some inputs. Laws are given by their positions."""

    matched: list[int]
    misfits: dict[int, str]  # For a law of --treat, a value that is not of its kind.


class CompiledLaws(native.LawSet):
    """The normalizer's laws, together with the stages that go in front of it.

    It can serve any number of inputs, also in several threads at once.
    """

    def __init__(
        self, laws: Laws, path_laws: Sequence[PathLaw], readings: Mapping[int, "list[Stages]"]
    ) -> None:
        """`readings` holds the parsed path of each law."""
        self._laws = laws
        self._filter: native.LawSet | None = None
        early = {n for n in readings if _needs_filter(path_laws[n], readings[n], laws)}
        if early:
            # One automaton is cheaper than two. But the laws' own paths address the tree after
            # --associative has flattened it, and only the normalizer sees that tree.
            early |= {
                n for n in readings if not (laws.associative and _is_structural(path_laws[n]))
            }
            self._filter = native.LawSet(
                *_arguments(laws, path_laws, {n: readings[n] for n in early})
            )
        # The top level is no node, so the filter cannot mark it.
        late = {n: [s for s in readings[n] if n not in early or _is_top(s)] for n in readings}
        late = {n: stages for n, stages in late.items() if path_laws[n].option != "only"}
        super().__init__(*_arguments(laws, path_laws, late))

    def filtered(self, normalizer: "Sink", placed: bool) -> "Sink":
        """Return the sink to read one input into. Nodes keep their lines only if `placed`."""
        sink, laws = normalizer, self._laws
        if laws.ignore_namespaces:
            sink = native.LocalNames(sink, placed)
        if laws.ignore_empty:
            sink = native.Pruner(self, True, sink, placed)
        if self._filter is not None:
            if laws.only:
                sink = native.Pruner(self, False, sink, placed)
            sink = native.LawFilter(
                self._filter, laws.ignore_namespaces, laws.ignore_empty, sink, placed
            )
        return sink

    @property
    def usage(self) -> LawUsage:
        """What the laws have met in all inputs so far."""
        matched, misfits = self._filter.met() if self._filter is not None else ([], {})
        return LawUsage(matched + self.met()[0], misfits)


def _is_structural(law: PathLaw) -> bool:
    return law.option in PATH_LAWS or law.option == "record-path"


def _is_top(stages: "Stages") -> bool:
    from fslp.paths.steps import DESCENDANT_OR_SELF

    return all(step.axis == DESCENDANT_OR_SELF for steps in stages for step in steps)


def _needs_filter(law: PathLaw, readings: "list[Stages]", laws: Laws) -> bool:
    from fslp.paths.steps import OWN_PREFIX

    # What is empty can be told only after the ignored nodes have gone.
    if law.option in ("only", "treat") or (law.option == "ignore" and laws.ignore_empty):
        return True
    # The normalizer sees no prefixes, and under --ignore-namespaces no namespaces either.
    return any(
        step.predicates or (step.space and (laws.ignore_namespaces or step.space[0] == OWN_PREFIX))
        for stages in readings
        for steps in stages
        for step in steps
    )


_Arguments = tuple[
    Sequence[tuple[int, object, int]],
    list[tuple[int, int]],
    list[tuple[int, int, bool]],
    bool,
    int,
    bool,
]


def _arguments(
    laws: Laws, path_laws: Sequence[PathLaw], readings: Mapping[int, "list[Stages]"]
) -> _Arguments:
    """Return the arguments of a native law set that runs the paths in `readings`."""
    options = bool(laws.ignore_order), WHITESPACE.index(laws.whitespace), bool(laws.comments)
    if not readings:
        return [], [], [], *options
    from fslp.paths.automaton import PathAutomaton

    automaton = PathAutomaton()
    for number in sorted(readings):
        for stages in readings[number]:
            automaton.add(stages, number)
    actions = [
        (
            law.marks,
            native.TREATMENTS[law.treatment][0] if law.treatment else 0,
            law.option == "only",
        )
        for law in path_laws
    ]
    return automaton.moves, automaton.accepting, actions, *options
