from functools import wraps
from itertools import islice
from unittest.mock import patch

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from support.forests import chain, expand, from_plain, plain_size, random_forest
from support.laws import canonical
from support.patterns import (
    appearance,
    instance,
    is_match,
    naive_matches,
    name,
    nodes,
    random_laws,
    random_trees,
)

import fslp
from fslp import Error, Forest, Laws, UsageWarning
from fslp.compressors.repair import repair
from fslp.equality.matching import anywhere, search, views
from fslp.equality.matching.anywhere import Matches
from fslp.grammar import trees

pytestmark = pytest.mark.filterwarnings("ignore::fslp.errors.UsageWarning")

randoms = st.randoms(use_true_random=True)
more_examples = settings(max_examples=3 * settings().max_examples)
parse = Forest.parse
N = 2**200
MIXED = {"associative": "m", "unordered": "u"}
AC = {"associative": ["add", "mul"], "unordered": ["add", "mul"]}


def with_either_weights(test):
    """If all labels weigh the same, small examples need fingerprints too."""

    def run(random):
        unit = random.choice([1, trees.UNIT])
        with patch.object(trees, "UNIT", unit), patch.object(anywhere, "UNIT", unit):
            test(random)

    return wraps(test)(run)


def plain(values):
    return {key: expand(value) for key, value in values.items()}


def random_case(random, variables):
    """A pattern, laws, and a canonical forest that is an instance of it or nearly so."""
    laws = random_laws(random)
    pattern = random_trees(random, [*"abc", *variables], 3)
    while not 3 <= plain_size(pattern) <= 9:
        pattern = random_trees(random, [*"abc", *variables], 3)
    values = {name(label): random_trees(random, "abc", 2, 2) for label in variables}
    for label in variables:
        if label[-1] != "*":
            values[name(label)] = ((random.choice("abc"), random_trees(random, "abc", 1, 2)),)
    subject = instance(pattern, values)
    if random.random() < 0.2:
        subject = instance(pattern, {key: value[::-1][:1] for key, value in values.items()})
    return pattern, canonical(subject, laws), laws


@more_examples
@given(randoms)
@with_either_weights
def test_matches_are_those_of_trying_everything(random):
    variables = random.sample(["?x", "?y", "?r*", "?s*", "?t*"], random.choice([1, 2, 2, 3]))
    pattern, subject, laws = random_case(random, variables)
    if plain_size(subject) > 24 - 5 * len(variables):
        reject()
    forest = random.choice([repair, lambda it: it])(from_plain(subject))
    found = list(map(plain, fslp.match(repair(from_plain(pattern)), forest, laws=laws)))
    assert all(is_match(pattern, values, subject, laws) for values in found)
    looks = {appearance(pattern, values, laws) for values in found}
    assert len(looks) == len(found)
    assert looks >= {appearance(pattern, it, laws) for it in naive_matches(pattern, subject, laws)}


@more_examples
@given(randoms)
@with_either_weights
def test_the_cut_of_a_row_into_rules_does_not_matter(random):
    """Rows with much sharing, where a search skips the rules in which it has failed."""
    rows = [Forest(tree) for tree in ("a", "b", ("g", "a"), ("g", "b"))]
    for _ in range(8):
        if (row := random.choice(rows[-3:]) + random.choice(rows)).nodes < 24:
            rows.append(row)
    words = ["a", "b", "?x", "g(?x)", "?y", "?r*", "?s*", "?t*", "?u*"]
    pattern = expand(parse(" ".join(random.choices(words, k=random.randint(2, 5)))))

    def splits(items, trees, values):
        if not items:
            yield from [] if trees else [values]
            return
        (label, below), *others = items
        for length in range(len(trees) + 1) if label[-1] == "*" else range(1, 1 + bool(trees)):
            part, rest = trees[:length], trees[length:]
            if name(label) and values.get(name(label), part) == part:
                yield from splits(others, rest, values | {name(label): part})
            elif not name(label) and part[0][0] == label:
                for inner in splits(below, part[0][1], values):
                    yield from splits(others, rest, inner)

    found = map(plain, fslp.match(from_plain(pattern), rows[-1]))
    expected = splits(pattern, expand(rows[-1]), {})
    assert sorted(sorted(it.items()) for it in found) == sorted(
        sorted(it.items()) for it in expected
    )


@more_examples
@given(randoms)
@with_either_weights
def test_matches_anywhere_are_those_of_each_subtree(random):
    laws = random_laws(random)._with(unordered=random.sample("ab", random.randrange(2)))
    steps = [from_plain(random_trees(random, "ab", 2, 2)) for _ in range(2)]
    spine = Forest(...)
    for _ in range(random.randrange(4)):
        sides = [*random.choices(steps, k=random.randrange(3)), ...]
        spine = (spine @ Forest((random.choice("ab"), *random.sample(sides, len(sides))))) ** 2
    forest = spine @ random_forest(random, "ab", random.randrange(30), 60)
    labels = ["a", "b", "a", "b", "?x", "?x", "?y", "?r*", "?r*", "?s*", "?t*"]
    below = random_trees(random, labels, random.randint(1, 3))
    pattern = from_plain([(random.choice("ab"), (*below, ("?u*", ())))])
    subtrees = [tree for tree, _ in nodes(canonical(expand(forest), laws))]
    matches = Matches(pattern, forest, laws)
    found = dict(matches)
    matching = {
        tree
        for tree in set(subtrees)
        if next(fslp.match(pattern, from_plain([tree]), laws=laws), None) is not None
    }
    assert list(found) == [index for index, tree in enumerate(subtrees) if tree in matching]
    assert matches.count == len(found)
    for index, values in found.items():
        assert is_match(expand(pattern), plain(values), (subtrees[index],), laws)


@more_examples
@given(randoms)
def test_matches_are_those_of_matchpy(random):
    """Each variable keeps to one label, since matchpy does not carry a value across laws."""
    matchpy = pytest.importorskip("matchpy")
    laws = random_laws(random)
    laws = laws._with(unordered=set(laws.unordered) - {"/"})
    operations = {
        label: matchpy.Operation.new(
            label,
            matchpy.Arity.variadic,
            associative=label in laws.associative,
            commutative=label in laws.unordered,
        )
        for label in "abc"
    }

    def expression(tree):
        label, children = tree
        if name(label):
            return (matchpy.Wildcard.star if "*" in label else matchpy.Wildcard.dot)(name(label))
        return operations[label](*map(expression, children))

    def renamed(trees, parent):
        return tuple((it.replace("?", f"?{parent}"), renamed(below, it)) for it, below in trees)

    def trees_of(value):
        values = [value] if hasattr(value, "operands") else value
        return tuple((it.name, trees_of(it.operands)) for it in values)

    pattern, _, _ = random_case(random, ["?x", "?y", "?r*", "?s*"])
    pattern = (("a", renamed(pattern, "a")),)
    values = {
        name(label): ((random.choice("abc"), random_trees(random, "abc", 1, 2)),)
        * (random.randrange(3) if "*" in label else 1)
        for (label, _), _ in nodes(pattern)
    }
    values.pop(None)
    subject = canonical(instance(pattern, values), laws)
    theirs = matchpy.match(expression(subject[0]), matchpy.Pattern(expression(pattern[0])))
    theirs = [{key: trees_of(value) for key, value in it.items()} for it in islice(theirs, 300)]
    if len(theirs) == 300:
        reject()
    ours = map(plain, fslp.match(from_plain(pattern), from_plain(subject), laws=laws))
    assert {appearance(pattern, it, laws) for it in ours} == {
        appearance(pattern, it, laws) for it in theirs
    }


def terms(pattern, forest, **laws):
    return [
        ", ".join(f"{key} = {value.to_term()}" for key, value in values.items())
        for values in fslp.match(pattern, parse(forest), **laws)
    ]


@pytest.mark.parametrize(
    ("pattern", "forest", "laws", "expected"),
    [
        ("f(a)", "f(a)", {}, [""]),
        ("()", "()", {}, [""]),
        ("?x", "a b", {}, []),
        ("f(?x ?x)", "f(?y ?y)", {}, ["x = ?y"]),
        ("f(?x b)", "f(a note(c) b)", {"ignore": "note"}, ["x = a"]),
        ("f(?x)", "f(a ox)", {"ignore": "*x"}, ["x = a"]),
        ("a ?x", "b a", {"ignore_order": True}, ["x = b"]),
        ("f(a ?x)", "f(b a)", {"unordered": "//f"}, ["x = b"]),
        (
            "m(?x ?y)",
            "m(a m(b c))",
            {"associative": "m"},
            ["x = a, y = m(b c)", "x = m(a b), y = c"],
        ),
        ("f(?x m(?x c))", "f(m(a b) m(a b c))", {"associative": "m"}, ["x = m(a b)"]),
        ("f(?x m(?x c))", "f(m(a) m(a c))", {"associative": "m"}, []),
        ("f(u(?r*) ?r*)", "f(u(a b) b a)", {"unordered": "u"}, ["r = b a"]),
        ("f(m(?r*) ?r*)", "f(m(a b) m(a b))", {"associative": "m"}, ["r = m(a b)"]),
        ("m(?r*) u(?r*)", "m(a b c) u(c m(a b))", MIXED, ["r = m(a b) c"]),
        ("m(?r*) u(?r*)", "m(a c b) u(c m(a b))", MIXED, []),
        ("m(?r*) n(?r*)", "m(a n(b)) n(m(a) b)", {"associative": ["m", "n"]}, ["r = m(a) n(b)"]),
        ("add(mul(?r*) ?r*)", "add(mul(a b) mul(a b))", AC, ["r = mul(a b)"]),
        ("add(?r*) mul(?r*)", "add(a mul(b)) mul(add(a) b)", AC, ["r = add(a) mul(b)"]),
    ],
)
def test_small_cases(pattern, forest, laws, expected):
    assert terms(pattern, forest, **laws) == expected


@pytest.mark.parametrize(
    ("pattern", "forest", "laws", "count"),
    [
        ("f(?r* ?r*)", f"f(a, (b a)^{N - 1} b)", {}, 1),
        ("f(?r* ?r*)", f"f((a b)^{N} b a)", {}, 0),
        ("f(?r* ?r* ?s* ?s*)", f"f((a b)^{N} c)", {}, 0),
        ("f(?r* g(?x) ?s*)", f"f(a^{N} g(b) a^{N} g(c) a^{N})", {}, 2),
        ("f(?r* ?x ?x ?s*)", f"f((a b)^{N} b, (a b)^{N})", {}, 1),
        ("f(?r* g(?x) ?s* h(?x) ?t*)", f"f((g(a) h(b))^{N})", {}, 0),
        ("f(?r* g(?x) ?s* h(?x) ?t*)", f"f((g(a) h(b))^{N} g(c) a^{N} h(c))", {}, 1),
        ("f(?r* ?s* ?t* c ?u*)", f"f((a b)^{N})", {}, 0),
        ("f(?r* c ?s* c ?r*)", f"f(a^{N} c b^{N} c a^{N})", {}, 1),
        ("f(?x g(?r* ?s*) h(?t* ?x ?u*))", f"f(c g(a^{N}) h(b^{N}))", {}, 0),
        ("f(?x f(?x ?y))", f"f(g(_)^{N}<a> f(g(g(_))^{N // 2}<a> b))", {}, 1),
        (f"f(?x b^{N})", f"f(a b^{N})", {}, 1),
        ("add(?x ?x)", f"add(a _ b)^{N}<c c>", AC, 1),
        ("add(?x ?x ?y ?y)", f"add(a^{N} b^{N} c)", AC, 0),
        ("add(?x neg(?x) ?r*)", f"add(a^{N} b^{N} neg(add(b a)) neg(c))", AC, 1),
        ("add(mul(?x ?y) mul(?x ?z))", f"add(mul(a^{N} c) mul(b^{N} c))", AC, 2),
        ("f(add(?x ?y) mul(?x ?z))", f"f(add(a^{N} b^{N}) mul(b^{N} add(a a)))", AC, 2),
    ],
)
def test_huge_cases(pattern, forest, laws, count):
    pattern, forest = parse(pattern), parse(forest)
    found = list(fslp.match(pattern, forest, **laws))
    assert len(found) == count
    assert all(fslp.equal(pattern.substitute(it), forest, **laws) for it in found)


@pytest.mark.parametrize("laws", [{}, {"unordered": "add"}, AC])
def test_endless_matches_come_one_by_one(laws):
    pattern, forest = parse("add(?r* ?x ?s*)"), parse(f"add((a b)^{N})")
    found = list(islice(fslp.match(pattern, forest, **laws), 10))
    assert len({tuple(it.values()) for it in found}) == 10
    assert all(fslp.equal(pattern.substitute(it), forest, **laws) for it in found)


@pytest.mark.parametrize(
    ("pattern", "forest", "count"),
    [
        ("f(?x ?x)", f"(f(g(_)^9<a> _)<g(_)^9>)^{N}<a>", 1),
        ("f(?x ?x)", f"(f(g(_)^{N}<a> _)<g(g(_))^{N // 2}>)^2<a>", 1),
        ("f(?r* ?r*)", "(f(a g(g(b)) a _)<g(_)^2>)^2<b>", 1),
    ],
)
def test_a_tree_in_a_spine_can_equal_a_sibling_higher_up(pattern, forest, count):
    assert Matches(parse(pattern), parse(forest), Laws()).count == count


def test_nothing_recurses_on_depth():
    (values,) = fslp.match("a(_)^3000<?x>", chain(6000))
    assert values["x"] == chain(3000)
    assert Matches(parse("a(a(?x))"), chain(6000), Laws()).count == 5998


@pytest.mark.parametrize(
    ("pattern", "forest", "laws", "words"),
    [
        ("f(?x)", "f(a)", {"set": "f"}, "--set is not supported"),
        ("f(?x)", "f(a)", {"idempotent": "f"}, "--idempotent is not supported"),
        ("f(?x)", "f(a)", {"only": "f"}, "--only is not supported"),
        ("f(?x)", "f(a)", {"tolerance": 1}, "--tolerance is for documents"),
        ("f(?x)", "f(a)", {"unordered": "/f"}, "--unordered /f selects nodes by their place"),
        ("f(?x)", "f(a)", {"ignore": "f"}, r"\?x stands below a node that --ignore"),
        ("f(?x)", "f(a)", {"ignore": "/"}, "nothing to compare"),
        ("f(?x)", "f(a)", {"unordered": "g", "strict": True}, "g matches nothing"),
        ("?f(a)", "f(a)", {}, r"\?f has children"),
        ("f(?x ?x*)", "f(a)", {}, r"both \?x and \?x\*"),
        ("f(_)", "f(a)", {}, "not a context"),
        ("f(?x)", "f(_)", {}, "not a context"),
        (f"f(_)^{N}<?x>", "f(a)", {}, "pattern is too large"),
        (f"f(?x^{N})", "f(a)", {}, "pattern is too large"),
    ],
)
def test_what_is_refused_at_once(pattern, forest, laws, words):
    with pytest.raises(Error, match=words):
        fslp.match(pattern, parse(forest), **laws)


def test_a_search_that_is_not_polynomial_gives_up():
    with patch.object(search, "PATIENCE", 10), pytest.raises(Error, match=r"fit \?r\* into a long"):
        list(fslp.match("f(?r* ?s* ?r*)", parse(f"f(a^{N} b)")))
    with patch.object(views, "_MOST_TRIES", 100), pytest.raises(Error, match="different laws"):
        terms("m(?r*) u(?r*)", f"m(a^{N}) u(m(a)^{N})", associative="m", unordered="u")


def test_a_path_that_matches_nothing_gets_a_warning():
    with pytest.warns(UsageWarning, match="--unordered g matches nothing"):
        fslp.match("f(?x)", parse("f(a)"), unordered="g")


def test_the_command_lists_nodes_of_the_canonical_form(run, write):
    write("t.slp", "r(mul(a a) mul(a b) mul(mul(b a) mul(a b)))")
    assert run("match", "t.slp", "mul(?x ?x)").stdout == b"/r[1]/mul[1]\tx = a\n"
    done = run("match", "t.slp", "mul(?x ?x ?r*)", "--unordered", "mul", "--limit", "9" * 30)
    assert done.stdout.decode().splitlines() == [
        "/r[1]/mul[1]\tr = ()\tx = a",
        "/r[1]/mul[3]\tr = ()\tx = mul(a b)",
    ]
    assert run("match", "t.slp", "g(?x)", "--count").stdout == b"0\n"


def test_the_command_counts_and_lists_in_a_huge_tree(run, write):
    write("t.slp", f"f(a g(b _))^{N}<c>")
    assert run("match", "t.slp", "g(?x f(?y g(?x ?z)))", "--count").stdout == b"%d\n" % (N - 1)
    assert run("match", "t.slp", "g(?x ?y)", "--count", "--limit", "3").stdout == b"3\n"
    assert run("match", "t.slp", "g(?x c)").stdout == b"/descendant::*[%d]\tx = b\n" % (4 * N - 1)
    (line,) = run("match", "t.slp", "f(a ?x)", "--limit", "1").stdout.splitlines()
    assert line.startswith(b"/f[1]\tx = g(b f(a ") and line.endswith(b"... (about 6.42e60 nodes)")


@pytest.mark.parametrize(
    ("file", "pattern", "words"),
    [
        ("t.slp", "f(?x", b"the pattern: line 1, column 2: this bracket"),
        ("t.slp", "a ?x", b"the pattern must be one tree"),
        ("t.slp", "f(_)^5000<a>", b"the pattern has 5001 levels"),
        ("t.json", "?x", b"t.json: match takes a term or a grammar"),
    ],
)
def test_the_command_refuses(run, write, file, pattern, words):
    write(file, "1")
    done = run("match", file, pattern)
    assert done.returncode == 2 and words in done.stderr
