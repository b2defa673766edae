"""Writing rules as `.slp` text, as a term or as a drawing. Each function gives text in pieces."""

from collections.abc import Callable, Iterator
from functools import partial
from hashlib import sha256
from itertools import chain, islice

from fslp.grammar.ordering.brackets import expand, term_pieces
from fslp.grammar.rules import Op, Rules, tidy
from fslp.grammar.text.quoting import quote, variable


def write_term(rules: Rules) -> Iterator[str]:
    """The expanded forest, with no line break."""
    pieces = term_pieces(expand(rules))
    return chain([next(pieces, "()")], iter(lambda: "".join(islice(pieces, 1 << 16)), ""))


def write_rules(rules: Rules, *, by_content: bool = False) -> Iterator[str]:
    """One operation a line, the start first.

    Names `by_content` do not shift when another rule comes or goes, which keeps a diff short.
    """
    rules = tidy(rules)
    name = _content_names(rules).__getitem__ if by_content else partial(variable, start=rules.start)
    for index in _shown(rules):
        yield f"{name(index)} = {rule_text(rules, index, name)}\n"


def write_dot(rules: Rules) -> Iterator[str]:
    """The grammar in Graphviz's language: a box for each rule, dashed for a context."""
    rules = tidy(rules)
    start = rules.start
    yield 'digraph fslp {\n  ordering=out;\n  node [shape=box, fontname="monospace"];\n'
    for index in _shown(rules):
        name = variable(index, start)
        text = f"{name} = {rule_text(rules, index, lambda rule: variable(rule, start))}"
        text = text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
        yield f'  {name} [label="{text}"{", style=dashed" if rules.ranks[index] else ""}];\n'
        for operand in _operands(rules, index):
            yield f"  {name} -> {variable(operand, start)};\n"
    yield "}\n"


def _content_names(rules: Rules) -> list[str]:
    def digest(*parts: str) -> str:
        return sha256(" ".join(parts).encode()).hexdigest()

    digests = rules.evaluate(
        empty=digest("()"),
        hole=digest("_"),
        node=lambda label, children: digest("node", quote(label), children),
        concat=partial(digest, "concat"),
        fill=partial(digest, "fill"),
    )
    width = next(n for n in (8, 16, 64) if len({whole[:n] for whole in digests}) == len(digests))
    return [*(f"A{whole[:width]}" for whole in digests[:-1]), "S"]


def _operands(rules: Rules, index: int) -> list[int]:
    op, first, second = rules[index]
    if op == Op.NODE:
        return [] if rules.ops[second] == Op.EMPTY else [second]
    return [first, second] if op in (Op.CONCAT, Op.FILL) else []


def _shown(rules: Rules) -> range:
    """The rules from the start down, but for an empty forest that only leaves refer to."""
    ops, start = rules.ops, rules.start
    fills = (second for op, _, second in rules if op == Op.FILL)
    hidden = start > 0 and ops[0] == Op.EMPTY and 0 not in fills
    return range(start, 0 if hidden else -1, -1)


def rule_text(rules: Rules, index: int, name: Callable[[int], str]) -> str:
    op, first, second = rules[index]
    match op:
        case Op.CONCAT:
            return f"{name(first)} {name(second)}"
        case Op.FILL:
            return f"{name(first)}<{name(second)}>"
        case Op.NODE:
            label = quote(rules.labels[first])
            return label if rules.ops[second] == Op.EMPTY else f"{label}({name(second)})"
    return "_" if op == Op.HOLE else "()"
