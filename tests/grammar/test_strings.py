from collections import Counter
from hashlib import sha256
from itertools import groupby, takewhile
from operator import eq

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fslp.errors import Error
from fslp.grammar.comparison import Fingerprints, Recompression
from fslp.grammar.ordering.recompression import Parser, spell_text
from fslp.grammar.strings import StringProgram


@st.composite
def programs(draw):
    """A program, and the text of each of its strings. Many texts are there twice, cut otherwise."""
    random = draw(st.randoms(use_true_random=True))
    program = StringProgram()
    alphabet = draw(st.sampled_from(["a", "ab", "abc", "abcdefghijklmnopqrstuvwxyz"]))
    texts = {program.EMPTY: ""} | {program.letter(letter): letter for letter in alphabet}
    for _ in range(draw(st.integers(0, 50))):
        left, right = (random.choice([*texts][-random.choice([3, 99]) :]) for _ in range(2))
        if len(text := texts[left] + texts[right]) < 600:
            texts[program.concat(left, right)] = text
            if random.random() < 0.2:
                texts[program.literal(text)] = text
    return program, texts


def spelled(program, string):
    return "".join(program.letters(string))


@given(programs(), st.data())
def test_substrings_counts_and_sorting(example, data):
    program, texts = example
    for string, text in [*texts.items()][-5:]:
        start = data.draw(st.integers(0, len(text)))
        stop = data.draw(st.integers(start, len(text)))
        assert spelled(program, program.substring(string, start, stop)) == text[start:stop]
        assert program.counts(string) == Counter(text)
        assert spelled(program, program.sort(string)) == "".join(sorted(text))


def test_substring_out_of_range():
    program = StringProgram()
    with pytest.raises(Error, match="out of range"):
        program.substring(program.literal("ab"), 1, 3)


@given(programs())
def test_factorization(example):
    program, texts = example
    string, rules = max(texts), len(program)
    parts = program.factorize(string, lambda letter: letter in "bd")
    head, middle, last, tail = (spelled(program, part) for part in parts)
    assert head + middle + last + tail == texts[string]
    assert not set(head + tail) & set("bd")
    assert last in ("b", "d") or head == texts[string]
    assert middle[:1] in ("", "b", "d")
    assert len(program) <= 5 * rules


@given(programs(), st.randoms(use_true_random=True))
def test_comparisons_agree_with_the_text(example, random):
    program, texts = example
    methods = Fingerprints(program, longest=600), Recompression(program)
    parser = Parser(program, spell_text)
    for _ in range(10):
        pair = random.choices([*texts][-random.choice([4, 99]) :], k=2)
        one, other = ((len(texts[string]), texts[string]) for string in pair)
        common = sum(takewhile(bool, map(eq, one[1], other[1])))
        letters = next(zip(one[1][common:], other[1][common:], strict=False), None)
        assert parser.mismatch(*pair) == (common, letters)
        for method in methods:
            assert method.common_prefix(*pair) == common
            assert method.equal(*pair) == (one == other)
            assert method.compare(*pair) == (one > other) - (one < other)


def specified_digest(letters):
    """The rounds as docs/specifications/grammar-digest.md gives them, on the expanded string."""

    def digest(*parts):
        return sha256(b"".join(parts)).digest()

    def run(symbol, count):
        number = count.to_bytes((count.bit_length() + 7) // 8, "big")
        return symbol if count == 1 else digest(b"\1", symbol, number)

    def is_right(symbol, turn):
        return (int.from_bytes(symbol, "big") >> (255 - turn % 256) & 1) != turn // 256 % 2

    symbols = [digest(b"\0", letter.encode()) for letter in letters]
    turn = 0
    while len(symbols) > 1:
        runs, symbols = [run(key, len(list(group))) for key, group in groupby(symbols)], []
        for before, symbol in zip([None, *runs], runs, strict=False):
            if before and not is_right(before, turn) and is_right(symbol, turn):
                symbols[-1] = digest(b"\2", before, symbol)
            else:
                symbols.append(symbol)
        turn += 1
    return symbols[0] if symbols else digest()


@given(programs(), st.randoms(use_true_random=True))
def test_the_parse_depends_on_the_string_alone(example, random):
    program, texts = example
    parser = Parser(program, spell_text)
    for string in random.choices([*texts][-12:], k=6):
        assert parser.digests[parser.parse(string)] == specified_digest(texts[string])


def fibonacci_words(program, count):
    words = [program.letter("b"), program.letter("a")]
    for _ in range(count):
        words.append(program.concat(words[-1], words[-2]))
    return words


def test_huge_strings_that_differ_only_at_the_end():
    """Two neighbouring Fibonacci words commute but for their last two letters."""
    program = StringProgram()
    *_, short, long = fibonacci_words(program, 120)
    one, other = program.concat(long, short), program.concat(short, long)
    length = program.length(one)
    for method in Fingerprints(program, longest=length), Recompression(program):
        assert method.common_prefix(one, other) == length - 2
        assert not method.equal(one, other)
        assert method.equal(*(program.substring(word, 0, length - 2) for word in (one, other)))


@pytest.mark.parametrize("prime", [2**61 - 1, 2**521 - 1])
def test_a_shift_by_the_order_of_a_field_is_seen(prime):
    program = StringProgram()
    run, letter = program.power(program.letter("a"), prime - 1), program.letter("b")
    one, other = program.concat(run, letter), program.concat(letter, run)
    assert not Fingerprints(program, longest=prime).equal(one, other)
    with pytest.raises(Error, match="longer than"):
        Fingerprints(program, longest=10).equal(one, other)
