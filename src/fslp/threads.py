"""Threads for work that releases the GIL, which stop promptly when their caller does."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextvars import copy_context
from typing import Generic, Self, TypeVar

from fslp.platform import usable_cores

T = TypeVar("T")

_thread_limit = 0


def limit_threads(count: int) -> None:
    """Set how many threads a job may use, as -T does. Zero means one for each usable core."""
    global _thread_limit
    _thread_limit = count


def thread_count() -> int:
    """Return how many threads a job may use."""
    return _thread_limit or usable_cores()


class _Cancelled(BaseException):
    """Ends a thread whose result nobody waits for."""


class _Task(threading.Thread, Generic[T]):
    def __init__(self, work: Callable[[], T]) -> None:
        super().__init__()
        self._work = [work]
        self._caller = copy_context()  # which says whether a warning is an error
        self._results: list[T] = []
        self._failure: BaseException | None = None

    def run(self) -> None:
        try:
            self._results.append(self._caller.run(self._work.pop()))
        except BaseException as failure:
            self._failure = failure

    def result(self) -> T:
        self.join()
        if self._failure:
            raise self._failure
        return self._results.pop()


class ThreadPool:
    """Leaving this context cancels each running job at its next `check`, and waits for it.

    `most` bounds the threads of a job in which each one holds much memory, such as a block.
    """

    def __init__(self, most: int | None = None) -> None:
        usable = thread_count()
        self.size = min(usable, most or usable)
        self._cancelled = False
        self._tasks: list[threading.Thread] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cancelled = True
        for task in self._tasks:
            if task.is_alive():
                task.join()

    def check(self) -> None:
        if self._cancelled:
            raise _Cancelled

    def in_order(self, jobs: Iterable[Callable[[], T]]) -> Iterator[T]:
        """Yield the results, while the next few jobs are taken and run."""
        running: deque[_Task[T]] = deque()
        for job in jobs:
            done = [running.popleft().result()] if len(running) == self.size else []
            self._tasks = [*running, task := _Task(job)]
            running.append(task)
            task.start()
            del job
            while done:
                yield done.pop()
        while running:
            yield running.popleft().result()

    def together(self, jobs: Iterable[Callable[[], T]]) -> list[T]:
        """Run the jobs in parallel, also on the calling thread, and return their results."""
        waiting = deque(enumerate(jobs))
        results: dict[int, T] = {}

        def work() -> None:
            try:
                while taken := _take(waiting):
                    self.check()
                    results[taken[0]] = taken[1]()
            finally:
                waiting.clear()

        helpers = [_Task(work) for _ in range(min(self.size, len(waiting)) - 1)]
        for helper in helpers:
            helper.start()
        try:
            work()
        finally:
            for helper in helpers:
                helper.result()
        return [results[index] for index in range(len(results))]


def _take(waiting: deque[T]) -> T | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None
