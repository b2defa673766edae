"""How the algorithms on grammars scale. Run this file to print its section alone."""

import tempfile
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from subprocess import run
from sys import executable

from fslp.compressors.optimal import optimal
from fslp.compressors.repair import repair
from fslp.equality.canonical import canonical_form, equal_marked
from fslp.equality.divergence import first_divergence
from fslp.equality.identity import forest_digest, standard_rules
from fslp.equality.laws import Laws
from fslp.equality.marking import apply_laws
from fslp.errors import Error
from fslp.grammar.automata import ForestAutomaton
from fslp.grammar.balance import balance
from fslp.grammar.fcns import Tslp
from fslp.grammar.forest import Builder, Forest
from fslp.grammar.integers import brief
from fslp.grammar.normal import is_normal_form, normal_form, strong_normal_form
from fslp.grammar.syntax import parse
from fslp.grammar.topdag import TopDag
from fslp.grammar.writing import MOST_NODES, write_term

LAWS = Laws(associative="e", unordered="d")


def section(*, chain_rules: int = 1_000_000) -> str:
    """Measure, and return a section of Markdown. A wrong verdict raises `AssertionError`."""
    parts = ["## Grammars", _running_example(), _aperiodic(), _expansion(), _chain(chain_rules)]
    return "\n\n".join(parts) + "\n"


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
    return f"{time.perf_counter() - start:.2f} s"


def _table(heading: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    heading = list(heading)
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _time_diff(old: str, new: str, *options: str, status: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        for name, text in ("old.slp", old), ("new.slp", new):
            Path(folder, name).write_text(text)

        def diff() -> None:
            command = [executable, "-m", "fslp", "diff", "-q", "old.slp", "new.slp", *options]
            assert run(command, cwd=folder).returncode == status

        return _seconds(diff)


def _running_example() -> str:
    rows = []
    for n in 10, 30, 100, 300, 1000:
        forest = parse(nested(n))
        times = [
            _time_diff(nested(n), twin, "--associative=e", "--unordered=d", *route, status=status)
            for route in ([], ["--exact"])
            for status, twin in enumerate([flat(n), flat(n, "b")])
        ]
        rows.append([n, brief(forest.nodes), forest.rules, *times])
    heading = ["n", "nodes", "rules", "equal", "one leaf changed", "`--exact`, equal"]
    return (
        "The paper's running example (ex-FSLP) against its second program, by "
        "`fslp diff -q --associative e --unordered d`, start-up included:\n\n"
        + _table([*heading, "`--exact`, changed"], rows)
    )


def _aperiodic() -> str:
    rows = []
    for n in 30, 100, 300, 1000:
        old, new = _fibonacci(n, mirrored=False), _fibonacci(n, mirrored=True)
        times = [_time_diff(old, new, *route, status=0) for route in ([], ["--exact"])]
        digest = _seconds(partial(forest_digest, parse(old)))
        rows.append([n, brief(parse(old).nodes), *times, digest])
    return (
        "That example is periodic, which recompression finds easy. A hard case for it is a row of "
        "leaves that spells a Fibonacci word, cut into rules in two ways:\n\n"
        + _table(["n", "nodes", "`diff -q`", "`diff -q --exact`", "digest"], rows)
    )


def _expansion() -> str:
    def expand(forest: Forest) -> None:
        for _ in write_term(forest):
            pass

    rows = []
    for n in range(4, 100):
        forest = parse(nested(n))
        try:
            write_term(forest)
        except Error:
            break
        if n in (4, 6, 8, 9):
            rows.append([n, forest.nodes, _seconds(partial(expand, forest))])
    return (
        "Expanding the running example to a term takes four times as long with each step of n. "
        f"From n = {n} on it has more than {MOST_NODES:,} nodes, and is refused.\n\n"
        + _table(["n", "nodes", "time"], [*rows, [n, forest.nodes, "refused"]])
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
    return builder.finish(builder.fill(context, builder.node(leaf)))


def _chain(rules: int) -> str:
    tree, twin = _deep_tree(rules, "b"), _deep_tree(rules, "c")
    text = tree.to_slp()
    automaton = ForestAutomaton([("any", None, "any*")], accept="any")

    def decide(*, exact: bool) -> None:
        marked = (apply_laws(forest, LAWS, set()) for forest in (tree, twin))
        assert not equal_marked(*marked, exact=exact)

    work: dict[str, Callable[[], object]] = {
        "size and height": lambda: (tree.nodes, tree.height),
        "write `.slp`": tree.to_slp,
        "read `.slp`": lambda: parse(text),
        "expand to a term": tree.to_term,
        "normal form, and its check": lambda: is_normal_form(normal_form(tree)),
        "strong normal form": lambda: strong_normal_form(tree),
        "to a top dag and back": lambda: TopDag.from_forest(tree).to_forest(),
        "to a TSLP and back": lambda: Tslp.from_forest(tree).to_forest(),
        "canonical form with `--set`": lambda: canonical_form(tree, laws=Laws(set="d")),
        "equality by fingerprint": partial(decide, exact=False),
        "equality by recompression": partial(decide, exact=True),
        "first difference": lambda: first_divergence(tree, twin),
        "digest": lambda: forest_digest(tree),
        "rules for `canon`": lambda: standard_rules(tree),
        "forest automaton": lambda: automaton.accepts(tree),
        "balancing": lambda: balance(tree),
        "RePair": lambda: repair(tree),
        "optimal construction": lambda: optimal(tree),
    }
    rows = [[name, _seconds(task)] for name, task in work.items()]
    return f"A chain of {tree.rules:,} rules, each using the one before:\n\n" + _table(
        ["algorithm", "time"], rows
    )


if __name__ == "__main__":
    print(section())
