import random
from contextlib import suppress
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.forests import expand, forests
from support.shapes import CLOSE, leaf, opening, pack, read_by_the_specification

from fslp.compressors.blocks import stitch
from fslp.errors import Error
from fslp.grammar.forest import rules_of
from fslp.native import shape

LABELS = "abc"


def events_of(trees):
    for label, children in trees:
        number = LABELS.index(label)
        yield from [opening(number), *events_of(children), CLOSE] if children else [leaf(number)]


def stitched(*blocks, labels=LABELS):
    return stitch(((shape.compress(pack(block)), labels) for block in blocks), max_events=2**22)


documents = forests(max_steps=80, max_nodes=600).map(lambda f: list(events_of(expand(f))))
any_events = st.sampled_from([CLOSE, CLOSE, leaf(0), leaf(1), opening(0), opening(2**28 - 1)])
repetitions = st.lists(st.tuples(st.lists(any_events, max_size=6), st.integers(1, 9)), max_size=20)
blocks = documents | repetitions.map(lambda runs: [e for run, n in runs for e in run * n])


@given(blocks)
def test_a_block_comes_back_event_for_event(events):
    coded = shape.compress(pack(events))
    assert shape.expand(coded, 2**28, len(events)) == pack(events)
    assert read_by_the_specification(coded) == events


def records(count):
    generator = random.Random(1)
    events = []
    for _ in range(count):
        fields = [leaf(int(generator.paretovariate(1)) % 50) for _ in range(generator.randrange(9))]
        events += [opening(50), leaf(51), opening(52), *fields, CLOSE, leaf(53), CLOSE]
    return [CLOSE, CLOSE, *events, opening(50), opening(52)]


def test_the_specification_reads_a_large_block():
    events = records(3000)
    assert read_by_the_specification(shape.compress(pack(events))) == events


@given(forests(max_steps=80, max_nodes=600), st.lists(st.floats(0, 1), max_size=6))
def test_blocks_cut_anywhere_are_stitched(forest, fractions):
    events = list(events_of(expand(forest)))
    cuts = [0, *sorted(int(fraction * len(events)) for fraction in fractions), len(events)]
    pieces = [events[start:end] for start, end in pairwise(cuts)]
    whole = stitched(*pieces)
    assert not whole.is_context
    assert expand(whole) == expand(forest)


def test_each_block_has_its_own_labels_and_equal_rules_are_shared():
    coded = shape.compress(pack([opening(0), leaf(1), leaf(2), CLOSE]))
    whole = stitch([(coded, "abb"), (coded, "bac"), (coded, "abb")], max_events=4)
    assert whole.to_term() == "a(b b) b(a c) a(b b)"
    assert len(set(rules_of(whole))) == whole.rules


def test_no_blocks_are_the_empty_forest():
    assert stitched().nodes == stitched([], []).nodes == 0


def test_200_000_levels_in_one_block_or_across_two():
    opens, closes = [opening(0), leaf(1)] * 200_000, [CLOSE] * 200_000
    assert max(len(shape.compress(pack(block))) for block in (opens, closes, opens + closes)) < 50
    assert stitched(opens + closes).rules < 50
    across = stitched(opens, closes)
    assert (across.nodes, across.height) == (400_000, 200_001)


def test_a_million_distinct_labels():
    events = pack(map(leaf, range(10**6)))
    coded = shape.compress(events)
    assert len(coded) < 2000
    assert shape.expand(coded, 10**6, 10**6) == events


@pytest.mark.parametrize(
    ("block", "cause"), [([CLOSE], "never opened"), ([opening(0)], "leaves a node open")]
)
def test_blocks_that_do_not_fit(block, cause):
    with pytest.raises(Error, match=cause):
        stitched(block)


def declaring(coded, events):
    return coded[:1] + events.to_bytes(4, "little") + coded[5:]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda coded: b"", "ends too early"),
        (lambda coded: coded[:-1], "damaged"),
        (lambda coded: coded + bytes(1), "stray bytes"),
        (lambda coded: b"\x09" + coded[1:], "codec 9, which needs a newer version"),
        (lambda coded: declaring(coded, 999), "unfolds beyond"),
        (lambda coded: declaring(coded, 1001), "smaller than"),
        (lambda coded: declaring(coded, 2**32 - 1), "larger than its block"),
        (lambda coded: declaring(coded, 3), "more definitions than events"),
        (lambda coded: shape.compress(pack([leaf(3)])), "label that does not exist"),
    ],
)
def test_impossible_shapes_are_refused(damage, cause):
    with pytest.raises(Error, match=cause):
        shape.expand(damage(shape.compress(pack([leaf(0)] * 1000))), 3, 2000)


def test_any_bytes_are_refused_or_a_valid_forest():
    generator = random.Random(1)
    causes, accepted = set(), 0
    for _ in range(40_000):
        events = generator.randrange(12)
        coded = declaring(b"\x01" * 5 + generator.randbytes(generator.randrange(1, 6)), events)
        try:
            assert len(shape.expand(coded, 3, 12)) == 4 * events
        except Error as error:
            causes.add(error.cause.removeprefix("the archive is damaged: its shape "))
            continue
        with suppress(Error):
            forest = stitch([(coded, LABELS)], max_events=12)
            accepted += 1
            assert not forest.is_context
    assert accepted > 10
    assert causes >= {
        "has a hole outside a definition",
        "has a rule with two holes",
        "has an unmatched event in a node",
    }
