"""The laws under which two trees count as equal."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any, Final

from fslp.errors import Error, blame

WHITESPACE = ("exact", "indent", "collapse")

# What the paths say of a node. Keep in step with `Marks` in src/native/equality/tree.hpp.
UNORDERED: Final = 1
IDEMPOTENT: Final = 2
ASSOCIATIVE: Final = 4
IGNORED: Final = 8
PATH_LAWS = {
    "unordered": UNORDERED,
    "associative": ASSOCIATIVE,
    "idempotent": IDEMPOTENT,
    "set": UNORDERED | IDEMPOTENT,
    "ignore": IGNORED,
}


class Laws:
    """Which differences do not count. The default is: only those of spelling.

    Each of `unordered`, `associative`, `idempotent`, `set` and `ignore` takes one path or several.
    A path is a bare name, an XPath of child and descendant steps, or a JSONPath.

    >>> Laws(unordered="tags", ignore=["@at", "$..id"])
    Laws(unordered=('tags',), ignore=('@at', '$..id'))
    """

    def __init__(
        self,
        *,
        ignore_order: bool = False,
        unordered: str | Iterable[str] = (),
        associative: str | Iterable[str] = (),
        idempotent: str | Iterable[str] = (),
        set: str | Iterable[str] = (),
        ignore: str | Iterable[str] = (),
        whitespace: str = "indent",
        comments: bool = False,
        namespaces: Mapping[str, str] | None = None,
    ) -> None:
        if whitespace not in WHITESPACE:
            raise Error(f"whitespace is one of {', '.join(WHITESPACE)}, not {whitespace!r}")
        self.ignore_order = ignore_order
        self.unordered = _paths(unordered)
        self.associative = _paths(associative)
        self.idempotent = _paths(idempotent)
        self.set = _paths(set)
        self.ignore = _paths(ignore)
        self.whitespace = whitespace
        self.comments = comments
        self.namespaces = dict(namespaces or {})

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> Laws:
        """Read laws from a TOML file whose keys are the command's options, without the dashes."""
        import tomllib

        with blame(os.fsdecode(path)), open(path, "rb") as file:
            try:
                table = tomllib.loads(file.read().decode("utf-8-sig"))
            except ValueError as error:
                raise Error(f"not TOML: {error}") from None
            return cls(**dict(_option(key, value) for key, value in table.items()))

    def _by_path(self) -> list[tuple[str, str]]:
        """Each law that has a path, with that path."""
        return [(law, path) for law in PATH_LAWS for path in getattr(self, law)]

    def _with(self, **changes: Any) -> Laws:
        return Laws(**vars(self) | changes)

    def __eq__(self, other: object) -> bool:
        return vars(self) == vars(other) if isinstance(other, Laws) else NotImplemented

    def __repr__(self) -> str:
        defaults = vars(Laws())
        given = (
            f"{name}={value!r}" for name, value in vars(self).items() if value != defaults[name]
        )
        return f"Laws({', '.join(given)})"


def _paths(paths: str | Iterable[str]) -> tuple[str, ...]:
    return (paths,) if isinstance(paths, str) else tuple(paths)


def binding(text: str) -> tuple[str, str]:
    """Split "prefix=URI"."""
    prefix, equals, uri = text.partition("=")
    if not (prefix and equals):
        raise Error(f"a namespace is bound as PREFIX=URI, not as '{text}'")
    return prefix, uri


def _option(key: str, value: object) -> tuple[str, Any]:
    """Return the argument of `Laws` for one entry of a TOML file."""
    name = "namespaces" if key == "ns" else key.replace("-", "_")
    strings = [value] if isinstance(value, str) else value
    if isinstance(value, dict) and name == "namespaces":
        strings = [f"{prefix}={uri}" for prefix, uri in value.items()]
    if name in ("ignore_order", "comments"):
        if isinstance(value, bool):
            return name, value
        raise Error(f"'{key}' is true or false")
    if name == "whitespace":
        return name, value
    if name not in (*PATH_LAWS, "namespaces"):
        raise Error(f"unknown option '{key}'")
    if not isinstance(strings, list) or not all(isinstance(item, str) for item in strings):
        raise Error(f"'{key}' is a string or a list of strings")
    return name, dict(map(binding, strings)) if name == "namespaces" else strings
