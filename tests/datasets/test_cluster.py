"""Datasets on a real Dask scheduler with two workers, all on loopback."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from distributed import Client

import fslp
from fslp.datasets import pieces, survey

KEYS = {"$": "id"}


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and the processes of the workers by name."""

    def start(*arguments):
        common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *common]
        process = subprocess.Popen(command, cwd=tmp_path / "dask", stderr=subprocess.DEVNULL)
        stack.callback(process.wait)
        stack.callback(process.kill)
        return process

    (tmp_path / "dask").mkdir()
    contact = str(tmp_path / "dask/scheduler.json")
    with ExitStack() as stack:
        start("scheduler", "--port", "0", "--scheduler-file", contact)
        options = "--scheduler-file", contact, "--no-nanny", "--nthreads", "1"
        workers = {name: start("worker", *options, "--name", name) for name in "ab"}
        client = stack.enter_context(Client(scheduler_file=contact, timeout=300))
        client.wait_for_workers(2, timeout=300)
        yield client, workers


@pytest.fixture
def exports(write, monkeypatch, tmp_path):
    monkeypatch.setattr(pieces, "PIECE_BYTES", 40_000)
    monkeypatch.setattr(survey, "_RECORDS_PER_PARTITION", 5_000)
    monkeypatch.chdir(tmp_path)  # which the workers do not share
    for side, shards in ("old", 3), ("same", 4), ("new", 5):
        for shard in range(shards):
            records = (
                {"id": n, "v": n % 7 + (side == "new" and n % 500 == 0)}
                for n in range(shard, 20_000, shards)
            )
            write(f"{side}/{shard}.jsonl", "\n".join(map(json.dumps, records)))


def test_the_result_is_the_local_one(cluster, exports, run, write, tmp_path):
    address = cluster[0].scheduler.address
    local = fslp.diff_records("old", "new", keys=KEYS)
    assert len(local.changes) == 40
    remote = fslp.diff_records("old", "new", keys=KEYS, scheduler=address)
    assert remote.report("json") == local.report("json")
    assert fslp.equal_records("old", f"file://{tmp_path}/same/*.jsonl", scheduler=address)
    assert fslp.digest_records("same", scheduler=address) == fslp.digest_records("old")
    assert run("diff", "--records", "-q", "old", "new", "--scheduler", address).returncode == 1

    write("same/9.jsonl", "{}\n{]")
    with pytest.raises(fslp.Error, match=r"^same/9\.jsonl: line 2"):
        fslp.equal_records("old", "same", scheduler=address)


@pytest.mark.parametrize("stage", ["first pass", "shuffle"])
def test_a_worker_may_die_midway(cluster, exports, stage):
    client, workers = cluster

    def is_midway(dask_scheduler):
        """Whether worker "a" holds results of the stage, while more of it is to come."""
        tasks = list(dask_scheduler.tasks.values())
        shuffling = any("shuffle" in str(task.key) for task in tasks)
        held = [task for task in tasks if "a" in {worker.name for worker in task.who_has or ()}]
        return (
            len(tasks) > 10
            and shuffling == (stage == "shuffle")
            and bool(held)
            and sum(task.state in ("waiting", "queued", "processing") for task in tasks) > 2
        )

    def slow_down():
        from fslp.datasets import work

        text_of = work.text_of
        work.text_of = lambda *arguments: time.sleep(0.1) or text_of(*arguments)

    client.run(slow_down)
    with ThreadPoolExecutor() as pool:
        address = client.scheduler.address
        remote = pool.submit(fslp.diff_records, "old", "new", keys=KEYS, scheduler=address)
        while not client.run_on_scheduler(is_midway):
            assert not remote.done(), remote.result()
            time.sleep(0.01)
        workers["a"].kill()
        report = remote.result(timeout=600).report("json")
    assert report == fslp.diff_records("old", "new", keys=KEYS).report("json")
