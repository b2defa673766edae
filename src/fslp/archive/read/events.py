"""Sending an archived document's events to a sink, straight from its shapes and columns."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from operator import call
from typing import TYPE_CHECKING

from fslp.archive.codecs import Poll
from fslp.archive.read.block import Block
from fslp.archive.read.lines import DeferredLines, RunningLines
from fslp.errors import Error
from fslp.formats.format import ELEMENTS, Format
from fslp.native.archive import EventSource, Shortcuts
from fslp.threads import ThreadPool, thread_count

if TYPE_CHECKING:
    from fslp.native.stream import Sink

_SLICE = 1 << 16  # events between two chances to stop
_MOST_AHEAD = 4  # blocks, each of some 30 MB
_senders: set[BlockSender] = set()  # at work in this process, each on a core

_Prepared = tuple[Block, list[Block], Shortcuts | None]


class BlockSender:
    """Sends one block after another to a sink.

    With `deferred`, the sink gets positions in place of lines.
    """

    # The shortcuts of a verdict. Its result is the same with either of them off.
    replays = folds = True

    def __init__(self, format: Format, sink: Sink, deferred: DeferredLines | None = None) -> None:
        self._format = format
        self._lines = lines = deferred or RunningLines()
        find_lines = lines.current if isinstance(lines, RunningLines) else None
        self._source = EventSource(sink, format.model is ELEMENTS, find_lines)
        self.can_fold = self._source.can_fold

    def find_shortcuts(self, block: Block) -> Shortcuts | None:
        """Fold a block's subtrees, or find its repeated ones, if the sink takes digests.

        Any thread may do this.
        """
        if not self.can_fold:
            return None
        return self._source.find_shortcuts(block.native, self.replays, self.folds)

    def send(
        self, block: Block, following: list[Block], shortcuts: Shortcuts | None = None
    ) -> Iterator[None]:
        """Send a block, as `with_following` gives it, and yield after each part."""
        self._lines.add(block)
        try:
            self._source.start(block.native, [each.native for each in following], shortcuts)
            while self._source.send(_SLICE):
                yield
        except Error as error:
            if error.line and isinstance(self._lines, DeferredLines):
                error.line = self._lines.line_of(error.line)
            raise
        yield

    def finish(self) -> None:
        self._source.finish(self._format.may_be_empty)


def with_following(blocks: Iterable[Block], format: Format) -> Iterator[tuple[Block, list[Block]]]:
    """Yield each block with those that may hold the rest of a start tag in which it ends.

    A namespace declaration there holds for the attributes before it too.
    """
    waiting: deque[Block] = deque()
    kept = int(format.model is ELEMENTS)
    for block in blocks:
        waiting.append(block)
        if not (kept and block.native.is_within_tag()):
            while len(waiting) > kept:
                yield waiting.popleft(), [*waiting]
    while waiting:
        yield waiting.popleft(), [*waiting]


def send_document(
    read_blocks: Callable[[Poll], Iterable[Block]], format: Format, sender: BlockSender
) -> Iterator[None]:
    """Send all blocks, while spare cores prepare the next ones.

    Those fold a block if the sink allows it. Otherwise they decode only as much as the sink needed
    of the latest block, so that what it ignores stays undecoded.
    """
    needs_some = needs_all = False

    def prepare(block: Block, following: list[Block]) -> _Prepared:
        if needs_some and not sender.can_fold and thread_count() > len(_senders):
            with suppress(Error):  # it is raised again if the sink needs that part
                block.native.decode_ahead(needs_all)
        return block, following, sender.find_shortcuts(block)

    # Half of the cores are left to the other input. Without folding, the sink sets the pace.
    ahead = min(thread_count() // 2, _MOST_AHEAD if sender.can_fold else 1)
    if sender.can_fold and ahead == 1:
        ahead = 0  # little is left for this thread, so another would only add a block's memory
    _senders.add(sender)
    try:
        with ThreadPool(most=ahead) as pool:
            blocks = with_following(read_blocks(pool.check), format)
            jobs = (partial(prepare, *each) for each in blocks)
            for block, following, shortcuts in pool.in_order(jobs) if ahead else map(call, jobs):
                yield from sender.send(block, following, shortcuts)
                used = [*map(block.native.is_decoded, range(block.stream_count))]
                needs_some, needs_all = any(used), all(used)
                block.release()
    finally:
        _senders.remove(sender)
    sender.finish()
