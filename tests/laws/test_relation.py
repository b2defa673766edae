"""--subset, tolerances for paths and wildcards, against trying every pairing."""

import io
from fractions import Fraction
from itertools import combinations, permutations
from unittest.mock import ANY

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fslp
from fslp import Text
from fslp.testing import assert_equal

pytestmark = pytest.mark.filterwarnings("ignore::fslp.UsageWarning")

MANY = settings(max_examples=max(500, settings().max_examples))
RANDOM = st.randoms(use_true_random=True)
Approx = type(pytest.approx(1))


def is_close(a, b, amount):
    if amount is None:
        return a == b
    if isinstance(amount, str):
        return abs(a - b) <= Fraction(amount[:-1]) / 100 * max(abs(a), abs(b))
    return abs(a - b) <= amount


def fits(old, new, subset, unordered, amounts, amount=None):
    def inside(a, b, name=""):
        return fits(a, b, subset, unordered, amounts, amounts.get(name, amount))

    if old is ANY or new is ANY:
        return True
    if isinstance(old, Approx) or isinstance(new, Approx):
        approx, other = (old, new) if isinstance(old, Approx) else (new, old)
        other = other.expected if isinstance(other, Approx) else other
        return type(other) is int and approx == other
    if type(old) is not type(new):
        return False
    if isinstance(old, int | str):
        return is_close(old, new, amount if isinstance(old, int) else None)
    if len(old) != len(new) and not subset:
        return False
    if isinstance(old, dict):
        return all(name in new and inside(old[name], new[name], name) for name in old)
    table = [[inside(a, b) for b in new] for a in old]
    choices = (permutations if unordered else combinations)(range(len(new)), len(old))
    return any(all(row[j] for row, j in zip(table, choice, strict=True)) for choice in choices)


def random_value(rng, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice([1, 2, 3, 4, "x"])
    if rng.random() < 0.4:
        return [random_value(rng, depth - 1) for _ in range(rng.randrange(4))]
    return {name: random_value(rng, depth - 1) for name in rng.sample("abc", rng.randrange(4))}


def varied(value, rng, *, thin, shuffle, nudge, wild):
    def inside(child):
        return varied(child, rng, thin=thin, shuffle=shuffle, nudge=nudge, wild=wild)

    if rng.random() < wild:
        return pytest.approx(value, abs=1) if isinstance(value, int) else ANY
    if isinstance(value, dict):
        return {name: inside(child) for name, child in value.items() if rng.random() >= thin}
    if isinstance(value, list):
        row = [inside(child) for child in value if rng.random() >= thin]
        return rng.sample(row, len(row)) if rng.random() < shuffle else row
    return value + rng.choice([-1, 1]) if isinstance(value, int) and rng.random() < nudge else value


def random_pair(rng, subset, unordered, *, nudge, wild=(0, 0)):
    base = [random_value(rng, rng.randrange(3)) for _ in range(rng.randrange(7))]
    shuffle = 1 if unordered else 0.1
    old = [base, base]
    for side, thin in enumerate((0.3 * subset, 0.02)):
        while not isinstance(old[side], list) or old[side] is base:
            old[side] = varied(base, rng, thin=thin, shuffle=shuffle, nudge=nudge, wild=wild[side])
    return old


AMOUNTS = [{}, {}, {None: 1}, {None: "50%"}, {"a": 1}, {None: 2, "a": 0, "b": "40%"}]


@MANY
@given(RANDOM, st.booleans(), st.booleans(), st.sampled_from(AMOUNTS))
def test_subsets_and_tolerances_agree_with_trying_every_pairing(rng, subset, unordered, amounts):
    old, new = random_pair(rng, subset, unordered, nudge=0.3 if amounts else 0.02)
    expected = fits(old, new, subset, unordered, amounts, amounts.get(None))
    tolerance = [f"{path}={amount}" if path else amount for path, amount in amounts.items()]
    laws = fslp.Laws(subset=subset, ignore_order=unordered, tolerance=tolerance)
    assert fslp.equal(old, new, laws=laws) == expected
    assert fslp.diff(old, new, laws=laws).equal == expected


@MANY
@given(RANDOM, st.booleans(), st.booleans(), st.sampled_from([(0.2, 0), (0, 0.2), (0.1, 0.1)]))
def test_wildcards_agree_with_trying_every_pairing(rng, subset, unordered, wild):
    old, new = random_pair(rng, subset, unordered, nudge=0.05, wild=wild)
    try:
        assert_equal(old, new, subset=subset, ignore_order=unordered)
    except AssertionError:
        assert not fits(old, new, subset, unordered, {})
    else:
        assert fits(old, new, subset, unordered, {})


def test_a_greedy_choice_would_be_wrong():
    old, new = [{"a": 1}, {"a": 1, "b": 2}], [{"a": 1, "b": 2, "c": 3}, {"a": 1, "c": 3}]
    assert fslp.equal(old, new, subset=True, ignore_order=True)
    assert not fslp.equal(old, new[:1], subset=True, ignore_order=True)
    assert_equal([1, 2], [ANY, 1], ignore_order=True)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("<r a='1'><x/><z/></r>", "<r b='2' a='1'><x>t</x><y/><z/></r>", True),
        ("<r><z/><x/></r>", "<r><x/><z/></r>", False),
        ("<r a='1'/>", "<r b='1'/>", False),
        ("<r>t</r>", "<r>tt</r>", False),
        ("<r><x/><x/></r>", "<r><x/><y/></r>", False),
        ("1\n3", "1\n2\n3", True),
    ],
)
def test_subsets_of_documents(old, new, expected):
    assert fslp.equal(Text(old), Text(new), subset=True) == expected
    assert fslp.diff(Text(old), Text(new), subset=True).equal == expected


@pytest.mark.parametrize("unordered", [False, True])
def test_a_subset_reports_only_what_is_lacking_or_changed(unordered):
    new = [{"id": n, "name": f"n{n}", "town": f"t{n}", "etag": n} for n in range(400)]
    old = [{"id": n, "name": f"n{n}", "town": f"t{n}"} for n in range(0, 400, 50)]
    old[2]["name"], old[5]["gone"] = "other", 1
    found = fslp.diff(old, new, subset=True, ignore_order=unordered).changes
    assert [(c.op, c.path) for c in found] == [("changed", "$[2].name"), ("removed", "$[5].gone")]


@given(st.integers(-(10**20), 10**20), st.integers(0, 300), st.integers(-1, 1))
def test_rounding_decides_no_percentage(hundredth, percent, excess):
    a, b = 100 * hundredth, (100 - percent) * hundredth + excess
    assert fslp.equal([a], [b], tolerance=f"{percent}%") == is_close(a, b, f"{percent}%")


def test_absolute_and_relative_amounts_combine():
    old, new = {"mass": 5e12, "eps": 0}, {"mass": 5e12 + 1000, "eps": 1e-12}
    assert not any(fslp.equal(old, new, tolerance=amount) for amount in ("0.01%", 1e-9))
    assert fslp.equal(old, new, tolerance=["0.01%", 1e-9])


def test_a_path_covers_attributes_only_if_it_selects_them():
    old, new = Text("<r><w id='7'><kg>10</kg></w></r>"), Text("<r><w id='8'><kg>11</kg></w></r>")
    assert [c.path for c in fslp.diff(old, new, tolerance={"w": 1}).changes] == ["/r/w/@id"]
    assert fslp.equal(old, new, tolerance={"w": 1, "@id": 1})


def test_a_tolerance_takes_a_predicate():
    old, new = ([{"unit": "g", "n": 10 + d}, {"unit": "pcs", "n": 10 + d}] for d in (0, 1))
    found = fslp.diff(old, new, tolerance={"$[?@.unit=='g'].n": 1})
    assert [change.path for change in found.changes] == ["$[1].n"]


def test_large_unordered_lists_need_no_trial_of_all_pairs():
    rows = [{"x": n % 150, "y": n // 150, "kind": "point"} for n in range(150 * 150)]
    noisy = [row | {"x": row["x"] + 0.01, "y": row["y"] - 0.01} for row in reversed(rows)]
    assert fslp.equal(rows, noisy, ignore_order=True, tolerance=0.1)
    assert fslp.equal(rows, [row | {"z": 0} for row in rows[::-1]], ignore_order=True, subset=True)
    assert_equal(rows, [row | {"kind": ANY} for row in reversed(rows)], ignore_order=True)


@given(RANDOM)
def test_larger_matchings_agree_with_a_plain_search(rng):
    def random_rows(size):
        return [dict.fromkeys(rng.sample("abcdef", size), 1) for _ in range(rng.randrange(20, 30))]

    old, new, owners = random_rows(2), random_rows(3), {}

    def assign(i, seen):
        for j, row in enumerate(new):
            if j not in seen and old[i].keys() <= row.keys():
                seen.add(j)
                if j not in owners or assign(owners[j], seen):
                    owners[j] = i
                    return True
        return False

    expected = all(assign(i, set()) for i in range(len(old)))
    assert fslp.equal(old, new, subset=True, ignore_order=True) == expected


def test_a_deep_subset_is_no_trouble():
    old, new = (Text("[" * 50_000 + inner + "]" * 50_000) for inner in ("1", "0, 1"))
    assert fslp.equal(old, new, subset=True, ignore_order=True)
    assert not fslp.equal(new, old, subset=True)


def test_approx_is_pytests():
    assert_equal({"v": [0.1 + 0.2, 1e-13]}, {"v": pytest.approx([0.3, 0])})
    assert_equal([float("inf")], [pytest.approx(float("inf"))])
    for other in (0.31, "0.3", None):
        with pytest.raises(AssertionError, match="approx"):
            assert_equal({"v": other}, {"v": pytest.approx(0.3)})


def test_equal_takes_wildcards_also_against_a_stream():
    for other in (Text("[1, 2]"), io.BytesIO(b"[1, 2]")):
        assert fslp.equal([ANY, 2], other)
    assert not fslp.equal([ANY, 3], Text("[1, 2]"))
    with pytest.raises(fslp.Error, match="exact"):
        fslp.equal([ANY], [1], exact=True)


def test_a_set_refuses_repeated_wildcards():
    assert fslp.equal([1, 2, 2], [ANY, 1], set="$")
    with pytest.raises(fslp.Error, match="use unordered"):
        fslp.equal([1, 2], [ANY, ANY], set="$")


def test_any_must_be_present():
    with pytest.raises(AssertionError, match=r"\$\.id"):
        assert_equal({"n": 1}, {"n": 1, "id": ANY})


@pytest.mark.parametrize("laws", [{"subset": True}, {"tolerance": {"a": 1}}])
def test_what_has_no_canonical_form_is_refused_by_name(laws):
    [name] = laws
    for job in (fslp.digest, fslp.canon):
        with pytest.raises(fslp.Error, match=f"--{name}"):
            job([1], laws=fslp.Laws(**laws))
    with pytest.raises(fslp.Error, match=f"--{name} and --exact"):
        fslp.equal([1], [1], exact=True, **laws)
