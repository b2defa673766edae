"""A treated text that a dropped element splits is one value, or else an error."""

import pytest

import fslp
from fslp import Text

pytestmark = pytest.mark.filterwarnings("ignore::fslp.UsageWarning")
NUMBER = {"a": "number"}
HUNDRED, TEN = Text("<a>1<b/>00</a>"), Text("<a>1<b/>0</a>")


def test_the_pieces_are_joined_before_they_are_treated():
    assert not fslp.equal(HUNDRED, TEN, treat=NUMBER, ignore="b")
    assert fslp.equal(HUNDRED, Text("<a>1e2</a>"), treat=NUMBER, ignore="b")


@pytest.mark.parametrize("laws", [{"only": "//a/text()"}, {"ignore": "b", "associative": "c"}])
def test_pieces_that_would_be_joined_later_are_refused(laws):
    with pytest.raises(fslp.Error, match="--treat cannot apply"):
        fslp.equal(HUNDRED, TEN, treat=NUMBER, **laws)
    whole = Text("<r><a>01<b/></a><a>2</a></r>"), Text("<r><a>1.0</a><a>02</a></r>")
    assert fslp.equal(*whole, treat=NUMBER, **laws)
