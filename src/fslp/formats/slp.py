"""Terms and grammars, in the `.slp` syntax that `fslp.grammar.syntax` parses."""

import re

from fslp.formats.format import GRAMMAR, Format
from fslp.io.text import DecodedText

_STRING = r'"(?:[^"\\\n]|\\.)*+"'
_WORD = r"\w++(?:[-.:]\w++)*+"
_RULE = rf"(?m)^[ \t]*({_WORD})[ \t]*=(.*)"
_STRUCTURE = r'[\w"]\(|\(\)|\^\s*\d|\w<'  # children, the empty forest, a power or a filled hole


class Slp(Format):
    name = "slp"
    model = GRAMMAR
    extensions = (".slp",)

    def resembles(self, text: DecodedText) -> bool:
        """Tell a grammar from plain text, nearly all of which also parses as a term.

        In a term, commas, line ends and all that follows "#" do not count, and in a grammar neither
        do unused rules. So a text must either show a grammar's structure, or have none of these.
        """
        if text.start(1) == b"[":
            return False
        # The first lines often settle it, without a look at all of what may be a huge file.
        first_code = _code(text.whole_lines().decode(errors="replace"))
        if re.match(r"\s*%(topdag|fcns)\b", first_code):
            return True
        if _has_foreign_signs(first_code):
            return False
        if _has_structured_rules(re.findall(_RULE, first_code)):
            return True
        written = b"".join(text.look_ahead()).decode(errors="replace").replace("\r\n", "\n")
        code = _code(written)
        if rules := re.findall(_RULE, code):
            return _is_grammar(rules)
        if any(word[0].isupper() for word in re.findall(_WORD, code)):
            return False  # a variable, with no rule to define it
        if not re.search(_STRUCTURE, code):
            return _is_row_of_labels(written.removesuffix("\n"))
        # A sentence such as "3 file(s) lost # disk full" has words outside all brackets.
        return "#" not in re.sub(_STRING, "", written) or not _has_leaf_at_top(code)


SLP = Slp()


def _code(text: str) -> str:
    """Return the text without its comments, and with its quoted labels emptied."""
    return re.sub(f"{_STRING}|#.*", lambda found: '""' if found[0][0] == '"' else "", text)


def _has_foreign_signs(code: str) -> bool:
    return bool(re.search(r'[^\w\s"(),.:<>^=*|/%-]|:\s|(?<!\w)-', code))


def _has_structured_rules(rules: list[tuple[str, str]]) -> bool:
    has_start = bool(rules) and rules[0][0][0].isupper()
    return has_start and any(re.search(_STRUCTURE, body) for _, body in rules)


def _is_grammar(rules: list[tuple[str, str]]) -> bool:
    """Tell rules from settings such as `Name = alice`."""
    if _has_structured_rules(rules):
        return True
    variables = {variable for variable, _ in rules}
    used = {word for word in re.findall(_WORD, rules[0][1]) if word[0].isupper()}
    return used <= variables if used else variables == {"S"}


def _is_row_of_labels(text: str) -> bool:
    """Tell whether the text is a row of leaves, spelled in the one way that loses nothing."""
    labels = re.findall(f"{_WORD}|{_STRING}", text)
    needless_quotes = (re.fullmatch(f'"{_WORD}"', it) and not it[1].isupper() for it in labels)
    return bool(labels) and " ".join(labels) == text and not any(needless_quotes)


def _has_leaf_at_top(code: str) -> bool:
    depth = 0
    for token in re.findall(rf'(?:{_WORD}|"")?\s*+(?:\(|\^\s*\d+)|{_WORD}|\S', code):
        if token[-1] in "(<":
            depth += 1
        elif token in ")>":
            depth -= 1
        elif not depth and token != "," and "^" not in token:
            return True
    return False
