"""How the algorithms on grammars scale."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.inputs import Inputs
from benchmarks.measuring import FSLP, Section, Target, measure, seconds, table
from fslp.compressors.optimal import optimal
from fslp.compressors.repair import repair
from fslp.equality.canonical import canonical_form, equal_marked
from fslp.equality.difference import first_difference
from fslp.equality.digest import forest_digest
from fslp.equality.laws import Laws
from fslp.equality.marking import apply_laws
from fslp.equality.standard_rules import standard_rules
from fslp.errors import Error
from fslp.grammar.automata import ForestAutomaton
from fslp.grammar.balance import balance
from fslp.grammar.brackets import MOST_NODES
from fslp.grammar.fcns import Tslp
from fslp.grammar.forest import Forest, forest_of, rules_of
from fslp.grammar.integers import brief
from fslp.grammar.normal import is_normal_form, normal_form, strong_normal_form
from fslp.grammar.rules import Builder
from fslp.grammar.topdag import TopDag
from fslp.grammar.writing import write_term

LAWS = Laws(associative="e", unordered="d")
_CHAIN_RULES = 1_000_000
_FEW_SECONDS = 3


def section(inputs: Inputs) -> Section:
    example = _running_example(inputs.scratch)
    parts = [example.markdown, _aperiodic(inputs.scratch), _expansion(), _chain(_CHAIN_RULES)]
    return Section("\n\n".join(["## Grammars", *parts]), example.targets)


def nested(n: int) -> str:
    """The first program of the paper's ex-FSLP."""
    rules = [f"S = C{n}<B>", "A1 = e(e(a b) c)", "A2 = e(a e(b c))", f"B = B{n}<A1>"]
    rules += ["B0 = A1 _ A2", "C0 = d(_ B)"]
    rules += [f"{name}{i + 1} = {name}{i}<{name}{i}>" for name in "BC" for i in range(n)]
    return "\n".join(rules)


def flat(n: int, leaf: str = "c") -> str:
    """Its second program. With another `leaf`, one leaf at the lowest level is changed."""
    rules = [f"S = F{n}<E{n} e(a b {leaf})>", "D = e(a b c)", f"E = E{n} D"]
    rules += ["E0 = D D", "F0 = d(E _)"]
    rules += [f"E{i + 1} = E{i} E{i}\nF{i + 1} = F{i}<F{i}>" for i in range(n)]
    return "\n".join(rules)


def _fibonacci(n: int, *, mirrored: bool) -> str:
    """A Fibonacci word less its last two letters. It is a palindrome, so its mirror is equal."""
    order = -1 if mirrored else 1
    rules = [f"S = d(P{n})", "W0 = b", "W1 = a", "P2 = ()", "P3 = a"]
    for name, first in ("W", 2), ("P", 4):
        for i in range(first, n + 1):
            rules.append(f"{name}{i} = " + " ".join([f"W{i - 1}", f"{name}{i - 2}"][::order]))
    return "\n".join(rules)


def _seconds(work: Callable[[], object]) -> str:
    start = time.perf_counter()
    work()
    return seconds(time.perf_counter() - start)


def _time_diff(folder: Path, old: str, new: str, *options: str, status: int) -> float:
    files = folder / "old.slp", folder / "new.slp"
    for file, text in zip(files, (old, new), strict=True):
        file.write_text(text)
    return measure(FSLP, "diff", "-q", *files, *options, status=[status]).seconds


def _running_example(folder: Path) -> Section:
    rows, times = [], {}
    laws = "--associative=e", "--unordered=d"
    for n in 10, 30, 100, 300, 1000:
        forest = Forest.parse(nested(n))
        times[n] = [
            _time_diff(folder, nested(n), twin, *laws, *route, status=status)
            for route in ([], ["--exact"])
            for status, twin in enumerate([flat(n), flat(n, "b")])
        ]
        rows.append([n, brief(forest.nodes), forest.rules, *map(seconds, times[n])])
    headings = ["n", "Nodes", "Rules", "Equal", "One leaf changed", "`--exact`, equal"]
    text = (
        "The paper's running example (ex-FSLP) against its second program, by "
        "`fslp diff -q --associative e --unordered d`, start-up included:\n\n"
    )
    slowest = {"n = 1000": max(times[1000][:2]), "n = 100, `--exact`": max(times[100][2:])}
    return Section(
        text + table([*headings, "`--exact`, changed"], rows, left=0),
        [
            Target(f"the paper's example at {what}: seconds", value, at_most=_FEW_SECONDS)
            for what, value in slowest.items()
        ],
    )


def _aperiodic(folder: Path) -> str:
    rows = []
    for n in 30, 100, 300, 1000:
        old, new = _fibonacci(n, mirrored=False), _fibonacci(n, mirrored=True)
        times = [_time_diff(folder, old, new, *route, status=0) for route in ([], ["--exact"])]
        digest = _seconds(partial(forest_digest, Forest.parse(old)))
        rows.append([n, brief(Forest.parse(old).nodes), *map(seconds, times), digest])
    return (
        "That example is periodic, which recompression finds easy. A hard case for it is a row of "
        "leaves that spells a Fibonacci word, cut into rules in two ways:\n\n"
        + table(["n", "Nodes", "`diff -q`", "`diff -q --exact`", "Digest"], rows, left=0)
    )


def _expansion() -> str:
    def expand(forest: Forest) -> None:
        for _ in write_term(rules_of(forest)):
            pass

    rows = []
    for n in range(4, 100):
        forest = Forest.parse(nested(n))
        try:
            write_term(rules_of(forest))
        except Error:
            break
        if n in (4, 6, 8, 9):
            rows.append([n, forest.nodes, _seconds(partial(expand, forest))])
    return (
        "Expanding the running example to a term takes four times as long with each step of n. "
        f"From n = {n} on it has more than {MOST_NODES:,} nodes, and is refused.\n\n"
        + table(["n", "Nodes", "Time"], [*rows, [n, forest.nodes, "refused"]], left=0)
    )


def _deep_tree(rules: int, leaf: str) -> Forest:
    """A tree whose every rule uses the one before it, in each kind of operation."""
    builder = Builder()
    sibling, step = builder.node("a"), builder.node("e", builder.HOLE)
    context: int = builder.HOLE
    for level in range(rules // 3):
        context = builder.fill(
            step, builder.node("de"[level % 2], builder.concat(context, sibling))
        )
    return forest_of(builder.finish(builder.fill(context, builder.node(leaf))))


def _chain(rules: int) -> str:
    tree, twin = _deep_tree(rules, "b"), _deep_tree(rules, "c")
    text = tree.to_slp()
    automaton = ForestAutomaton([("any", None, "any*")], accept="any")

    def decide(*, exact: bool) -> None:
        marked = apply_laws([tree, twin], LAWS, set())
        assert not equal_marked(marked, exact=exact)

    work: dict[str, Callable[[], object]] = {
        "size and height": lambda: (tree.nodes, tree.height),
        "write `.slp`": tree.to_slp,
        "read `.slp`": lambda: Forest.parse(text),
        "expand to a term": tree.to_term,
        "normal form, and its check": lambda: is_normal_form(normal_form(tree)),
        "strong normal form": lambda: strong_normal_form(tree),
        "to a top dag and back": lambda: TopDag.from_forest(tree).to_forest(),
        "to a TSLP and back": lambda: Tslp.from_forest(tree).to_forest(),
        "canonical form with `--set`": lambda: canonical_form(tree, laws=Laws(set="d")),
        "equality by fingerprint": partial(decide, exact=False),
        "equality by recompression": partial(decide, exact=True),
        "first difference": lambda: first_difference(tree, twin),
        "digest": lambda: forest_digest(tree),
        "rules for `canon`": lambda: standard_rules(tree),
        "forest automaton": lambda: automaton.accepts(tree),
        "balancing": lambda: balance(rules_of(tree)),
        "RePair": lambda: repair(tree),
        "optimal construction": lambda: optimal(tree),
    }
    rows = [[name, _seconds(task)] for name, task in work.items()]
    return f"A chain of {tree.rules:,} rules, each using the one before:\n\n" + table(
        ["Algorithm", "Time"], rows
    )
