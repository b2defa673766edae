"""Python's types as tagged nodes, and the way back. docs/manual/library.md lists them.

No module is imported to test for its types: a value of such a type has imported it already.
"""

import re
import sys
from binascii import a2b_base64, b2a_base64
from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from typing import Any
from weakref import WeakValueDictionary

from fslp.grammar.integers import digits, from_signed
from fslp.kinds import ARRAY, NUMBER, OBJECT, STRING

SET_TAGS = ("!!python/set", "!!python/frozenset")
_OBJECT, _ENUM = "!!python/object:", "!!python/enum:"
ANY, APPROX, MATCHER = "!!python/any", "!!python/approx:", "!!python/matcher:"
_SECRET, _URL = "!!python/secret", "!!python/url"
_NDARRAY = "!!python/numpy.ndarray"

# A description is a kind, a tag and a content. The content is
#   for a NUMBER, its text;
#   for a STRING, a function that returns its text;
#   for an ARRAY, its items, and for an OBJECT its keys and values in pairs;
#   for SAME_AS, another value to read in this one's place.
# Contents are lazy where they can be, since the laws may ignore them.
Description = tuple[int, str, Any]
Describer = Callable[[Any], Description]
SAME_AS = -1

# The classes whose values have been read, by tag. A tag never makes fslp import a user's module.
_classes: WeakValueDictionary[str, Any] = WeakValueDictionary()


class Tagged:
    """A value with a YAML tag that has no Python type of its own.

    Changes and matches hold these, and inputs may.

    Parameters
    ----------
    tag : str
        The tag as YAML spells it, such as ``"!Ref"``.
    value : str, list or dict
        What the tag stands before.

    Examples
    --------
    >>> import fslp
    >>> fslp.equal(fslp.Text("id: !Ref Bucket"), {"id": fslp.Tagged("!Ref", "Bucket")})
    True
    """

    __slots__ = ("tag", "value")

    def __init__(self, tag: str, value: Any) -> None:
        self.tag, self.value = tag, value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tagged) and (self.tag, self.value) == (other.tag, other.value)

    def __hash__(self) -> int:
        return hash((self.tag, self.value if isinstance(self.value, str) else None))

    def __repr__(self) -> str:
        return f"Tagged({self.tag!r}, {self.value!r})"


def describer(cls: type) -> Describer:
    """Return the function that describes the values of a class.

    The native walker itself reads None, bool, dict, small integers, and str, float, list and tuple
    with their subclasses. This and the returned function raise `TypeError` for what has no node.
    """
    for name, describe in _DESCRIBERS.items():
        if issubclass(cls, loaded(name)):
            return describe
    if issubclass(cls, loaded("enum.Enum")):
        tag = _class_tag(_ENUM, cls)
        if issubclass(cls, loaded("enum.Flag")):
            return lambda flags: (SAME_AS, tag, str(flags.value))
        return lambda member: (SAME_AS, tag, member.name)
    if fields := _field_reader(cls):
        tag = _class_tag(_OBJECT, cls)
        return lambda value: (OBJECT, tag, fields(value))
    raise _unknown(cls)


def restore(tag: str, value: Any, is_hashed: bool = False) -> Any:
    """Return the Python value of a tagged node, or a `Tagged` if the tag or content has none."""
    try:
        restored = _instance(_classes[tag], value) if tag in _classes else _RESTORERS[tag](value)
        if is_hashed:
            hash(restored)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        return Tagged(tag, value)
    return restored


def constructor(tag: str) -> tuple[str, bool]:
    """Return what source code calls the type with this tag, and whether that has named fields."""
    from urllib.parse import unquote

    if tag.startswith((_OBJECT, _ENUM)):
        return unquote(re.split("[.:]", tag)[-1]), True
    return tag.replace(_NDARRAY, "array").removeprefix("!!python/"), False


def scalar_source(tag: str, value: Any) -> str:
    """Return a scalar node as a Python expression."""
    if tag.startswith(_ENUM):
        member = restore(tag, value)
        name, members = constructor(tag)[0], getattr(member, "name", None)
        if not members or not members.replace("|", "").isidentifier():
            return f"{name}({value})"
        return " | ".join(f"{name}.{each}" for each in members.split("|"))
    if tag.startswith(APPROX):
        return f"approx({value}, abs={tag.removeprefix(APPROX)})"
    if tag.startswith(MATCHER):
        return str(value)
    if tag == "!!python/fraction":
        numerator, _, denominator = value.partition("/")
        return f"Fraction({numerator}, {denominator or 1})"
    return "ANY" if tag == ANY else repr(restore(tag, value) if tag else value)


def _unknown(cls: type) -> TypeError:
    return TypeError(f"fslp cannot compare a value of type {cls.__name__}; convert or ignore it")


def loaded(name: str) -> Any:
    """Return the class of this name, or if its module is not loaded, what nothing is a kind of."""
    module, _, attribute = name.rpartition(".")
    return getattr(sys.modules.get(module), attribute, ())


def _class_tag(prefix: str, cls: type) -> str:
    from urllib.parse import quote

    tag = prefix + quote(f"{cls.__module__}.{cls.__qualname__}")
    _classes[tag] = cls
    return tag


def _field_names(cls: Any) -> list[str] | None:
    if hasattr(cls, "__dataclass_fields__"):
        return [field.name for field in sys.modules["dataclasses"].fields(cls)]
    if hasattr(cls, "__attrs_attrs__"):
        return [field.name for field in cls.__attrs_attrs__]
    return None


def _field_reader(cls: type) -> Callable[[Any], Iterable[tuple[str, Any]]] | None:
    """Return what yields the fields of a dataclass, an attrs class or a pydantic model."""
    names, unset = _field_names(cls), object()

    def named_fields(value: Any) -> Iterator[tuple[str, Any]]:
        for name in names or ():
            if (field := getattr(value, name, unset)) is not unset:
                yield name, field

    def model_fields(model: Any) -> Iterator[tuple[str, Any]]:
        declared = getattr(cls, "model_fields", None) or vars(model)
        yield from ((name, field) for name, field in vars(model).items() if name in declared)
        for more in "__pydantic_extra__", "__pydantic_private__":
            yield from (getattr(model, more, None) or {}).items()

    if issubclass(cls, (loaded("pydantic.main.BaseModel"), loaded("pydantic.v1.main.BaseModel"))):
        return model_fields
    return None if names is None else named_fields


def _instance(cls: Any, content: Any) -> Any:
    """Rebuild a member of an enum, or an object with all its fields, without validating them."""
    if issubclass(cls, loaded("enum.Enum")):
        return cls(int(content)) if issubclass(cls, loaded("enum.Flag")) else cls[content]
    names = _field_names(cls)
    if not set(cls.model_fields if names is None else names) <= content.keys():
        raise LookupError("the laws have dropped a field")
    if names is None:
        return cls.model_construct(**content)
    instance = object.__new__(cls)
    for name in names:
        object.__setattr__(instance, name, content[name])
    return instance


def _lazily(make: Callable[[], Iterable[Any]]) -> Iterator[Any]:
    yield from make()


def _text(tag: str, spell: Callable[[Any], str] = str) -> Describer:
    return lambda value: (STRING, tag, lambda: spell(value))


def _fraction(value: Any) -> str:
    text = "-" * (value < 0) + digits(abs(value.numerator))
    return text if value.denominator == 1 else f"{text}/{digits(value.denominator)}"


def _items(tag: str) -> Describer:
    return lambda value: (ARRAY, tag, value)


def _members(mapping: Any) -> Iterator[tuple[Any, Any]]:
    """Yield all pairs, also of a web framework's multidict, whose `items` has one for each key."""
    if hasattr(type(mapping), "getlist"):
        yield from (
            (key, value) for key in dict.fromkeys(mapping) for value in mapping.getlist(key)
        )
    else:
        yield from mapping.items()


def _decimal(number: Any) -> Description:
    return NUMBER, "", "NaN" if number.is_nan() else loaded("decimal.Decimal").__str__(number)


def _isoformat(value: Any) -> str:
    return str(value.isoformat())


def _base64(data: Any) -> str:
    return b2a_base64(bytes(data), newline=False).decode()


def _seconds(span: Any) -> str:
    """Return the exact length of a timedelta. That of pandas also has nanoseconds."""
    microseconds = (span.days * 86400 + span.seconds) * 10**6 + span.microseconds
    nanoseconds = microseconds * 1000 + getattr(span, "nanoseconds", 0)
    whole, fraction = divmod(abs(nanoseconds), 10**9)
    return f"{'-' * (nanoseconds < 0)}{whole}.{fraction:09}".rstrip("0").rstrip(".")


def _timedelta(seconds: str) -> Any:
    whole, _, fraction = seconds.partition(".")
    if len(fraction) > 6:
        raise ValueError("a timedelta holds no nanoseconds")
    return import_module("datetime").timedelta(microseconds=int(whole + fraction.ljust(6, "0")))


def _from_isoformat(name: str) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        if re.search(r"\.\d{7}", text):
            raise ValueError("Python holds no more than microseconds")
        return getattr(import_module("datetime"), name).fromisoformat(text)

    return parse


def _secret(secret: Any) -> Description:
    """Describe pydantic's secret by a hash, so that no node holds it. Reports mask even that."""
    from hashlib import sha256

    value = secret.get_secret_value()
    if type(value) not in (str, bytes, int, float, loaded("datetime.date")):
        raise TypeError(f"fslp cannot compare a secret of type {type(value).__name__}; ignore it")
    if isinstance(value, str):
        return SAME_AS, _SECRET, sha256(value.encode(errors="surrogatepass")).hexdigest()
    data = value if isinstance(value, bytes) else str(value).encode()
    return SAME_AS, _SECRET, f"{type(value).__name__}:{sha256(data).hexdigest()}"


def _tagged(tagged: Tagged) -> Description:
    if not re.fullmatch(r"![!-~]+", tagged.tag) or not isinstance(tagged.value, str | list | dict):
        raise TypeError("a Tagged needs a tag such as !Ref, and a str, list or dict")
    return SAME_AS, tagged.tag, tagged.value


def _ndarray(array: Any) -> Description:
    """Describe an array as nested lists. Those could not show the shape of an empty one."""
    if type(array).__module__.partition(".")[0] != "numpy":  # it may hold more, such as a unit
        raise _unknown(type(array))
    if not array.ndim:
        return SAME_AS, "", array[()]
    if not array.size and array.ndim > 1:
        return SAME_AS, f"{_NDARRAY}:shape", "x".join(map(str, array.shape))
    if array.dtype.kind in "MmV":
        return ARRAY, _NDARRAY, array  # `tolist` would make times integers, and drop field names
    return ARRAY, _NDARRAY, _lazily(array.tolist)


def _numpy_scalar(scalar: Any) -> Description:
    if scalar.dtype.names:
        return OBJECT, "!!python/numpy.void", ((name, scalar[name]) for name in scalar.dtype.names)
    item = scalar.item()
    if not isinstance(item, loaded("numpy.generic")):
        return SAME_AS, "", item
    if scalar.dtype.kind == "f":  # a long double, which no float holds
        return SAME_AS, "", import_module("decimal").Decimal(str(scalar))
    return SAME_AS, "!!python/complex", str(scalar)


# A class gets the first row that it is a kind of.
_DESCRIBERS: dict[str, Describer] = {
    "builtins.int": lambda n: (NUMBER, "", "-" * (n < 0) + digits(abs(int.__index__(n)))),
    "decimal.Decimal": _decimal,
    "collections.abc.Mapping": lambda mapping: (OBJECT, "", _members(mapping)),
    "builtins.frozenset": _items("!!python/frozenset"),
    "collections.abc.Set": _items("!!python/set"),
    "collections.abc.ValuesView": _items("!!python/dict_values"),
    "collections.deque": _items("!!python/deque"),
    "collections.UserList": _items(""),
    "builtins.range": _items("!!python/range"),
    "types.SimpleNamespace": lambda it: (OBJECT, f"{_OBJECT}SimpleNamespace", vars(it).items()),
    "datetime.datetime": _text("!!datetime", _isoformat),
    "datetime.date": _text("!!date", _isoformat),
    "datetime.time": _text("!!time", _isoformat),
    "datetime.timedelta": _text("!!python/timedelta", _seconds),
    "uuid.UUID": _text("!!python/uuid"),
    "pathlib.Path": _text("!!python/path"),  # which on Windows is also the next
    "pathlib.PureWindowsPath": _text("!!python/windows-path"),
    "pathlib.PurePath": _text("!!python/path"),
    "builtins.bytes": _text("!!binary", _base64),
    "builtins.bytearray": _text("!!python/bytearray", _base64),
    "builtins.complex": _text("!!python/complex", lambda number: str(complex(number) + 0j)),
    "fractions.Fraction": _text("!!python/fraction", _fraction),
    "numpy.ma.core.MaskedConstant": _text("!!python/numpy.masked"),
    "numpy.ndarray": _ndarray,
    "numpy.datetime64": _text("!!python/numpy.datetime64"),
    "numpy.timedelta64": _text("!!python/numpy.timedelta64"),
    "numpy.generic": _numpy_scalar,
    "pydantic.networks._BaseUrl": _text(_URL),
    "pydantic.networks._BaseMultiHostUrl": _text(_URL),
    "pydantic_core.Url": _text(_URL),
    "pydantic_core.MultiHostUrl": _text(_URL),
    "pydantic.types._SecretBase": _secret,
    "pydantic.types.SecretField": _secret,
    "pydantic.v1.types.SecretField": _secret,
    f"{__name__}.Tagged": _tagged,
}

_RESTORERS: dict[str, Callable[[Any], Any]] = {
    "!!python/set": set,
    "!!python/frozenset": frozenset,
    "!!python/deque": lambda items: import_module("collections").deque(items),
    f"{_OBJECT}SimpleNamespace": lambda fields: import_module("types").SimpleNamespace(**fields),
    "!!datetime": _from_isoformat("datetime"),
    "!!date": _from_isoformat("date"),
    "!!time": _from_isoformat("time"),
    "!!python/timedelta": _timedelta,
    "!!python/uuid": lambda text: import_module("uuid").UUID(text),
    "!!python/windows-path": lambda text: import_module("pathlib").PureWindowsPath(text),
    "!!python/path": lambda text: import_module("pathlib").Path(text),
    "!!binary": lambda text: a2b_base64(text, strict_mode=True),
    "!!python/bytearray": lambda text: bytearray(a2b_base64(text, strict_mode=True)),
    "!!python/complex": complex,
    "!!python/fraction": lambda text: import_module("fractions").Fraction(
        *map(from_signed, text.split("/"))
    ),
    _URL: lambda text: sys.modules["pydantic"].AnyUrl(text),
    _NDARRAY: lambda rows: sys.modules["numpy"].array(rows),
    "!!python/numpy.datetime64": lambda text: sys.modules["numpy"].datetime64(text),
}
