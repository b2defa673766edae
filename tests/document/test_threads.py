"""A loaded document, its blocks and its cursors can be shared between threads."""

import json
import random
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.archives import in_blocks

import fslp

THREADS = 4
_RNG = random.Random(5)
RECORDS = [
    {"id": i, "kind": f"kind {i % 7}", "follows": f"f{i % 7}", "text": _RNG.randbytes(9).hex(" ")}
    for i in range(6000)
]
TEXT = json.dumps(RECORDS).encode()


@pytest.fixture(scope="module", params=[1 << 24, 100_000], ids=["one block", "several"])
def archive(request):
    return in_blocks(TEXT, request.param)


@pytest.fixture(autouse=True)
def frequent_switches():
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(usual)


def at_once(work):
    """Return the result of `work` for each thread's number."""
    barrier = threading.Barrier(THREADS)

    def run(number):
        barrier.wait()
        return work(number)

    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(run, range(THREADS)))


@pytest.mark.parametrize("attempt", range(3))
def test_queries(archive, attempt):
    document = fslp.load(archive)
    path = "$[?@.kind=='kind 3' && @.id < 90].text"
    found = at_once(lambda _: [match.value for match in fslp.query(document, path)])
    assert found == [[record["text"] for record in RECORDS[3:90:7]]] * THREADS


@pytest.mark.parametrize("attempt", range(3))
def test_cursors_of_one_root(archive, attempt):
    root = fslp.load(archive).cursor()
    found = at_once(lambda n: [root.child(i).to_python() for i in range(n, 6000, 499)])
    assert found == [RECORDS[n::499] for n in range(THREADS)]


@pytest.mark.parametrize("attempt", range(3))
def test_one_block(archive, attempt):
    block = next(fslp.load(archive)._blocks())
    found = at_once(lambda _: (block.values(block.labels).data, b"".join(block.text())))
    assert len(set(found)) == 1
    assert TEXT.startswith(found[0][1])


def test_comparisons(archive):
    document = fslp.load(archive)
    assert all(at_once(lambda n: fslp.equal(document, TEXT, ignore_order=n % 2 == 0)))
