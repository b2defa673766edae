"""Each shortcut of a verdict on an archive fires, and the verdict is the same without it."""

import itertools
import json
import random

import pytest
from support.archives import GOLDEN, packed

import fslp
from fslp.archive.read.events import BlockSender
from fslp.document.compression import verify


@pytest.fixture(params=["both", "replays", "folds", "neither"])
def shortcuts(request, monkeypatch):
    """Turns shortcuts off, and gives those that are on with the events that each has spared."""
    spared = {name: 0 for name in ("replays", "folds") if request.param in (name, "both")}
    finish = BlockSender.finish

    def counting(sender):
        for name, events in zip(("replays", "folds"), sender._source.spared_events, strict=True):
            if events:
                spared[name] += events  # fails for a shortcut that is off
        finish(sender)

    monkeypatch.setattr(BlockSender, "finish", counting)
    for name in "replays", "folds":
        monkeypatch.setattr(BlockSender, name, name in spared)
    return spared


def document(format, numbers):
    if format == "json":
        return json.dumps(
            [{"id": n, "tags": ["a", n], "at": {"x": n / 4}} for n in numbers]
        ).encode()
    rows = (f'\n  <b id="{n}">\n    <c>{n}</c><!--c-->\n    <d>a</d>\n  </b>' for n in numbers)
    return f"<a>{''.join(rows)}\n</a>".encode()


@pytest.mark.parametrize("format", ["xml", "json"])
@pytest.mark.parametrize("ignore_order", [False, True])
@pytest.mark.parametrize("distinct", [5, 5000])
def test_verdicts_with_each_shortcut_off(shortcuts, format, ignore_order, distinct):
    numbers = [n % distinct for n in range(5000)]
    archive = packed(document(format, numbers))

    def equals(others):
        return fslp.equal(archive, document(format, others), ignore_order=ignore_order)

    assert equals(numbers)
    best = "replays" if distinct == 5 and "replays" in shortcuts else "folds"
    assert shortcuts.get(best, 5000) >= 5000
    assert equals(random.Random(1).sample(numbers, 5000)) == ignore_order
    assert not equals([*numbers[:777], 3, *numbers[778:]])


BLANKS = [" ", "\t", "\n", "\r", "&#32;", "&#10;", "&#13;", "<![CDATA[\r]]>", "<!---->"]


def test_all_short_spellings_of_blanks_give_the_nodes_of_the_text(shortcuts):
    """The first indented line of a file sets its unit, so each unit needs a file of its own."""
    blanks = [
        "".join(each) for size in range(5) for each in itertools.product(BLANKS[:4], repeat=size)
    ]
    blanks += map("".join, itertools.product(BLANKS, repeat=3))
    places = ["<b>{0}</b>", "<b><c>{0}</c></b>", "<b>{0}<c/>{0}</b>", "<b>{0}x<c/>{0}</b>"]
    rows = [place.format(blank) for blank in blanks for place in places]
    for unit in " ", "\t", "\r", "\r\r":
        data = f"<a>\n{unit}{''.join(rows)}</a>".encode()
        archive = packed(data)
        verify(archive)
        for whitespace in "indent", "exact", "collapse":
            assert fslp.equal(archive, data, whitespace=whitespace)
            assert fslp.digest(archive, whitespace=whitespace) == fslp.digest(
                data, whitespace=whitespace
            )


def test_all_short_blanks_as_the_whole_of_a_document():
    for size in range(1, 5):
        for blank in map("".join, itertools.product(BLANKS[:4], repeat=size)):
            data = f"<r>{blank}</r>".encode()
            archive = packed(data)
            assert fslp.equal(archive, data)
            assert [match.value for match in fslp.query(archive, "/r/text()")] == [
                blank.replace("\r\n", "\n").replace("\r", "\n")
            ]


def test_indentation_by_carriage_returns_in_an_archive_of_release_1_1(shortcuts):
    archive = GOLDEN / "carriage-return.xml.fslp"
    verify(archive)
    assert fslp.equal(archive, b"<r>\n\n</r>")
    assert not fslp.equal(archive, b"<r>\n&#13;</r>")
