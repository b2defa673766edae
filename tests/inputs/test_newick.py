"""Newick trees, with DendroPy as the oracle."""

import random
import tarfile

import dendropy
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fslp
from fslp import Laws, Text
from fslp.io import opening

TOPOLOGY = Laws(ignore_order=True, ignore="length")
MEMBERS = {"name": st.text(max_size=4), "length": st.floats(allow_nan=False, allow_infinity=False)}
TREES = st.recursive(
    st.fixed_dictionaries({}, optional=MEMBERS),
    lambda trees: st.fixed_dictionaries(
        {"children": st.lists(trees, min_size=1)}, optional=MEMBERS
    ),
    max_leaves=8,
).filter(bool)


def digest(text):
    return fslp.digest(Text(text), format="newick")


def newick(node):
    text = f"({' ,[a [b]] '.join(map(newick, node['children']))})" if "children" in node else ""
    if "name" in node:
        text += "'" + node["name"].replace("'", "''") + "'"
    return text + (f":\n{node['length']}" if "length" in node else "")


def value_of(tree):
    values = {}
    for node in tree.postorder_node_iter():
        members = {
            "name": node.taxon.label if node.taxon else node.label,
            "length": node.edge.length,
            "children": [values.pop(child) for child in node.child_nodes()] or None,
        }
        values[node] = {key: value for key, value in members.items() if value is not None}
    return values[tree.seed_node]


def read_with_dendropy(text):
    return dendropy.TreeList.get(
        data=text, schema="newick", preserve_underscores=True, rooting="force-rooted"
    )


@given(TREES)
def test_a_tree_is_its_nodes(tree):
    assert digest(newick(tree) + ";") == fslp.digest(tree)


@pytest.mark.parametrize("chunk", [1, opening.CHUNK])
def test_labels_lengths_and_comments(chunk, monkeypatch):
    monkeypatch.setattr(opening, "CHUNK", chunk)
    leaves = [{"name": "a_é's", "length": 0.5}, {"name": "it's (b)"}, {}]
    tree = {"children": leaves, "name": "95", "length": 0.001}
    assert digest("[&R] (a_é's:[&rate=1].5,'it''s (b)',)95:+1E-3;") == fslp.digest(tree)


def test_several_trees_are_a_row():
    assert digest("a;\nb;;") == fslp.digest(Text('{"name": "a"}\n{"name": "b"}'))


def test_trees_are_rooted():
    tree = Text("((a:1,b),c);")
    assert fslp.equal(tree, Text("(c,(b:2,a));"), laws=TOPOLOGY)
    assert not fslp.equal(tree, Text("(a,(b,c));"), laws=TOPOLOGY)


def test_any_depth():
    depth = 50_000
    json = '{"children":[' * depth + "{}" + "]}" * depth
    assert digest("(" * depth + ")" * depth + ";") == fslp.digest(Text(json))


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        (b"(a,b)", (1, 6), "';'"),
        (b"(a,\r\n(b);", (2, 4), "where ')' is expected"),
        (b"(a),b;", (1, 4), "outside all brackets"),
        ("(é b);".encode(), (1, 4), "quotes"),
        (b"a(b);", (1, 2), "quotes"),
        (b"(a:1:2);", (1, 5), "one length"),
        (b"(a:x);", (1, 4), "branch length"),
        (b"(a:);", (1, 4), "branch length"),
        (b"('a);", (1, 2), "quote is not closed"),
        (b"(a);[b", (1, 5), "comment is not closed"),
        (b"(caf\xe9);", (1, 2), "--encoding"),
        (b"#NEXUS\nbegin trees;", (1, 1), "NEXUS"),
        (b"[a];", (1, 5), "no tree"),
    ],
)
def test_errors_have_a_place(text, place, cause):
    with pytest.raises(fslp.Error) as caught:
        fslp.digest(text, format="newick")
    assert (caught.value.line, caught.value.column) == place
    assert cause in caught.value.cause


@pytest.fixture(scope="module")
def published(test_data):
    with tarfile.open(test_data / "real/newick.tar.xz") as folder:
        files = [file for file in folder if file.name.endswith(".newick")]
        return {file.name.rpartition("/")[2]: folder.extractfile(file).read() for file in files}


@pytest.mark.parametrize(
    "name",
    [
        "GEBA.tree",
        "dendropy-test-trees-n12-x2",
        "pythonidae.reference-trees",
        pytest.param("Bininda-emonds_2007_mammals", marks=pytest.mark.slow),
        pytest.param("Smith_2001_angiosperms", marks=pytest.mark.slow),
    ],
)
def test_published_trees_are_what_dendropy_reads(name, published):
    text = published[f"{name}.newick"]
    expected = [value_of(tree) for tree in read_with_dendropy(text.decode())]
    found = [match.value for match in fslp.query(text, "$")]
    # DendroPy rounds lengths to floats.
    assert fslp.equal(found, expected, tolerance=1e-12)


def test_the_verdict_on_topologies_is_that_of_dendropy(published):
    trees = read_with_dendropy(published["pythonidae.reference-trees.newick"].decode())
    texts, rng = [], random.Random(0)
    for tree in [*trees, *trees]:
        for node in tree.internal_nodes():
            node.label = None
            node.set_child_nodes(rng.sample(node.child_nodes(), len(node.child_nodes())))
        texts.append((tree, fslp.digest(Text(tree.as_string("newick")), laws=TOPOLOGY)))
    for a, digest_a in texts[: len(trees)]:
        for b, digest_b in texts[len(trees) :]:
            distance = dendropy.calculate.treecompare.symmetric_difference(a, b)
            assert (digest_a == digest_b) == (distance == 0)
