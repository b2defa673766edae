import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.forests import expand, forests

from fslp import Forest, Laws, UsageWarning
from fslp.equality.canonical import canonical_form
from fslp.equality.only import keep_only


def last_two(labels, label):
    return (labels + label)[-2:]


def kept(trees, chosen, above=""):
    for label, children in trees:
        labels = last_two(above, label)
        if labels in chosen:
            yield label, children
        elif below := tuple(kept(children, chosen, labels)):
            yield label, below


@given(forests("ab"), st.sets(st.sampled_from(["a", "b", "aa", "ab", "ba", "bb"]), max_size=2))
def test_what_is_kept_is_what_the_expansion_keeps(forest, chosen):
    pruned = keep_only(forest, "", last_two, chosen.__contains__)
    assert expand(pruned) == tuple(kept(expand(forest), chosen))


def test_the_law_and_its_warning():
    with pytest.warns(UsageWarning, match="--only z matches nothing"):
        form = canonical_form(Forest.parse("r(a(x y) b)"), laws=Laws(only=["x", "z"]))
    assert form.to_term() == "r(a(x))"


def test_nothing_is_expanded():
    forest = Forest.parse(f"f(x _ x(y))^{10**30}<a(b)> f(_)^{10**30}<b>")
    expected = Forest.parse(f"f(_)^{10**30}<a(b)>")
    assert keep_only(forest, "", last_two, "fa".__eq__) == expected
