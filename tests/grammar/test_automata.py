import itertools
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.forests import chain, expand, forests, plain_size

from fslp.errors import Error
from fslp.grammar.automata import regular
from fslp.grammar.automata.automaton import ForestAutomaton, Run
from fslp.grammar.automata.rejection import first_rejection
from fslp.grammar.forest import forest_of, rules_of
from fslp.grammar.rules import Builder

STATES = "pqr"

# These read the same to `re`, once the spaces are gone.
expressions = st.recursive(
    st.sampled_from([*STATES, ".", ".*", "()"]),
    lambda part: st.one_of(
        st.builds("{} {}".format, part, part),
        st.builds("({} | {})".format, part, part),
        st.builds("({}){}".format, part, st.sampled_from("?*+")),
    ),
    max_leaves=5,
)
roomy = st.one_of(expressions, st.builds("({} | p | q q)*".format, expressions))
label_tests = st.sampled_from(["a", "b", None, None, lambda label: label != "a"])


@st.composite
def definitions(draw):
    states = [*STATES, *draw(st.lists(st.sampled_from(STATES), max_size=3))]
    return [(state, draw(label_tests), draw(roomy)) for state in states], draw(roomy)


def matches(test, label):
    return test is None or (test(label) if callable(test) else test == label)


def step(automaton, places, states):
    return {
        target
        for place in places
        for symbol, target in automaton.moves(place)
        if symbol in states or (symbol is None and states)
    }


def naive_stop(rules, top, trees):
    """(node, at_end, read) of the first point that no run gets past, reading tree by tree."""
    read = 0

    class Stuck(Exception):
        pass

    def row(runs, trees, parent):
        nonlocal read
        for label, children in trees:
            below = [
                (state, regular.WordAutomaton(regular.parse(expression)), {0})
                for state, test, expression in rules
                if matches(test, label)
                if any(step(automaton, places, {state}) for _, automaton, places in runs)
            ]
            if not below:
                raise Stuck(read, False, read)
            read += 1
            states = row(below, children, read - 1)
            runs = [(state, word, step(word, places, states)) for state, word, places in runs]
        if states := {state for state, word, places in runs if places & set(word.finals)}:
            return states
        raise Stuck(parent, True, read)

    try:
        row([("top", regular.WordAutomaton(regular.parse(top)), {0})], trees, None)
    except Stuck as stuck:
        return stuck.args
    return None


@given(expressions)
def test_word_automata_agree_with_re(expression):
    automaton = regular.WordAutomaton(regular.parse(expression))
    pattern = re.compile(expression.replace(" ", ""))
    for length in range(5):
        for word in itertools.product(STATES, repeat=length):
            places = {0}
            for symbol in word:
                places = step(automaton, places, {symbol})
            assert bool(places & set(automaton.finals)) == bool(pattern.fullmatch("".join(word)))


@given(definitions(), st.lists(forests(max_nodes=60), min_size=4, max_size=4))
def test_runs_agree_with_the_expanded_forest(definition, samples):
    rules, top = definition
    automaton = ForestAutomaton(rules, accept=top)
    for forest in samples:
        expected = naive_stop(rules, top, expand(forest))
        assert automaton.accepts(forest) == (expected is None)
        rejection = first_rejection(Run(automaton._table, rules_of(forest)))
        assert (rejection and rejection[:3]) == expected


@given(forests())
def test_counting_nodes_modulo_two(forest):
    even = "even* (odd even* odd even*)*"
    rules = [("odd", None, even), ("even", None, f"{even} odd even*")]
    assert ForestAutomaton(rules, accept=even).accepts(forest) == (
        plain_size(expand(forest)) % 2 == 0
    )


@pytest.mark.parametrize("distance", [59, 60, 61])
def test_automata_whose_deterministic_forms_are_exponential(distance):
    builder = Builder()
    a, b = builder.node("a"), builder.node("b")
    row = builder.row([builder.power(a, 2**99), b, builder.power(a, distance)])
    sideways = ForestAutomaton([("b", "b", ""), ("any", None, "")], accept=".* b" + " ." * 60)
    assert sideways.accepts(forest_of(builder.finish(row))) == (distance == 60)

    over = builder.node("a", builder.HOLE)
    top = builder.fill(builder.power(over, distance), builder.node("b", builder.HOLE))
    path = builder.fill(top, builder.fill(builder.power(over, 2**99), b))
    rules = [("any", None, ".*"), ("0", "b", ".*")]
    rules += [(str(height + 1), None, str(height)) for height in range(60)]
    assert ForestAutomaton(rules, accept="60").accepts(forest_of(builder.finish(path))) == (
        distance == 60
    )


def test_a_stop_far_down_is_found_without_expansion():
    builder = Builder()
    level = builder.node("a", builder.concat(builder.HOLE, builder.node("b")))
    broken = builder.node("a", builder.concat(builder.HOLE, builder.node("c")))
    spine = builder.fill(builder.power(level, 2**80), broken)
    forest = forest_of(builder.finish(builder.fill(builder.fill(spine, spine), builder.EMPTY)))
    automaton = ForestAutomaton([("a", "a", "a? b"), ("b", "b", "")], accept="a")
    rejection = first_rejection(Run(automaton._table, rules_of(forest)))
    assert (rejection.node, rejection.at_end, rejection.expected) == (2**81 + 2, False, ["a", "b"])


def test_nothing_recurses():
    automaton = ForestAutomaton([("a", "a", "(" * 5000 + "a" + ")" * 5000)], accept="a")
    assert first_rejection(Run(automaton._table, rules_of(chain(10_000))))[:2] == (9999, True)


@pytest.mark.parametrize(
    ("children", "cause"),
    [("(a", "missing"), ("a)", "unexpected"), ("a|*", "unexpected"), ("b", "state 'b'")],
)
def test_bad_definitions(children, cause):
    with pytest.raises(Error, match=cause):
        ForestAutomaton([("a", "a", children)], accept="a")


def test_a_context_is_refused():
    with pytest.raises(Error, match="hole"):
        ForestAutomaton([], accept="").accepts(forest_of(Builder().finish(Builder.HOLE)))
