"""Compare, merge, shrink and search huge trees, ignoring order wherever it does not matter.

>>> import fslp
>>> fslp.equal({"tags": ["a", "b"]}, {"tags": ["b", "a"]}, laws=fslp.Laws(unordered="tags"))
True

The names here, and the modules that docs/manual/library.md lists, keep working in every release.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fslp.compare.api import diff as diff
    from fslp.compare.api import equal as equal
    from fslp.compare.canonical import canon as canon
    from fslp.compare.canonical import digest as digest
    from fslp.compare.changes import Change as Change
    from fslp.compare.result import Diff as Diff
    from fslp.datasets.comparing import diff_records as diff_records
    from fslp.datasets.comparing import equal_records as equal_records
    from fslp.datasets.hashing import digest_records as digest_records
    from fslp.document.compression import compress as compress
    from fslp.document.compression import decompress as decompress
    from fslp.document.document import Document as Document
    from fslp.document.loading import load as load
    from fslp.equality.matching.api import match as match
    from fslp.equality.unification import unify as unify
    from fslp.errors import Error as Error
    from fslp.errors import UsageWarning as UsageWarning
    from fslp.formats.python_types import Tagged as Tagged
    from fslp.grammar.automata.automaton import ForestAutomaton as ForestAutomaton
    from fslp.grammar.forest import Forest as Forest
    from fslp.io.origins import Text as Text
    from fslp.laws.laws import Laws as Laws
    from fslp.merging.merges.api import Merge as Merge
    from fslp.merging.merges.api import merge as merge
    from fslp.merging.patches.api import patch as patch
    from fslp.queries.results import Match as Match
    from fslp.queries.searching import count as count
    from fslp.queries.searching import query as query
    from fslp.schema.validation import Validation as Validation
    from fslp.schema.validation import validate as validate
else:
    # Each name is imported when it is first used, so that a command starts quickly.
    _HOMES = {
        name: module
        for module, names in {
            "compare.canonical": "canon digest",
            "compare.changes": "Change",
            "compare.result": "Diff",
            "compare.api": "diff equal",
            "datasets.comparing": "diff_records equal_records",
            "datasets.hashing": "digest_records",
            "document.document": "Document",
            "document.compression": "compress decompress",
            "document.loading": "load",
            "equality.matching.api": "match",
            "equality.unification": "unify",
            "io.origins": "Text",
            "laws.laws": "Laws",
            "errors": "Error UsageWarning",
            "formats.python_types": "Tagged",
            "grammar.automata.automaton": "ForestAutomaton",
            "grammar.forest": "Forest",
            "merging.merges.api": "Merge merge",
            "merging.patches.api": "patch",
            "queries.results": "Match",
            "queries.searching": "count query",
            "schema.validation": "Validation validate",
        }.items()
        for name in names.split()
    }
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name == "testing":
            return __import__("fslp.testing", fromlist=["assert_equal"])
        if name not in _HOMES:
            raise AttributeError(f"module 'fslp' has no attribute '{name}'")
        value = globals()[name] = getattr(__import__(f"fslp.{_HOMES[name]}", fromlist=[name]), name)
        return value

    def __dir__() -> list[str]:
        return __all__
