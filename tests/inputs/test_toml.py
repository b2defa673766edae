"""TOML."""

import datetime as dt
import tomllib
from decimal import Decimal

import pytest

import fslp
from fslp import Text

SETTINGS = """
title = 'é'
ports = [0x10, 1_000, 1.5, -inf]
owner.born = 1979-05-27T07:32:00.25-08:00

[[shift]]
day = 2020-01-31
at = 07:32:00
"""


def equal(a, b):
    return fslp.equal(Text(a), Text(b), format="toml")


def test_toml_equals_what_tomllib_gives():
    assert fslp.equal(Text(SETTINGS), tomllib.loads(SETTINGS))
    assert fslp.equal(Text("[a]\nb = [1, 'x']"), Text('{"a": {"b": [1, "x"]}}'))
    assert fslp.digest(b"", format="toml") == fslp.digest({})


def test_numbers_are_exact_and_dates_are_not_strings():
    [change] = fslp.diff(Text("a = 0.1"), Text("a = 0.10000000000000000001")).changes
    assert change.new == Decimal("0.10000000000000000001")
    [change] = fslp.diff(Text("a = 2020-01-31"), Text("a = '2020-01-31'")).changes
    assert (change.old, change.new) == (dt.date(2020, 1, 31), "2020-01-31")


@pytest.mark.parametrize(
    "template",
    [
        "a = 07:32:00.{}",
        "b = 00:00:00.5\n['00:00:00.1234567']\na = [1, 1979-05-27 07:32:00.{}Z]",
        "a = '07:32:00.{}'",
    ],
)
def test_digits_past_the_microseconds_count(template):
    for a, b in ("123456781", "123456782"), ("0000001", "0"), ("1234561", "123456"):
        assert not equal(template.format(a), template.format(b))
    for same in "123456781", "25":
        longer = template.format(same + "00000")
        assert equal(template.format(same), longer) == ("'07" not in template)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (b"a = 1\na = 2\n", 2, "invalid TOML: cannot overwrite"),
        (b"a = 1\nb = [", 2, "invalid TOML"),
        (b"a = 1\nb = 'caf\xe9'", 2, "--encoding"),
        (b"a = " + b"[" * 5000 + b"]" * 5000, None, "nested"),
        (b"a = " + b"1" * 5000, None, "too large"),
        (b"a = 1e" + b"9" * 30, None, "too large"),
    ],
    ids=range(6),
)
def test_errors(text, line, cause):
    with pytest.raises(fslp.Error, match=cause) as caught:
        fslp.digest(text, format="toml")
    assert caught.value.line == line
