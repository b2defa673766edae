"""Release 1.1.0 wrote the files in pickles/. Never write them again."""

import pickle
from pathlib import Path

import fslp
from fslp import Forest, Laws

TOWER = Forest.parse("f(a _)^1000<b>")


def stored(name):
    return pickle.loads((Path(__file__).parent / "pickles" / f"{name}.pickle").read_bytes())


def test_grammars():
    assert stored("forest") == stored("topdag").to_forest() == stored("tslp").to_forest() == TOWER


def test_an_automaton():
    has_b = stored("automaton")
    assert has_b.accepts(TOWER) and not has_b.accepts(Forest.parse("f(a _)^1000<c>"))


def test_laws():
    laws = stored("laws")
    assert laws == Laws(unordered="a")
    assert fslp.equal(Forest.parse("a(b c)"), Forest.parse("a(c b)"), laws=laws)
