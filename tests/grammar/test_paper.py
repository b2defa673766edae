"""The examples of the paper, in its order."""

import pytest

from fslp.equality.canonical import associative_normal_form, canonical_form, equal_marked
from fslp.equality.marking import apply_laws
from fslp.errors import Error
from fslp.grammar.fcns import Tslp
from fslp.grammar.forest import Forest
from fslp.grammar.strings import StringProgram
from fslp.grammar.topdag import TopDag
from fslp.laws.laws import Laws


def doubling(name, n, body):
    return "".join(f"\n{name}{i + 1} = {body.replace('X', f'{name}{i}')}" for i in range(n))


def test_a_wide_tree_has_logarithmic_size():
    assert Forest(("f", Forest("a") * 2**50)).rules == 50 + 3


def test_string_program():
    program = StringProgram()
    c = program.letter("b")
    b = program.join([c, program.letter("a"), c])
    a = program.join([c, b, b])
    start = program.join([a, a, b])
    assert "".join(program.letters(start)) == "bbabbabbbabbabbab"
    assert len(program) == 8 + 1  # and the empty string


def test_first_child_next_sibling():
    assert Forest.parse("%fcns\na(b(. c(. .)) d(e(. .) .))").to_term() == "a(b c) d(e)"


@pytest.mark.parametrize("n", [0, 1, 3])
def test_wide_and_deep_as_an_fslp_and_as_a_top_dag(n):
    row = " ".join("a" * 2**n)
    above, below = f"b({row} " * 2**n, f" {row})" * 2**n
    fslp = f"S = B{n}<c>\nA0 = a\nB0 = b(A{n} _ A{n})"
    fslp += doubling("A", n, "X X") + doubling("B", n, "X<X>")
    assert Forest.parse(fslp).to_term() == f"{above}c{below}"
    dag = f"%topdag\nS = B{n} / b(c)\nA0 = b(a)\nL = A{n} | b(b*)\nB0 = L | A{n}"
    dag += doubling("A", n, "X | X") + doubling("B", n, "X / X")
    assert Forest.parse(dag).to_term() == f"{above}b(c){below}"


def running_example(n, leaf="c"):
    first = f"S = C{n}<B>\nA1 = e(e(a b) c)\nA2 = e(a e(b c))\nB0 = A1 _ A2\nB = B{n}<A1>"
    first += "\nC0 = d(_ B)" + doubling("B", n, "X<X>") + doubling("C", n, "X<X>")
    second = f"S = F{n}<E{n} e(a b {leaf})>\nD = e(a b c)\nE0 = D D\nE = E{n} D\nF0 = d(E _)"
    return Forest.parse(first), Forest.parse(
        second + doubling("E", n, "X X") + doubling("F", n, "X<X>")
    )


def test_running_example_expanded():
    first, second = running_example(2)
    row = " ".join(["e(e(a b) c)"] * 5 + ["e(a e(b c))"] * 4)
    assert first.to_term() == "d(" * 4 + row + f" {row})" * 4
    row = " ".join(["e(a b c)"] * 9)
    assert second.to_term() == f"d({row} " * 4 + row + ")" * 4


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("n", [0, 5, 100])
def test_running_example_in_any_mix_of_formalisms(n, exact):
    def equal(one, other, **laws):
        marked = apply_laws([one, other], Laws(**laws), set())
        return equal_marked(marked, exact=exact)

    first, second = running_example(n)
    twin = running_example(n, "b")[1]
    for formalism in TopDag, Tslp:
        text = str(formalism.from_forest(first))
        assert equal(Forest.parse(text), second, associative="e", unordered="d")
        assert not equal(Forest.parse(text), twin, associative="e", unordered="d")
    assert not equal(first, second, unordered="d")
    assert equal(first, second, associative="e") == (n == 0)
    canonical = canonical_form(first, laws=Laws(associative="e", unordered="d"))
    assert canonical.rules <= 3 * first.rules


def test_merges_of_clusters():
    cluster = "\nT = a(b) | U\nU = a(c*) / V\nV = c(a*) | c(b)"
    beside = "%topdag\nS = M / a(x)\nM = T | R\nR = a(b) | a(c)"
    assert Forest.parse(beside + cluster).to_term() == "a(b c(a(x) b) b c)"
    below = "%topdag\nS = M / c(x)\nM = T / R\nR = a(b) | a(c*)"
    assert Forest.parse(below + cluster).to_term() == "a(b c(a(b c(x)) b))"
    with pytest.raises(Error, match="both clusters have a bottom boundary"):
        Forest.parse("%topdag\nS = T | T" + cluster)


@pytest.mark.parametrize(("sigma", "n"), [(2, 3), (10, 20), (40, 100)])
def test_top_dags_can_be_sigma_times_larger(sigma, n):
    row = Forest("a") * 2**n
    tree = Forest(("a", *((f"a{i}", row) for i in range(sigma))))
    assert tree.rules <= n + 2 * sigma + 2
    assert sigma * n <= len(TopDag.from_forest(tree).rules) <= sigma * (n + 4)
    assert len(Tslp.from_forest(tree).rules) <= n + 3 * sigma + 4


def test_pulling_up_an_associative_label():
    tree = Forest.parse("a(a(c d) b(c d) a(e))")
    assert associative_normal_form(tree, {"a"}).to_term() == "a(c d b(c d) e)"
    assert associative_normal_form(Forest(("b", tree)), {"a"}).to_term() == "b(a(c d b(c d) e))"
