"""What reports say about tables and workbooks."""

import io
import re
import shlex
from datetime import date

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fslp


def workbook(*rows):
    book = openpyxl.Workbook()
    book.active.title = "In stock"
    for row in rows:
        book.active.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("options", [[], ["--records"], ["--records", "--key", "$=id"]])
def test_the_suggested_treatments_make_csv_equal_to_parquet(options, write, run, tmp_path):
    rows = [
        {"id": n, "a": f"x{n}", "b": f"y{n}", "the day": date(2024, 1, n)} for n in range(1, 30)
    ]
    pq.write_table(pa.Table.from_pylist(rows), tmp_path / "b.parquet")
    write(
        "a.csv", "".join(",".join(map(str, it)) + "\n" for it in [rows[0], *map(dict.values, rows)])
    )
    command = ["diff", "a.csv", "b.parquet", *options]
    [advice] = re.findall("; try (.*)", run(*command).stdout.decode())
    assert run(*command, *shlex.split(advice)).returncode == 0


@pytest.mark.parametrize("form", ["text", "summary", "markdown", "html"])
def test_each_report_for_people_has_the_hint(form):
    old = {"a": "41", "b": "true", "c": "", "d": "x"}
    assert "=literal" in fslp.diff(old, {"a": 41, "b": True, "c": None, "d": "y"}).report(form)
    assert "=literal" not in fslp.diff(old, {"a": 41, "b": False, "c": 0, "d": "y"}).report(form)


def test_a_change_in_a_workbook_is_named_by_its_sheet_and_address():
    old = workbook(["part", "state"], ["nut", "open"], ["bolt", "open"])
    new = workbook(["part", "state"], ["screw", "new"], ["nut", "open"], ["bolt", "closed"])
    report = fslp.diff(old, new, format="xlsx").report()
    assert "'In stock', row 2)" in report
    assert "'In stock'!B3 -> 'In stock'!B4)" in report
    assert "--format xlsx" not in report
    assert "--format xlsx compares its cells" in fslp.diff(old, new).report()


@pytest.mark.parametrize(
    ("case", "change"),
    [("xlsx-one-cell", ("changed", "Stock!B3")), ("xlsx-row-inserted", ("added", "Stock, row 3"))],
)
def test_the_reported_workbooks_have_one_change(case, change, test_data):
    files = [test_data / "cases/reported" / case / name for name in ("a.xlsx", "b.xlsx")]
    found = fslp.diff(*files, format="xlsx")
    assert [it.op for it in found.changes] == [change[0]] and change[1] in found.report()
