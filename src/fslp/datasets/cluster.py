"""Running a job on Dask distributed, which also repeats the work of any worker that is lost.

Dask itself would wait forever for a worker, so the cluster is watched while a graph runs.
"""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from importlib.metadata import version
from pkgutil import resolve_name
from typing import Any, TypeVar

from fslp.datasets import digesting, graphs
from fslp.datasets.job import Job
from fslp.datasets.pieces import Piece
from fslp.datasets.shuffle import Reduce
from fslp.errors import Error, warn

Item = TypeVar("Item")
T = TypeVar("T")

VERSION = version("fslp")

_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 30  # for the scheduler or a worker to answer a question
_FIRST_WORKER_SECONDS = 60  # a new cluster may still be starting
_NEXT_WORKER_SECONDS = 30
_QUIET_SECONDS = 3  # after so long without a worker, the user is told why nothing happens
_POLL_SECONDS = 0.5


class ClusterRunner:
    def __init__(self, job: Job, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise Error("--scheduler needs Dask; install fslp with its extra, fslp[dask]") from None
        self._job, self._address = job, address
        self._checked_workers: set[str] = set()
        try:
            self._client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise Error(f"no Dask scheduler answers ({error})", file=address) from None
        try:
            with self._failures():
                self._check_scheduler()
                self._threads = self._await_workers(_FIRST_WORKER_SECONDS)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with suppress(OSError):  # the scheduler may be gone
            self._client.close(timeout=_CONNECT_SECONDS)

    def map(
        self, function: Callable[[Item], T], items: Sequence[Item], sizes: Sequence[int]
    ) -> list[T]:
        graph = _new_graph()
        graphs.add_map(graph, function, items, sizes, self._threads)
        return self._run(graph)

    def summarise(self, pieces: Sequence[Piece], *, to_shuffle: bool) -> list[digesting.Summary]:
        """Keeps no digests: reading again costs less than holding them, if the sums agree."""
        sizes = [piece.size for piece in pieces]
        return self.map(partial(digesting.summarise, job=self._job), pieces, sizes)

    def shuffle(self, pieces: Sequence[Piece], records: int, reduce: Reduce[T]) -> list[T]:
        graph = _new_graph()
        graphs.add_shuffle(graph, self._job, pieces, records, reduce, self._threads)
        return self._run(graph)

    def _run(self, graph: graphs.Graph) -> list[Any]:
        """Return the items of all outputs, in order."""
        if not graph.outputs:
            return []
        outcome: Future[list[list[Any] | Error]] = Future()

        def compute() -> None:
            try:
                outcome.set_result(self._client.get(graph.tasks, graph.outputs))
            except BaseException as error:
                outcome.set_exception(error)

        threading.Thread(target=compute, daemon=True).start()  # closing the client ends it
        with self._failures():
            while not wait([outcome], _POLL_SECONDS).done:
                self._await_workers(_NEXT_WORKER_SECONDS)
            if outcome.exception():
                self._check_workers()  # one that has only just joined may be the cause
            results = outcome.result()
        items = []
        for result in results:
            if isinstance(result, Error):
                raise result
            items += result
        return items

    def _await_workers(self, seconds: float) -> int:
        """Return the number of threads in the cluster, once there is one."""
        start, has_warned = time.monotonic(), False
        while not (threads := self._check_workers()):
            waited = time.monotonic() - start
            if waited >= seconds:
                raise Error(f"the Dask scheduler has had no workers for {seconds:g} s")
            if waited >= _QUIET_SECONDS and not has_warned:
                warn(f"{self._address}: the Dask scheduler has no workers; waiting {seconds:g} s")
                has_warned = True
            time.sleep(_POLL_SECONDS)
        return threads

    def _check_scheduler(self) -> None:
        """The scheduler unpickles the graph, so it needs fslp too."""
        try:
            answer = self._client.run_on_scheduler(*_ASK_VERSION, callback_timeout=_ANSWER_SECONDS)
        except (ImportError, AttributeError) as error:
            answer = error
        _require_our_version("the Dask scheduler", answer)

    def _check_workers(self) -> int:
        """Ask each new worker for its version, and return the number of threads of all."""
        threads: dict[str, int] = self._client.nthreads(callback_timeout=_ANSWER_SECONDS)
        if new := sorted(threads.keys() - self._checked_workers):
            answers = self._client.run(
                *_ASK_VERSION, workers=new, on_error="return", callback_timeout=_ANSWER_SECONDS
            )
            for worker, answer in answers.items():
                if not isinstance(answer, OSError):  # which only means that the worker has left
                    _require_our_version(f"the Dask worker {worker}", answer)
                    self._checked_workers.add(worker)
        return sum(threads.values())

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except Error as error:
            error.file = error.file or self._address
            raise
        except TimeoutError as error:
            cause = f"the Dask scheduler or a worker has not answered for {_ANSWER_SECONDS} s"
            raise Error(cause, file=self._address) from error
        except Warning:
            raise
        except Exception as error:
            raise Error(f"the cluster failed: {error!r}", file=self._address) from error


# This function is the standard library's, since a process without fslp cannot unpickle ours.
_ASK_VERSION = resolve_name, f"{__name__}:VERSION"


def _require_our_version(who: str, answer: object) -> None:
    if answer == VERSION:
        return
    if isinstance(answer, str):
        found = f"has fslp {answer}"
    elif isinstance(answer, AttributeError):
        found = "has another version of fslp"
    else:
        found = f"cannot import fslp ({answer})"
    raise Error(f"{who} {found}; install version {VERSION} of fslp there")


def _new_graph() -> graphs.Graph:
    return graphs.Graph(partial(_run_if_version, VERSION))


def _run_if_version(wanted: str, function: Callable[..., T], *inputs: object) -> T:
    """A worker can join and take a task before the client has asked for its version."""
    if wanted != VERSION:
        raise Error(f"a Dask worker has fslp {VERSION}; install version {wanted} of fslp there")
    return function(*inputs)
