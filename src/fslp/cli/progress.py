"""One line on a terminal that shows how far the inputs have been read."""

import os
import sys
import time

from fslp.terminal import printable

_QUIET_SECONDS = 0.5  # a quick command shows nothing
_REFRESH_SECONDS = 0.1


class Meter:
    """An observer for `ByteInput`. It wipes its line as soon as all inputs are read or closed."""

    def __init__(self) -> None:
        self._reading: dict[str, str] = {}
        self._due = time.monotonic() + _QUIET_SECONDS
        self._shown = False

    def __call__(self, name: str, done: int | None, total: int | None) -> None:
        if done is None or done == total:
            self._reading.pop(name, None)
            if not self._reading:
                self.wipe()
            return
        amount = f"{100 * done // total}%" if total else f"{done / 1e6:.0f} MB"
        self._reading[name] = f"{printable(os.path.basename(name))} {amount}"
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _REFRESH_SECONDS
            width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            self._draw("  ".join(list(self._reading.values()))[: width - 1])

    def wipe(self) -> None:
        if self._shown:
            self._draw("")

    def _draw(self, line: str) -> None:
        self._shown = bool(line)
        sys.stderr.write(f"\r{line}\x1b[K")
        sys.stderr.flush()
