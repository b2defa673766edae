"""The laws that choose and treat values, with each other and with the other laws."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.denotation import cases, text

import fslp

pytestmark = pytest.mark.filterwarnings("ignore::fslp.UsageWarning")

PATHS = st.sampled_from(
    [
        *("a", "b", "p:a", "@x", "@p:*", "//b/text()", "//comment()", "//text()[.='t']"),
        *("//a[@x=1]", "//*[b]/a", "//b[.='']", "//*[text()]"),
        *("$..[?@==null]", "$..[?@.a==1]", "$..[?length(@)<2]", "$[*]"),
    ]
)
MORE_LAWS = st.fixed_dictionaries(
    {},
    optional={
        "ignore": PATHS,
        "only": PATHS,
        "unordered": PATHS,
        "treat": st.dictionaries(
            PATHS, st.sampled_from(["any", "number", "caseless", "json", "qname"]), max_size=2
        ),
        "ignore_namespaces": st.booleans(),
    },
)


@given(cases(), MORE_LAWS)
def test_all_routes_agree(case, more):
    _, old, new, laws = case
    old, new, options = text(old), text(new), {"laws": laws, **more}
    verdict = fslp.equal(old, new, **options)
    assert fslp.equal(old, new, exact=True, **options) == verdict
    assert (fslp.digest(old, **options) == fslp.digest(new, **options)) == verdict
    found = fslp.diff(old, new, **options)
    assert found.equal == verdict
    assert bool(found.report()) != verdict
    contained = fslp.equal(old, new, subset=True, **options)
    assert fslp.diff(old, new, subset=True, **options).equal == contained
    assert (contained and fslp.equal(new, old, subset=True, **options)) >= verdict


@given(cases(plain=True), MORE_LAWS)
def test_no_law_tells_equal_documents_apart(case, more):
    _, old, new, laws = case
    if fslp.equal(text(old), text(new), whitespace=laws.whitespace):
        assert fslp.equal(text(old), text(new), whitespace=laws.whitespace, **more)
