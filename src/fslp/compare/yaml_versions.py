"""The warning of edits that YAML 1.2 does not see, but that matter to readers of YAML 1.1.

If the inputs may have such an edit, they are compared once more, with a mark on each scalar on
which the versions disagree. Marks only tell more values apart, and laws select the same nodes as
before. So the changes that this second diff adds are the edits in question.
"""

from __future__ import annotations

import weakref
from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING

from fslp.document.inputs import Input, TextInput
from fslp.errors import silence, warn
from fslp.formats.yaml import CORE, MARKED, Yaml
from fslp.io.decoding import UTF8
from fslp.io.opening import ByteInput

if TYPE_CHECKING:
    from fslp.compare.result import Diff

_IN_MEMORY = 1 << 20  # bytes of the copy of a stream
_MOST_NAMED = 10  # lines


class SecondReading:
    """Keeps what it takes to read an input again. Make it before the first reading."""

    @classmethod
    def of(cls, source: Input, origin: object | None) -> SecondReading | None:
        """`origin` opens the input again, or is None for a stream, which is then copied."""
        format = source.format
        if isinstance(source, TextInput) and isinstance(format, Yaml) and format.scalars == CORE:
            return cls(source, format, origin)
        return None

    def __init__(self, source: Input, format: Yaml, origin: object | None) -> None:
        self.name, self.format = source.name, format
        self._origin, self._encoding = origin, source.encoding
        self._copy = None
        if origin is None:
            from tempfile import SpooledTemporaryFile

            self._origin = self._copy = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
            weakref.finalize(self, self._copy.close)
            format.on_chunk, self._encoding = self._copy.write, UTF8

    def open(self) -> Input:
        if self._copy:
            self._copy.seek(0)
        return TextInput(ByteInput(self._origin, self.name), Yaml(MARKED), self._encoding)


def warn_of_hidden_edits(
    old: SecondReading,
    new: SecondReading,
    seen: Diff | None,
    equal: Callable[[Input, Input], bool],
    diff: Callable[[Input, Input], Diff],
) -> None:
    """`seen` is the diff under YAML 1.2, or None after the verdict that the inputs are equal."""
    if not old.format.may_hide_edits(new.format):
        return
    with silence():  # the first comparison has given all other warnings
        if not seen and equal(old.open(), new.open()):
            return
        hidden = _places(diff(old.open(), new.open())) - _places(seen)
    if not hidden:
        return
    # A key that changes its type may be removed and added. Then the new line says it all.
    name, lines = new.name, {line for _, _, line in hidden if line}
    if not lines:
        name, lines = old.name, {line for _, line, _ in hidden if line}
    named = ", ".join(map(str, sorted(lines)[:_MOST_NAMED]))
    if len(lines) > _MOST_NAMED:
        named += f" and {len(lines) - _MOST_NAMED} more"
    warn(
        f"{name}: line{'s' * (len(lines) > 1)} {named}: an edit here changes nothing in YAML 1.2,"
        " but does for tools that read YAML 1.1, as most do; see it with --format yaml1.1"
    )


def _places(diff: Diff | None) -> Counter[tuple[str, int | None, int | None]]:
    return Counter((it.op, it.old_line, it.new_line) for it in (diff.changes if diff else ()))
