"""Time whole processes, and lay the figures out as Markdown."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, geometric_mean

FSLP = str(Path(sys.executable).with_name("fslp"))
MB = 10**6

_LAUNCHER = Path(__file__).with_name("launcher.py")
_MOST_RUNS = 5
_TURNS = 3
_ENOUGH_SECONDS = 1.0
_LONG_SECONDS = 5.0  # a command that takes this long gets only one turn


@dataclass(frozen=True)
class Run:
    """The measurements of one command."""

    seconds: float  # the mean
    megabytes: float  # the peak of the largest process
    finished: bool = True  # False if it was stopped at the time limit
    times: tuple[float, ...] = ()  # of each run

    def __str__(self) -> str:
        if not self.finished:
            return f"over {self.seconds:.0f} s"
        return f"{seconds(self.seconds)}, {self.megabytes:,.0f} MB"


def measure(
    *command: str | Path,
    output: Path | None = None,
    status: Sequence[int] = (0,),
    limit: int = 3600,
) -> Run:
    """Return the mean of up to five runs, stopping once they have taken a second.

    An exit status that is not in `status` is an error: a wrong answer has no speed.
    """
    runs: list[Run] = []
    while len(runs) < _MOST_RUNS and sum(run.seconds for run in runs) < _ENOUGH_SECONDS:
        launch = [sys.executable, "-IS", _LAUNCHER, limit, output or os.devnull, *command]
        done = subprocess.run([*map(str, launch)], capture_output=True, text=True, check=True)
        code, elapsed, peak = map(float, done.stdout.split())
        if code == -signal.SIGKILL and elapsed >= limit:
            return Run(limit, peak / MB, finished=False)
        if code not in status:
            raise RuntimeError(f"{' '.join(map(str, command))}: exit {code:.0f}\n{done.stderr}")
        runs.append(Run(elapsed, peak / MB, times=(elapsed,)))
    return _combined(runs)


def _combined(runs: Sequence[Run]) -> Run:
    if unfinished := [run for run in runs if not run.finished]:
        return unfinished[0]
    times = tuple(time for run in runs for time in run.times)
    return Run(fmean(times), max(run.megabytes for run in runs), times=times)


def side_by_side(*commands: Sequence[str | Path], status: Sequence[int] = (0,)) -> list[Run]:
    """Measure commands in turns, so that a busy moment of the machine hits none of them alone."""
    runs = [[measure(*command, status=status)] for command in commands]
    for _ in range(_TURNS - 1):
        for command, earlier in zip(commands, runs, strict=True):
            if earlier[0].seconds < _LONG_SECONDS:
                earlier.append(measure(*command, status=status))
    return [_combined(each) for each in runs]


def mean_and_range(ratios: Iterable[float]) -> str:
    """Return the geometric mean of ratios, followed by the least and the greatest."""
    values = list(ratios)
    return f"{geometric_mean(values):.3g} ({min(values):.3g} to {max(values):.3g})"


def core_ticks() -> tuple[int, int]:
    """The ticks that the cores have worked, and those for which the host has kept them waiting."""
    fields = Path("/proc/stat").read_text().split()[1:9]
    user, nice, system, _, _, hard, soft, stolen = map(int, fields)
    return user + nice + system + hard + soft, stolen


def seconds(value: float) -> str:
    return f"{value * 1000:.0f} ms" if value < 0.9995 else f"{value:.{int(value < 100)}f} s"


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], *, left: int = 1) -> str:
    """Lay out a table whose first `left` columns are words, and the others figures."""
    dashes = ["---"] * left + ["---:"] * (len(headings) - left)
    return "\n".join(f"| {' | '.join(map(str, cells))} |" for cells in [headings, dashes, *rows])


@dataclass(frozen=True)
class Target:
    """A figure that we hold ourselves to. The report gathers these in its first table."""

    what: str
    value: float
    at_least: float | None = None
    at_most: float | None = None

    @property
    def is_met(self) -> bool:
        high_enough = self.at_least is None or self.value >= self.at_least
        return high_enough and (self.at_most is None or self.value <= self.at_most)


@dataclass(frozen=True)
class Section:
    markdown: str  # starts with a heading of level two
    targets: Sequence[Target] = ()
