"""What the two parsers share: the nodes of a parsed expression, and a scanner."""

import re
from collections.abc import Callable, Sequence

from fslp.errors import Error
from fslp.paths.steps import Step

# The parsers and evaluators recurse on the nesting of an expression, and on nothing else.
MAX_NESTING = 50


class Path:
    """Steps from the top (`absolute`) or from the context node."""

    __match_args__ = ("absolute", "steps")

    def __init__(self, absolute: bool, steps: Sequence[Step]) -> None:
        self.absolute = absolute
        self.steps = steps


class Call:
    """A function or an operator with its arguments. `and`, `or` and `|` take any number."""

    __match_args__ = ("name", "arguments")

    def __init__(self, name: str, arguments: Sequence[object]) -> None:
        self.name = name
        self.arguments = arguments


class Scanner:
    """A position in the text of a path."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.at = 0
        self._nesting = 0

    def error(self, cause: str, at: int | None = None) -> Error:
        place = (self.at if at is None else at) + 1
        return Error(f"{describe(self.text)}, character {place}: {cause}")

    def expected(self, what: str) -> Error:
        found = repr(self.text[self.at]) if self.at < len(self.text) else "the end"
        return self.error(f"expected {what}, found {found}")

    def skip_space(self) -> None:
        while self.sees(" ", "\t", "\n", "\r"):
            self.at += 1

    def sees(self, *tokens: str) -> bool:
        return self.text.startswith(tokens, self.at)

    def take(self, *tokens: str) -> str:
        """Pass the first of `tokens` that comes right here and return it, or else ''."""
        for token in tokens:
            if self.sees(token):
                self.at += len(token)
                return token
        return ""

    def take_spaced(self, *tokens: str) -> str:
        """Like `take`, with any white space around the token. Without one, do not move."""
        start = self.at
        self.skip_space()
        if token := self.take(*tokens):
            self.skip_space()
        else:
            self.at = start
        return token

    def take_pattern(self, pattern: str) -> str:
        found = re.compile(pattern).match(self.text, self.at)
        if not found:
            return ""
        self.at = found.end()
        return found[0]

    def close(self, bracket: str) -> None:
        self.skip_space()
        if not self.take(bracket):
            raise self.expected(repr(bracket))

    def finish(self) -> None:
        if self.at < len(self.text):
            raise self.expected("the end of the path")

    def nested(self, parse: Callable[[], object]) -> object:
        """Parse one level further in."""
        outer = self._nesting
        self.deepen()
        result = parse()
        self._nesting = outer
        return result

    def deepen(self) -> None:
        self._nesting += 1
        if self._nesting > MAX_NESTING:
            raise self.error(f"nested more than {MAX_NESTING} levels deep")


def describe(path: str) -> str:
    """How a message names a path."""
    return f"path {path if len(path) <= 200 else path[:200] + '...'!r}"
