import re
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.forests import chain, expand, forests

from fslp.errors import Error
from fslp.grammar.forest import Forest, forest_of, rules_of
from fslp.grammar.normal import write_normal
from fslp.grammar.text import parsing as syntax
from fslp.grammar.text.writing import write_dot

ODD_LABELS = ["", "A", "_", "a b", '"\\', "#", "é", "\x1b[2J", "\ud800", "\u2028", "(", "0"]


def parse(text):
    return forest_of(syntax.parse(text))


@pytest.mark.parametrize(
    ("text", "term"),
    [
        ("a(b c) d", "a(b c) d"),
        ("a(b,\n  c # comment\n), d\n", "a(b c) d"),
        ("a ( b c )", "a(b c)"),
        ("()", "()"),
        ("a() () b", "a b"),
        ('"a#b"(1 2.5 x-y)', '"a#b"(1 "2.5" "x-y")'),
        ("a^3 b(c)^2 d^0", "a a a b(c) b(c)"),
        ("(a b)^2, (c d)^2", "a b a b c d c d"),
        ("f(a _)^2<b>", "f(a f(a b))"),
        ("(a _ b)^2<>", "a a b b"),
        ("f(_)^0<a>", "a"),
        ("\ufeffS = C^2<B>\r\nB = a E b\r\nC = d(_ B)\r\nE = ()", "d(d(a b a b) a b)"),
        ("S = A<A<()>>\nA = B\nB = f(_)", "f(f)"),
        ("# note\n%topdag\nS = A / B\nA = a(b*)\nB = C | C\nC = b(c)", "a(b(c c))"),
        ("%topdag\na(b*) / b(c)", "a(b(c))"),
        ("%fcns\nS = A<L>\nA = B<C>\nB = a(_ L)\nC = b(L _)\nL = .", "a(b)"),
        ("%fcns\na(b(. c(., .)) d(. _)^2<.>)", "a(b c) d d"),
    ],
)
def test_meaning(text, term):
    assert parse(text).to_term() == term
    assert parse(text.encode()).to_term() == term


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("S = a\n\nT = b(U)", "line 3, column 7: undefined variable U"),
        ("a(\n  B)", "line 2, column 3: undefined variable B"),
        ("S = a(S)", "line 1, column 7: cycle"),
        ("S = A\nA = a(B)\nB = A", "line 2, column 7: cycle"),
        ("S = A<a>\nA = f(_ _)", "line 2, column 10: two holes"),
        ("S = A<a>\nA = f", "line 1, column 8: only a context can be filled"),
        ("S = a(_)", "line 1, column 5: the start must be a forest"),
        ("S = A A\nA = B B\nB = C C\nC = D D\nD = a\nE = a\nE = a", "line 7, column 1: E is"),
        ("S = H H\nA = B B\nB = C C\nC = D D\nD = a\nH = _", "line 1, column 7: two holes"),
        ("S = a\nS = b", "line 2, column 1: S is already defined on line 1"),
        ("S = a\nb c", "line 2, column 1: expected a rule"),
        ("s = a", "line 1, column 1: a variable starts with a capital"),
        ("S = # nothing", "line 1, column 3: nothing follows"),
        ("S = a(b", "line 1, column 6: this bracket has no ')'"),
        ("S = a(b>", "line 1, column 8: unexpected '>'"),
        ("a^b", "line 1, column 2: '^' must be followed by a number"),
        ("a(^2)", "line 1, column 3: '^' must follow an item"),
        ("S = A(b)\nA = a", "line 1, column 5: a variable has no children"),
        ("a (b c)^2", "line 1, column 7: ambiguous"),
        ('a "b', "line 1, column 3: this string is not closed"),
        ('"\\x"', "line 1, column 1: a quoted label must be a JSON string"),
        ("_a", "line 1, column 1: unexpected '_a'"),
        (b"a\nb \xff", "line 2, column 3: not valid UTF-8"),
        ("# nothing\n", "there is no rule and no term"),
        ("%dag\na", "line 1, column 1: unknown syntax"),
        ("%topdag\nS = a(b) | b(b)", "line 2, column 10: cannot merge: the labels of the roots"),
        ("%topdag\nS = a(b*) / c(b)", "line 2, column 11: cannot merge: the labels of the bottom"),
        ("%topdag\nS = a(b) / b(b)", "line 2, column 10: cannot merge vertically"),
        ("%topdag\nS = A | A\nA = a(b*)", "line 2, column 7: cannot merge side by side"),
        ("%topdag\nS = A | A | A\nA = a(b)", "line 2, column 11: under %topdag a rule has one"),
        ("%topdag\nS = a", "line 2, column 5: under %topdag a rule is one of"),
        ("%topdag\nS = a(b*)", "line 2, column 5: the start must be a tree"),
        ("%fcns\nS = a(.)", "line 2, column 8: under %fcns a node has two operands"),
        ("%fcns\nS = . .", "line 2, column 7: under %fcns a rule is one of"),
        ("%fcns\nS = a(. .)^2", "line 2, column 11: under %fcns only a context"),
        ("%fcns\nS = a(_ _)<.>", "line 2, column 10: two holes"),
    ],
)
def test_faults_are_located(text, message):
    with pytest.raises(Error) as raised:
        parse(text)
    assert str(raised.value).startswith(message)


@given(
    st.sampled_from(["", "%fcns\n", "%topdag\n"]),
    st.lists(st.sampled_from([*'()<>^,_.*|/="\\# \n2abA', "\nS = ", "\nA = "])).map("".join),
)
def test_any_text_is_read_or_refused(header, text):
    try:
        forest = parse(header + text)
    except Error as error:
        assert error.line or "no rule" in error.cause
    else:
        assert parse(forest.to_slp()) == forest


@given(forests(ODD_LABELS))
def test_what_is_written_is_read_back(forest):
    for text in forest.to_slp(), forest.to_term(), "".join(write_normal(forest)):
        assert text.replace("\n", "").isprintable()
        assert expand(parse(text)) == expand(forest)


@given(forests(context=True))
def test_contexts_are_read_back(context):
    assert expand(Forest.parse(context.to_slp())) == expand(context)
    assert expand(Forest.parse(context.to_term())) == expand(context)


BODIES = ["X X", "X, X", "f(X)", '"F #"(X) # X', "X", "g(X a^2 h(X))", "C<X>", "(X _)^2<b X>", "()"]


@given(st.lists(st.sampled_from(BODIES), min_size=1, max_size=3), st.randoms(use_true_random=True))
def test_lines_with_one_template_mean_what_each_means_alone(bodies, random):
    terms = {"C": "(c(_ d))", "A0": "a"}
    lines = [f"{name} = {term}" for name, term in terms.items()]
    for number in range(1, 12):
        first, *rest = random.choice(bodies).split("X")
        operands = [random.choice([*terms][1:6]) for _ in rest]
        body = first + "".join(map(str.__add__, operands, rest))
        term = re.sub(r"\b(?:C|[AÉ]\d+)", lambda name: f", ({terms[name[0]]})", body)
        name = f"{random.choice('AÉ')}{number}"
        terms[name] = parse(term).to_term()
        lines.append(f"{name} = {body}")
    random.shuffle(lines)
    names = [*terms][1:]
    text = "\n".join([f"S = {' '.join(names)}", *lines])
    with patch.object(syntax, "_CHUNK", random.choice([0, 30, 1000])):
        assert expand(parse(text)) == sum((expand(parse(terms[name])) for name in names), ())


def test_deep_text():
    deep = chain(5000)
    assert parse(deep.to_slp()).height == parse(deep.to_term()).height == 5000


@pytest.mark.parametrize("order", [1, -1])
def test_the_rules_of_a_long_text_may_come_in_either_order(order):
    lines = ["A0 = a", *(f"A{number + 1} = f(A{number} b)" for number in range(500))]
    assert parse("\n".join(["S = A500", *lines[::order]])) == parse("f(_ b)^500<a>")


def test_long_exponent():
    assert parse("a^1" + "0" * 4400).nodes == 10**4400


def test_oversize_expansion_is_refused_with_its_size():
    with pytest.raises(Error, match=f"too large to expand: {2**99} nodes"):
        parse(f"a^{2**99}").to_term()


def test_labels_stay_text_in_a_drawing():
    drawing = "".join(write_dot(rules_of(Forest(('"]; &lt;', "b")))))
    assert r'S [label="S = \"\\\"]; &amp;lt;\"(A1)"];' in drawing
    assert "S -> A1;" in drawing
