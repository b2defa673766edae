"""What `canon`, `hash` and `diff` print for a grammar."""

from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.forests import chain, expand, forests, from_plain

from fslp.equality.difference import Difference, first_difference
from fslp.equality.digest import forest_digest
from fslp.equality.standard_rules import standard_text
from fslp.grammar.fcns import Tslp
from fslp.grammar.forest import Forest, forest_of, rules_of
from fslp.grammar.standard import standard_rules


@given(forests("ab", 60, 200), st.sampled_from([1, 16]))
def test_the_cut_of_the_rules_does_not_show(forest, short):
    cuts = forest, from_plain(expand(forest)), Tslp.from_forest(forest).to_forest()
    assert len({forest_digest(cut) for cut in cuts}) == 1
    with patch("fslp.grammar.standard._SHORT", short):
        (text,) = {"".join(standard_text(cut)) for cut in cuts}
    assert expand(Forest.parse(text)) == expand(forest)


@given(forests("ab", 8), forests("ab", 8))
def test_different_forests_have_different_digests(one, other):
    assert (forest_digest(one) == forest_digest(other)) == (expand(one) == expand(other))


def test_huge_forests_cut_in_two_ways():
    count = 3**100
    one = Forest.parse(f"f(a g(_ b))^{count}<f(a, (x y)^{count} x)>")
    other = Forest.parse(f"f(a _)<g(f(a _) b)^{count}<x, (y x)^{count}>>")
    assert forest_digest(one) == forest_digest(other)
    assert [*standard_text(one)] == [*standard_text(other)]
    assert forest_of(standard_rules(rules_of(one))) == one
    assert len(standard_rules(rules_of(one))) <= 2 * one.rules


def test_a_small_change_alters_few_lines():
    records = [f"r(id{number} x)" for number in range(2000)]
    old, new = (Forest.parse(" ".join(row)) for row in (records, records[:700] + records[701:]))
    assert len(set(standard_text(old)) ^ set(standard_text(new))) < 150


def test_the_digest_is_the_same_in_every_release():
    forest = Forest.parse('f(a b(c) "é")^1000000000000000000000000000000')
    assert forest_digest(forest).hex() == (
        "cd80e509750efff56372e98a155ba2264fbcd2b042c48d99bb3b2570a25a41d5"
    )


def places(trees, path="", depth=1):
    """The depth, label and path of each node in preorder."""
    labels = []
    for label, children in trees:
        labels.append(label)
        step = f"{label}[{labels.count(label)}]" if label.isalpha() else f"*[{len(labels)}]"
        yield depth, label, f"{path}/{step}"
        yield from places(children, f"{path}/{step}", depth + 1)


@given(forests("ab1", context=True), forests("ab1", 6), forests("ab1", 6))
def test_first_difference_is_that_of_the_expansion(context, old, new):
    old, new = context @ old, context @ new
    found = first_difference(old, new)
    sides = [[*places(expand(forest)), (0, "", "")] for forest in (old, new)]
    if sides[0] == sides[1]:
        assert found is None
        return
    index = next(i for i, (one, other) in enumerate(zip(*sides, strict=False)) if one != other)
    depth, _, path = max((side[index] for side in sides), key=lambda place: place[0])
    assert found[:3] == (index + 1, depth, path if depth <= 64 else None)
    for term, side in zip(found[3:], sides, strict=True):
        assert (term and term[0]) == (side[index][1] if side[index][0] == depth else None)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("a", "a b(c) d", Difference(2, 1, "/b[1]", None, "b(c)")),
        (
            f"f(a^{2**70} a)",
            f"f(a^{2**70} b(c^99))",
            Difference(2**70 + 2, 2, f"/f[1]/a[{2**70 + 1}]", "a", f"b({'c ' * 30}..."),
        ),
        (f"f(_)^{2**70}<a>", f"f(_)^{2**70}<>", Difference(2**70 + 1, 2**70 + 1, None, "a", None)),
    ],
)
def test_descriptions(old, new, expected):
    assert first_difference(Forest.parse(old), Forest.parse(new)) == expected


def test_deep_grammars():
    deep, short = chain(3000), Forest.parse("a(_)^3000<>")
    assert forest_digest(deep) == forest_digest(short)
    assert [*standard_text(deep)] == [*standard_text(short)]
    assert first_difference(deep, chain(3001)).depth == 3001
