"""Where a predicate gives a law to one input only, every verdict agrees with the stable digest."""

import json
from itertools import product

import pytest

import fslp
from fslp import Text

pytestmark = pytest.mark.filterwarnings("ignore::fslp.UsageWarning")

ROWS = [[1], [1, 1], [1, 2], [2, 1]]


def as_json(k, row):
    return json.dumps([{"k": k, "l": row}])


def as_xml(k, row):
    def inner(items):
        return "".join(
            f"<l>{inner(it)}</l>" if isinstance(it, list) else f"<i>{it}</i>" for it in items
        )

    return f"<r><e k='{k}'><l>{inner(row)}</l></e></r>"


@pytest.mark.parametrize("law", ["unordered", "set", "idempotent", "associative"])
@pytest.mark.parametrize(
    ("spell", "path", "ignored"),
    [(as_json, "$[?@.k=='x'].l", "k"), (as_xml, "//e[@k='x']/l", "@k")],
)
def test_all_routes_agree_with_the_digest(law, spell, path, ignored, write):
    laws = fslp.Laws(**{law: path}, ignore=ignored)
    for first, second in product(ROWS, repeat=2):
        old, new = write("old", spell("x", first)), write("new", spell("y", second))
        expected = fslp.digest(old, laws=laws) == fslp.digest(new, laws=laws)
        for exact in False, True:
            assert fslp.equal(old, new, laws=laws, exact=exact) == expected
            assert fslp.diff(new, old, laws=laws, exact=exact).equal == expected
        with old.open("rb") as stream:
            assert fslp.equal(stream, new, laws=laws, tolerance=0) == expected
        assert fslp.equal_records(iter([old]), new, laws=laws) == expected


def test_the_report_says_what_differs():
    laws = {"unordered": "$[?@.k=='x'].l", "ignore": "k"}
    old = Text(as_json("x", [1, 2]))
    assert fslp.equal(old, Text(as_json("y", [2, 1])), **laws)
    found = fslp.diff(old, Text(as_json("y", [1, 2])), **laws)
    assert [change.path for change in found.changes] == ["$[0].l"]
    assert "in any order" in found.report()
