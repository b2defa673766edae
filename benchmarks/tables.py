"""Two exports of one generated table as CSV and as Parquet, beside DuckDB's full join."""

import json
import sys
from pathlib import Path

from benchmarks.inputs import Inputs
from benchmarks.measuring import FSLP, MB, Section, Target, measure, side_by_side, table

_EDITS = 1000
_ROWS_PER_MB = {"csv": 11_900, "parquet": 38_000}
_MOST = {"csv": (1, 200), "parquet": (3, 400)}  # times DuckDB's time, and MB

# Multiplying by a large prime scatters the ids, with no sort that would need memory.
_ORDERS = """
SELECT id, 'user' || hash(id, 1) % 500000 AS customer,
    ['Oslo', 'Lima', 'Paris, TX', 'Köln'][1 + (hash(id, 2) % 4)::INT] AS city,
    TIMESTAMP '2026-01-01' + to_seconds(hash(id, 3) % 30000000) AS placed,
    (hash(id, 4) % 100000 / 100)::DECIMAL(9, 2) AS price, hash(id, 5) % 9000 / 8 AS weight,
    (hash(id, 6) % 20)::INT AS items, hash(id, 7) % 2 = 0 AS is_gift,
    if(hash(id, 8) % 3 = 0, NULL, 'leave at door ' || hash(id, 9) % 900) AS note,
    if(id % {step} = 0 AND id < {step} * {edits}, '{status}', 'paid') AS status
FROM (SELECT range * {factor} % {rows} AS id FROM range({rows}))
"""
_DUCKDB = """
import sys, duckdb
database = duckdb.connect(config={"autoinstall_known_extensions": False})
database.execute("SET enable_progress_bar = false")
rows = "read_csv(?, all_varchar = true)" if sys.argv[1].endswith(".csv") else "read_parquet(?)"
query = f"SELECT a, b FROM {rows} a FULL JOIN {rows} b USING (id) WHERE a IS DISTINCT FROM b"
changes = database.execute(query, sys.argv[1:]).fetchall()
print(*changes, sep="\\n")
sys.exit(bool(changes))
"""


def section(inputs: Inputs) -> Section:
    rows, targets = [], []
    report = inputs.scratch / "report"
    for format, (most_time, most_megabytes) in _MOST.items():
        for size in inputs.huge // 10, inputs.huge:
            count = max(_ROWS_PER_MB[format] * size // MB, _EDITS)
            files = write_exports(inputs.scratch, format, count)
            command = FSLP, "diff", "--records", "--key", "$=id", "--report", "json", *files
            ours, peer = measure(*command, output=report, status=[1]), None
            changes = json.loads(report.read_bytes())["changes"]
            assert [change["new"] for change in changes] == ["edited"] * _EDITS
            megabytes = f"{files[1].stat().st_size / MB:,.0f}"
            what = f"{format} tables of {megabytes} MB"
            if size < inputs.huge:
                duckdb = sys.executable, "-c", _DUCKDB, *files
                measure(*duckdb, output=report, status=[1])
                assert report.read_text("utf-8").count("edited") == _EDITS
                ours, peer = side_by_side(command, duckdb, status=[1])
                ratio = ours.seconds / peer.seconds
                targets.append(Target(f"{what}: part of DuckDB's time", ratio, at_most=most_time))
            targets.append(Target(f"{what}: MB", ours.megabytes, at_most=most_megabytes))
            rows.append([format, megabytes, f"{count:,}", ours, peer or "not run"])
            for file in files:
                file.unlink()
    text = (
        "`fslp diff --records` on a generated table of ten columns, which DuckDB writes. One side "
        f"is in the order of the ids. The other is shuffled, and has {_EDITS:,} cells edited. "
        "DuckDB makes a full join on the id, and reads the cells of CSV as strings, as fslp does."
    )
    headings = ["Format", "MB a side", "Rows a side", "fslp", "DuckDB"]
    return Section(f"## Tables\n\n{text}\n\n{table(headings, rows)}", targets)


def write_exports(folder: Path, format: str, rows: int) -> tuple[Path, Path]:
    import duckdb

    old, new = folder / f"monday.{format}", folder / f"tuesday.{format}"
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as database:
        database.execute("SET enable_progress_bar = false")
        for file, status, factor in (old, "paid", 1), (new, "edited", 2_654_435_761):
            edits = {"step": rows // _EDITS, "edits": _EDITS, "status": status}
            query = _ORDERS.format(rows=rows, factor=factor, **edits)
            database.execute(f"COPY ({query}) TO ? (FORMAT {format})", [str(file)])
    return old, new
