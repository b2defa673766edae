"""The backward axes and the values of expressions, on grammars that are too large to expand."""

import pytest

import fslp

WIDE = fslp.Forest.parse(f"S = r(A^{2**80})\nA = a(b c) a(c)")
DEEP = fslp.Forest.parse(f"S = C^{2**80}<E>\nC = a(b _ c)\nE = e")


@pytest.mark.parametrize(
    ("forest", "path", "expected"),
    [
        (WIDE, "//b/../preceding-sibling::a[1]", 2**80 - 1),
        (WIDE, "//c[preceding::b and not(preceding-sibling::*)]/following::b", 2**80 - 1),
        (DEEP, f"//e/ancestor::*[{2**80}]/parent::node()[not(..)]", 1),
    ],
)
def test_backward_axes(forest, path, expected):
    assert fslp.count(forest, path) == expected


def test_values_of_expressions():
    assert [match.value for match in fslp.query(WIDE, "count(//a) div count(//b)")] == [2.0]
    assert [str(match) for match in fslp.query(WIDE, "not(//b/c)")] == ["true"]
    with pytest.raises(fslp.Error, match="other than its count, is not supported on the rules"):
        fslp.query(WIDE, "name(//a)")
