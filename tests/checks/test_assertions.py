"""`assert_equal`, and the values that stand for others."""

import re
from datetime import datetime
from itertools import permutations
from unittest.mock import ANY

import pydantic
import pytest
from dirty_equals import IsInstance, IsInt, IsList, IsNow, IsPartialDict, IsPositive, IsStr
from hypothesis import given
from hypothesis import strategies as st

import fslp
from fslp.testing import assert_equal


@pytest.mark.filterwarnings("ignore::fslp.UsageWarning")
@pytest.mark.parametrize(
    "laws",
    [
        {"only": "totl"},
        {"laws": fslp.Laws(only=["totl", "$.x"])},
        {"only": "total", "ignore": "total"},
        {"only": "total", "ignore": "t*"},
        {"only": "total", "ignore": "sums"},
        {"only": "totl", "fail_on": "removed"},
    ],
)
def test_an_assertion_that_compares_nothing_fails(laws):
    with pytest.raises(AssertionError, match="nothing was compared: only="):
        assert_equal({"sums": {"total": 1}}, {"sums": {"total": 2}}, **laws)


def test_an_assertion_that_compares_something_passes(write, tmp_path):
    with pytest.warns(fslp.UsageWarning, match="totl matches nothing"):
        assert_equal({"n": 1, "total": 1}, {"n": 1, "total": 2}, only=["n", "totl"])
    assert_equal({}, {}, exact=True)
    folders = [write(f"{side}/x.json", '{"n": 1}').parent for side in "ab"]
    assert_equal(*folders, only="n")
    for laws in {"only": "m"}, {"exclude": "*.json"}:
        with pytest.warns(fslp.UsageWarning), pytest.raises(AssertionError, match="nothing was"):
            assert_equal(*folders, **laws)
    with pytest.raises(fslp.Error, match="strict"):
        assert_equal(*folders, ignore="m", strict=True)


def test_an_assertion_may_allow_some_changes():
    assert_equal({"a": 1}, {"a": 1, "b": 2}, fail_on=["removed", "changed"])
    with pytest.raises(AssertionError, match=r"removed \$\.b"):
        assert_equal({"a": 1, "b": 2}, {"a": 1}, fail_on="removed,changed")


@pytest.mark.parametrize(
    ("matcher", "fitting", "others"),
    [
        (re.compile("[0-9a-f]+"), "7f", ["7g", "", 7, None, b"7f", ["7f"]]),
        (re.compile(b"a+"), b"aa", ["aa", b"ab"]),
        (re.compile("a+"), re.compile("a+"), [re.compile("a*"), re.compile("a+", re.I)]),
        (IsStr, "x", [1, ["x"], IsInt]),
        (IsInt(gt=2), 3, [2, 3.5, "3", True]),
        (IsInt(gt=2), ANY, []),
        (IsInt & IsPositive | IsStr(regex="a."), "ab", [-1, "b"]),
        (IsList(1, IsStr, length=2), [1, "a"], [[1], [1, 2], {}]),
        (IsPartialDict(a=1), {"a": 1, "b": 2}, [{"a": 2}, []]),
        (IsNow(delta=3600), datetime.now(), [datetime(2001, 1, 1)]),
        (IsInstance(set), {1}, [[1]]),
    ],
    ids=range(11),
)
def test_a_matcher_takes_what_it_should_on_either_side(matcher, fitting, others):
    for value in fitting, *others:
        for pair in permutations([{"x": [matcher]}, {"x": [value]}]):
            assert fslp.equal(*pair) == fslp.diff(*pair).equal == (value is fitting)


def test_a_report_shows_the_matcher_also_after_it_has_matched():
    is_int = IsInt(gt=2)
    expected = {"a": is_int, "b": is_int, "c": re.compile("x")}
    report = fslp.diff(expected, {"a": 3, "b": 1, "c": "y"})
    assert "- IsInt(gt=2)\n  + 1" in str(report) and "- re.compile('x')" in str(report)
    assert len(report.changes) == 2 and repr(is_int) == "IsInt(gt=2)"
    with pytest.raises(fslp.Error, match="only in a comparison"):
        fslp.digest([IsStr])


def test_a_matcher_sees_the_value_that_the_laws_leave():
    for compare in fslp.equal, lambda *inputs, **laws: fslp.diff(*inputs, **laws).equal:
        assert compare({"n": IsInt(gt=40)}, fslp.Text('{"n": "41"}'), treat={"n": "number"})
        assert compare({"n": IsInt(gt=40)}, {"n": 41}, mask="n")
        assert not compare({"n": IsStr()}, {"n": 41}, mask="n")
        assert compare([{"n": IsStr()}], [{"n": "a", "m": 1}], subset=True, ignore_order=True)


WORDS = st.text("ab", max_size=2)
PATTERNS = st.sampled_from(["a.*", ".*b", ".", "..", "a"]).map(re.compile)


@given(st.lists(st.tuples(WORDS | PATTERNS, WORDS), max_size=5), st.booleans())
def test_unordered_lists_are_equal_if_any_pairing_fits(pairs, is_nested):
    def fits(wanted, word):
        return wanted == word if isinstance(wanted, str) else wanted.fullmatch(word)

    expected, words = ([pair[side] for pair in pairs] for side in (0, 1))
    verdict = any(all(map(fits, expected, order)) for order in permutations(words))
    lists = [[{"w": item} if is_nested else item for item in side] for side in (expected, words)]
    for old, new in permutations(lists):
        assert fslp.equal(old, new, ignore_order=True) == verdict
        assert fslp.diff(old, new, ignore_order=True).equal == verdict


class Login(pydantic.BaseModel):
    url: pydantic.HttpUrl = pydantic.HttpUrl("https://example.com")
    database: pydantic.PostgresDsn | None = None
    password: pydantic.SecretStr | pydantic.SecretBytes | pydantic.Secret[int] | None = None


def test_urls_compare_by_value():
    assert fslp.equal(Login(url="https://example.com/"), Login())
    [change] = fslp.diff(Login(), Login(url="https://example.org")).changes
    assert str(change.new) == "https://example.org/"
    assert not fslp.equal(*(Login(database=f"postgres://a,b/{name}") for name in "xy"))


@pytest.mark.parametrize("secrets", [("hunter2", "hunter3"), ("hunter2", b"hunter2"), (1, "1")])
def test_secrets_compare_by_value_and_are_never_printed(secrets):
    def login(secret):
        kind = {str: pydantic.SecretStr, bytes: pydantic.SecretBytes, int: pydantic.Secret[int]}
        return Login.model_construct(password=kind[type(secret)](secret))

    old, new = map(login, secrets)
    assert fslp.equal(old, login(secrets[0]))
    assert "hunter" not in fslp.canon(old)
    for found in fslp.diff(old, new), fslp.diff([old], []):
        for form in "text", "summary", "json", "html":
            report = found.report(form, full=True)
            assert "(masked)" in report and not re.search("hunter|[0-9a-f]{16}", report)
