"""Reading inputs into native trees, two at a time."""

import os
import threading
from collections.abc import Callable, Sequence
from contextvars import copy_context
from typing import TYPE_CHECKING, Any

from fslp.document.inputs import Input, is_forest, open_input
from fslp.errors import Error, blame, holding_warnings, warn
from fslp.formats.format import Format
from fslp.formats.table import format_named
from fslp.io.opening import holds_bytes
from fslp.io.origins import is_document, is_file
from fslp.laws.active import ActiveLaws
from fslp.native import digest as native
from fslp.threads import thread_count

if TYPE_CHECKING:
    from fslp.compare.yaml_versions import SecondReading
    from fslp.grammar.forest import Forest


class Read:
    """An input after reading. A document has gone into its tree, and a grammar is here."""

    def __init__(
        self,
        name: str,
        format: Format,
        grammar: "Forest | None",
        has_wildcards: bool = False,
        line_of: Callable[[int], int] | None = None,  # turns a line in the tree into the real one
    ) -> None:
        self.name, self.format, self.grammar = name, format, grammar
        self.has_wildcards, self.line_of = has_wildcards, line_of
        self.again: SecondReading | None = None  # of YAML


class Reader:
    def __init__(
        self,
        active: ActiveLaws,
        format: str | None,
        encoding: str | None,
        *,
        placed: bool = False,
        wildcards: bool = False,
        exact: bool = False,
        is_stream: Callable[[object], bool] | None = None,
    ) -> None:
        """Nodes get their lines and positions only if `placed`.

        With `exact`, an archive whose text contradicts its columns is refused. With `is_stream`,
        which tells whether an input is gone once it is read, YAML can be read again.
        """
        self._is_stream = is_stream
        self._exact = exact
        self._placed = placed
        self._active = active
        self._compiled = active.compiled()
        self._options: dict[str, Any] = {
            "format": format,
            "encoding": encoding,
            "wildcards": wildcards,
        }
        self._abandoned = False

    def read(self, origin: Any, tree: native.Tree) -> Read:
        if is_forest(origin):
            return Read("<Forest>", format_named("slp"), origin)
        if isinstance(origin, str | os.PathLike) and origin != "-" and os.path.isdir(origin):
            raise Error("this is a folder; take it as a dataset with --records", file=str(origin))
        with open_input(origin, **self._options) as source, blame(source.name):
            if source.format.is_grammar:
                from fslp.document.loading import grammar_of

                return Read(source.name, source.format, grammar_of(source))
            if self._active.laws.comments and source.format.drops_comments:
                raise Error(
                    f"--comments is for XML; comments in {source.format.name} cannot be compared"
                )
            if self._exact:
                source.check_spelling()
            again = None
            if self._is_stream and source.format.name == "yaml":
                from fslp.compare.yaml_versions import SecondReading

                again = SecondReading.of(source, None if self._is_stream(origin) else origin)
            line_of = source.defer_lines() if self._placed else None
            normalizer = native.Normalizer(self._compiled, self._placed, tree)
            sink = self._compiled.filtered(normalizer, self._placed)
            if not source.read_into(sink, lambda: self._abandoned):
                raise Error("the other input failed")
            self._active.note(self._compiled.usage)
            read = Read(source.name, source.format, None, source.has_wildcards, line_of)
            read.again = again
            return read

    def read_both(
        self, origins: tuple[Any, Any], trees: Sequence[native.Tree], *, at_once: bool
    ) -> tuple[Read, Read]:
        if (origins[0] is origins[1] and is_file(origins[0])) or _both_piped(*origins):
            raise Error("a stream can be only one of the two inputs")
        jobs = [lambda i=i: self.read(origins[i], trees[i]) for i in (0, 1)]
        # A Python value is read with the GIL held, so a second thread would only cost its start.
        at_once = at_once and thread_count() > 1 and all(map(_is_read_natively, origins))
        if thread_count() >= (4 if at_once else 2):
            for tree in trees:
                if isinstance(tree, native.KeyedFold):
                    tree.use_second_thread()
        old, new = self._in_two_threads(*jobs) if at_once else (jobs[0](), jobs[1]())
        if (old.grammar is None) != (new.grammar is None):
            grammar, document = (new, old) if old.grammar is None else (old, new)
            raise Error(
                f"this reads as a grammar or term, which cannot be compared with {document.name}, a"
                " document; name the right format with --format, or compare the document's shape,"
                " from 'fslp convert --to fslp'",
                file=grammar.name,
            )
        return old, new

    def _in_two_threads(
        self, first: Callable[[], Read], second: Callable[[], Read]
    ) -> tuple[Read, Read]:
        """The first input's error and warnings come first, so that no message depends on timing."""
        doubts: list[str] = []
        outcome: list[Read | BaseException] = []

        def work() -> None:
            try:
                with holding_warnings(doubts):
                    outcome.append(second())
            except BaseException as error:
                outcome.append(error)

        # A daemon, because it may be waiting on a pipe that never ends.
        thread = threading.Thread(target=copy_context().run, args=[work], daemon=True)
        thread.start()
        try:
            result = first()
            thread.join()
        except BaseException:
            self._abandoned = True
            thread.join(0.5)
            raise
        for doubt in doubts:
            warn(doubt)
        if isinstance(outcome[0], BaseException):
            raise outcome[0]
        return result, outcome[0]


def _is_read_natively(origin: object) -> bool:
    return holds_bytes(origin) or is_document(origin) or isinstance(origin, Input)


def _both_piped(*origins: object) -> bool:
    return all(isinstance(origin, str) and origin == "-" for origin in origins)
