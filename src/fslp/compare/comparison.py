"""The work on one pair of inputs: choosing what to read them into, and comparing the results."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from fslp.compare.reading import Read, Reader
from fslp.document.inputs import Input
from fslp.errors import Error
from fslp.io.opening import holds_bytes
from fslp.io.origins import is_document, is_file
from fslp.laws.active import ActiveLaws
from fslp.laws.laws import refuse
from fslp.native import digest as native
from fslp.threads import thread_count

if TYPE_CHECKING:
    from fslp.compare.edits import Edits
    from fslp.compare.result import Diff
    from fslp.compare.sides import Side
    from fslp.native.compare import Relation, Tape

    _Fold = native.KeyedFold | native.StableFold | native.DagFold


class Comparison:
    """Compares pairs of inputs under the same laws. Several threads may use it at once.

    It gives no warning of paths that match nothing, since another pair may yet match them.
    """

    def __init__(
        self,
        active: ActiveLaws,
        *,
        exact: bool = False,
        format: str | None = None,
        encoding: str | None = None,
    ) -> None:
        if exact:
            refuse(active.laws, ("tolerance", "subset"), "and --exact cannot be combined")
        self.active = active
        self.exact = exact
        self.format = format
        self.encoding = encoding
        self._key = os.urandom(16)  # of the digests on all tapes

    def equal(self, old: object, new: object) -> bool:
        """Return the verdict, from digests alone wherever those can give it."""
        if not self.exact and self._starts_on_tapes(old, new):
            return self._equal_on_tapes(old, new)
        key = os.urandom(16)
        folds = self._judges() or (native.KeyedFold(key), native.KeyedFold(key))
        reads = self._read(old, new, folds)
        if reads[0].grammar is not None:
            return self._equal_grammars(*reads)
        if _result_of(folds[0]) == _result_of(folds[1]):
            self._warn_of_yaml_1_1(*reads)
            return True
        may_still_pass = self.active.is_relaxed or any(read.has_wildcards for read in reads)
        return may_still_pass and self._equal_on_tapes(old, new)

    def _judges(self) -> tuple[_Fold, _Fold] | None:
        """Return the folds that overrule the keyed digests, if these laws or `exact` need any."""
        if self.active.may_be_one_sided:
            return native.StableFold(thread_count()), native.StableFold(thread_count())
        if not self.exact:
            return None
        dag = native.Dag(canonical=False)
        return native.DagFold(dag), native.DagFold(dag)

    def _read_tapes(
        self, old: object, new: object, *, placed: bool
    ) -> tuple[tuple[Tape, Tape], tuple[Read, Read], bool | None]:
        """Also return whether the judges find the inputs exactly equal, or None without judges."""
        tapes = self._tape(), self._tape()
        if not (judges := self._judges()):
            return tapes, self._read(old, new, tapes, placed=placed), None
        trees = native.Tee(tapes[0], judges[0]), native.Tee(tapes[1], judges[1])
        reads = self._read(old, new, trees, placed=placed)
        return tapes, reads, _result_of(judges[0]) == _result_of(judges[1])

    def _starts_on_tapes(self, old: object, new: object) -> bool:
        """Whether to skip the digests, which can only confirm that the inputs are exactly equal.

        They cost a fraction of the tapes, but if they differ the inputs must be read again.
        """
        if _is_stream(old) or _is_stream(new):
            # Only reading shows whether a Python value holds wildcards.
            return self.active.is_relaxed or _is_python_value(old) or _is_python_value(new)
        # Under --subset or a tolerance, files are seldom exactly equal unless they have one size.
        if isinstance(old, str | os.PathLike) and isinstance(new, str | os.PathLike):
            return self.active.is_relaxed and os.path.getsize(old) != os.path.getsize(new)
        return self.active.laws.subset

    def _equal_on_tapes(self, old: object, new: object) -> bool:
        tapes, reads, are_same = self._read_tapes(old, new, placed=False)
        if reads[0].grammar is not None:
            return self._equal_grammars(*reads)
        if are_same:
            verdict = True
        elif relation := self._relation(tapes, reads):
            verdict = relation.holds(tapes[0].end, tapes[1].end)
        else:
            verdict = tapes[0].node(tapes[0].end).digest == tapes[1].node(tapes[1].end).digest
        if verdict:
            self._warn_of_yaml_1_1(*reads)
        return verdict

    def _warn_of_yaml_1_1(self, old: Read, new: Read, found: Diff | None = None) -> None:
        if old.again and new.again:
            from fslp.compare.yaml_versions import warn_of_hidden_edits

            warn_of_hidden_edits(old.again, new.again, found, self.equal, self.diff)

    def _equal_grammars(self, old: Read, new: Read) -> bool:
        from fslp.compare.grammars import equal_grammars

        assert old.grammar is not None and new.grammar is not None, "both are, or neither"
        return equal_grammars(old.grammar, new.grammar, self.active, exact=self.exact)

    def _relation(self, tapes: tuple[Tape, Tape], reads: tuple[Read, Read]) -> Relation | None:
        wildcards = reads[0].has_wildcards, reads[1].has_wildcards
        return self.active.relation(*tapes, wildcards=wildcards)

    def diff(self, old: object, new: object) -> Diff:
        """Return the changes. With `exact`, a table of subtrees confirms that there are none."""
        from fslp.compare.differ import diff_sides

        tapes, (a, b), are_same = self._read_tapes(old, new, placed=True)
        if a.grammar is not None and b.grammar is not None:
            from fslp.compare.grammars import diff_grammars

            refuse(
                self.active.laws, ["keys"], "is for documents; a grammar has labels, and no values"
            )
            return diff_grammars(
                a.grammar, b.grammar, self.active, (a.name, b.name), exact=self.exact
            )
        sides = self._side(tapes[0], a), self._side(tapes[1], b)
        result = diff_sides(*sides, self.active, self._relation(tapes, (a, b)), are_same=are_same)
        self._warn_of_yaml_1_1(a, b, result)
        return result

    def edits(self, old: object, *versions: object, plain: bool = False) -> list[Edits]:
        """Return the edits from one document to each of its versions. See `find_edits`."""
        from fslp.compare.pairing.walking import find_edits

        reader = self._reader((old, *versions), placed=True)
        base, *others = (self._read_side(reader, origin) for origin in (old, *versions))
        related = [(side, self.active.relation(base.tape, side.tape)) for side in others]
        return find_edits(base, related, self.active, plain=plain)

    def side(self, origin: object) -> Side:
        """Read one more document, whose digests can be compared with those of `edits`."""
        return self._read_side(self._reader((origin,), placed=True), origin)

    def _read_side(self, reader: Reader, origin: object) -> Side:
        tape = self._tape()
        read = reader.read(origin, tape)
        if read.grammar is not None:
            raise Error("this reads as a grammar or term, and not as a document", file=read.name)
        return self._side(tape, read)

    def _side(self, tape: Tape, read: Read) -> Side:
        from fslp.compare.sides import Side

        return Side(
            tape,
            read.name,
            format=read.format,
            line_of=read.line_of,
            ignores_namespaces=self.active.laws.ignore_namespaces,
        )

    def _tape(self) -> Tape:
        from fslp.native.compare import Tape

        return Tape(self._key)

    def _reader(self, origins: Iterable[object], *, placed: bool) -> Reader:
        active = self.active
        if active.may_use_prefixes:
            from fslp.compare.prefixes import root_prefixes

            files = (origin for origin in origins if not _is_stream(origin))
            active = active.with_declared(
                [root_prefixes(x, self.format, self.encoding) for x in files]
            )
        return Reader(
            active,
            self.format,
            self.encoding,
            placed=placed,
            wildcards=True,
            exact=self.exact,
            is_stream=_is_stream,
        )

    def _read(
        self,
        old: object,
        new: object,
        trees: tuple[native.Tree, native.Tree],
        *,
        placed: bool = False,
    ) -> tuple[Read, Read]:
        reader = self._reader((old, new), placed=placed)
        # The two sides of an exact comparison fill one table, so they take turns.
        reads = reader.read_both((old, new), trees, at_once=not self.exact)
        if self.exact and any(read.has_wildcards for read in reads):
            raise Error("exact=True cannot be combined with mock.ANY or pytest.approx")
        return reads


def _is_stream(origin: object) -> bool:
    """Whether an input may be gone once it has been read."""
    if isinstance(origin, str | os.PathLike):
        return origin == "-" or not os.path.isfile(origin)
    return is_file(origin) or isinstance(origin, Input)


def _is_python_value(origin: object) -> bool:
    return not (holds_bytes(origin) or is_document(origin) or isinstance(origin, Input))


def _result_of(fold: _Fold) -> object:
    return fold.root if isinstance(fold, native.DagFold) else fold.digest
