"""The laws under which two trees count as equal, and the file that holds them."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

from fslp.errors import Error, blame

if TYPE_CHECKING:
    from decimal import Decimal

WHITESPACE = ("exact", "indent", "collapse")
PATH_LAWS: tuple[str, ...] = ("unordered", "associative", "idempotent", "set", "ignore")
SWITCHES = (
    "ignore_order",
    "comments",
    "ignore_namespaces",
    "ignore_empty",
    "subset",
    "partitions",
    "strict",
)

Paths: TypeAlias = str | Iterable[str]
Keys: TypeAlias = Mapping[str, str | Sequence[str]]
_Amounts: TypeAlias = "float | Decimal | str | Sequence[float | Decimal | str]"
Tolerances: TypeAlias = "_Amounts | Mapping[str, _Amounts]"


class LawKeywords(TypedDict, total=False):
    """The fields of `Laws` that `hash` and `canon` can honour, as keyword arguments."""

    ignore_order: bool
    unordered: Paths
    associative: Paths
    idempotent: Paths
    set: Paths
    ignore: Paths
    whitespace: str
    comments: bool
    namespaces: Mapping[str, str] | None
    only: Paths
    treat: Mapping[str, str] | None
    ignore_namespaces: bool
    ignore_empty: bool
    strict: bool
    mask: Paths
    exclude: Paths


class Laws:
    """Which differences do not count. By default, only differences of spelling do not.

    A path is a bare name (in which ``*`` stands for any characters), an XPath or a JSONPath.
    Each parameter that takes paths takes one or several. `equal`, `diff` and `assert_equal` accept
    the same parameters as plain keywords.

    Parameters
    ----------
    ignore_order : bool
        The children of every node may come in any order.
    unordered : paths
        The children of these nodes may come in any order.
    associative : paths
        A child of these nodes that has the same label is replaced by its children.
    idempotent : paths
        Equal neighbours among the children of these nodes count once.
    set : paths
        Both `unordered` and `idempotent`.
    ignore : paths
        These nodes are left out, whether they are present or not.
    whitespace : {"indent", "collapse", "exact"}
        Which white space counts in XML text.
    comments : bool
        XML comments count.
    namespaces : mapping of prefix to URI, optional
        Prefixes for paths. A prefix that is not bound here matches the document's own prefix.
    only : paths
        Everything but these nodes is left out.
    treat : mapping of path to kind, optional
        Compare these values as "any", "number", "literal", "caseless", "instant", "json", "yaml"
        or "qname".
    ignore_namespaces : bool
        XML names compare by their local name.
    ignore_empty : bool
        Nulls are left out, and so are containers and documents that are then empty.
    keys : mapping of path to field or fields, optional
        The fields by which `diff` pairs the records at a path. Keys never change a verdict.
    tolerance : amount, list of amounts, or mapping of path to these, optional
        Numbers that are no further apart are equal. An amount is a number, or a percentage of the
        larger magnitude, such as "1%".
    subset : bool
        The second input may have more members, attributes and children than the first.
    partitions : bool
        In a dataset, folders named ``name=value`` are fields of each record.
    strict : bool
        Every warning is raised as an `Error`, such as that of a path that matches nothing.
    mask : paths
        Changes at or below these nodes count, but their values are "(masked)" in every report.
    exclude : globs
        Files of a folder, a zip file or a dataset that have such a name are left out.

    Raises
    ------
    Error
        If `whitespace`, a kind, a key or a tolerance is not valid. Paths are checked on first use.

    Notes
    -----
    docs/manual/equality.md defines each law. `tolerance` and `subset` have no canonical form, so
    `digest` and `canon` refuse them.

    Examples
    --------
    >>> Laws(unordered="tags", ignore=["@at", "$..id"])
    Laws(unordered=('tags',), ignore=('@at', '$..id'))
    >>> Laws(treat={"id": "any"}, tolerance={"kg": 0.5, "price": "1%"})
    Laws(treat={'id': 'any'}, tolerance=('kg=0.5', 'price=1%'))
    """

    def __init__(
        self,
        *,
        ignore_order: bool = False,
        unordered: Paths = (),
        associative: Paths = (),
        idempotent: Paths = (),
        set: Paths = (),
        ignore: Paths = (),
        whitespace: str = "indent",
        comments: bool = False,
        namespaces: Mapping[str, str] | None = None,
        only: Paths = (),
        treat: Mapping[str, str] | None = None,
        ignore_namespaces: bool = False,
        ignore_empty: bool = False,
        keys: Keys | None = None,
        tolerance: "Tolerances | None" = None,
        subset: bool = False,
        partitions: bool = False,
        strict: bool = False,
        mask: Paths = (),
        exclude: Paths = (),
    ) -> None:
        if whitespace not in WHITESPACE:
            raise Error(f"whitespace is one of {', '.join(WHITESPACE)}, not {whitespace!r}")
        self.ignore_order = ignore_order
        self.unordered = _strings(unordered)
        self.associative = _strings(associative)
        self.idempotent = _strings(idempotent)
        self.set = _strings(set)
        self.ignore = _strings(ignore)
        self.whitespace = whitespace
        self.comments = comments
        self.namespaces = dict(namespaces or {})
        self.only = _strings(only)
        self.treat = _checked_treatments(treat) if treat else {}
        self.ignore_namespaces = ignore_namespaces
        self.ignore_empty = ignore_empty
        self.keys = _checked_keys(keys) if keys else {}
        self.tolerance = () if tolerance is None else _checked_tolerances(tolerance)
        self.subset = subset
        self.partitions = partitions
        self.strict = strict
        self.mask = _strings(mask)
        self.exclude = _strings(exclude)

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> "Laws":
        """Read laws from a TOML file.

        Parameters
        ----------
        path : str or path-like
            A file whose keys are the command's options without their leading dashes. An option
            that repeats takes a list, and one of the form ``PATH=VALUE`` also takes a table.

        Returns
        -------
        Laws

        Raises
        ------
        Error
            If the file cannot be read, is not TOML, or has an unknown option or a bad value.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     file = pathlib.Path(folder, "laws.toml")
        ...     _ = file.write_text('unordered = "users"\\nkey = ["users=id"]')
        ...     Laws.from_file(file)
        Laws(unordered=('users',), keys={'users': ('id',)})
        """
        import tomli

        from fslp.formats.toml_spans import scan

        with blame(os.fsdecode(path)), open(path, "rb") as file:
            try:
                scan(text := file.read().decode("utf-8-sig"))  # refuses keys that are too deep
                # A float stays text, because a tolerance is an exact decimal.
                table = tomli.loads(text, parse_float=_Digits)
            except ValueError as error:
                raise Error(f"not TOML: {error}") from None
            laws = cls()
            for option, value in table.items():
                laws = combine(laws, dict([keyword_for(option, value)]))
            return laws

    def _by_path(self) -> list[tuple[str, str]]:
        """Each of the `PATH_LAWS` that is in force, with its path."""
        return [(law, path) for law in PATH_LAWS for path in getattr(self, law)]

    def _with(self, **changes: Any) -> "Laws":
        return Laws(**vars(self) | changes)

    def __eq__(self, other: object) -> bool:
        return vars(self) == vars(other) if isinstance(other, Laws) else NotImplemented

    def __repr__(self) -> str:
        defaults = vars(Laws())
        given = (
            f"{name}={value!r}" for name, value in vars(self).items() if value != defaults[name]
        )
        return f"Laws({', '.join(given)})"


def combine(laws: Laws | None, keywords: Mapping[str, Any], **more: Any) -> Laws:
    """Add fields to `laws`: paths accumulate, and other values replace.

    Those of `more` that are None are left out.
    """
    given = {name: value for name, value in more.items() if value is not None}
    given.update(keywords)
    if laws is not None and not given:
        return laws
    added = Laws(**given)
    if laws is None:
        return added
    combined = vars(laws).copy()
    for name in given:
        value = getattr(added, name)
        if isinstance(value, tuple):
            combined[name] += value
        elif isinstance(value, dict):
            # The later law wins where two paths overlap, so a repeated path moves to the end.
            combined[name] = {k: v for k, v in combined[name].items() if k not in value} | value
        else:
            combined[name] = value
    return Laws(**combined)


def refuse(laws: Laws, fields: Iterable[str], reason: str) -> None:
    """Raise an error that names the option of the first of `fields` that is in force."""
    for field in fields:
        if getattr(laws, field):
            raise Error(f"--{'key' if field == 'keys' else field.replace('_', '-')} {reason}")


def _strings(given: str | Iterable[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


def _checked_treatments(treat: Mapping[str, str]) -> dict[str, str]:
    from fslp.native.laws import TREATMENTS

    if not isinstance(treat, Mapping):
        raise Error(f"treat maps paths to kinds, as in {{'id': 'any'}}; it cannot be {treat!r}")
    for path, kind in treat.items():
        if not isinstance(kind, str) or kind not in TREATMENTS:
            raise Error(f"--treat {path}={kind}: the kind is one of {', '.join(TREATMENTS)}")
    return dict(treat)


def _checked_keys(keys: Keys) -> dict[str, tuple[str, ...]]:
    checked = {path: _strings(fields) for path, fields in keys.items()}
    if not all(fields and all(fields) for fields in checked.values()):
        raise Error("a key needs the name of a field")
    return checked


def _checked_tolerances(given: Tolerances) -> tuple[str, ...]:
    """Spell each tolerance as the command line does."""
    from fslp.laws.tolerances import split_tolerance

    def amounts(value: object) -> list[str]:
        return list(map(str, value)) if isinstance(value, list | tuple) else [str(value)]

    if isinstance(given, Mapping):
        spelled = [f"{path}={amount}" for path in given for amount in amounts(given[path])]
    else:
        spelled = amounts(given)
    for text in spelled:
        split_tolerance(text)
    return tuple(spelled)


class _Digits:
    """A float in a TOML file, as it is written."""

    def __init__(self, text: str) -> None:
        self._text = text.replace("_", "")

    def __repr__(self) -> str:
        return self._text


def binding(text: str) -> tuple[str, str]:
    """Split "prefix=URI"."""
    prefix, equals, uri = text.partition("=")
    if not (prefix and equals):
        raise Error(f"a namespace is bound as PREFIX=URI, not as '{text}'")
    return prefix, uri


def _assignment(text: str, usage: str) -> tuple[str, str]:
    """Split "PATH=VALUE" at the last equals sign, since a predicate in the path may have one."""
    if quoted := re.fullmatch(r'(.+?)=("(?:[^"\\]|\\.)*")', text):  # and so may a quoted field
        return quoted[1], quoted[2]
    path, _, value = text.rpartition("=")
    if not (path and value):
        raise Error(f"{usage}, not as '{text}'")
    return path, value


def keyword_for(option: str, value: object) -> tuple[str, Any]:
    """Return the argument of `Laws` for an option, from the command line or from a TOML file."""
    name = {"ns": "namespaces", "key": "keys"}.get(option) or option.replace("-", "_")
    if name in SWITCHES and not isinstance(value, bool):
        raise Error(f"'{option}' is true or false")
    if name in (*SWITCHES, "whitespace", "tolerance"):
        return name, value
    if name not in (*PATH_LAWS, "only", "mask", "exclude", "namespaces", "keys", "treat"):
        raise Error(f"unknown option '{option}'")

    def strings(given: object) -> list[str]:
        items = [given] if isinstance(given, str) else given
        if not isinstance(items, list) or not all(isinstance(item, str) for item in items):
            raise Error(f"'{option}' is a string or a list of strings")
        return items

    def pairs(usage: str) -> list[tuple[str, str]]:
        if isinstance(value, dict):
            return [(left, right) for left in value for right in strings(value[left])]
        return [_assignment(text, usage) if usage else binding(text) for text in strings(value)]

    if name == "namespaces":
        return name, dict(pairs(""))
    if name == "treat":
        return name, dict(pairs("a treatment is given as PATH=KIND, such as id=any"))
    if name == "keys":
        keys: dict[str, list[str]] = {}
        for path, field in pairs("a key is given as PATH=FIELD, such as item=@id"):
            keys.setdefault(path, []).append(field)
        return name, keys
    return name, strings(value)
