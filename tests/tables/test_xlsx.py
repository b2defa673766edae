"""Workbooks as sheets of cells."""

import io
import sys
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fslp
from fslp import Tagged


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def edited(data, old, new):
    """Replace text in the XML, to get what openpyxl does not write."""
    with (
        zipfile.ZipFile(io.BytesIO(data)) as source,
        zipfile.ZipFile(file := io.BytesIO(), "w") as copy,
    ):
        parts = {name: source.read(name) for name in source.namelist()}
        assert any(old in part for part in parts.values())
        for name, part in parts.items():
            copy.writestr(name, part.replace(old, new), zipfile.ZIP_DEFLATED)
    return file.getvalue()


def changes(old, new, format="xlsx"):
    found = fslp.diff(old, new, format=format).changes
    return [(change.op, change.path, change.old, change.new) for change in found]


def stock(names):
    rows = [[name, len(name), f"=B{n}*$E$1"] for n, name in enumerate(names, 2)]
    return [["part", "count", "worth"], *rows, ["total", None, f"=SUM(C2:C{len(names) + 1})"]]


def test_cells_keep_their_types():
    values = [
        "1",
        1,
        0.25,
        True,
        date(2024, 2, 29),
        datetime(2024, 2, 29, 8),
        time(8, 30),
        timedelta(2),
    ]
    data = workbook(One=[values, [], [None, "#N/A", "a_x000D_"], []], Two=[])
    rows = [
        dict(zip("ABCDEFGH", values, strict=True)),
        {},
        {"B": Tagged("!error", "#N/A"), "C": "a\r"},
    ]
    assert fslp.equal(data, {"One": rows, "Two": []}, format="xlsx")


@settings(max_examples=30)
@given(st.integers(0, 3), st.integers(0, 4), st.sampled_from([None, 0, "x", "=A1"]))
def test_one_cell_is_one_change(row, column, value):
    old = [["a", 1, 1, None, None], ["b", 1, None, 2, None], ["c", "d", 3, 4, 5], ["e", 6, 7, 8, 9]]
    new = [list(cells) for cells in old]
    new[row][column] = value
    paths = [path for _, path, *_ in changes(workbook(S=old), workbook(S=new))]
    assert paths == [f"$.S[{row}].{'ABCDE'[column]}"] * (old != new)


def test_an_inserted_row_is_one_change_though_the_formulas_below_move():
    old, new = (workbook(S=stock(names)) for names in (["a", "b", "c"], ["a", "new", "b", "c"]))
    row = {"A": "new", "B": 3, "C": Tagged("!formula", "=B3*$E$1")}
    assert changes(old, new) == [("added", "$.S[2]", None, row)]


def test_a_formula_counts_and_its_result_only_on_request():
    old = edited(workbook(S=[[2, '=A1*2&"A1"']]), b"<v></v>", b"<v>4</v>")
    formulas = [Tagged("!formula", text) for text in ('=A1*2&"A1"', '=A1+2&"A1"')]
    assert changes(old, edited(old, b"A1*2", b"A1+2")) == [("changed", "$.S[0].B", *formulas)]
    assert [match.value for match in fslp.query(old, "B", format="xlsx")] == formulas[:1]
    stale = edited(old, b"<v>4</v>", b"<v>5</v>")
    assert not changes(old, stale)
    assert changes(old, stale, "xlsx:values") == [("changed", "$.S[0].B", 4, 5)]


def test_cells_beyond_the_stated_size_of_a_sheet_count():
    data = edited(workbook(S=[[1], [2, 3]]), b'ref="A1:B2"', b'ref="A1"')
    assert fslp.equal(data, {"S": [{"A": 1}, {"A": 2, "B": 3}]}, format="xlsx")


def test_workbooks_in_folders_are_read_as_cells(write):
    old, new = (write(f"{n}/book.xlsx", workbook(S=[["a", n]])).parent for n in (1, 2))
    assert changes(old, new) == [("changed", "$.S[0].B", 1, 2)]


def test_a_small_workbook_cannot_stand_for_a_huge_one():
    data = workbook(S=[["text"]])
    for old, new, cause in [
        (b'<row r="1"', b'<row r="4000000000"', "more rows"),
        (b">text<", b">" + b"x" * 40_000 + b"<", "more characters"),
        (b">text<", b">" + b"x" * 2**24 + b"<", "unpacks to over"),
    ]:
        with pytest.raises(fslp.Error, match=cause):
            fslp.digest(edited(data, old, new), format="xlsx")


def test_bad_input_is_refused(monkeypatch):
    data = workbook(S=[[1]])
    for bad in data[:200], edited(data, b"<v>1</v>", b"<v>x</v>"), edited(data, b"</row>", b""):
        with pytest.raises(fslp.Error, match="not a valid xlsx workbook"):
            fslp.digest(bad, format="xlsx")
    with pytest.raises(fslp.Error, match=r"zip file.*--format xlsx"):
        fslp.digest(data)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(fslp.Error, match=r"pip install 'fslp\[xlsx\]'"):
        fslp.digest(data, format="xlsx")
