"""Reading CSV and TSV."""

import csv
import io
import json
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.feeding import Trickle

import fslp
from fslp import Text
from fslp.document.inputs import open_input
from fslp.formats.table import format_named

CLEAN = [{"id": "1", "name": "Ann, Jr."}, {"id": "02", "name": ""}]
cells = st.text('ab1 ,;\t|"\\\r\n\0é', max_size=5)


def lines_of(rows):
    return Text("".join(json.dumps(row) + "\n" for row in rows))


def reads_as(origin, rows, format="csv"):
    with open_input(lines_of(rows), format="jsonl") as expected:
        return fslp.equal(origin, expected, format=format, exact=True)


@st.composite
def tables(draw):
    names = draw(st.lists(cells.map("n{}n".format), min_size=1, max_size=4, unique=True))
    return names, draw(st.lists(st.tuples(*[cells] * len(names)), max_size=6))


@pytest.mark.filterwarnings("ignore::fslp.UsageWarning")
@given(tables(), st.sampled_from(",;\t|"), st.booleans(), st.sampled_from([1, 3, 1000]))
def test_a_table_reads_as_the_csv_module_wrote_it(table, separator, quote_all, step):
    names, rows = table
    names[0] = names[0].replace("\0", "0" * 9)  # a zero byte at the start would mean UTF-16
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=int(quote_all)).writerows([names, *rows])
    data = text.getvalue().encode()
    with open_input(data, format=f"csv:separator={separator}") as source:
        format = source.format
    assert format.columns == names
    expected = [dict(zip(names, row, strict=True)) for row in rows]
    assert reads_as(Trickle(data, step), expected, format.full_name)
    spelled = "".join(separator.join(map(format.spell, row)) + "\r\n" for row in [names, *rows])
    assert reads_as(Text(spelled), expected, format.full_name)


def test_rows_that_cross_the_readers_window_are_whole():
    rows = [{"id": str(i), "text": 'x"\r\n' * (i * 20 * (i % 50 == 0))} for i in range(999)]
    text = io.StringIO()
    csv.writer(text).writerows([rows[0], *(row.values() for row in rows)])
    assert reads_as(Text(text.getvalue()), rows)


@pytest.mark.parametrize(
    ("text", "format"),
    [
        ('id,name\n1,"Ann, Jr."\n02,\n', "csv"),
        ('\ufeffname,id\r\n"Ann, Jr.",1\r\n"","02"', "csv"),
        ('\n\nid,name\r1,"Ann, Jr."\r\r  \n02,\n\n', "csv"),
        ("id;name\n1;Ann, Jr.\n02;\n", "csv"),
        ("id|name\n1|Ann, Jr.\n02|\n", "csv"),
        ("id\tname\n1\tAnn, Jr.\n02\t\n", "csv"),
        ("id\tname\n1\tAnn, Jr.\n02\t\n", "tsv"),
        ("sep=^\r\nid^name\n1^Ann, Jr.\n02^\n", "csv"),
        ('id,name,,\n1,"Ann, Jr.",,\n02,,,\n', "csv"),
        ('A "title, here\n\nid;name\n1;Ann, Jr.\n02;\n', "csv:header=3"),
        ("Title;\nid;name\n1;Ann, Jr.\n02;\n", "csv:header=name"),
        ("id;name\n1;Ann, Jr.\n02;\n", "csv:header=name"),
        ('id , name\n1, "Ann, Jr." \n,\n 02, \n,\n', "csv:trim"),
        ("id:name\n1:Ann, Jr.\n02:\n", "csv:separator=colon"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_file_as_people_save_it_reads_as_a_clean_one(text, format):
    assert reads_as(text.encode(), CLEAN, format)
    with open_input(text.encode(), format=format) as source:
        assert format_named(source.format.full_name).options == source.format.options


@pytest.mark.parametrize(
    ("text", "format", "rows"),
    [
        ("a\n1\n\n2\n", "csv", [{"a": "1"}, {"a": ""}, {"a": "2"}]),
        (",a\n0,x\n", "csv", [{"": "0", "a": "x"}]),
        ('a,b\n5" disk,x""y\n', "csv", [{"a": '5" disk', "b": 'x""y'}]),
        ('a\tb\n"x\ty"\n', "tsv:quote=none", [{"a": '"x', "b": 'y"'}]),
        ("1,2\n", "csv:header=none", [{"column1": "1", "column2": "2"}]),
        ("a,a\n1\n1,2,\n", "csv:lenient", [{"a": "1"}, {"a": "1", "column2": "2", "column3": ""}]),
        ("column2\n1,2\n", "csv:lenient", [{"column2": "1", "column2_": "2"}]),
        ("a;b, c\n1;2\n", "csv", [{"a": "1", "b, c": "2"}]),
        ('"a;b;c",d\n1,2\n', "csv", [{"a;b;c": "1", "d": "2"}]),
        ("", "csv", []),
    ],
)
@pytest.mark.filterwarnings("ignore::fslp.UsageWarning")
def test_no_cell_is_lost(text, format, rows):
    assert reads_as(text.encode(), rows, format)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("a,b\n1,2\n1\n", 3, "has 1 cell, but the header has 2; to read ragged rows"),
        ("a,b\n1,2,\n", 2, "has 3 cells"),
        ("Title\n\na,b\n1,2\n", 3, "title, use --format csv:header=3"),
        ("Title,,\na,b,c\n", 2, "column 3 has a value but no name"),
        ("\na,b,a\n1,2,3\n", 2, "columns 1 and 3 have the same name"),
        ('a,b\n1,"2\n3,4\n', 2, "quote is not closed"),
        ('a,b\n"x\ny",2\n"1"2,3\n', 4, "goes on after its closing quote"),
        ("a;b,c\n1;2,5\n", None, "both commas and semicolons"),
        pytest.param("a" * 5000 + "\n1\n", 1, "name has over 4,096 bytes", id="long name"),
        ("a,b\n1,\udce9\n", 2, "--encoding"),
    ],
)
def test_a_table_in_doubt_is_refused(text, line, cause):
    with pytest.raises(fslp.Error, match=cause) as caught:
        fslp.digest(text.encode(errors="surrogateescape"), format="csv")
    assert caught.value.line == line


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("a,b\n1,2\n,\n", "line 3: this row of empty cells counts"),
        ("a,b\n1,2\n\ufeffa,b\n3,4\n", "line 3: this row repeats the header"),
        ("a,b\n", "a header but no row"),
        ("7,x\n8,y\n", "a column's name is a number"),
        ("a, b\n1, 2\n", "spaces around ' b' count"),
        ("Title\na;b\n1;2\n", "one column; if it has more, use --format csv:separator=semicolon"),
    ],
)
def test_a_likely_misreading_gets_a_warning(text, warning, write):
    with pytest.warns(fslp.UsageWarning, match=f"t.csv: .*{warning}"):
        fslp.digest(write("t.csv", text))


@pytest.mark.parametrize("header", ["<TICKER>,<DATE>", "[id],[name]", "{a},b", "country,2020"])
def test_an_unusual_header_is_still_a_header(header, write):
    with warnings.catch_warnings(action="error"):
        row = dict.fromkeys(header.split(","), "1")
        assert fslp.equal(write("t.csv", f"{header}\n1,1\n"), row)


@pytest.mark.parametrize("format", ["csv:sep=;", "csv:separator=ab", "csv:header=", "json:trim"])
def test_a_bad_option_is_refused(format):
    with pytest.raises(fslp.Error, match=r"option|separator"):
        fslp.digest(b"a\n1\n", format=format)


def test_options_leave_another_input_its_own_format(write, run):
    write("a.csv", "Title\nid,v\n1,x\n"), write("b.jsonl", '{"id": "1", "v": "x"}\n')
    assert run("diff", "a.csv", "b.jsonl", "--format", "csv:header=id").returncode == 0


def test_the_reported_tables_have_one_change(test_data):
    files = [test_data / "cases/reported/csv" / name for name in ("a.csv", "b.csv")]
    [change] = fslp.diff_records(*files, keys={"$": "id"}).changes
    assert (change.key, change.path, change.old, change.new) == ("2", "$.v", "b", "c")
