"""Applying the laws' paths to grammars. rewriting.py carries out what they select."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from fslp.equality.only import keep_only
from fslp.equality.rewriting import Marked, Rewriter, mark_labels
from fslp.errors import Error
from fslp.grammar.forest import Forest, rules_of
from fslp.kinds import ELEMENT
from fslp.laws.compiling import MARKS
from fslp.laws.laws import Laws, refuse
from fslp.laws.paths import law_readings
from fslp.native.laws import IGNORED, UNORDERED
from fslp.paths.automaton import START, PathAutomaton
from fslp.paths.writing import quoted

States = frozenset[int]

_FOR_DOCUMENTS = ("tolerance", "treat", "ignore_namespaces", "ignore_empty", "mask")
_NOTHING_LEFT = "ignoring the top level would leave nothing to compare"


def apply_laws(forests: Sequence[Forest], laws: Laws, matched: set[str]) -> Marked:
    """Carry out or mark all of `laws`. The paths that select something are added to `matched`."""
    _check(laws, (label for forest in forests for label in rules_of(forest).labels), matched)
    if laws.only:
        forests = _only_chosen(forests, laws, matched)
    everywhere = UNORDERED if laws.ignore_order else 0
    paths = [(path, MARKS[law]) for law, path in laws._by_path()]
    if not paths:
        return mark_labels(forests, lambda _: everywhere, everywhere)
    automaton = _automaton_of([path for path, _ in paths], laws)

    def select(states: States, wanted: int) -> int:
        selected = 0
        for path, bits in (paths[index] for index in automaton.accepted(states)):
            if bits & wanted:
                matched.add(path)
                selected |= bits
        return (selected | everywhere) & wanted

    if select(START, IGNORED):
        raise Error(_NOTHING_LEFT)
    top = select(START, ~IGNORED)
    rewriter = Rewriter(START, lambda states, label: automaton.step(states, ELEMENT, label), select)
    return rewriter.rewrite(forests, top)


def laws_by_label(laws: Laws, labels: Collection[str], matched: set[str]) -> dict[str | None, int]:
    """Return the laws of each label, and under None those of the top level.

    A variable of a pattern may stand in several places. So a path that looks at more than the label
    of a node is refused. Those that select one of `labels` are added to `matched`.
    """
    _check(laws, labels, matched)
    result = dict.fromkeys([None, *labels], UNORDERED if laws.ignore_order else 0)
    for law, path in laws._by_path():
        chosen = _chosen_labels(_automaton_of([path], laws), labels)
        if chosen is None:
            raise Error(
                f"--{law} {path} selects nodes by their place, which is not supported in"
                " matching; name just their label"
            )
        for selected in chosen:
            matched.add(path)
            result[selected] |= MARKS[law]
    if result[None] & IGNORED:
        raise Error(_NOTHING_LEFT)
    result[None] &= UNORDERED
    return result


def _chosen_labels(automaton: PathAutomaton, labels: Iterable[str]) -> list[str | None] | None:
    """The labels that a path selects, or None if it does so only below some parents."""
    tests = [test for _, test, _ in automaton.moves]
    alike: dict[tuple[bool, ...], list[str]] = {}
    for label in labels:
        alike.setdefault(tuple([it.admits(ELEMENT, label, None) for it in tests]), []).append(label)
    parents, unseen = {START}, [START]
    while unseen:
        parent = unseen.pop()
        found = {automaton.step(parent, ELEMENT, group[0]) for group in alike.values()} - parents
        parents |= found
        unseen += found
    chosen: list[str | None] = [None] if automaton.accepted(START) else []
    for group in alike.values():
        reached = (automaton.step(parent, ELEMENT, group[0]) for parent in parents)
        answers = {bool(automaton.accepted(states)) for states in reached}
        if len(answers) > 1:
            return None
        if answers.pop():
            chosen += group
    return chosen


def _check(laws: Laws, labels: Iterable[str], matched: set[str]) -> None:
    refuse(laws, _FOR_DOCUMENTS, "is for documents; a grammar has labels, and no values")
    refuse(laws, ["subset"], "is not supported on grammars")
    # These tell `ActiveLaws` that a wildcard is also a label.
    matched.update(quoted(label) for label in labels if "*" in label)


def _only_chosen(forests: Sequence[Forest], laws: Laws, matched: set[str]) -> list[Forest]:
    automaton = _automaton_of(laws.only, laws)

    def step(states: States, label: str) -> States:
        return automaton.step(states, ELEMENT, label)

    def is_chosen(states: States) -> bool:
        paths = [laws.only[index] for index in automaton.accepted(states)]
        matched.update(paths)
        return bool(paths)

    return [keep_only(forest, START, step, is_chosen) for forest in forests]


def _automaton_of(paths: Sequence[str], laws: Laws) -> PathAutomaton:
    automaton = PathAutomaton()
    for number, path in enumerate(paths):
        for stages in law_readings(path, laws.namespaces):
            if any(step.predicates for steps in stages for step in steps):
                raise Error(f"path {path!r}: a law on a grammar cannot use a predicate")
            automaton.add(stages, number)
    return automaton
