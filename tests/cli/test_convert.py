import gzip

import pytest

from fslp.grammar.forest import Forest

TREE = b'S = C^3<B>\nC = d(_ B)\nB = (a "B c")^2'


@pytest.mark.parametrize("target", ["fslp", "normal", "topdag", "fcns", "term"])
def test_each_target_is_read_back_as_the_same_forest(run, target):
    written = run("convert", "-", "--to", target, stdin=TREE).stdout
    back = run("convert", "-", "--to", "term", stdin=written).stdout
    assert back.decode() == Forest.parse(TREE).to_term() + "\n"


@pytest.mark.parametrize("method", ["repair", "optimal"])
def test_a_term_is_compressed(run, write, method):
    term = "f(" + "a(b c) " * 4096 + ")"
    write("term.slp.gz", gzip.compress(term.encode()))
    written = run("convert", "term.slp.gz", "--to", "fslp", "--method", method).stdout
    assert Forest.parse(written.decode()) == Forest.parse(term)
    assert written.count(b"\n") < 60


def test_a_document_gives_its_shape(run, write):
    write("list.xml", '<list><item id="1">x</item><item id="2"/></list>')
    shape = b'list(item("@id" "#text") item("@id"))\n'
    assert run("convert", "list.xml", "--to", "term").stdout == shape


def test_an_archived_grammar(run, write):
    write("tree.slp", TREE)
    run("compress", "tree.slp")
    assert Forest.parse(run("convert", "tree.slp.fslp").stdout.decode()) == Forest.parse(TREE)


def test_a_drawing(run):
    assert run("convert", "-", "--to", "dot", stdin=b"f(a)").stdout.startswith(b"digraph")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (f"a^{2**99}", ["--to", "term"], f"too large to expand: {2**99} nodes"),
        ("a^1" + "0" * 5000, ["--to", "term"], "too large to expand: about 1.00e5000 nodes"),
        (f"a^{2**99}", ["--method", "repair"], f"{2**99} nodes"),
        ("a b", ["--to", "topdag"], "a top dag holds exactly one tree"),
        ("S = a\nT = U", [], "line 2, column 5: undefined variable U"),
    ],
    ids=["large", "unprintable", "method", "topdag", "syntax"],
)
def test_trouble_names_the_input_and_writes_nothing(run, write, tmp_path, text, options, message):
    write("in.slp", text)
    done = run("convert", "in.slp", "-o", "out.slp", *options)
    assert done.returncode == 2
    assert done.stderr.startswith(b"fslp: in.slp: ")
    assert message.encode() in done.stderr
    assert [file.name for file in tmp_path.iterdir()] == ["in.slp"]


def test_output_is_replaced_only_with_force(run, write):
    out = write("out.slp", "old")
    assert run("convert", "-", "-o", out, stdin=b"a").returncode == 2
    assert out.read_text() == "old"
    assert run("convert", "-", "-o", out, "-f", stdin=b"a").returncode == 0
    assert out.read_text() == "S = a\n"
