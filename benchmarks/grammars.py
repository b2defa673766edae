"""How the algorithms on grammars scale."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.inputs import Inputs
from benchmarks.measuring import FSLP, Section, Target, measure, seconds, table
from fslp import equal
from fslp.equality.digest import forest_digest
from fslp.grammar.forest import Forest, forest_of
from fslp.grammar.integers import brief
from fslp.grammar.rules import Builder
from fslp.laws.laws import Laws

LAWS = Laws(associative="e", unordered="d")
_MANY_RULES = 1_000_000
_FEW_SECONDS = 3


def section(inputs: Inputs) -> Section:
    example = _running_example(inputs.scratch)
    parts = [example.markdown, _aperiodic(inputs.scratch), _many_rules(_MANY_RULES)]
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


def _time(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _time_diff(folder: Path, old: str, new: str, *options: str, status: int) -> float:
    files = folder / "old.slp", folder / "new.slp"
    for file, text in zip(files, (old, new), strict=True):
        file.write_text(text)
    return measure(FSLP, "diff", "-q", *files, *options, status=[status]).seconds


def _running_example(folder: Path) -> Section:
    rows, times = [], {}
    laws = "--associative=e", "--unordered=d"
    for n in 10, 100, 1000:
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
    for n in 30, 100, 300:
        old, new = _fibonacci(n, mirrored=False), _fibonacci(n, mirrored=True)
        times = [_time_diff(folder, old, new, *route, status=0) for route in ([], ["--exact"])]
        digest = seconds(_time(partial(forest_digest, Forest.parse(old))))
        rows.append([n, brief(Forest.parse(old).nodes), *map(seconds, times), digest])
    return (
        "That example is periodic, which recompression finds easy. A hard case for it is a row of "
        "leaves that spells a Fibonacci word, cut into rules in two ways:\n\n"
        + table(["n", "Nodes", "`diff -q`", "`diff -q --exact`", "Digest"], rows, left=0)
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


def _split_into_rules(text: str) -> dict[str, list[str]]:
    """The yardstick: about the least that Python can do to read a grammar."""
    rules = {}
    for line in text.splitlines():
        name, _, body = line.partition(" = ")
        rules[name] = body.split()
    return rules


def _many_rules(rules: int) -> str:
    tree, twin = _deep_tree(rules, "b"), _deep_tree(rules, "c")
    text = tree.to_slp()

    def changed(*, exact: bool) -> None:
        assert not equal(tree, twin, laws=LAWS, exact=exact)

    work: dict[str, Callable[[], object]] = {
        "read `.slp`": partial(Forest.parse, text),
        "equality by fingerprint": partial(changed, exact=False),
        "equality by recompression": partial(changed, exact=True),
    }
    rows = []
    for name, task in work.items():
        yardstick, taken = _time(partial(_split_into_rules, text)), _time(task)
        rows.append([name, seconds(taken), seconds(yardstick), f"{taken / yardstick:.1f}"])
    introduction = (
        f"A chain of {tree.rules:,} rules, each using the one before. It is compared under "
        "`--associative e --unordered d` with a copy whose lowest leaf differs. The yardstick is a "
        "Python loop that only splits each line of the same text into a dict.\n\n"
    )
    return introduction + table(["", "Time", "Yardstick", "Ratio"], rows)
