"""Reading `.slp` text: FSLPs, top dags and TSLPs of the fcns encoding.

A large grammar has few kinds of line. So one regular expression takes the variables out of the
whole text, and leaves a *template* of each line, such as `V = f(V V)`. Each distinct template is
parsed only once or twice, and after that a line costs little more than the rule that it makes.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import accumulate, count, islice
from typing import Any

from fslp.errors import Error
from fslp.grammar.rules import Builder, Rules
from fslp.grammar.text.bodies import VARIABLE, Algebra, BinaryTerms, Clusters, Terms, TokenError
from fslp.grammar.text.limits import LimitedBuilder, check_sizes

_WORD = r"\w++(?:[-.:]\w++)*+"
_STRING = r'"(?:[^"\\\n]++|\\.)*+"'
# A comment matches with an empty group. A bracket keeps the space before it, see `Terms._close`.
_TOKEN = re.compile(rf"#.*|({_WORD}|\?{_WORD}\*?|{_STRING}|\s\(|\S)")
_HEADER = re.compile(r"(?:\s++|#.*+)*+(%[^#\n]*)")

_CHUNK = 1 << 16  # characters whose variables are held as strings at one time
_SAMPLED = 101  # One rule in this many is looked at to guess their order.


def parse(text: str | bytes, *, allow_hole: bool = False, limited: bool = True) -> Rules:
    """Return the rules of `.slp` text. Raises `Error` with the line and column of a fault.

    A text in an archive is not `limited`, because what was once stored must open for ever.
    """
    if not isinstance(text, str):
        text = _decode(text)
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    builder = LimitedBuilder(len(text)) if limited else Builder()
    algebra: Algebra[Any] = Terms(builder)
    if header := _HEADER.match(text):
        if header[1].strip() not in ("%topdag", "%fcns"):
            line = text.count("\n", 0, header.end()) + 1
            raise Error("unknown syntax: expected %topdag or %fcns", line=line, column=1)
        algebra = BinaryTerms(builder) if header[1].strip() == "%fcns" else Clusters()
        text = text[: header.start(1)] + text[header.end() :]
    rules = _Reader(text, algebra).read(allow_hole)
    if limited:
        check_sizes(rules)
    return rules


def _decode(data: bytes) -> str:
    try:
        return str(data, "utf-8")
    except UnicodeDecodeError as error:
        before = str(data[: error.start], "utf-8")
        line, column = before.count("\n") + 1, len(before) - before.rfind("\n")
        cause = "not valid UTF-8; name the file's encoding, such as --encoding windows-1252"
        raise Error(cause, line=line, column=column) from None


def _tokens(text: str) -> tuple[str, ...]:
    return tuple(filter(None, _TOKEN.findall(text)))


def _split_at_variables(text: str) -> Iterator[tuple[list[str], list[str]]]:
    """Yield the templates of some lines at a time, and the variables that were taken from them."""
    # Plain ranges are matched much faster than the classes of Unicode.
    letter, capital = "A-Za-z0-9_", "A-Z"
    if not text.isascii():
        letter, capital = r"\w", capital + "".join(sorted(filter(str.isupper, set(text))))
    # The matcher is slow to enter a repeated group, so each is guarded by the sign that starts it.
    word = f"[{letter}]++(?:(?![-.:])|(?:[-.:][{letter}]++)*+)"
    signs = f'[^{letter}"#?]*+'
    skipped = f'(?:(?:(?![{capital}]){word}|{_STRING}|#.*+|"|[?](?:{word})?){signs})*+'
    split = re.compile(f"({signs}(?:(?=[{capital}])|{skipped}))({word})").split
    start = 0
    while start <= len(text):
        end = text.find("\n", start + _CHUNK)
        end = len(text) if end < 0 else end
        # A last variable is added so that the expression matches to the end, and never fails.
        parts = split(f"{text[start:end]}\n{VARIABLE}")
        yield VARIABLE.join(parts[1::3]).split("\n")[:-1], parts[2:-2:3]
        start = end + 1


class _Template:
    """The tokens of a line, with `VARIABLE` for each variable."""

    __slots__ = ("evaluate", "is_rule", "tokens", "variables", "was_read")

    def __init__(self, text: str) -> None:
        tokens = self.tokens = _tokens(text)
        self.variables = tokens.count(VARIABLE)
        self.is_rule = tokens[:2] == (VARIABLE, "=") and len(tokens) > 2
        self.was_read = False
        self.evaluate: Callable[..., Any] | None = None  # takes the values of the operands


class _Reader:
    """Reads the rules, each after those that it names. Lines are numbered from 0."""

    def __init__(self, text: str, algebra: Algebra[Any]) -> None:
        self._text, self._algebra = text, algebra
        self._numbers: dict[str, int] = {}  # A variable is numbered by its first mention.
        self._templates: list[_Template] = []  # of each line
        self._mentions: list[int] = []  # the variables of all lines, in the order written
        template_of, mention_numbers = cache(_Template), count()
        for templates, variables in _split_at_variables(text):
            self._templates += map(template_of, templates)
            self._mentions += map(self._numbers.setdefault, variables, mention_numbers)
        # The variables of a line are the mentions from its offset up to that of the next line.
        self._offsets = [0, *accumulate([template.variables for template in self._templates])]
        self._lines: dict[int, int] = {}  # where each variable is defined, the start first

    def read(self, allow_hole: bool) -> Rules:
        self._find_definitions()
        if self._lines:
            start, line = next(iter(self._lines.items()))
            value, position = self._evaluate_rules()[start], 2
        else:
            value, line, position = self._evaluate_term(), 0, 0
        try:
            return self._algebra.finish(value, allow_hole)
        except Error as error:
            raise self._fault(error.cause, line, position) from None

    def _find_definitions(self) -> None:
        lines, stray = self._lines, None
        for line, template in enumerate(self._templates):
            if template.is_rule:
                variable = self._mentions[self._offsets[line]]
                if (earlier := lines.setdefault(variable, line)) != line:
                    cause = f"{self._name(variable)} is already defined on line {earlier + 1}"
                    raise self._fault(cause, line, 0)
            elif template.tokens == (VARIABLE, "="):
                raise self._fault("nothing follows '='; the empty forest is ()", line, 1)
            elif template.tokens[1:2] == ("=",):
                raise self._fault("a variable starts with a capital letter", line, 0)
            elif template.tokens and stray is None:
                stray = line
        if lines and stray is not None:
            raise self._fault("expected a rule such as A = a(B C), all on one line", stray, 0)
        if not lines and stray is None:
            raise Error("there is no rule and no term; the empty forest is ()")

    def _evaluate_term(self) -> object:
        """A text with no rule is one term, which may span lines."""
        if self._mentions:
            line = next(line for line, it in enumerate(self._templates) if it.variables)
            raise self._fault_of_variable("undefined variable {}", line, self._mentions[0])
        lines = [template.tokens for template in self._templates if template.tokens]
        try:
            return self._algebra.read(lines[0] if len(lines) == 1 else _tokens(self._text), [])
        except TokenError as error:
            raise self._fault(error.cause, 0, error.position) from None

    def _evaluate_rules(self) -> list[Any]:
        """Return the value of each variable. A rule is put back if an operand has none yet."""
        templates, offsets, mentions = self._templates, self._offsets, self._mentions
        values: list[Any] = [None] * len(mentions)
        begun: set[int] = set()
        waiting = self._lines_to_do()
        arguments: tuple[Any, ...]
        while waiting:
            line = waiting.pop()
            template, start = templates[line], offsets[line]
            if values[variable := mentions[start]] is not None:
                continue
            # Nearly all rules have one or two operands, and to spell those out saves a fifth.
            if (end := start + template.variables) == start + 3:
                arguments = values[mentions[start + 1]], values[mentions[start + 2]]
            elif end == start + 2:
                arguments = (values[mentions[start + 1]],)
            else:
                arguments = tuple(map(values.__getitem__, mentions[start + 1 : end]))
            if None in arguments:
                begun.add(variable)
                missing = [it for it in mentions[start + 1 : end] if values[it] is None]
                waiting += line, *reversed([self._line_of(it, line, begun) for it in missing])
            elif evaluate := template.evaluate:
                try:
                    values[variable] = evaluate(*arguments)
                except Error:
                    self._parse(line, arguments)  # raises it again, with its position
                    raise
            else:
                values[variable] = self._parse(line, arguments)
        return values

    def _lines_to_do(self) -> list[int]:
        """A stack of all rules, on which most lie below their operands. Any order is right."""
        start, *others = self._lines.values()
        # In a long text, the nearest operand of a sampled rule tells which way the text runs.
        sample = others[_SAMPLED::_SAMPLED]
        distances = [
            line - self._lines.get(operand, line)
            for line in sample
            for operand in self._mentions[self._offsets[line] + 1 : self._offsets[line + 1]]
        ]
        operands_come_first = min(distances, key=abs, default=0) > 0
        return [start, *(reversed(others) if operands_come_first else others)]

    def _line_of(self, operand: int, user: int, begun: set[int]) -> int:
        """The line that defines an operand, for which the line `user` has to wait."""
        if operand not in self._lines:
            raise self._fault_of_variable("undefined variable {}", user, operand)
        if operand in begun:
            raise self._fault_of_variable("cycle: {} is defined in terms of itself", user, operand)
        return self._lines[operand]

    def _parse(self, line: int, arguments: Sequence[Any]) -> object:
        """Read a line token by token. If its template comes again, compile it for next time."""
        template = self._templates[line]
        body = template.tokens[2:]
        try:
            value = self._algebra.read(body, arguments)
        except TokenError as error:
            raise self._fault(error.cause, line, error.position + 2) from None
        if template.was_read:
            template.evaluate = self._algebra.compile(body, len(arguments))
        template.was_read = True
        return value

    def _name(self, variable: int) -> str:
        return next(name for name, number in self._numbers.items() if number == variable)

    def _fault_of_variable(self, cause: str, line: int, variable: int) -> Error:
        name, first = self._name(variable), 2 if self._lines else 0
        position = _tokens(self._text.split("\n")[line]).index(name, first)
        return self._fault(cause.format(name), line, position)

    def _fault(self, cause: str, line: int, position: int) -> Error:
        """An error at a token, counted from the start of a line, or else at the last token."""
        text = self._text.split("\n", line)[-1]
        if self._lines:
            text = text.partition("\n")[0]
        *_, match = islice((match for match in _TOKEN.finditer(text) if match[1]), position + 1)
        offset = match.end() - len(match[1].lstrip())
        line += text.count("\n", 0, offset) + 1
        return Error(cause, line=line, column=offset - text.rfind("\n", 0, offset))
