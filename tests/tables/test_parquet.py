"""Reading Parquet. The naive version is pyarrow's own conversion to Python values."""

import gzip
import io
import sys
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.feeding import Trickle

import fslp


def parquet(table, **options):
    pq.write_table(pa.table(table), file := io.BytesIO(), **options)
    return file.getvalue()


def integers(bits, signed):
    return st.integers(-(2 ** (bits - 1)) * signed, 2 ** (bits - signed) - 1)


def decimals(digits, scale):
    return st.integers(1 - 10**digits, 10**digits - 1).map(lambda n: Decimal(f"{n}e-{scale}"))


TEXT = st.text(max_size=20)
SPANS = st.timedeltas(timedelta(-99999), timedelta(99999))
SCALARS = [
    *((getattr(pa, f"int{bits}")(), integers(bits, True)) for bits in (8, 16, 32, 64)),
    *((getattr(pa, f"uint{bits}")(), integers(bits, False)) for bits in (8, 16, 32, 64)),
    *((kind, TEXT) for kind in (pa.string(), pa.large_string(), pa.string_view())),
    (pa.bool_(), st.booleans()),
    (pa.float64(), st.floats() | st.decimals(-2e9, 2e9, places=6).map(float)),
    (pa.decimal32(9, 2), decimals(9, 2)),
    (pa.decimal128(38, 30), decimals(38, 30)),
    (pa.decimal256(76, 0), decimals(76, 0)),
    (pa.binary(), st.binary()),
    (pa.binary(3), st.binary(min_size=3, max_size=3)),
    (pa.date32(), st.dates()),
    (pa.time64("us"), st.times()),
    (pa.timestamp("us"), st.datetimes()),
    (pa.timestamp("us", "UTC"), st.datetimes(timezones=st.just(UTC))),
    (pa.duration("us"), SPANS),
]
KEYS = [(pa.string(), TEXT), (pa.int32(), integers(32, True)), (pa.date32(), st.dates())]


def nullable(values):
    return st.one_of(values, values, st.none())


def containers(inner):
    def listed(make, kind, values):
        return make(kind), st.lists(nullable(values), max_size=3)

    def struct(first, second):
        fields = {"a": nullable(first[1]), "": nullable(second[1])}
        return pa.struct({"a": first[0], "": second[0]}), st.fixed_dictionaries(fields)

    def mapping(key, value):
        return pa.map_(key[0], value[0]), st.dictionaries(key[1], nullable(value[1]), max_size=3)

    return st.one_of(
        st.builds(
            lambda make, it: listed(make, *it), st.sampled_from([pa.list_, pa.large_list]), inner
        ),
        st.builds(struct, inner, inner),
        st.builds(mapping, st.sampled_from(KEYS), inner),
    )


def rows_of(data):
    return [match.value for match in fslp.query(data, "$")]


@given(st.recursive(st.sampled_from(SCALARS), containers, max_leaves=4), st.data())
def test_a_row_equals_its_python_value(column, data):
    kind, values = column
    cells = data.draw(st.lists(nullable(values), min_size=1, max_size=5))
    file = parquet({"v": pa.array(cells, kind)}, row_group_size=3)
    rows = [{"v": cell} for cell in cells]
    assert fslp.equal(rows_of(file), rows)
    assert fslp.equal(parquet({"v": pa.array(cells[:1], kind)}), rows[0], exact=True)


@pytest.mark.parametrize(
    ("column", "text"),
    [
        (pa.array([0.1], pa.float32()), "0.1"),
        (pa.array([123456792.0], pa.float32()), "1.2345679e+08"),
        (pa.array([-1.5], pa.float16()), "-1.5"),
        (pa.array([Decimal("-0.050")], pa.decimal128(5, 3)), "-0.050"),
        (pa.array([1], pa.timestamp("ns")), '!!datetime "1970-01-01T00:00:00.000000001"'),
        (
            pa.array([-1], pa.timestamp("ms", "Asia/Tokyo")),
            '!!datetime "1969-12-31T23:59:59.999000+00:00"',
        ),
        (pa.array([3_000_000], pa.date32()), '!!date "10183-09-21"'),
        (pa.array([date(2024, 2, 29)], pa.date64()), '!!date "2024-02-29"'),
        (pa.array([61], pa.time32("s")), '!!time "00:01:01"'),
        (
            pa.array([bytes(range(16))], pa.uuid()),
            '!!python/uuid "00010203-0405-0607-0809-0a0b0c0d0e0f"',
        ),
        (pa.array(["x"]).dictionary_encode(), '"x"'),
        (pa.array([[1, 2]], pa.list_(pa.int8(), 2)), "[1,2]"),
        (pa.array([[1, 2]], pa.list_view(pa.int8())), "[1,2]"),
        (pa.nulls(1), "null"),
    ],
)
def test_a_value_keeps_all_its_digits(column, text):
    assert [str(match) for match in fslp.query(parquet({"v": column}), "$.v")] == [text]


def test_types_and_encodings_do_not_count_but_values_do():
    old = parquet({"n": pa.array([1, 2], pa.int8()), "at": [datetime(2024, 1, 1)] * 2})
    times = pa.array([datetime(2024, 1, 1)] * 2, pa.timestamp("ns"))
    assert fslp.equal(
        old, parquet({"at": times, "n": [1.0, 2.0]}, use_deprecated_int96_timestamps=True)
    )
    [change] = fslp.diff(old, parquet({"at": times, "n": [1, 3]}, row_group_size=1)).changes
    assert (change.path, change.old, change.new, change.new_line) == ("$.n", 2, 3, 2)


def test_parquet_is_found_in_any_source(write):
    data, row = parquet({"a": [1]}), {"a": 1}
    for origin in write("part-0", data), Trickle(data, 7), gzip.compress(data), fslp.load(data):
        assert fslp.equal(origin, row)
    assert fslp.equal(data, write("t.csv", "a\n1\n"), format="parquet", treat={"a": "literal"})
    assert fslp.equal(write("t.csv", "PAR1,b\n1,2\n"), {"PAR1": "1", "b": "2"})


def test_bad_files_are_refused(write):
    good = parquet({"a": ["text"] * 9}, compression="none", store_schema=False)
    for data, cause in [
        (good[:-9], "not valid Parquet"),
        (
            good.replace(b"text", b"te\xffx"),
            "line 1: the column 'a' has a string that is not UTF-8",
        ),
        (parquet({"a" * 5000: [1]}), "a column's name has over 4,096 bytes"),
        (parquet({"t": pa.array([-1]).cast(pa.time64("us"), safe=False)}), "not within a day"),
        (b"a,b\n", "does not start as parquet files do"),
        (parquet(pa.table([[1], [2]], names=["a", "a"])), "two columns are named 'a'"),
    ]:
        with pytest.raises(fslp.Error, match=f"t.parquet: .*{cause}"):
            fslp.digest(write("t.parquet", data))


def test_damaged_metadata_is_an_error_and_never_a_crash():
    data = parquet({"a": [[1], None]}, store_schema=False)
    footer = len(data) - 8 - int.from_bytes(data[-8:-4], "little")
    refused = 0
    for at in range(footer, len(data)):
        try:
            assert len(rows_of(data[:at] + bytes([data[at] ^ 2]) + data[at + 1 :])) == 2
        except fslp.Error:
            refused += 1
    assert refused


def test_a_missing_extra_is_named(monkeypatch):
    data = parquet({"a": [1]})
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(fslp.Error, match=r"pip install 'fslp\[parquet\]'"):
        fslp.digest(data)
