"""Editing, matching and unifying on compressed trees."""

import time
from collections.abc import Callable
from functools import partial
from random import Random
from statistics import fmean
from typing import Any

import matchpy

from benchmarks.grammars import LAWS, flat, nested
from benchmarks.inputs import Inputs
from benchmarks.measuring import Section, Target, seconds, table
from fslp import Forest, Laws, equal, match, unify
from fslp.equality.matching.anywhere import Matches

_RUNS = 3
_PLAIN_NODES = 10_000


def section(_: Inputs) -> Section:
    parts = [_running_example(), _plain_terms(), _many_edits()]
    return Section(
        "\n\n".join(["## Editing, matching and unifying", *(part.markdown for part in parts)]),
        [target for part in parts for target in part.targets],
    )


def _time(work: Callable[[], object]) -> float:
    def once() -> float:
        start = time.perf_counter()
        assert work(), "a wrong answer has no speed"
        return time.perf_counter() - start

    return fmean(once() for _ in range(_RUNS))


def _answers(n: int) -> dict[str, float]:
    forest, twin = Forest.parse(nested(n)), Forest.parse(flat(n))
    general = Forest.parse(nested(n).replace("e(e(a b) c)", "e(?x c)").replace("e(b c)", "?y"))
    pattern = Forest.parse("d(?row* d(?row* ?rest))")
    place = forest.nodes // 3
    work: dict[str, Callable[[], object]] = {
        "verdict": partial(equal, forest, twin, laws=LAWS),
        "edit": lambda: forest.cursor().seek(place).replace(Forest("x")).rules,
        "match": lambda: [it["rest"].rules for it in match(pattern, forest, laws=LAWS)],
        "count": lambda: Matches(pattern, forest, LAWS).count,
        "unify": lambda: unify(general, forest),
    }
    return {name: _time(task) for name, task in work.items()}


def _running_example() -> Section:
    small, large = _answers(100), _answers(1000)
    ratios = {name: (it / large["verdict"], it / small[name]) for name, it in large.items()}
    rows = [
        [name, f"{small[name] * 1000:.1f} ms", seconds(large[name]), *map("{:.2f}".format, both)]
        for name, both in ratios.items()
    ]
    targets = [
        Target(f"the paper's example at n = 1000, {name}: time / verdict's", both[0], at_most=5)
        for name, both in ratios.items()
        if name != "verdict"
    ]
    targets += [
        Target(f"ten times the rules, {name}: times as long", ratios[name][1], at_most=15)
        for name in ("edit", "match", "count")
    ]
    text = (
        "The paper's running example, in one process. The verdict compares its two programs. The "
        "edit replaces one subtree. The pattern `d(?row* d(?row* ?rest))` is matched at the root, "
        "and counted at all nodes, under the verdict's laws. The example is unified with a copy "
        "in whose rules two subterms are variables.\n\n"
    )
    headings = ["", "n = 100", "n = 1000", "n = 1000 / verdict", "n = 1000 / n = 100"]
    return Section(text + table(headings, rows), targets)


def _random_term(random: Random, nodes: int) -> Any:
    if nodes < 3:
        return random.choice("abc") if nodes == 1 else ("neg", _random_term(random, 1))
    left = random.randint(1, nodes - 2)
    halves = _random_term(random, left), _random_term(random, nodes - 1 - left)
    return random.choice(["add", "mul"]), *halves


def _plain_terms() -> Section:
    random = Random(1)
    deep = _random_term(random, _PLAIN_NODES)
    wide = ("add", *(_random_term(random, 5) for _ in range(_PLAIN_NODES // 5)))
    varied = ("add", *(("neg", f"a{random.randrange(20_000)}") for _ in range(_PLAIN_NODES // 2)))
    both = Laws(associative=["add", "mul"], unordered=["add", "mul"])
    cases = [
        ("random", deep, "mul(?x ?x)", Laws()),
        ("random", deep, "add(?x mul(?x ?y))", Laws(unordered=["add", "mul"])),
        ("random", deep, "mul(?x ?x)", both),
        ("wide", wide, "add(?r* mul(?x ?x) ?s*)", Laws()),
        ("wide", wide, "add(?x ?x ?r*)", Laws(unordered="add")),
        ("wide, few repeats", varied, "add(?x ?x ?r*)", Laws(unordered="add")),
    ]
    rows, targets = [], []
    for shape, term, text, laws in cases:
        ours, theirs = _beside_matchpy(term, Forest.parse(text), laws, anywhere=shape == "random")
        what = f"`{text}`, {'AC' if laws.associative else 'C' if laws.unordered else 'no laws'}"
        rows.append([shape, what, seconds(ours), seconds(theirs), f"{ours / theirs:.2f}"])
        targets.append(Target(f"{what}, {shape} term: time / matchpy's", ours / theirs, at_most=1))
    text = (
        f"Plain terms of {_PLAIN_NODES:,} nodes. In a random one, each node that matches is listed "
        "with one substitution. In a wide one, all substitutions at the root are. C is unordered, "
        "and AC also associative. Building the term is not timed, though matchpy sorts and "
        "flattens it then, and fslp only as it matches.\n\n"
    )
    return Section(
        text + table(["Term", "Pattern", "fslp", "matchpy", "Ratio"], rows, left=2), targets
    )


def _beside_matchpy(term: Any, pattern: Forest, laws: Laws, *, anywhere: bool) -> list[float]:
    operations = {
        label: matchpy.Operation.new(
            label,
            matchpy.Arity.variadic,
            associative=label in laws.associative,
            commutative=label in laws.unordered,
        )
        for label in ("add", "mul", "neg")
    }

    def expression(tree: Any) -> Any:
        if not isinstance(tree, str):
            return operations[tree[0]](*map(expression, tree[1:]))
        if tree.startswith("?"):
            return (matchpy.Wildcard.star if "*" in tree else matchpy.Wildcard.dot)(tree[1])
        return matchpy.Symbol(tree)

    wanted = matchpy.Pattern(expression(*pattern.to_tuples()))
    subject, forest = expression(term), Forest(term)
    assert forest.rules, "this writes them, so that neither side is timed as it builds its term"

    def theirs() -> int:
        if anywhere:
            return len({place for _, place in matchpy.match_anywhere(subject, wanted)})
        return len(list(matchpy.match(subject, wanted)))

    def ours() -> int:
        return len(
            list(Matches(pattern, forest, laws) if anywhere else match(pattern, forest, laws=laws))
        )

    assert ours() == theirs(), "both must find the same number"
    return [_time(ours), _time(theirs)]


def _many_edits() -> Section:
    random, leaf, step = Random(1), Forest("c"), Forest.parse("f(a b)")
    series: dict[str, tuple[str, Callable[[int], int], Forest]] = {
        "random leaves of a row of 10^9": ("r(a^1000000000)", partial(random.randrange, 1), leaf),
        "the last leaf, by `f(a b)`": ("b", lambda nodes: nodes - 1, step),
    }
    rows = []
    for name, (start, place, new) in series.items():
        forest, ends = Forest.parse(start), [time.perf_counter()]
        for _ in range(5):
            for _ in range(2000):
                forest = forest.cursor().seek(place(forest.nodes)).replace(new)
            ends.append(time.perf_counter())
        rows.append([name, seconds(ends[1] - ends[0]), seconds(ends[5] - ends[4]), forest.rules])
    headings = ["What is replaced", "First 2,000", "Last 2,000", "Rules at the end"]
    return Section("Ten thousand edits in a row:\n\n" + table(headings, rows))
