"""Python values as documents."""

import dataclasses
import datetime as dt
import enum
import io
import json
import pickle
from collections import OrderedDict, UserList, deque, namedtuple
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from pathlib import Path, PureWindowsPath
from types import MappingProxyType, SimpleNamespace
from unittest.mock import ANY
from uuid import UUID

import attrs
import numpy as np
import pydantic
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fslp
from fslp import Laws, Tagged, Text
from fslp.formats import tags


@dataclasses.dataclass(frozen=True)
class Point:
    x: object
    y: object = 0


@dataclasses.dataclass
class Message:
    read: bool
    name: str


@attrs.define
class Pixel:
    x: object
    y: object = 0


class Model(pydantic.BaseModel, extra="allow"):
    x: object
    y: object = 0


class Color(enum.Enum):
    RED = 1
    BLUE = 2


class Access(enum.Flag):
    READ = 1
    WRITE = 2


class Untouchable(Mapping):
    def _fail(self, *_):
        raise AssertionError("an ignored value was looked at")

    __getitem__ = __iter__ = __len__ = __repr__ = __getattr__ = _fail


DAY = dt.date(2020, 1, 31)
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters()),
    lambda values: st.lists(values) | st.dictionaries(st.text(st.characters()), values),
    max_leaves=10,
)
HASHABLE = st.recursive(
    st.none() | st.integers(2, 4) | st.text("ab2", max_size=1) | st.binary(max_size=1)
    | st.sampled_from([DAY, DAY.isoformat(), Color.RED, "RED", UUID(int=1), dt.timedelta(2)]),
    lambda values: st.tuples(values, values) | st.frozensets(values) | st.builds(Point, values),
    max_leaves=4,
)  # fmt: skip
# Among these, Python's own == says what fslp should: no two types in it can be equal.
TYPED_VALUES = st.recursive(
    HASHABLE,
    lambda values: st.tuples(values) | st.dictionaries(HASHABLE, values, max_size=2),
    max_leaves=4,
)
RESTORED = [
    *({1, 2}, frozenset({1, 2}), set(), {(1, 2)}, deque([1, 2]), [1, 2], [], {}),
    *({1: 2}, {"1": 2}, {True: 2}, {None: 2}, {"null": 2}, {(1, "a"): 2}, {DAY: 2}, {Color.RED: 2}),
    *({"x": 1, "y": 0}, Point(1), Pixel(1), Model(x=1), Model(x=1, z=2), SimpleNamespace(x=1, y=0)),
    *(DAY, "2020-01-31", dt.datetime(2020, 1, 31), dt.datetime(2020, 1, 31, tzinfo=dt.UTC)),
    *(dt.time(1, 2, 3, 4), dt.timedelta(seconds=1), dt.timedelta(microseconds=-1), 1, "1", True),
    *(UUID(int=1), str(UUID(int=1)), Color.RED, "RED", Access(0), Access.READ | Access.WRITE),
    *(Path("YQ=="), PureWindowsPath("YQ=="), "YQ==", b"a", bytearray(b"a"), "a", b""),
    *(Fraction(1, 3), 1 + 2j, np.datetime64("2020-01-31"), Tagged("!Ref", "a"), Tagged("!A", [])),
]
DISTINCT = [
    *RESTORED,
    *(range(1, 3), {1: 1, 2: 2}.values(), np.array([1, 2]), np.zeros((0, 3)), np.zeros((0, 4))),
    *(np.array([1], "M8[ns]"), np.array([1], "m8[ns]"), np.array([1]), np.ma.array([1], mask=[1])),
    *(np.array([(1,)], [("a", int)]), np.array([(1,)], [("b", int)]), np.float32(0.1), 0.1),
]


@given(st.lists(JSON_VALUES))
def test_a_value_has_the_digest_of_its_json(value):
    assert fslp.digest(value) == fslp.digest(Text(json.dumps(value)))


@pytest.mark.parametrize("number", [2.0**70, 1e16, 1e23, 9007199254740994.0, 1e-4, 5e-324, -0.0])
def test_a_float_is_the_number_that_repr_shows(number):
    assert fslp.equal([number], Text(f"[{number!r}]"))


@given(TYPED_VALUES, TYPED_VALUES)
def test_the_verdict_is_that_of_python(a, b):
    assert fslp.equal([a], [b], exact=True) == (a == b)
    assert fslp.equal([a], [pickle.loads(pickle.dumps(a))])


def test_other_types_that_have_a_json_meaning():
    shared = [1]
    value = MappingProxyType({"a": (Decimal("1.10"), -(10**5000), shared, UserList(shared))})
    assert fslp.equal(value, Text('{"a": [1.1, -1e5000, [1], [1]]}'))
    level, word = enum.IntEnum("Level", "LOW").LOW, enum.StrEnum("Word", "YES").YES
    others = [level, {word: word}, namedtuple("Pair", "a b")(1, 2), OrderedDict(a=1)]
    assert fslp.equal(others, [1, {"yes": "yes"}, [1, 2], {"a": 1}])
    scalars = [np.int8(1), np.float32(0.5), np.longdouble(2), np.True_, np.str_("a"), np.array(3)]
    assert fslp.equal(scalars, [1, 0.5, 2, True, "a", 3])


def test_types_that_differ_stay_different():
    assert len({fslp.digest([value]) for value in DISTINCT}) == len(DISTINCT)


def test_a_subclass_hides_nothing():
    class MultiDict(dict):
        def items(self):
            return [(key, values[0]) for key, values in super().items()]

        getlist = dict.get

    class Money(Decimal):
        def __str__(self):
            return "a lot"

    class Metres(np.ndarray):
        pass

    assert not fslp.equal(MultiDict(a=[1, 2]), MultiDict(a=[1, 3]))
    assert fslp.equal([Money("1.5")], [1.5])
    with pytest.raises(fslp.Error, match="type Metres"):
        fslp.digest(np.zeros(1).view(Metres))


def test_no_string_passes_for_a_typed_key():
    for forged in "\ud800" + "\udc001", "\U000100001":
        assert not fslp.equal({1: 2}, {forged: 2})
        assert not fslp.equal({1: 2}, Text(json.dumps({forged: 2})))


def test_sets_and_set_keys_have_no_order():
    colliding = [0, 8, 16]
    assert list(frozenset(colliding)) != list(frozenset(reversed(colliding)))
    a, b = ({frozenset(order): set(order)} for order in (colliding, colliding[::-1]))
    assert fslp.digest(a) == fslp.digest(b)


@pytest.mark.parametrize("value", RESTORED, ids=repr)
def test_changes_and_matches_give_the_value_back(value):
    [change] = fslp.diff({}, {"v": value}).changes
    [match] = fslp.query({"v": value}, "$.v")
    for given_back in change.new, match.value:
        assert (given_back, type(given_back)) == (value, type(value))


@pytest.mark.parametrize(
    ("value", "source"),
    [
        (DAY, "datetime.date(2020, 1, 31)"),
        ({1: None, (2,): b"a"}, "{1: None, (2,): b'a'}"),
        ({Color.RED}, "{Color.RED}"),
        (frozenset(), "frozenset()"),
        (Access.READ | Access.WRITE, "Access.READ | Access.WRITE"),
        (Point("a", [True]), "Point(x='a', y=[True])"),
        (np.array([[1.5]]), "array([[1.5]])"),
    ],
)
def test_a_report_shows_python(value, source):
    lines = fslp.diff({"v": 0}, {"v": value}).report().splitlines()
    shown = "".join(line.removeprefix("  +") for line in lines if line.startswith("  +"))
    assert shown.replace(" ", "") == source.replace(" ", "")


@pytest.mark.parametrize("value", DISTINCT, ids=repr)
def test_the_canon_reads_back_as_yaml(value):
    assert fslp.equal(Text(fslp.canon([value])), [value], exact=True)


def test_tagged_json_becomes_json_for_programs():
    text = '{"a":!Ref "x",1: !!python/set [2],[1,!B "y"]: null}'
    assert json.loads(tags.to_json(text)) == {
        "a": {"!Ref": "x"},
        "1": {"!!python/set": [2]},
        '[1,!B "y"]': None,
    }
    assert tags.is_plain('{"a": "!b: c"}')


def test_a_tag_with_wrong_content_stays_tagged():
    assert tags.to_python('[!!date "soon"]') == [Tagged("!!date", "soon")]


def test_values_of_any_depth():
    value = [DAY]
    for _ in range(5000):
        value = [value]
    assert fslp.equal(value, Text("--- " + "[" * 5001 + "!!date 2020-01-31" + "]" * 5001))
    text = "[" * 5001 + '!!date "2020-01-31"' + "]" * 5001
    assert fslp.equal(tags.to_python(text), value)
    assert tags.to_source(text).strip("[]") == repr(DAY)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (
            {"a b": [0, Point(object())]},
            "$['a b'][1].x: fslp cannot compare a value of type object",
        ),
        ({1: [Point]}, "$[1][0]: fslp cannot compare a value of type type"),
        ({"a": {(1, print): 2}}, "$.a: in a key: fslp cannot compare a value of type builtin"),
        ([iter([1])], "$[0]: fslp cannot compare a value of type list_iterator"),
        ([ANY], "$[0]: mock.ANY, pytest.approx and matchers have a"),
        ([Tagged("no tag", "a")], "$[0]: a Tagged needs a tag"),
    ],
)
def test_an_unknown_type_is_an_error_with_its_path(value, message):
    with pytest.raises(fslp.Error) as caught:
        fslp.digest(value)
    assert caught.value.cause.startswith(message)


@pytest.mark.parametrize("depth", [0, 14, 15, 16, 40])
def test_a_cycle_is_an_error_with_its_path(depth):
    value = cycle = []
    cycle.append({"a": cycle})
    for _ in range(depth):
        value = [value, value]
    with pytest.raises(fslp.Error) as caught:
        fslp.digest(value)
    assert caught.value.cause == f"${'[0]' * depth}[0].a: the value contains itself"


def test_what_is_ignored_is_never_looked_at():
    class Secret(dt.date):
        isoformat = Untouchable._fail

    node = Pixel(1)
    node.y = node
    assert fslp.equal({"y": Secret(1, 1, 1)}, {}, laws=Laws(ignore="y"))
    value = {"n": node, "y": Untouchable(), "more": [{"y": object()}, {"y": {object(): 1}}]}
    assert fslp.equal(value, {"n": Pixel(1), "more": [{}, {}]}, laws=Laws(ignore="y"))


@pytest.mark.parametrize("nan_ok", [False, True])
@pytest.mark.parametrize("actual", [1, 1.05, 2, float("nan"), float("inf")])
@pytest.mark.parametrize("expected", [1, float("nan"), float("inf")])
def test_approx_agrees_with_pytest(expected, actual, nan_ok):
    for wrap in float, lambda x: [x], lambda x: {"a": x}, lambda x: np.array([[x]]):
        near = pytest.approx(wrap(expected), abs=0.1, nan_ok=nan_ok)
        assert fslp.equal([wrap(actual)], [near]) == (near == wrap(actual))


def test_an_object_with_the_fields_of_a_file_is_a_value():
    [change] = fslp.diff(Message(True, "a"), Message(False, "a")).changes
    assert change.path == "$.read"


def test_only_a_json_value_is_compressed():
    archive, back = io.BytesIO(), io.BytesIO()
    fslp.compress({"a": [1.0, "é"]}, archive)
    fslp.decompress(archive.getvalue(), back)
    assert json.loads(back.getvalue()) == {"a": [1.0, "é"]}
    for typed in [DAY], {1: 2}, fslp.load([DAY]):
        with pytest.raises(fslp.Error, match="JSON cannot hold"):
            fslp.compress(typed, io.BytesIO())


def test_a_loaded_value_is_a_copy_that_keeps_its_types():
    value = {"day": DAY, 1: [2]}
    document = pickle.loads(pickle.dumps(fslp.load(value)))
    value[1].append(3)
    assert fslp.equal(document, {"day": DAY, 1: [2]})
    assert [match.value for match in fslp.query(document, "$.day")] == [DAY]
    assert document.cursor().to_python() == {"day": "2020-01-31", "1": [2]}


def test_a_fraction_may_have_any_number_of_digits():
    old, new = Fraction(-(10**5000), 3), Fraction(1, 10**5000)
    assert fslp.equal([old], [Fraction(-(10**5000), 3)])
    [change] = fslp.diff([old], [new]).changes
    assert (change.old, change.new) == (old, new)
