"""--treat and --ignore-namespaces, each against what Python's own library makes of the values."""

import json
import warnings
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from xml.sax.saxutils import escape, quoteattr

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

import fslp
from fslp import Laws, Text

pytestmark = pytest.mark.filterwarnings("ignore::fslp.UsageWarning")

FORMS = [
    lambda text: {"v": text},
    lambda text: Text(f"<r><v>{escape(text)}</v></r>"),
    lambda text: Text(f"<r v={quoteattr(text)}/>"),
    lambda text: Text(f"<r><v>{escape(text[:1])}<!-- -->{escape(text[1:])}</v></r>"),
]


def check(kind, old, new, expected):
    laws = Laws(treat={"v": kind, "@v": kind})
    for form in FORMS:
        assert fslp.equal(form(old), form(new), laws=laws) == expected
        canonical = Text(fslp.canon(form(old), laws=laws))
        assert (fslp.digest(canonical, laws=laws) == fslp.digest(form(new), laws=laws)) == expected


NUMBERS = st.tuples(
    st.sampled_from(["", " ", "+", "-"]),
    st.sampled_from(["0", "00", "1", "01", "1.", "1.0", ".1", ".10", "10"]),
    st.sampled_from(["", " ", "e0", "E+01", "e-1"]),
).map("".join)


@given(NUMBERS, NUMBERS)
def test_number(old, new):
    check("number", old, new, Decimal(old) == Decimal(new))
    assert fslp.equal([old], [Decimal(old)], treat={"$[*]": "number"})


@given(st.text("aAsSßẞİiıσςΣ𐐀𐐨", min_size=1, max_size=3), st.sampled_from([str.upper, str.lower]))
def test_caseless(text, change):
    for other in (change(text), change(text[::-1])):
        check("caseless", text, other, text.casefold() == other.casefold())


ZONES = st.none() | st.integers(-1439, 1439).map(lambda n: timezone(timedelta(minutes=n)))


@given(
    st.datetimes(datetime(2, 1, 1), datetime(9998, 1, 1)),
    ZONES,
    ZONES,
    st.sampled_from([0, 0, 1, 60_000_000]),
)
def test_instant(naive, zone, other_zone, microseconds):
    old = naive.replace(tzinfo=zone)
    new = old.astimezone(other_zone) if zone and other_zone else old.replace(tzinfo=other_zone)
    new += timedelta(microseconds=microseconds)
    check("instant", old.isoformat(), new.isoformat(" ", "microseconds"), old == new)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("2024-02-29T23:30:00.50Z", "20240301T003000,5+01"),
        ("2024-01-01T24:00Z", "2024-01-02T00:00:00-0000"),
        ("2016-12-31T23:59:60Z", "2017-01-01T00:59:60+01:00"),
        ("2024-01-01T10:00:00Z", datetime(2024, 1, 1, 10, tzinfo=UTC)),
        ("2024-01-01T00:00", date(2024, 1, 1)),
    ],
)
def test_spellings_of_an_instant(old, new):
    assert fslp.equal({"v": old}, {"v": new}, treat={"v": "instant"})


VALUES = st.recursive(
    st.sampled_from([None, 1, 2.5, "x", '"<']),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from("ab"), inner),
    max_leaves=4,
)


@given(VALUES, VALUES)
def test_json(old, new):
    old, new = [old], [new]
    check("json", json.dumps(old), json.dumps(old, sort_keys=True, indent=1), True)
    check("json", json.dumps(old), json.dumps(new), old == new)


def test_paths_go_on_inside_json():
    def reply(n, at):
        return {"body": json.dumps({"n": n, "at": at, "inner": json.dumps([at, 0])})}

    laws = Laws(treat={"body": "json", "inner": "json"}, ignore=["$.body.at", "$..inner[?@>0]"])
    [change] = fslp.diff(reply(1, 5), reply(2, 6), laws=laws).changes
    assert (change.path, change.old, change.new) == ("$.body.n", 1, 2)


@given(VALUES, VALUES)
def test_any_wants_only_presence(old, new):
    assert fslp.equal({"v": old}, {"v": new}, treat={"v": "any"})
    assert not fslp.equal({"v": old}, {}, treat={"v": "any"})
    assert not fslp.equal({"v": old, "w": 1}, {"v": old, "w": 2}, treat={"v": "any"})


def test_any_in_xml():
    laws = Laws(treat={"v": "any", "@k": "any"})
    assert fslp.equal(Text("<r k='1'><v a='1'>x<b/></v></r>"), Text("<r k=''><v/></r>"), laws=laws)
    assert not fslp.equal(Text("<r k='1'><v/></r>"), Text("<r><v/></r>"), laws=laws)
    assert not fslp.equal(Text("<r><v/></r>"), Text("<r/>"), laws=laws)


@pytest.mark.parametrize("between", ["<b/>", "<b>7</b><?p?>", "<!-- -->"])
def test_a_text_is_treated_whole_around_dropped_nodes(between):
    laws = Laws(treat={"a": "number"}, ignore=["b", "//processing-instruction()"])
    hundred, ten = Text(f"<a>1{between}00</a>"), Text(f"<a>1{between}0</a>")
    assert not fslp.equal(hundred, ten, laws=laws)
    assert fslp.equal(hundred, Text("<a>1e2</a>"), laws=laws)


def test_case_still_counts_in_prefixes_and_entity_names():
    def typed(uri):
        xsi = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
        return Text(f'<x:a xmlns:x="x" xmlns="{uri}" {xsi} xmlns:P="{uri}" xsi:type="P:t"/>')

    assert not fslp.equal(typed("u1"), typed("u2"), treat={"@*": "caseless"})
    assert fslp.equal(typed("u1"), typed("u2"), treat={"@*": "any"})
    upper, lower = (Text(f'<!DOCTYPE a SYSTEM "x"><a>&{name};</a>') for name in "Aa")
    assert not fslp.equal(upper, lower, treat={"a": "caseless"})


QNAMES = st.tuples(st.sampled_from(["p", "q", ""]), st.sampled_from("12"), st.sampled_from("ST"))


@given(QNAMES, QNAMES, st.sampled_from([(), "//r[z]"]))
def test_qname(old, new, holding):
    def document(prefix, version, local):
        name = f"{prefix}:{local}".lstrip(":")
        declared = f"xmlns:{prefix}".rstrip(":") + f'="urn:{version}"'
        return Text(f'<r xmlns:o="urn:o"><o:v v="{name}" {declared}> {name} </o:v></r>')

    laws = Laws(treat={"v": "qname", "@v": "qname"}, ignore=holding)
    assert fslp.equal(document(*old), document(*new), laws=laws) == (old[1:] == new[1:])
    assert fslp.equal(document(*old), Text(fslp.canon(document(*old), laws=laws)), laws=laws)


@pytest.mark.parametrize(
    ("kind", "value", "shown"),
    [
        ("number", "4 1", '"4 1" is not a number'),
        ("number", None, "null is not a number"),
        ("caseless", ["A"], "an array is not text"),
        ("instant", "2023-02-29", "is not an ISO 8601"),
        ("instant", "2023-02-28T24:01", "is not an ISO 8601"),
        ("json", "{oops", "is not JSON"),
        ("json", "1\n2", "is not JSON"),
        ("qname", "p:T", "is not an XML name"),
    ],
)
def test_a_misfit_is_compared_as_it_is_with_one_warning(kind, value, shown):
    rows = [{"v": value}] * 3
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert fslp.equal(rows, rows, treat={"v": kind})
    assert len(caught) == 1
    assert shown in str(caught[0].message)
    assert fslp.digest(rows, laws=Laws(treat={"v": kind})) == fslp.digest(rows)


def random_element(rng, depth=2):
    names = ["a", "{urn:1}a", "{urn:2}a", "{urn:1}b"]
    attributes = {name: rng.choice("12") for name in rng.sample(names, rng.randrange(4))}
    element = etree.Element(rng.choice(names), attributes, {"p": "urn:1", "q": "urn:2"})
    element.extend(random_element(rng, depth - 1) for _ in range(rng.randrange(depth + 1)))
    return element


def local_tree(element):
    attributes = sorted((etree.QName(name).localname, value) for name, value in element.items())
    return etree.QName(element).localname, attributes, list(map(local_tree, element))


@given(st.randoms(use_true_random=True))
def test_local_names(rng):
    old = random_element(rng)
    text = etree.tostring(old).decode()
    swapped = text.replace("urn:1", "urn:3").replace("urn:2", "urn:1")
    laws = Laws(ignore_namespaces=True)
    for other in (swapped, swapped.replace('"1"', '"2"', 1), fslp.canon(old, laws=laws)):
        expected = local_tree(old) == local_tree(etree.fromstring(other))
        assert fslp.equal(old, Text(other), laws=laws) == expected
        assert fslp.diff(old, Text(other), laws=laws).equal == expected


def test_local_names_in_values_and_beside_paths():
    def document(prefix, version, note):
        return Text(
            f'<r xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:{prefix}="{version}"'
            f' xmlns:t="urn:t" xsi:type="{prefix}:T" t:note="{note}" id="{note}"/>'
        )

    laws = Laws(ignore_namespaces=True, ignore="//@x:*", namespaces={"x": "urn:t"})
    [change] = fslp.diff(document("p", "urn:1", 1), document("q", "urn:2", 2), laws=laws).changes
    assert change.path == "/r/@id"
