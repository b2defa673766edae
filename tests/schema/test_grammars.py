"""Grammars against a DTD's content models."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.forests import expand, forests

from fslp.grammar.forest import Forest
from fslp.io.origins import Text
from fslp.schema.validation import validate

models = st.recursive(
    st.sampled_from(["a", "b", "(a|b)*"]),
    lambda part: st.builds(
        "({}{}{}){}".format, part, st.sampled_from(",|"), part, st.sampled_from(["", *"?**+"])
    ),
    max_leaves=4,
)


def fits(trees, patterns):
    return all(
        re.fullmatch(patterns[label], "".join(child for child, _ in children))
        and fits(children, patterns)
        for label, children in trees
    )


@given(forests("ab", max_nodes=16), models, models)
def test_models_apply_to_labels(forest, a, b):
    verdict = validate(forest, schema=Text(f"<!ELEMENT a ({a})?> <!ELEMENT b ({b})?>"))
    patterns = {"a": f"({a})?".replace(",", ""), "b": f"({b})?".replace(",", "")}
    assert bool(verdict) == fits(expand(forest), patterns)


DTD = Text("""
<!ELEMENT r (a, b)*> <!ELEMENT a (a?)> <!ELEMENT b (#PCDATA)> <!ATTLIST b x CDATA #REQUIRED>
""")
HUGE = 2**80


@pytest.mark.parametrize(
    ("grammar", "path", "cause"),
    [
        (f"r((a b)^{HUGE})", None, None),
        ('r(a "#blank" b("@y" "#text")) a', None, None),
        (f"r((a b)^{HUGE} a a b)", f"/r[1]/a[{HUGE + 2}]", "found <a>; expected <b>"),
        (f"r((a b)^{HUGE} a)", "/r[1]", "found the end of <r>; expected <b>"),
        ('r(a "1 + 1")', "/r[1]/*[2]", 'found "1 + 1", which is not declared; expected <b>'),
        ('a "" a', "/*[2]", 'found "", which is not declared; expected a declared element'),
        ('a("#other")', "/a[1]/*[1]", 'found "#other", which is not declared'),
        ('"x}a"', "/*[1]", 'found "x}a", which is not declared'),
        ('"@x"', "/*[1]", 'found "@x", which is not declared'),
        (
            f"S = r(C^{HUGE}<B> b)\nC = a(_)\nB = b",
            f"/descendant::*[{HUGE + 2}]",
            "found <b>; expected <a> or the end of its parent",
        ),
    ],
)
def test_faults_are_located_without_expansion(grammar, path, cause):
    verdict = validate(Forest.parse(grammar), schema=DTD)
    assert (verdict.path, verdict.line) == (path, None)
    assert verdict.cause == cause or verdict.cause.startswith(cause)
