"""The model of edits, and what the reports make of it."""

import json
import pickle
import random
import re
from collections import Counter
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.denotation import cases, text

import fslp
from fslp import Laws, Text
from fslp.compare.comparison import Comparison
from fslp.compare.pairing import walking
from fslp.laws.active import ActiveLaws
from fslp.threads import limit_threads

pytestmark = pytest.mark.filterwarnings("ignore::fslp.UsageWarning")


def flights(numbers, day):
    return [
        {"id": n, "from": "AB"[n % 2], "seats": n % 3, "legs": [{"no": 1, "day": day}, {"no": 2}]}
        for n in numbers
    ]


def yaml_report(old, new, form="text"):
    return fslp.diff(Text(old), Text(new), format="yaml").report(form).splitlines()


def test_changes_behave_as_a_tuple_does():
    changes = fslp.diff({"a": 1, "b": 2}, {"a": 3, "c": [4]}).changes
    first, *rest = changes
    assert changes[0] is first and first in changes and changes.index(rest[-1]) == 2
    assert changes == (first, *rest) and changes[1:] + changes[:1] == (*rest, first)
    assert fslp.diff([1], [1]).changes == ()
    assert repr(pickle.loads(pickle.dumps(changes))) == repr(changes)


def test_a_change_of_a_huge_integer_has_a_repr():
    [change] = fslp.diff(Text("[1]"), Text(f"[{'7' * 5000}]")).changes
    assert repr(change) == f"<changed $[0]: 1 -> {'7' * 5000}>"


@given(cases())
def test_the_native_json_report_is_the_one_that_python_writes(case):
    _, old, new, laws = case
    found = fslp.diff(text(old), text(new), laws=laws)
    assert found.report("json") == pickle.loads(pickle.dumps(found)).report("json")


def edits_and_shortcuts(old, new, laws):
    [edits] = Comparison(ActiveLaws(laws)).edits(old, new)
    found = fslp.diff(old, new, laws=laws)
    return [found.report(form) for form in ("text", "json")], edits.pairing.visits_in_step


def assert_the_shortcut_changes_nothing(old, new, laws):
    reports, taken = edits_and_shortcuts(old, new, laws)
    with mock.patch.object(walking, "IN_STEP", False):
        assert edits_and_shortcuts(old, new, laws) == (reports, 0)
    return taken


@given(cases())
def test_visits_in_step_change_no_report(case):
    _, old, new, laws = case
    assert_the_shortcut_changes_nothing(text(old), text(new), laws)


@pytest.mark.parametrize("laws", [Laws(), Laws(ignore_order=True)])
def test_versions_of_a_record_are_visited_in_step(laws):
    def elements(day):
        rows = (f'<f id="{n}" day="{day}">\n <to>c{n}</to>\n <at>{day}</at></f>' for n in range(50))
        return Text(f"<all>{''.join(rows)}</all>")

    for old, new in (flights(range(50), 1), flights(range(50), 2)), (elements(1), elements(2)):
        assert assert_the_shortcut_changes_nothing(old, new, laws) >= 50


def test_threads_change_nothing_and_records_are_named():
    old, new = flights(range(5000), 1), flights(range(5000), 2)
    random.Random(1).shuffle(new)
    reports = []
    for threads in 1, 3:
        limit_threads(threads)
        try:
            found = fslp.diff(old, new, unordered="$", keys={"$[*]": "id"})
        finally:
            limit_threads(0)
        reports.append(found.report("json"))
    assert reports[0] == reports[1]
    changes = json.loads(reports[0])["changes"]
    assert [(c["path"], c["record"]) for c in changes] == [
        (f"$[{n}].legs[0].day", {"id": n}) for n in range(5000)
    ]
    assert found.report("summary").startswith("5000 changed $[*].legs[*].day\n")


@pytest.mark.parametrize("count", [100, 1000, 20_000])
@pytest.mark.parametrize("as_records", [False, True])
def test_long_lists_with_repeats_differ_as_multisets_do(count, as_records, tmp_path):
    rng = random.Random(count)
    old, new = ([rng.randrange(count) for _ in range(count)] for _ in range(2))
    if as_records:
        for name, values in ("old.jsonl", old), ("new.jsonl", new):
            (tmp_path / name).write_text("".join(f"{value}\n" for value in values))
        changes = fslp.diff_records(tmp_path / "old.jsonl", tmp_path / "new.jsonl").changes
    else:
        changes = fslp.diff(old, new, ignore_order=True).changes
    assert Counter(c.old for c in changes if c.old is not None) == Counter(old) - Counter(new)
    assert Counter(c.new for c in changes if c.new is not None) == Counter(new) - Counter(old)


def test_all_versions_get_one_key_whatever_their_order():
    base = [{"code": f"c{n}", "name": f"n{n}x", "v": 0} for n in range(6)]
    ours = [record | {"code": f"d{n}"} for n, record in enumerate(base)]
    theirs = [*base[:5], base[5] | {"v": 1}]
    for versions in (ours, theirs), (theirs, ours):
        found = Comparison(ActiveLaws(Laws())).edits(base, *versions)
        assert {it.key_of(edit) for it in found for edit in it.top.children[0].children} == {
            ("name",)
        }


@pytest.mark.parametrize("ignore_order", [False, True])
def test_records_are_not_paired_across_their_id(ignore_order):
    old, new = flights(range(1000), 1), flights(range(100, 1050), 1)
    summary = fslp.diff(old, new, ignore_order=ignore_order).report("summary")
    assert summary.endswith("150 changes: 50 added, 100 removed.\n")


def test_a_new_version_within_a_key_is_an_edit():
    old, new = (
        [{"ref": ref, "needs": []} for ref in refs.split()]
        for refs in ("merge@1.0.1 path@0.1.7", "encode@2.0.3 merge@1.0.3 path@0.1.12")
    )
    assert [(c.old, c.new) for c in fslp.diff(old, new, ignore_order=True).changes] == [
        ("merge@1.0.1", "merge@1.0.3"),
        ("path@0.1.7", "path@0.1.12"),
        (None, new[0]),
    ]


def test_manifests_are_known_by_their_kind_and_name():
    manifest = "---\napiVersion: v1\nkind: {}\nmetadata: {{name: {}}}\nsize: {}\n"
    old = manifest.format("Service", "web", 1) + manifest.format("Job", "web", 2)
    new = manifest.format("Account", "api", 1) + manifest.format("Job", "web", 3)
    changes = json.loads("".join(yaml_report(old, new, "json")))["changes"]
    assert [(c["op"], *c["record"].values()) for c in changes] == [
        ("removed", "Service", "web"),
        ("changed", "Job", "web"),
        ("added", "Account", "api"),
    ]


def test_a_mostly_rewritten_record_is_shown_whole():
    old = [{"id": n, "a": f"a{n}", "b": "b", "c": "c", "d": "d"} for n in range(10)]
    new = [*old[:9], {"id": 9, "a": "w", "b": "x", "c": "y", "d": "z"}]
    report = fslp.diff(old, new).report()
    assert re.findall(r"(?m)^changed \S+", report) == ["changed $[9]"]
    assert '"a": "a9"' in report and '"d": "z"' in report and report.endswith("4 changed.\n")


def test_an_edit_at_an_anchor_is_told_once_and_an_alias_is_not_expanded():
    old = "a: &e\n  x: 1\n  y: 2\nb: *e\nc:\n  <<: *e\n"
    assert yaml_report(old, old.replace("x: 1", "x: 3"))[3:] == [
        "    also, through aliases, at $.b.x, $.c.x",
        "3 changes: 3 changed.",
    ]
    assert yaml_report(old, old.replace("b: *e\n", ""))[1].startswith("  - an alias of what starts")


def test_a_list_of_scalars_of_which_nothing_stayed_is_one_change():
    [change] = fslp.diff({"f": ["a", "b", "c"]}, {"f": ["d"]}).changes
    assert (change.path, change.old, change.new) == ("$.f", ["a", "b", "c"], ["d"])


def test_differences_that_cannot_be_seen_are_spelled_out():
    assert "no longer ends with a line break" in fslp.diff(["a\nb\n"], ["a\nb"]).report()
    for form in "text", "summary":
        assert "Cafe\\u0301" in fslp.diff(["Caf\xe9"], ["Cafe\u0301"]).report(form)


def test_entries_follow_the_file():
    report = yaml_report("a: 1\nb: 1\nc: 1\n", "x: 5\na: 2\ny: 6\nc: 2\n")
    assert [line.split()[1] for line in report if "(line" in line] == [
        *("$.x", "$.a", "$.b", "$.y", "$.c")
    ]


def test_patterns_keep_a_name_and_the_limit_keeps_what_was_removed():
    def api(count, day):
        shapes = {f"S{n}": {f"f{n % 60}": day, "doc": f"{n} {day}"} for n in range(400 + 9 * day)}
        return {"paths": {f"/p{n}": {"get": n} for n in range(count)}, "shapes": shapes}

    found = fslp.diff(api(60, 1), api(40, 2))
    patterns = re.findall(r"(?m)^ *\d+ \w+ (\S+)", found.report("summary"))
    assert {"$.paths.*", "$.shapes.*"} <= set(patterns)
    assert all(re.search(r"\w", pattern) for pattern in patterns)
    assert found.report(limit=100).count("removed $.paths[") == 20


@given(st.randoms(use_true_random=True), st.integers(1, 3), st.integers(-1, 1))
def test_long_rows_under_a_tolerance_get_a_largest_matching(rng, axes, spare):
    old = [[rng.randrange(24) / 2 for _ in range(axes)] for _ in range(90)]
    new = [[x + rng.choice([-1, -0.5, 0.5, 1, 1.5]) for x in point] for point in old]
    new = rng.sample([*new, old[0]], 90 + spare)
    owners = {}

    def finds_partner(i, seen):
        for j, point in enumerate(new):
            if j not in seen and all(abs(x - y) <= 1 for x, y in zip(old[i], point, strict=True)):
                seen.add(j)
                if j not in owners or finds_partner(owners[j], seen):
                    owners[j] = i
                    return True
        return False

    size = sum(finds_partner(i, set()) for i in range(90))
    assert fslp.equal(old, new, unordered="$", tolerance=1, subset=True) == (size == 90)
    kept = [old[i] for i in owners.values()]
    assert fslp.equal(kept, [new[j] for j in sorted(owners)], unordered="$", tolerance=1)


def test_diffs_that_release_1_1_0_pickled_still_load():
    stored = Path(__file__).with_name("pickles") / "diffs.pickle"
    records, markup, yaml = pickle.loads(stored.read_bytes())
    assert [(change.op, change.key) for change in records.changes] == [
        *(("changed", 1), ("added", 1), ("moved", 1))
    ]
    assert len(json.loads(records.report("patch"))) == 3
    assert markup.report().startswith('changed /a/b[1]/text()  (@k="1")\n')
    assert yaml.changes[0].new == [2]
