import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.forests import expand, from_plain, plain_size, random_forest
from support.patterns import instance, naive_unifier, name, nodes, random_trees

from fslp import Error, Forest, unify
from fslp.compressors.repair import repair

parse = Forest.parse
N = 2**200


def generalized(trees, random, variables):
    """Some subtrees become variables, and as a rule equal ones the same."""

    def tree(label, children):
        if random.random() < 0.15:
            own = variables.setdefault((label, children), f"?v{len(variables)}")
            return random.choice([own] * 6 + list(variables.values())[:2]), ()
        return label, generalized(children, random, variables)

    return tuple(tree(*it) for it in trees)


@settings(max_examples=4 * settings().max_examples)
@given(st.randoms(use_true_random=True))
def test_the_unifier_is_that_of_robinson(random):
    if random.random() < 0.5:
        common, variables = expand(random_forest(random, "ab", 25, 60)), {}
        one, other = (generalized(common, random, variables) for _ in range(2))
    else:
        one, other = ((("f", random_trees(random, ["f", "?x", "?y", "?z"], 3, 2)),) for _ in "12")
    spine = parse(random.choice(["_", "f(_)^3", "f(?x _ ?v1)^2"]))
    first, second = (spine @ random.choice([repair, Forest])(from_plain(it)) for it in (one, other))
    one, other = expand(first), expand(second)
    found, expected = unify(first, second), naive_unifier(one, other)
    assert (found is None) == (expected is None)
    if found is not None:
        values = {key: expand(value) for key, value in found.items()}
        assert instance(one, values) == instance(other, values)
        assert not any(name(tree[0]) in values for it in values.values() for tree, _ in nodes(it))
        # It is most general if the other unifier is an instance of it.
        assert instance(instance(one, values), expected) == instance(one, expected)
        assert plain_size(instance(one, values)) == plain_size(instance(one, expected))


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("()", "()", {}),
        ("?x", "?x", {}),
        ("?x", "a b", None),
        ("?x(_)<()>", "a", {"x": "a"}),
        ("f(?x ?y)", "f(g(?y) g(?x))", None),
        (f"f(_)^{N}<?x>", f"f(f(_))^{N}<a>", {"x": f"f(_)^{N}<a>"}),
        (f"f(_)^{N}<?x>", f"f(_)^{N + 1}<?x>", None),
        (f"f(?x _)^{N}<?y>", f"f(g(?y) _)^{N}<b>", {"x": "g(b)", "y": "b"}),
        (f"r((?x ?y)^{N})", f"r(a, (?z a)^{N - 1} b)", {"x": "a", "y": "b", "z": "b"}),
        (f"r(?x^{N})", f"r(a^{N - 1} b)", None),
        (f"r(?x^{N})", f"r(a^{N + 1})", None),
    ],
)
def test_cases(first, second, expected):
    expected = expected and {key: parse(value) for key, value in expected.items()}
    assert unify(parse(first), parse(second)) == unify(parse(second), parse(first)) == expected


@pytest.mark.parametrize(("above", "count"), [("_", 2000), (f"h(_)^{N}", 40)])
def test_a_unifier_of_exponential_size_stays_small(above, count):
    variables = [f"?x{index}" for index in range(count + 1)]
    first = parse(above) @ Forest(("f", *variables[1:]))
    second = parse(above) @ Forest(("f", *(("g", it, it) for it in variables[:-1])))
    last = unify(first, second)[f"x{count}"]
    assert last.nodes == 2 ** (count + 1) - 1 and last.rules <= 2 * count + 2


@pytest.mark.parametrize(
    ("term", "words"), [("f(?r*)", "row variable"), ("?f(a)", "has children"), ("f(_)", "context")]
)
def test_what_is_refused(term, words):
    with pytest.raises(Error, match=words):
        unify(parse(term), parse("a"))
