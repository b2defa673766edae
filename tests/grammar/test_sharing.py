"""What looks immutable gives each of several threads the answers that it gives one."""

import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

import fslp
from fslp import Forest, ForestAutomaton
from fslp.grammar.comparison import Fingerprints, Recompression
from fslp.grammar.strings import StringProgram

THREADS = 4


@pytest.fixture
def together():
    """Call a function from several threads at once, which are switched as often as they can be."""

    def together(work):
        barrier = Barrier(THREADS)

        def task(thread):
            barrier.wait()
            return work(thread)

        with ThreadPoolExecutor(THREADS) as pool:
            return list(pool.map(task, range(THREADS)))

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    yield together
    sys.setswitchinterval(interval)


def test_a_forest_whose_rules_are_not_yet_written(together):
    step = Forest(("f", "a", ...))
    for _ in range(20):
        forest = Forest("b")
        for _ in range(50):
            forest = step @ forest
        terms = together(lambda _, forest=forest: forest.to_term())
        assert set(terms) == {"f(a " * 50 + "b" + ")" * 50}


def test_a_cursor_and_an_automaton(together):
    forest = Forest.parse("r((a b(c))^1000000000000)")
    root = forest.cursor()
    rules = [("leaf", None, ""), ("b", "b", "leaf"), ("r", "r", "(leaf b)*")]
    automaton = ForestAutomaton(rules, accept="r")

    def work(_):
        return [root.child(i).label for i in range(50)], automaton.accepts(forest)

    assert together(work) == [(["a", "b"] * 25, True)] * THREADS


@pytest.mark.parametrize("make", [Recompression, lambda it: Fingerprints(it, longest=10**9)])
def test_comparisons_of_a_growing_program(together, make, monkeypatch):
    monkeypatch.setattr(Recompression, "_STEPS_PER_RULE", 0)
    program = StringProgram()
    comparison = make(program)

    def work(thread):
        for number in range(30):
            first, rest = str(thread), f"{number:05b}xy"
            one = program.power(program.literal(first + rest), 1000)
            turned = program.power(program.literal(rest + first), 999)
            other = program.join([program.letter(first), turned, program.literal(rest)])
            assert comparison.equal(one, other)
            assert not comparison.equal(one, program.power(program.literal(rest + first), 1000))

    together(work)


def test_the_matches_of_a_query(together):
    terms = [f"a(b(c{number} d) e)" for number in range(200)]
    matches = list(fslp.query(Forest.parse(" ".join(terms)), "a"))
    assert together(lambda _: [str(match) for match in matches]) == [terms] * THREADS
