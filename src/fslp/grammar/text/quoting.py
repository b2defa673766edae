"""How labels and variables are written in `.slp` text."""

import re

_BARE = re.compile(r"[a-z0-9][A-Za-z0-9_]*")


def quote(label: str) -> str:
    """`label` as a word if it is one, or else as a JSON string with no invisible character."""
    if _BARE.fullmatch(label):
        return label
    import json

    return json.dumps(label, ensure_ascii=not label.isprintable())


def variable(rule: int, start: int) -> str:
    """The name of a rule. The start is written first, so the numbers count down the page."""
    return "S" if rule == start else f"A{start - rule}"
