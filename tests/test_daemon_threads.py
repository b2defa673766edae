"""A process may exit while a daemon thread is inside fslp."""

import subprocess
import sys
from pathlib import Path

import pytest

# The object that sleeps when it is freed keeps the interpreter in its exit for a while, so that
# the threads are sure to ask for the lock in that time.
PROGRAM = """
import io, sys, threading, time, fslp
values = [{{"id": n, "tags": ["a", str(n)]}} for n in range(20_000)]
text = repr(values).replace("'", '"').encode()
edited = text.replace(b'"a"', b'"b"', 500)
document = fslp.load(text)

def work():
    while True:
        {job}
        has_run.set()

class SlowExit:
    def __del__(self, sleep=time.sleep):
        sleep(0.2)

has_run = threading.Event()
for _ in range(3):
    threading.Thread(target=work, daemon=True).start()
assert has_run.wait(100)
sys.slow_exit = SlowExit()
"""
JOBS = {
    "equal": "fslp.equal(text, document)",
    "values": "fslp.equal(values, values)",
    "diff": "fslp.diff(text, edited).report()",
    "canon": "fslp.canon(text)",
    "compress": "fslp.compress(text, io.BytesIO())",
    "decompress": "fslp.decompress(document, io.BytesIO())",
    "query": "fslp.count(text, '$[?@.id > 5]'), list(fslp.query(document, '$[?@.id < 5].tags'))",
}


def test_no_binding_takes_the_lock_in_the_way_that_aborts():
    bindings = list((Path(__file__).parents[1] / "src/native/bindings").iterdir())
    assert bindings
    assert [file.name for file in bindings if "gil_scoped" in file.read_text("utf-8")] == []


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
def test_exit_while_daemon_threads_work(job):
    done = subprocess.run([sys.executable, "-c", PROGRAM.format(job=job)], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
