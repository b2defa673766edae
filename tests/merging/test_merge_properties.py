import copy
import itertools
import re
import subprocess

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support.documents import (
    ALL_LAYOUTS,
    TABLES,
    at,
    data_of,
    places,
    typed,
    variants,
)
from support.processes import needs_git

import fslp
from fslp.merging import sources
from fslp.merging.merges import lines, strategy
from fslp.merging.ropes import Conflict, text_of

pytestmark = pytest.mark.filterwarnings("ignore::fslp.UsageWarning")
layouts = pytest.mark.parametrize("layout", ALL_LAYOUTS)
quick = settings(max_examples=max(settings().max_examples // 4, 25))
MARKED = re.compile(rb"(?ms)^<{7} ours\r?\n(.*?)^={7}\r?\n(.*?)^>{7} theirs\r?\n")


@pytest.fixture(scope="module", autouse=True)
def trees_only():
    """Most small merges are clean by lines, which would leave the trees untested."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(strategy, "merge_lines", lambda _: [Conflict(b"", b"", b"")])
        yield


def merged(layout, *tables, **options):
    format, spell = ALL_LAYOUTS[layout]
    return fslp.merge(*(spell(table).encode() for table in tables), format=format, **options)


def distinct(value, numbers):
    """Give each leaf a value of its own, so that there is no doubt which node an edit is about."""
    if isinstance(value, dict):
        return {"id": f"r{next(numbers)}"} | {k: distinct(v, numbers) for k, v in value.items()}
    if isinstance(value, list):
        return [distinct(element, numbers) for element in ["first", *value, "last"]]
    return f"v{next(numbers)}"


def edit(table, action, path, new):
    parent, step = at(table, path[:-1]), path[-1]
    if action == "remove":
        del parent[step]
    elif action == "replace":
        parent[step] = new
    elif isinstance(parent, list):
        parent.insert(step, new)
    else:
        parent[new["id"]] = new


@layouts
@quick
@given(TABLES, st.data())
def test_edits_to_disjoint_nodes_merge(layout, table, data):
    base = distinct(table, itertools.count())
    paths = [path for path in places(base) if path and path[-1] != "id"]
    assume(len(paths) > 1)
    chosen = data.draw(st.lists(st.sampled_from(paths), min_size=2, max_size=2, unique=True))
    assume(all(a != b[: len(a)] for a, b in itertools.permutations(chosen)))
    sides, both = [], copy.deepcopy(base)
    # The later place is edited first, so that the other path stays right.
    for number, path in enumerate(sorted(chosen, key=paths.index, reverse=True)):
        action = data.draw(st.sampled_from(["remove", "replace", "insert"]))
        new = {"id": f"new{number}", f"n{number}": [f"x{number}"]}
        if layout == "flow" and action == "insert":  # which would turn [a, b] into a block
            action = "replace"
        sides.append(copy.deepcopy(base))
        for target in sides[-1], both:
            edit(target, action, path, new if action == "insert" else f"new{number}")
    format, spell = ALL_LAYOUTS[layout]
    for ours, theirs in sides, sides[::-1]:
        result = merged(layout, base, ours, theirs)
        assert not result.conflicts
        assert fslp.equal(
            result.content, spell(both).encode(), format=format, unordered=["o"] * (format == "xml")
        )
        # Nothing is added to the layout, and nothing is lost from it.
        wanted = spell(both).encode()
        assert sorted(result.content) == sorted(wanted) or format == "toml" or len(both) == 1


@layouts
@quick
@given(TABLES, st.data())
def test_any_two_edits(layout, base, data):
    ours, theirs = data.draw(variants(base)), data.draw(variants(base))
    format, spell = ALL_LAYOUTS[layout]
    assert merged(layout, base, ours, base).content == spell(ours).encode()
    assert merged(layout, base, base, ours).content == spell(ours).encode()

    result, swapped = merged(layout, base, ours, theirs), merged(layout, base, theirs, ours)
    assert len(MARKED.findall(result.content)) == len(result.conflicts)
    assert bool(result.conflicts) == bool(swapped.conflicts)
    if not result.conflicts:
        assert fslp.equal(result.content, swapped.content, format=format, ignore_order=True)
    for choices in itertools.product((1, 2), repeat=len(result.conflicts)):
        picks = iter(choices)
        text = MARKED.sub(lambda found, picks=picks: found[next(picks)], result.content)
        fslp.digest(text, format=format)
        if set(choices) == {2}:
            assert (
                text.split() == merged(layout, base, ours, theirs, prefer="theirs").content.split()
            )


def naive_merge(base, ours, theirs):
    """For objects alone. None is an absent member, and `...` a conflict."""
    if typed(theirs) in (typed(base), typed(ours)):
        return ours
    if typed(ours) == typed(base):
        return theirs
    if not all(isinstance(version, dict) for version in (base, ours, theirs)):
        return ...
    members = {k: naive_merge(base.get(k), ours.get(k), theirs.get(k)) for k in ours | theirs}
    if ... in members.values():
        return ...
    return {name: value for name, value in members.items() if value is not None}


def objects(prefix):
    """No value stands under two names, so nothing looks renamed or moved."""
    leaf = st.sampled_from([None, f"{prefix}1", f"{prefix}2"])
    if len(prefix) == 2:
        return leaf
    members = st.fixed_dictionaries({name: objects(prefix + name) for name in "abc"})
    inner = members.map(lambda table: {k: v for k, v in table.items() if v is not None})
    return inner if not prefix else inner.filter(bool) | leaf


@pytest.mark.parametrize("layout", ["indented", "block", "sections"])
@quick
@given(objects(""), objects(""), st.data())
def test_objects_merge_as_by_the_definition(layout, base, other, data):
    ours, theirs = (
        {k: v for k in "abc" if (v := data.draw(st.sampled_from(pool)).get(k))}
        for pool in ([base, other], [base, data.draw(objects(""))])
    )
    result, wanted = merged(layout, base, ours, theirs), naive_merge(base, ours, theirs)
    if wanted is ...:
        assert result.conflicts
    elif not result.conflicts:
        assert typed(data_of(result.content, ALL_LAYOUTS[layout][0])) == typed(wanted)


def merged_lines(*texts):
    like = sources.Source.open(b"[]", None, None)
    parts = list(lines.merge_lines([sources.Source(like, [text]) for text in texts]))
    return None if any(isinstance(part, Conflict) for part in parts) else text_of(parts)


@st.composite
def revisions(draw, size):
    """Records that share their first and last lines, and two edits of them."""
    base = [line for n in range(size) for line in ("{", f"id {n}", "on", "}")]
    versions = [base]
    for side in "ot":
        text = list(base)
        for number in range(draw(st.integers(1, 3))):
            start = draw(st.integers(0, len(text) // 4)) * 4
            new = ["{", f"id {side}{number}", "on", "}"] * draw(st.integers(0, 1))
            text[start : start + draw(st.sampled_from([0, 4]))] = new
        versions.append(text)
    return ["".join(f"{line}\n" for line in text).encode() for text in versions]


@needs_git
@settings(max_examples=40)
@given(revisions(12))
def test_lines_merge_as_in_git(tmp_path, versions):
    for name, text in zip("bot", versions, strict=True):
        (tmp_path / name).write_bytes(text)
    done = subprocess.run(["git", "merge-file", "-p", *"obt"], cwd=tmp_path, capture_output=True)
    assert merged_lines(*versions) == (None if done.returncode else done.stdout)


@settings(max_examples=15)
@given(revisions(600))
def test_a_window_finds_the_same_changes(versions):
    whole = merged_lines(*versions)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lines, "_WHOLE", 100)
        patch.setattr(sources, "_IN_MEMORY", 100)
        assert merged_lines(*versions) == whole
