"""The forms of the report, and what must hold for each of them."""

import copy
import html
import json
import os
import pickle
import re
import shutil
import subprocess
import sys
import tomllib
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.denotation import cases, text
from support.processes import IS_WINDOWS, needs_pty

import fslp
from benchmarks.reports import tally_pairs
from fslp import Text
from fslp.compare.reports.excerpts import Excerpts, _common_prefix_length
from fslp.compare.reports.layout import bracketed_lines, yaml_lines

HOSTILE = '</script><img src=x onerror="alert(1)">\x1b[31m\x9b\u202e\r\n'


def test_text_report_ends_with_the_total(run, write):
    write("a.json", json.dumps({f"k{n}": 0 for n in range(5)}, indent=1))
    write("b.json", json.dumps({f"k{n}": 1 for n in range(4)}))
    done = run("diff", "a.json", "b.json", "--limit", "1")
    assert done.returncode == 1
    assert done.stdout.decode().splitlines() == [
        "changed $.k0  (line 2)",
        "  - 0",
        "  + 1",
        "... and 4 more; raise --limit to see them.",
        "5 changes: 4 changed, 1 removed.",
    ]
    assert run("diff", "a.json", "-", stdin=b'{"k0":0,"k1":0,"k2":0,"k3":0,"k4":0}').stdout == b""


def test_a_difference_in_order_names_the_option():
    assert "--ignore-order" in fslp.diff([1, 2], [2, 1]).report()
    assert "--ignore-order" not in fslp.diff([1, 2], [2, 3]).report()


@needs_pty
@pytest.mark.parametrize(("no_color", "coloured"), [("", True), ("1", False)])
def test_colour_on_a_terminal_honours_no_color(write, no_color, coloured):
    files = write("a.json", "[1]"), write("b.json", "[2]")
    ours, theirs = os.openpty()
    environment = os.environ | {"NO_COLOR": no_color, "TERM": "xterm"}
    subprocess.run([sys.executable, "-m", "fslp", "diff", *files], stdout=theirs, env=environment)
    output = os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
    assert b"changed" in output
    assert (b"\x1b[" in output) == coloured


def test_json_report_keeps_every_digit_and_tells_null_from_absence():
    old, new = Text('{"a": 0.10000000000000000001, "b": null}'), Text('{"a": 1e400}')
    report = json.loads(fslp.diff(old, new).report("json"), parse_float=Decimal)
    assert report["equal"] is False
    changed, removed = report["changes"]
    assert (changed["old"], changed["new"]) == (Decimal("0.10000000000000000001"), Decimal("1e400"))
    assert removed == {"op": "removed", "path": "$.b", "old": None, "old_line": 1}
    assert json.loads(fslp.diff([], []).report("json")) == {"equal": True, "changes": []}


def test_a_changed_number_is_shown_as_it_is_written():
    assert "  - 6.0\n  + 7.50\n" in fslp.diff(Text("[6.0]"), Text("[7.50]")).report()


@pytest.mark.parametrize("length", [0, 1, 255, 256, 257, 65_535, 65_536, 65_793, 200_000])
@pytest.mark.parametrize("ends", [("", ""), ("", "x"), ("x", ""), ("xa", "ya")])
def test_the_common_prefix_is_found_at_every_scale(length, ends):
    assert _common_prefix_length(*("x" * length + end for end in ends)) == length


def test_a_long_value_is_cut_to_where_it_differs():
    report = fslp.diff(["x" * 5000 + "OLD" + "y" * 5000], ["x" * 5000 + "NEW"]).report()
    assert "x[-OLDy" in report and "{+NEW+}" in report and len(report) < 1500


@pytest.mark.parametrize("form", ["text", "summary", "laws", "json", "patch", "html"])
def test_markup_and_controls_stay_text(form, write):
    name = "\u202e.json" if IS_WINDOWS else "<b>\x1b.json"
    old = write(name, json.dumps([{"k": HOSTILE, HOSTILE: HOSTILE}]))
    found = fslp.diff(old, [{"k": HOSTILE, HOSTILE: HOSTILE + "!"}], keys={"$[*]": "k"})
    report = found.report(form)
    assert not re.search("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]", report)
    if form == "html":
        assert "<img" not in report and "<b>" not in report and report.count("</script>") == 1
    if form == "json":
        assert json.loads(report)["changes"][0]["old"] == HOSTILE


_TEXTS = st.lists(st.sampled_from(["a", "bc", " ", "\n", ",", "x" * 30, "y" * 110]), max_size=30)


@given(_TEXTS.map("".join), _TEXTS.map("".join))
def test_the_full_diff_of_two_strings_holds_both(old, new):
    for change in fslp.diff([old], [new]).changes:
        lines = Excerpts(None).of(change)
        for whole, roles in (old, "- ~"), (new, "+ ~"):
            rows = [
                "".join(piece for role, piece in line.pieces if role in roles)
                for line in lines
                if line.role in roles
            ]
            shown = "\n".join(rows).replace('"', "").replace("\\n", "\n")
            assert shown.rstrip("\n") == whole.rstrip("\n")


_VALUES = st.recursive(
    st.sampled_from([None, True, 1, 2.5, "", "no", "a b", "x: y", "[", "'", "a\nb\n", "1"]),
    lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(["k", "-", "1", "a:"]), inner),
)


@given(st.lists(_VALUES))
def test_a_value_that_is_laid_out_reads_back_the_same(value):
    text = json.dumps(value, separators=(",", ":"))
    assert json.loads("\n".join(bracketed_lines(text))) == value
    assert fslp.equal(Text("\n".join(yaml_lines(text)) + "\n"), Text(text), format="yaml")


@pytest.mark.filterwarnings("ignore::fslp.UsageWarning")
@given(cases(), st.integers(0, 4))
def test_every_report_can_be_written_and_the_summary_counts_each_change_once(case, limit):
    _, old, new, laws = case
    found = fslp.diff(text(old), text(new), laws=laws)
    counts = re.findall(
        r"(?m)^ *(\d+) (?:changed|added|removed|moved|renamed|\w*wrapped) ",
        found.report("summary", limit=limit),
    )
    assert sum(map(int, counts)) == len(found.changes)
    assert found.report("html").count("<article") == len(found.changes)
    assert bool(found.report(limit=limit)) == bool(found)
    tomllib.loads(found.report("laws"))
    before = found.report("json")
    detached = pickle.loads(pickle.dumps(found._in_file("f", "f")))
    assert re.sub(r', "(old|new)_file": "f"', "", detached.report("json")) == before
    assert bool(detached.report()) == bool(found)


@pytest.mark.slow
def test_the_report_on_real_revisions_shows_the_new_words_and_names_the_records(
    test_data, tmp_path
):
    tally = tally_pairs(test_data / "real", tmp_path)
    assert tally.words_shown >= 95, tally.hiding
    assert tally.records_named >= 95, tally.unnamed


def test_changes_can_be_pickled_with_their_keys_and_subtrees():
    old, new = [{"id": 1}, {"id": 2}], [{"id": 1, "tags": ["a"]}, {"id": 2}]
    [change] = pickle.loads(pickle.dumps(fslp.diff(old, new, keys={"$": "id"}).changes))
    assert (change.path, change.key, change.new) == ("$[0].tags", 1, ["a"])


def test_the_only_changed_record_of_a_dataset_is_named(write):
    old, new = (
        write(f"{n}.jsonl", f'{{"sku": "hat", "n": 0}}\n{{"sku": "cap", "n": {n}}}') for n in "12"
    )
    assert 'sku="cap"' in fslp.diff_records(old, new).report()


def test_a_patch_between_xml_and_json_is_refused():
    with pytest.raises(fslp.Error, match="a patch is for two JSON or two XML documents"):
        fslp.diff(Text("<a/>"), Text("[]")).report("patch")


_DRIVER = """<iframe src="report.html" width="1000" height="800"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0].document, seen = [];
  const look = () => seen.push([...page.querySelectorAll("article")].filter(
      (row) => !row.hidden && row.parentNode.open).length);
  const type = (words) => {
    page.getElementById("filter").value = words;
    page.getElementById("filter").dispatchEvent(new Event("input", {bubbles: true}));
  };
  look();
  page.getElementById("unfold").click(), look();
  page.querySelector("[value=changed]").click(), look();
  page.querySelector("[value=changed]").click(), type("[1234]"), look();
  seen.push(page.getElementById("count").value, page.images.length);
  type(""), page.getElementById("fold").click(), look();
  document.querySelector("pre").textContent = JSON.stringify(seen);
};
</script>"""


@pytest.mark.slow
def test_the_page_filters_and_folds_ten_thousand_changes(write, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("needs chromium on PATH")
    old = [{"id": n, "v": 0} for n in range(9999)]
    new = [*({"id": n, "v": HOSTILE} for n in range(9999)), "extra"]
    write("report.html", fslp.diff(old, new).report("html"))
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    flags += " --no-sandbox" * (os.geteuid() == 0)
    driver = write("driver.html", _DRIVER).as_uri()
    command = [browser, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}", driver]
    environment = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
    page = subprocess.run(command, capture_output=True, text=True, timeout=300, env=environment)
    seen = json.loads(html.unescape(re.search("<pre>(.*?)</pre>", page.stdout)[1]))
    assert seen == [0, 10_000, 1, 1, "1 of 10000 match", 0, 0]


@pytest.mark.parametrize("start", ["dawn", "dusk"])
def test_the_edits_of_a_huge_string_are_marked(start):
    text = "{}, " + "some text and more. " * 60_000 + "on {} we came home"
    report = fslp.diff([text.format("dawn", "Monday")], [text.format(start, "Friday")]).report()
    assert len(report) < 600
    assert "Monday" in report.rpartition("[-")[2] and "Friday" in report.rpartition("{+")[2]
    assert ("dusk" in report) == (start == "dusk")


def test_a_diff_can_be_copied_and_pickled_with_its_patch():
    found = fslp.diff([{"a": 1}, 2], [3])
    for duplicate in copy.deepcopy(found), pickle.loads(pickle.dumps(found)):
        for form in "text", "json", "patch", "patch":
            assert duplicate.report(form) == found.report(form)
    with pytest.raises(fslp.Error, match="no patch under --subset"):
        copy.deepcopy(fslp.diff([1], [2], subset=True)).report("patch")


@pytest.mark.parametrize("text", ["1" * 5000, f"[{'1' * 5000}]", "[" * 5000 + "]" * 5000], ids=len)
def test_a_change_shows_a_value_that_is_too_large_for_repr(text):
    [change] = fslp.diff(Text(f"[{text}]"), []).changes
    assert repr(change) == f"<removed $[0]: {text}>"


_NAMESAKES = st.dictionaries(
    st.sampled_from(["lang", "p:lang", "q:lang", "xml:lang"]), st.booleans()
)


@given(_NAMESAKES, _NAMESAKES)
def test_paths_lead_to_attributes_whose_namespaces_are_ignored(old, new):
    def element(attributes):
        written = " ".join(f'{name}="{value}"' for name, value in attributes.items())
        return Text(f'<r xmlns:p="u" xmlns:q="v" {written}/>')

    old, new = element(old), element(new)
    for change in fslp.diff(old, new, ignore_namespaces=True).changes:
        for side, path, value in (old, change.path, change.old), (new, change.new_path, change.new):
            assert value is None or value in [match.value for match in fslp.query(side, path)]
