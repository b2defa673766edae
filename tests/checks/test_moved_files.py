"""Files that have another name in the new folder or zip file."""

import io
import json
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fslp


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def changes(old, new):
    found = fslp.diff(zipped(old), zipped(new))
    return [(change.op, change.old_file, change.new_file) for change in found.changes]


def lines(word, count=20):
    return "".join(f"{word} {number}\n" for number in range(count))


def test_a_moved_file_is_compared_with_what_it_became(write):
    for top, port in ("a/x", 80), ("b/y", 81):
        write(f"{top}/same.json", '{"a":1}\n')
        folder = write(f"{top}/app.yaml", f"name: web\nport: {port}\nhost: h\n").parents[2]
    found = fslp.diff(folder / "a", folder / "b")
    assert str(found) == (
        "moved file x/app.yaml to y/app.yaml\n"
        "changed $.port  (x/app.yaml:2 -> y/app.yaml:2)\n  - 80\n  + 81\n"
        "moved file x/same.json to y/same.json\n"
        "3 changes: 1 changed, 2 moved.\n"
    )
    move = json.loads(found.report("json"))["changes"][0]
    assert (move["op"], move["old_file"], move["new_file"]) == ("moved", "x/app.yaml", "y/app.yaml")
    for form in "summary", "html", "markdown":
        assert "x/app.yaml to y/app.yaml" in found.report(form)
    assert "No further law" in found.report("laws")


def test_the_folders_and_zip_files_of_a_new_version_are_followed():
    def wheel(version, python):
        return {
            f"p-{version}.dist-info/METADATA": f"Version: {version}\nRequires-Python: >={python}\n",
            f"lib/x-{version}.jar": zipped({f"v{version}/a.txt": "same"}),
        }

    assert changes(wheel("1.0", "3.7"), wheel("1.1", "3.8")) == [
        ("moved", "lib/x-1.0.jar", "lib/x-1.1.jar"),
        ("moved", "lib/x-1.0.jar!/v1.0/a.txt", "lib/x-1.1.jar!/v1.1/a.txt"),
        ("moved", "p-1.0.dist-info/METADATA", "p-1.1.dist-info/METADATA"),
        ("changed", "p-1.0.dist-info/METADATA", "p-1.1.dist-info/METADATA"),
    ]


@pytest.mark.parametrize(
    ("old", "new", "moves"),
    [
        ({"a": lines("x")}, {"b": lines("x", 17), "c": lines("x", 19)}, {"a": "c"}),
        ({"a": lines("x", 5000)}, {"b": "first\n" + lines("x", 4500)}, {"a": "b"}),
        ({"a": json.dumps([*range(50)])}, {"b": json.dumps([*range(3, 55)])}, {"a": "b"}),
        ({"a": lines("x")}, {"b": lines("x", 5)}, {}),
        ({"p/a": lines("x")}, {"q/a": lines("x", 5)}, {"p/a": "q/a"}),
        ({"p/a": lines("x")}, {"q/a": lines("y")}, {}),
        ({"p/a": ""}, {"q/a": ""}, {}),
        ({"part-1": "x"}, {"part-2": "y"}, {}),
        ({"p/a": "x", "p/b": "x"}, {"q/b": "x", "r/a": "x"}, {"p/a": "r/a", "p/b": "q/b"}),
        (
            {"p/a": "same", "p/d/empty": "", "p/d/b": "old", "p/c": "gone"},
            {"q/a": "same", "q/d/empty": "", "q/d/b": "new"},
            {"p/a": "q/a", "p/d/empty": "q/d/empty", "p/d/b": "q/d/b"},
        ),
        (
            {"p/a": "same", "p/b": "old", "p/stays": ""},
            {"q/a": "same", "q/b": "new", "p/stays": ""},
            {"p/a": "q/a"},
        ),
    ],
)
def test_the_evidence_for_a_move(old, new, moves):
    assert {before: after for op, before, after in changes(old, new) if op == "moved"} == moves


NAMES = st.tuples(
    st.sampled_from(["", "p/", "q/", "p/q/", "x-1.0/", "x-1.1/"]), st.sampled_from("ab")
)
FOLDERS = st.dictionaries(NAMES.map("".join), st.lists(st.sampled_from("uvw")).map("\n".join))


@given(FOLDERS, FOLDERS)
def test_the_changes_lead_from_one_folder_to_the_other(old, new):
    files = dict(old)
    for change in fslp.diff(zipped(old), zipped(new)).changes:
        match change.op:
            case "removed":
                del files[change.old_file]
            case "moved" | "added":
                assert change.new_file not in files
                content = files.pop(change.old_file) if change.old_file else new[change.new_file]
                files[change.new_file] = content
            case "changed":
                assert files[change.new_file] == change.old != change.new
                files[change.new_file] = change.new
    assert files == new
