"""Datasets on a real Dask scheduler and real workers, all on loopback."""

import json
import os
import subprocess
import sys
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from distributed import Client

import fslp
from fslp.datasets import cluster as cluster_module
from fslp.datasets import graphs, pieces

KEYS = {"$": "id"}


class Cluster:
    """Starts processes, and ends them with `stack`. `path` goes in front of their module path."""

    def __init__(self, folder, stack, path=None):
        self._folder, self._stack = folder, stack
        self._contact = "--scheduler-file", str(folder / "scheduler.json")
        self.scheduler = self._start("scheduler", "--port", "0", path=path)
        self.client = Client(scheduler_file=self._contact[1], timeout=300, set_as_default=False)
        stack.callback(self.client.close, timeout=5)
        self.address = self.client.scheduler.address

    def add_worker(self, name, path=None):
        before = len(self.client.nthreads())
        process = self._start("worker", "--no-nanny", "--nthreads", "1", "--name", name, path=path)
        self.client.wait_for_workers(before + 1, timeout=300)
        return process

    def _start(self, *arguments, path):
        loopback = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        paths = filter(None, [path and str(path), os.environ.get("PYTHONPATH")])
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *self._contact, *loopback],
            cwd=self._folder,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
            stderr=subprocess.DEVNULL,
        )
        self._stack.callback(process.wait)
        self._stack.callback(process.kill)
        return process


@pytest.fixture
def start_cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield lambda path=None: Cluster(tmp_path_factory.mktemp("dask"), stack, path)


@pytest.fixture(scope="module")
def healthy(tmp_path_factory):
    with ExitStack() as stack:
        cluster = Cluster(tmp_path_factory.mktemp("dask"), stack)
        cluster.add_worker("a")
        yield cluster


@pytest.fixture
def exports(write, monkeypatch, tmp_path):
    monkeypatch.setattr(pieces, "PIECE_BYTES", 40_000)
    monkeypatch.setattr(graphs, "_RECORDS_PER_BUCKET", 5_000)
    monkeypatch.setattr(graphs, "_LEAST_TASK_BYTES", 1)
    monkeypatch.chdir(tmp_path)  # which the workers do not share
    for side, shards in ("old", 3), ("same", 4), ("new", 5):
        for shard in range(shards):
            records = (
                {"id": n, "v": n % 7 + (side == "new" and n % 500 == 0)}
                for n in range(shard, 20_000, shards)
            )
            write(f"{side}/{shard}.jsonl", "\n".join(map(json.dumps, records)))


def slow_down(cluster, seconds):
    def patch_worker():
        from fslp.datasets import digesting

        open_file = digesting.open_file
        digesting.open_file = lambda *given, **named: time.sleep(seconds) or open_file(
            *given, **named
        )

    cluster.client.run(patch_worker)


def test_the_result_is_the_local_one(healthy, exports, run, write, tmp_path):
    address = healthy.address
    local = fslp.diff_records("old", "new", keys=KEYS)
    assert len(local.changes) == 40
    remote = fslp.diff_records("old", "new", keys=KEYS, scheduler=address)
    assert remote.report("json") == local.report("json")
    assert fslp.equal_records("old", f"file://{tmp_path}/same/*.jsonl", scheduler=address)
    assert fslp.digest_records("same", scheduler=address) == fslp.digest_records("old")
    assert run("diff", "--records", "-q", "old", "new", "--scheduler", address).returncode == 1

    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.writestr("d/k=1/0.jsonl", '{"id": 1}')
    flat = write("flat.jsonl", '{"id": 1, "k": 1}')
    assert fslp.equal_records("zip://d::a.zip", flat, partitions=True, scheduler=address)
    empty = write("empty.json", "")
    assert fslp.digest_records(empty, scheduler=address) == fslp.digest_records(empty)

    write("same/9.jsonl", "{}\n{]")
    with pytest.raises(fslp.Error, match=r"^same/9\.jsonl: line 2"):
        fslp.equal_records("old", "same", scheduler=address)


def test_many_tiny_shards_make_few_tasks(healthy, write, tmp_path):
    def count_tasks():
        return healthy.client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)

    for number in range(100):
        write(f"a/{number}.jsonl", json.dumps({"id": number}))
        write(f"b/{number}.jsonl", json.dumps({"id": number + 1}))
    before = count_tasks()
    result = fslp.diff_records(tmp_path / "a", tmp_path / "b", keys=KEYS, scheduler=healthy.address)
    assert [change.key for change in result.changes] == [0, 100]
    assert 0 < count_tasks() - before < 20


@pytest.mark.slow
@pytest.mark.parametrize("stage", ["read", "select"])
def test_a_worker_may_die_midway(start_cluster, exports, stage):
    cluster = start_cluster()
    doomed = cluster.add_worker("a")
    cluster.add_worker("b")

    def is_midway(dask_scheduler):
        """Whether worker "a" holds results of the stage's graph, while more of them are to come."""
        tasks = list(dask_scheduler.tasks.values())
        return (
            len(tasks) > 5
            and any(stage in str(task.key) for task in tasks)
            and any(worker.name == "a" for task in tasks for worker in task.who_has or ())
            and sum(task.state in ("waiting", "queued", "processing") for task in tasks) > 2
        )

    slow_down(cluster, 0.1)
    with ThreadPoolExecutor() as pool:
        remote = pool.submit(fslp.diff_records, "old", "new", keys=KEYS, scheduler=cluster.address)
        while not cluster.client.run_on_scheduler(is_midway):
            assert not remote.done(), remote.result()
            time.sleep(0.01)
        doomed.kill()
        report = remote.result(timeout=600).report("json")
    assert report == fslp.diff_records("old", "new", keys=KEYS).report("json")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("victim", "message"), [("worker", "has had no workers for 1 s"), ("scheduler", "^tcp://")]
)
def test_the_loss_of_the_cluster_is_an_error(start_cluster, exports, monkeypatch, victim, message):
    monkeypatch.setattr(cluster_module, "_NEXT_WORKER_SECONDS", 1)
    monkeypatch.setattr(cluster_module, "_ANSWER_SECONDS", 10)
    cluster = start_cluster()
    worker = cluster.add_worker("a")
    slow_down(cluster, 60)
    with ThreadPoolExecutor() as pool:
        remote = pool.submit(fslp.equal_records, "old", "new", scheduler=cluster.address)
        while not any(cluster.client.processing().values()):
            assert not remote.done(), remote.result()
            time.sleep(0.05)
        (worker if victim == "worker" else cluster.scheduler).kill()
        with pytest.raises(fslp.Error, match=message):
            remote.result(timeout=120)


@pytest.mark.slow
def test_a_cluster_without_workers_is_named_at_once(start_cluster, write, monkeypatch):
    monkeypatch.setattr(cluster_module, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(cluster_module, "_FIRST_WORKER_SECONDS", 1)
    with pytest.warns(fslp.UsageWarning, match="no workers"), pytest.raises(fslp.Error) as raised:
        fslp.digest_records(write("a.jsonl", "1"), scheduler=start_cluster().address)
    assert "has had no workers" in str(raised.value)


@pytest.mark.slow
@pytest.mark.parametrize("process", ["scheduler", "worker"])
@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("fslp.py", "raise ModuleNotFoundError('no fslp here')", "cannot import fslp"),
        ("fslp-0.1.dist-info/METADATA", "Name: fslp\nVersion: 0.1\n", r"has fslp 0\.1; install"),
    ],
    ids=["missing", "older"],
)
def test_every_process_needs_our_version(start_cluster, write, process, file, content, message):
    shard = write("a.jsonl", "1")
    write(f"modules/{file}", content)
    modules = shard.parent / "modules"
    cluster = start_cluster(modules if process == "scheduler" else None)
    if process == "worker":
        cluster.add_worker("a", modules)
    with pytest.raises(fslp.Error, match=f"the Dask {process} .*{message}"):
        fslp.digest_records(shard, scheduler=cluster.address)
