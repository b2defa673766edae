from decimal import Decimal
from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.denotation import cases, denoted, text

import fslp
from fslp import Laws, Text

pytestmark = pytest.mark.filterwarnings("ignore::fslp.UsageWarning")

ANY_ORDER = Laws(ignore_order=True)
MANY = settings(max_examples=max(400, settings().max_examples))
# Both accept the same integers, but only exact arithmetic can tell that for the first.
AMOUNTS = pytest.mark.parametrize("amount", [1, 1.5])


def near(old, new, amount):
    """Whether two denoted trees are within `amount`, by trying every pairing."""

    def close(a, b):
        try:
            return a == b or abs(Decimal(a) - Decimal(b)) <= amount
        except ArithmeticError:
            return False

    def paired(row, others):
        if not row:
            return True
        choices = {others.index(o) for o in others} if old.value == "unordered" else [0]
        return any(
            near(row[0], others[i], amount) and paired(row[1:], others[:i] + others[i + 1 :])
            for i in choices
        )

    return (
        old[:2] == new[:2]
        and close(old.value, new.value)
        and [name for name, _ in old.attributes] == [name for name, _ in new.attributes]
        and all(close(a[1], b[1]) for a, b in zip(old.attributes, new.attributes, strict=True))
        and len(old.children) == len(new.children)
        and paired(old.children, new.children)
    )


@AMOUNTS
@MANY
@given(cases(plain=True), st.randoms(use_true_random=True))
def test_documents_agree_with_trying_every_pairing(amount, case, chance):
    def nudged(node):
        value = chance.choice("123") if node.value in ("1", "2", "3") else node.value
        return node._replace(value=value, children=tuple(map(nudged, node.children)))

    format, old, new, laws = case
    new = nudged(new)
    expected = near(denoted(old, laws, format), denoted(new, laws, format), amount)
    assert fslp.equal(text(old), text(new), laws=laws, tolerance=amount) == expected
    assert fslp.diff(text(old), text(new), laws=laws, tolerance=amount).equal == expected


@AMOUNTS
@MANY
@given(st.lists(st.tuples(*[st.integers(0, 3)] * 4), max_size=6))
def test_points_agree_with_trying_every_pairing(amount, rows):
    old, new = ([{"x": row[i], "y": row[i + 1]} for row in rows] for i in (0, 2))
    expected = any(
        all(abs(a[axis] - b[axis]) <= 1 for a, b in zip(old, order, strict=True) for axis in "xy")
        for order in permutations(new)
    )
    assert fslp.equal(old, new, laws=ANY_ORDER, tolerance=amount) == expected
    assert fslp.diff(old, new, laws=ANY_ORDER, tolerance=amount).equal == expected


def test_equal_children_may_have_to_part():
    assert fslp.equal([1, 2], [2, 3], laws=ANY_ORDER, tolerance=1)


def test_distances_are_exact_decimals():
    assert fslp.equal([0.1], [0.4], tolerance=0.3)  # as floats, they are further apart
    assert not fslp.equal(Text("[0.1]"), Text("[0.40000000000000000000000001]"), tolerance=0.3)
    assert not fslp.equal([10**40], [10**40 + 2], tolerance=1)
    assert not fslp.equal(["1"], ["2"], tolerance=1)


@MANY
@given(
    st.integers(-(10**18), 10**18),
    st.integers(0, 10**18),
    st.integers(-2, 2),
    st.sampled_from([-400, -330, -310, -20, -3, 0, 280, 295, 400]),
)
def test_rounding_decides_no_distance(start, amount, excess, exponent):
    old, new = (Text(f"[{n}e{exponent}]") for n in (start, start + amount + excess))
    verdict = fslp.equal(old, new, tolerance=f"{amount}e{exponent}")
    assert verdict == (abs(amount + excess) <= amount)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ('{"a": 1, "b": 5}', '{"b": 5.1, "a": 1.1}', True),
        ('{"a": 1, "b": 5}', '{"b": 1.1, "a": 5.1}', False),
        ('{"a": 1, "a": 5}', '{"a": 5.1, "a": 1.1}', True),
        ("[Infinity, 1]", "[Infinity, 1.1]", True),
        ("[Infinity, 1]", "[1e999, 1.1]", False),
        ("<r><a>1</a><b>5</b></r>", "<r><b>5.1</b><a>1.1</a></r>", False),
        ("<r a=' 1' b='5'/>", "<r b='5.1 ' a='+1.1'/>", True),
        ("<r xmlns='urn:a'>1</r>", "<r xmlns='urn:b'>1.1</r>", False),
        ("<r>0x1</r>", "<r>1.1</r>", False),
        ("<r>1 m</r>", "<r>1.1 m</r>", False),
        ("<r><?p 1?></r>", "<r><?p 1.1?></r>", False),
        ("[" * 100 + "1" + "]" * 100, "[" * 100 + "1.1" + "]" * 100, True),
        ("[" * 100 + "1" + "]" * 100, "[" * 100 + "2" + "]" * 100, False),
    ],
)
def test_what_noise_is(old, new, expected):
    assert fslp.equal(Text(old), Text(new), tolerance=0.5) == expected


def test_only_what_is_too_far_is_reported():
    old = [{"id": f"r{n}", "x": n, "y": 0} for n in range(300)]
    new = [record | {"x": record["x"] + 0.001} for record in old]
    new[17]["y"] = 5
    for laws, version in (None, new), (ANY_ORDER, new[::-1]):
        [change] = fslp.diff(old, version, laws=laws, tolerance=0.01).changes
        assert (change.path, change.new) == ("$[17].y", 5)
    assert [c.op for c in fslp.diff(old, [0, *new[:17], *old[17:]], tolerance=0.01).changes] == [
        "added"
    ]


@pytest.mark.parametrize("amount", ["-1", "nan", "much", ""])
def test_a_bad_tolerance_is_refused(amount):
    with pytest.raises(fslp.Error, match="a number of 0 or more"):
        fslp.equal([1], [1], tolerance=amount)
