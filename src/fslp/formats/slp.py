"""Terms and grammars, in the `.slp` syntax that `fslp.grammar.text.parsing` parses."""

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
        if _are_clearly_rules(re.findall(_RULE, first_code)):
            return True
        written = b"".join(text.look_ahead()).decode(errors="replace").replace("\r\n", "\n")
        code = _code(written)
        if rules := re.findall(_RULE, code):
            return _are_clearly_rules(rules) or _are_plain_rules(rules)
        return not _variables_in(code) and _is_term(written.removesuffix("\n"), code)


SLP = Slp()


def _code(text: str) -> str:
    """Return the text without its comments, and with its quoted labels emptied."""
    return re.sub(f"{_STRING}|#.*", lambda found: '""' if found[0][0] == '"' else "", text)


def _has_foreign_signs(code: str) -> bool:
    return bool(re.search(r'[^\w\s"(),.:<>^=*|/%-]|:\s|(?<!\w)-', code))


def _variables_in(code: str) -> set[str]:
    return {word for word in re.findall(_WORD, code) if word[0].isupper()}


def _are_clearly_rules(rules: list[tuple[str, str]]) -> bool:
    """Tell whether these lines are meant as a grammar, even if it has a mistake in it."""
    if not any(re.search(_STRUCTURE, body) for _, body in rules):
        return False
    start, body = rules[0]
    uses_a_rule = not _variables_in(body).isdisjoint(variable for variable, _ in rules)
    return uses_a_rule or bool(re.fullmatch(r"[A-Z]\d*|Start", start))


def _are_plain_rules(rules: list[tuple[str, str]]) -> bool:
    """Tell the other grammars from settings such as `Name = alice` or `Total = sum(Prices)`."""
    start, body = rules[0]
    if used := _variables_in(body):
        return used <= {variable for variable, _ in rules}
    is_tree = start[0].isupper() and re.search(_STRUCTURE, body)
    return len(rules) == 1 and bool(start == "S" or is_tree)


def _is_term(written: str, code: str) -> bool:
    """Tell a term from a sentence such as "3 file(s) lost, 2 kept # disk full"."""
    if not re.search(_STRUCTURE, code):
        return _is_row_of_labels(written)
    unquoted = re.sub(_STRING, '""', written)
    if not re.search(r"[#,\n]|\s\s", unquoted):
        return True  # nothing is lost
    return _count_bare_labels(code) <= (0 if "#" in unquoted else 1)


def _is_row_of_labels(text: str) -> bool:
    """Tell whether the text is a row of leaves, spelled in the one way that loses nothing."""
    labels = re.findall(f"{_WORD}|{_STRING}", text)
    needless_quotes = (re.fullmatch(f'"{_WORD}"', it) and not it[1].isupper() for it in labels)
    return bool(labels) and " ".join(labels) == text and not any(needless_quotes)


def _count_bare_labels(code: str) -> int:
    """Count the labels outside all brackets that have neither children nor a power."""
    depth = count = 0
    for token in re.findall(rf'(?:{_WORD}|"")?\s*+(?:\(|\^\s*\d+)|{_WORD}|""|\S', code):
        if token[-1] in "(<":
            depth += 1
        elif token in ")>":
            depth -= 1
        else:
            count += not depth and token != "," and "^" not in token
    return count
